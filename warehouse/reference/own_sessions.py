"""The calendars that symbols' daily tables bring, stored by year.

Each year records which dates the tables gave, so that new dates are added without reading the daily rows. Its sessions
are a pattern that is stored once, however many symbols share it.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.reference import guessed_calendars
from volhouse.warehouse.reference.guessed_calendars import Dates, Rules
from volhouse.warehouse.storage.store import Store

# Forecasts name the session that they end on, so a calendar reaches past the data by the longest horizon allowed.
YEARS_AHEAD = 2
OWN = "dates of "  # and then a symbol: the name of the calendar that its daily tables bring

_NO_DATE = np.array(["NaT"], "M8[D]")
_YEARS = pa.schema({"calendar": pa.string(), "year": pa.int32(), "given": pa.binary(), "pattern": pa.int64()})

Years = dict[int, tuple[bytes, int]]  # `given` and `pattern`, as in `own_years`


class Own(NamedTuple):
    """As in `calendars`."""

    follows: str
    first_year: int
    last_year: int


class _Built(NamedTuple):
    own: Own
    since: int  # the first year that can have changed, or 1 for all
    days: Dates  # the sessions from that year on
    years: Years


def build(
    store: Store, fresh: Mapping[str, Dates], kept: Mapping[str, Own], definition: str
) -> tuple[dict[str, Own], dict[str, dt.date]]:
    """Give symbols these dates: besides their stored ones if they are in `kept`, and otherwise instead.

    Returns each calendar, and the first date on which its sessions differ from the stored ones, where they do.
    """
    rules, patterns = _stored_rules(store, definition), dict[int, Dates]()
    built, before = dict[str, _Built](), dict[str, Years]()
    alike: dict[object, _Built | None] = {}  # most symbols of a market have the same dates
    reach = guessed_calendars.YEARS_MATCHED - 1
    wanted = {s: min(_year(fresh[s][0]), kept[s].last_year) - reach if s in kept else 1 for s in fresh}
    while wanted:
        before |= _stored_years(store, wanted)
        for symbol, since in wanted.items():
            own = kept.get(symbol)
            given = tuple((year, bits) for year, (bits, _) in before[symbol].items()) if own else ()
            key = (own, since, given, hashlib.sha256(fresh[symbol].tobytes()).digest())
            if key not in alike:
                alike[key] = _extended(_unpacked(given), fresh[symbol], own, since, rules, patterns)
            if found := alike[key]:
                built[symbol] = found
        wanted = {symbol: 1 for symbol in wanted if symbol not in built}
    differs = _store(store, built, before, patterns)
    return {symbol: each.own for symbol, each in built.items()}, differs


def dates_by_name(store: Store, statement: str, names: list[str], **more: object) -> dict[str, Dates]:
    """From a SELECT of a name and a list of dates."""
    keys, lists = store.con.execute(statement, {"names": names, **more}).to_arrow_table().columns
    days = (np.sort(each.values.to_numpy(zero_copy_only=False), kind="stable") for each in lists)
    return dict(sorted(zip(keys.to_pylist(), map(_once_each, days), strict=True)))


def _extended(
    old: Dates, fresh: Dates, own: Own | None, since: int, rules: Rules, patterns: dict[int, Dates]
) -> _Built | None:
    """`old` are the stored dates from the year `since`. None if the earlier ones are needed too."""
    dates = _once_each(np.sort(np.concatenate([old, fresh]), kind="stable"))
    follows, first_year, last_year = guessed_calendars.followed(dates, rules), _year(dates[0]), _year(dates[-1])
    start = 1
    if own and own.first_year < since:
        # The sessions up to the last stored date before the fresh ones stay as they are.
        earlier = old[old <= fresh[0]]
        if follows != own.follows or not earlier.size or (start := _year(earlier[-1])) == first_year:
            return None
        first_year = own.first_year
    days = guessed_calendars.sessions(dates, follows, last_year + YEARS_AHEAD, rules, first_year)
    padded = np.concatenate([_NO_DATE, days, _NO_DATE])
    numbers = range(max(start, first_year), last_year + YEARS_AHEAD + 1)
    edges = (np.arange(numbers.start, numbers.stop + 1) - 1970).astype("M8[Y]").astype("M8[D]")
    of_days, of_dates = np.searchsorted(days, edges), np.searchsorted(dates, edges)
    years: Years = {}
    for at, year in enumerate(numbers):
        bits = np.zeros(366, bool)
        bits[(dates[of_dates[at] : of_dates[at + 1]] - edges[at]).astype(int)] = True
        sessions = padded[of_days[at] : of_days[at + 1] + 2]
        pattern = int.from_bytes(hashlib.sha256(sessions.tobytes()).digest()[:8], signed=True)
        patterns.setdefault(pattern, sessions)
        years[year] = np.packbits(bits).tobytes(), pattern
    return _Built(Own(follows, first_year, last_year), start, days[of_days[0] :], years)


def _store(
    store: Store, built: dict[str, _Built], before: dict[str, Years], patterns: dict[int, Dates]
) -> dict[str, dt.date]:
    """Write the years that have changed. When a date comes as foreseen, no session has."""
    rows, moved = [], {}
    for symbol, each in built.items():
        old = before[symbol]
        for year in {year for year in old if year >= each.since} | each.years.keys():
            was, now = (years.get(year, (None, None)) for years in (old, each.years))
            if was != now:
                rows.append(dict(zip(_YEARS.names, (OWN + symbol, year, *now), strict=True)))
            if was[1] != now[1]:
                moved[symbol] = each
    differs = _differences(store, moved) if moved else {}
    if moved:
        parts = {"session": slice(1, -1), "previous_session": slice(-2), "next_session": slice(2, None)}
        days = {name: np.concatenate([each[part] for each in patterns.values()]) for name, part in parts.items()}
        keys = np.repeat(list(patterns), [each.size - 2 for each in patterns.values()])
        columns = {name: pa.array(each, from_pandas=True) for name, each in days.items()}
        with store.viewing("built", pa.table({"pattern": keys, **columns})):
            store.con.execute(query("insert_year_sessions"))
        # A home of format 1 has them here.
        whole = "delete from internal.calendar_sessions where calendar in (select unnest(?))"
        store.con.execute(whole, [[OWN + symbol for symbol in moved]])
    if rows:
        with store.viewing("built", pa.Table.from_pylist(rows, _YEARS)):
            store.con.execute(query("replace_own_years"))
    if moved:
        store.con.execute(
            "delete from internal.year_sessions where pattern not in (select pattern from internal.own_years)"
        )
    return differs


def _differences(store: Store, built: dict[str, _Built]) -> dict[str, dt.date]:
    differs = {}
    for since in {each.since for each in built.values()}:
        names = [OWN + symbol for symbol, each in built.items() if each.since == since]
        for name, old in dates_by_name(store, query("session_dates"), names, since=dt.date(since, 1, 1)).items():
            new = built[symbol := name.removeprefix(OWN)].days
            if (unequal := np.flatnonzero(old[: new.size] != new[: old.size])).size:
                differs[symbol] = min(old[unequal[0]], new[unequal[0]]).item()
    return differs


def _stored_years(store: Store, since: Mapping[str, int]) -> dict[str, Years]:
    found: dict[str, Years] = defaultdict(dict)
    wanted = pa.table({"calendar": [OWN + symbol for symbol in since], "since": list(since.values())})
    with store.viewing("wanted", wanted):
        for name, year, given, pattern in store.rows(query("stored_own_years")):
            found[name][year] = given, pattern
    return {symbol: found[OWN + symbol] for symbol in since}


def _stored_rules(store: Store, definition: str) -> Rules:
    @cache
    def rules(name: str, first_year: int, last_year: int) -> np.busdaycalendar:
        key = [name, first_year, last_year, definition]
        stored = "select weekdays, holidays from internal.holiday_rules"
        for weekdays, days in store.rows(
            f"{stored} where (name, first_year, last_year, definition) = (?, ?, ?, ?)", key
        ):
            return np.busdaycalendar(weekdays, days)
        rule = guessed_calendars.open_days(name, first_year, last_year)
        store.con.execute("delete from internal.holiday_rules where definition != ?", [definition])
        row = [*key, rule.weekmask.tolist(), rule.holidays.tolist()]
        store.con.execute("insert into internal.holiday_rules values (?, ?, ?, ?, ?, ?)", row)
        return rule

    return rules


def _unpacked(given: tuple[tuple[int, bytes], ...]) -> Dates:
    years = (
        np.datetime64(f"{year:04}-01-01") + np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8)))
        for year, bits in given
    )
    return np.concatenate([_NO_DATE[:0], *years])


def _once_each(ordered: Dates) -> Dates:
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])])


def _year(date: np.datetime64) -> int:
    return int(date.astype("M8[Y]").astype(int)) + 1970
