"""The table `events`: earnings reports, economic releases and other dated events."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import sessions
from volhouse.warehouse.reference.tables import event_tables
from volhouse.warehouse.reference.tables.event_tables import EARNINGS, Event, EventOptions
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.wording import listed

MOST_KINDS = 50  # each is one more effect to learn for every symbol
SAME_REPORT = dt.timedelta(30)  # a symbol's earnings this near each other are one report, whose date has moved
HALF_A_QUARTER = dt.timedelta(45)
_TYPES = (pa.string(), pa.date32(), pa.string(), pa.time64("us"), pa.string(), pa.string(), pa.date32(), pa.string())


@dataclass
class Recorded:
    listed: int
    summary: str
    is_news: bool
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def record(
    store: Store, source: Path | pd.DataFrame, options: EventOptions, replace: bool = False, drop: bool = False
) -> Recorded:
    """Take in a table of events, as `apply` does."""
    if replace and drop:
        raise VolhouseError("Give --replace or --drop, not both.")
    table = read(store, source, options)
    recorded = apply(store, table.events, replace, drop)
    recorded.notes += [] if drop else table.notes
    if table.unused:
        recorded.warnings.append(f"These columns were not used: {', '.join(table.unused)}.")
    return recorded


def read(store: Store, source: Path | pd.DataFrame, options: EventOptions) -> event_tables.EventTable:
    calendar = sessions.calendar_name(store, store.settings.calendar)
    return event_tables.read(source, options, lambda: sessions.timezone(store, calendar))


def stored(store: Store, symbols: Collection[str | None]) -> list[Event]:
    """The events of these symbols. None stands for those that apply to all."""
    names = [symbol or "" for symbol in symbols]
    return [Event(*row) for row in store.rows(query("stored_events"), {"symbols": names})]


def apply(store: Store, given: Sequence[Event], replace: bool = False, drop: bool = False) -> Recorded:
    """Put each event in the place of a stored one of its symbol, date and kind.

    `replace` also removes the other events of each symbol and kind that is given. `drop` only removes those given.
    """
    new = {event.key: event for event in given}
    old = {event.key: event for event in stored(store, {event.symbol for event in given})}
    if drop:
        gone = [old[key] for key in new if key in old]
        _write(store, gone, [])
        absent = [_named(event) for event in given if event.key not in old]
        warnings = [f"These were not stored: {listed(absent)}."] if absent else []
        return Recorded(len(given), f"Removed {_counted(gone)}.", bool(gone), warnings=warnings)

    _check(store, given)
    lists = {(event.symbol, event.kind) for event in given}
    unlisted = [event for key, event in old.items() if key not in new and (event.symbol, event.kind) in lists]
    moves = _moves(unlisted, given)
    removed = unlisted if replace else list(moves)
    fresh = [event for key, event in new.items() if old.get(key) != event]
    corrected = [old[event.key] for event in fresh if event.key in old]
    _write(store, removed + corrected, fresh)

    counts = {"new": len(fresh) - len(corrected), "corrected": len(corrected), "unchanged": len(given) - len(fresh)}
    changes = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    summary = f"Recorded {_counted(given)}{f': {changes}' if changes else ''}."
    recorded = Recorded(len(given), summary, bool(fresh or removed))
    if moves:
        told = [f"{event.symbol} from {event.date} to {date}" for event, date in moves.items()]
        recorded.notes.append(f"Earnings moved: {listed(told)}.")
    if others := [event for event in removed if event not in moves]:
        recorded.notes.append(f"Removed {_counted(others)} that the table does not list.")
    if twins := _twins([*given, *set(unlisted) - set(removed)], fresh):
        recorded.warnings.append(
            f"These earnings are less than half a quarter apart, and each counts: {listed(twins, 3)}. "
            "If one is a date that has since moved, remove it with --drop."
        )
    loaded = set(store.column("select distinct symbol from load_symbols"))
    if unknown := sorted({event.symbol for event in given if event.symbol} - loaded):
        recorded.warnings.append(f"There is no data yet for {listed(unknown, 10)}. Their events are kept.")
    return recorded


def take_fetched(store: Store, symbol: str, source: str, table: pd.DataFrame) -> bool:
    """Put a source's earnings dates in the place of those fetched before, as far back as they go.

    A report that the user has listed stays as the user gave it. Returns whether anything has changed.
    """
    given = [event._replace(source=source) for event in read(store, table, EventOptions(EARNINGS, symbol)).events]
    old = [event for event in stored(store, [symbol]) if event.kind == EARNINGS]
    own = [event.date for event in old if event.source is None]
    new = {event for event in given if all(abs(event.date - date) > SAME_REPORT for date in own)}
    first = min(event.date for event in given) - SAME_REPORT
    replaced = {event for event in old if event.source and event.date >= first}
    if new != replaced:
        _check(store, given)
        _write(store, list(replaced - new), list(new - replaced))
    return new != replaced


def _check(store: Store, given: Sequence[Event]) -> None:
    before = set(store.column("select distinct kind from events"))
    if (added := sorted({event.kind for event in given} - before)) and len(before) + len(added) > MOST_KINDS:
        raise VolhouseError(
            f"That would make {len(before) + len(added):,} kinds of event, and the limit is {MOST_KINDS}. The new ones "
            f"are {listed([repr(kind) for kind in added], 3)}. Is the right column read as the kind? Events that are "
            "alike must share one, such as `earnings`; --kind gives it to a whole file."
        )
    # Python's list of zones can be newer than the database's, which would then fail on every run.
    zones = sorted({event.timezone for event in given if event.timezone})
    if zones and (unknown := store.value("select unnest(?) except select name from pg_timezone_names()", [zones])):
        raise VolhouseError(f"The database does not know the time zone {unknown}. Name another with the same clock.")


def _moves(unlisted: Iterable[Event], given: Iterable[Event]) -> dict[Event, dt.date]:
    """The stored earnings that a given report replaces, each with its new date."""
    reports, moves = defaultdict(list), dict[Event, dt.date]()
    for event in given:
        reports[event.symbol, event.kind].append(event.date)
    for event in unlisted:
        if event.kind == EARNINGS:
            gap, date = min((abs(date - event.date), date) for date in reports[event.symbol, EARNINGS])
            moves |= {event: date} if gap <= SAME_REPORT else {}
    return moves


def _twins(events: Iterable[Event], fresh: Iterable[Event]) -> list[str]:
    """Pairs of reports, one of them fresh, that may be one report under its old date and its new one."""
    reports = sorted((event.symbol, event.date) for event in events if event.kind == EARNINGS)
    news = {(event.symbol, event.date) for event in fresh if event.kind == EARNINGS}
    return [
        f"{one[0]} on {one[1]} and {other[1]}"
        for one, other in pairwise(reports)
        if one[0] == other[0] and other[1] - one[1] < HALF_A_QUARTER and (one in news or other in news)
    ]


def _write(store: Store, removed: Sequence[Event], added: Sequence[Event]) -> None:
    """Store the difference, and mark the forecasts that could see any of these events."""
    if not (removed or added):
        return
    with store.viewing("removed", _as_table(removed)), store.viewing("added", _as_table(added)):
        store.con.execute(query("replace_events"))
        scope = dict(store.rows(query("event_scope"), {"reach": sessions.reach(store).days}))
    staleness.changed(store, "events", scope)
    staleness.revise(store, "events")  # also where no symbol has data yet


def _as_table(events: Sequence[Event]) -> pa.Table:
    columns = [pa.array([event[at] for event in events], kind) for at, kind in enumerate(_TYPES)]
    return pa.table(columns, names=Event._fields)


def _named(event: Event) -> str:
    return f"{event.kind}{f' of {event.symbol}' if event.symbol else ''} on {event.date}"


def _counted(events: Sequence[Event]) -> str:
    counts = Counter(event.kind for event in events)
    kinds = [f"{count:,} {kind}" if len(counts) > 1 else kind for kind, count in counts.most_common()]
    return f"{len(events):,} event{'s' * (len(events) != 1)}" + (f" ({listed(kinds)})" if kinds else "")
