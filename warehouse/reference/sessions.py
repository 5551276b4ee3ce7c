"""Keep `sessions` in step with the instruments' calendars and the range of their data."""

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version

import numpy as np
import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.reference import calendars, guessed_calendars, own_sessions
from volhouse.warehouse.reference.guessed_calendars import Dates
from volhouse.warehouse.reference.own_sessions import Own, dates_by_name
from volhouse.warehouse.storage.store import Store, fingerprint

OWN, YEARS_AHEAD = own_sessions.OWN, own_sessions.YEARS_AHEAD


def calendar_name(store: Store, given: str) -> str:
    """The stored spelling of a calendar's name, or an error if there is no such calendar."""
    if given == guessed_calendars.US:  # the default, which is known without importing the library
        return given
    if not given.startswith(OWN) and store.value("select name from calendars where name = ?", [given]):
        return given
    return calendars.canonical_name(given, store.settings.calendars)


def timezone(store: Store, name: str) -> str:
    stored = store.value("select timezone from calendars where name = ? and definition = ?", [name, _definition(store)])
    return str(stored or calendars.resolve(name, store.settings.calendars).timezone)


def update(store: Store) -> None:
    """Rebuild each calendar that is new, was redefined, or spans other years than its symbols' data."""
    definition = _definition(store)
    own = []
    for name, first, last in store.rows(query("calendars_to_build"), {"definition": definition}):
        if name.startswith(OWN):
            own.append(name.removeprefix(OWN))
        else:
            _build(store, name, first, last, definition)
    if own:
        _build_own(store, dates_by_name(store, query("own_dates"), own), {})


def add_dates(store: Store, fresh: Mapping[str, Dates]) -> dict[str, str]:
    """Add dates to the calendars of these symbols' daily tables. Returns what each then follows."""
    definition, kept, outdated = _definition(store), {}, []
    stored = "select name, definition, follows, first_year, last_year from calendars where name in (select unnest(?))"
    for name, built_by, *own in store.rows(stored, [[OWN + symbol for symbol in fresh]]):
        if built_by == definition:
            kept[name.removeprefix(OWN)] = Own(*own)
        else:
            outdated.append(name.removeprefix(OWN))
    old = dates_by_name(store, query("own_dates"), outdated) if outdated else {}
    return _build_own(store, {**fresh, **{symbol: np.union1d(old[symbol], fresh[symbol]) for symbol in old}}, kept)


def leave_own(store: Store, chosen: dict[str, str]) -> list[str]:
    """Drop the calendars of these symbols' daily tables. Returns notes on dates that the chosen calendars lack."""
    own = store.column("select name from calendars where name in (select unnest(?))", [[OWN + s for s in chosen]])
    if not own:
        return []
    store.con.execute("delete from calendars where name in (select unnest(?))", [own])
    store.con.execute(query("drop_unused_sessions"))
    dates = dates_by_name(store, query("own_dates"), [name.removeprefix(OWN) for name in own])
    first, last = min(each[0] for each in dates.values()).item(), max(each[-1] for each in dates.values()).item()
    days = {
        name: calendars.sessions(calendars.resolve(name, store.settings.calendars), first, last + dt.timedelta(1))
        for name in {chosen[symbol] for symbol in dates}
    }
    return [
        f"{chosen[symbol]} has no session on {off.size:,} of the daily dates of {symbol}, the first on {off[0]}. "
        "They stay stored, but are not used."
        for symbol, each in dates.items()
        if (off := np.setdiff1d(each, days[chosen[symbol]]["session"].to_numpy("M8[D]"))).size
    ][:5]


def expire_own(store: Store, symbols: list[str]) -> None:
    """Have the next update rebuild the calendars that these symbols' daily tables bring."""
    store.con.execute("update calendars set definition = null where name in ?", [[OWN + each for each in symbols]])


def reach(store: Store) -> dt.timedelta:
    """More than the time from a stored forecast's origin to the last session that it covers."""
    return dt.timedelta(days=2 * max(store.settings.horizons) + 30)


def _definition(store: Store) -> str:
    return fingerprint(store.settings.calendars, _library_version(), calendars.VERSION)


@cache
def _library_version() -> str:
    return version("exchange_calendars")


def _build(store: Store, name: str, first_year: int, last_year: int, definition: str) -> None:
    first, last = dt.date(first_year - 1, 12, 1), dt.date(last_year + YEARS_AHEAD, 12, 31)
    calendar = calendars.resolve(name, store.settings.calendars)
    with store.viewing("built", calendars.sessions(calendar, first, last)):
        if differs := store.value(query("sessions_differ"), {"calendar": name, "first": first, "last": last}):
            symbols = store.column("select symbol from instruments where calendar = ?", [name])
            _mark(store, dict.fromkeys(symbols, differs))
        store.con.execute("delete from internal.calendar_sessions where calendar = ?", [name])
        store.con.execute(query("insert_sessions"), {"calendar": name, "timezone": calendar.timezone})
    per_year = 365 if set(calendar.weekdays or ()) == set(calendars.WEEK) else 252
    _record(store, [(name, calendar.timezone, per_year, first_year, last_year, definition, None)])


def _build_own(store: Store, fresh: Mapping[str, Dates], kept: Mapping[str, Own]) -> dict[str, str]:
    definition = _definition(store)
    built, differs = own_sessions.build(store, fresh, kept, definition)
    _mark(store, differs)
    records = [
        (OWN + symbol, "UTC", 365 if own.follows == guessed_calendars.EVERY_DAY else 252, *own[1:], definition, own[0])
        for symbol, own in built.items()
        if own != kept.get(symbol)
    ]
    if records:
        # The market that a table's dates follow gives its closing time, and with that the session of each event.
        before = "select name, follows from calendars where name in (select unnest(?))"
        followed = ((name.removeprefix(OWN), was) for name, was in store.rows(before, [[row[0] for row in records]]))
        moved = [symbol for symbol, was in followed if was != built[symbol].follows]
        staleness.changed(store, "symbol_clocks", dict.fromkeys(moved, staleness.BEGINNING))
        _record(store, records)
    return {symbol: built[symbol].follows for symbol in sorted(built)}


def _mark(store: Store, differs: dict[str, dt.date]) -> None:
    """Forecasts made before the first date that differs name sessions after it."""
    staleness.changed(store, "sessions", {symbol: date - reach(store) for symbol, date in differs.items()})
    if differs:  # the data version of a view comes from the tables behind it
        staleness.revise(store, "calendar_sessions")


def _record(store: Store, rows: Sequence[tuple[object, ...]]) -> None:
    names = ("name", "timezone", "sessions_per_year", "first_year", "last_year", "definition", "follows")
    with store.viewing("built", pa.table({name: [row[at] for row in rows] for at, name in enumerate(names)})):
        store.con.execute("delete from calendars where name in (select name from built)")
        store.con.execute("insert into calendars by name from built")
