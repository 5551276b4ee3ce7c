"""A user's table of events, in any of the usual layouts, turned into rows of the table `events`."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.reference.tables import event_times, small_tables
from volhouse.warehouse.reference.tables.event_times import Hour
from volhouse.warehouse.reference.tables.small_tables import refuse

EARNINGS = "earnings"
# A column's name may also be written without its underscores.
NAMES = {
    "symbol": "symbol ticker_symbol act_symbol stock instrument code tic ric security",
    "date": "date dates earnings_date report_date reported_date reporting_date release_date event_date date_time "
    "timestamp start_date_time event_start_date",
    "kind": "kind event type event_type event_name event_kind release indicator",
    "time": "time hour when timing time_of_day time_of_the_day report_time release_time event_time earnings_time "
    "call_time earnings_call_time before_after_market bmo/amc session",
    "timezone": "timezone time_zone tz zone",
    "known": "known known_date known_on known_at known_from known_since date_known as_of as_of_date announced "
    "announced_on announced_at announced_date date_announced announcement_date",
}
# These hold the event's date only where no other column does.
SPARE_DATES = ("announcement_date", "announced", "when", "time", "session", "day", "ts")
_DECISION = r" (meeting|statement|announcement|(interest )?(rate )?decision)"
# The kinds that have priors. These match the words of a cell, in lower case.
KINDS = {
    EARNINGS: r"(q[1-4] (\d{4} )?|quarterly )?(earnings?( (report|release|announcement|call|date))?)|quarterly results",
    "fomc": f"fomc({_DECISION})?|fed{_DECISION}",
    "payrolls": r"(us )?(nfp|(non ?farm )?payrolls?|jobs report|employment (situation|report))",
    "cpi": r"(us )?(cpi|consumer price index)( (release|report))?",
    "ecb": f"ecb({_DECISION})?",
}


@dataclass(frozen=True)
class EventOptions:
    kind: str | None = None
    symbol: str | None = None
    tz: str | None = None  # the zone of times that carry none
    dates: str | None = None


class Event(NamedTuple):
    symbol: str | None
    date: dt.date
    kind: str
    time: dt.time | None
    timezone: str | None
    timing: str | None
    known: dt.date | None
    source: str | None = None

    @property
    def key(self) -> tuple[str | None, dt.date, str]:
        return self.symbol, self.date, self.kind


class EventTable(NamedTuple):
    events: list[Event]
    notes: list[str]  # on how it was read
    unused: list[str]  # columns


def read(source: Path | pd.DataFrame, options: EventOptions, usual_zone: Callable[[], str]) -> EventTable:
    """`usual_zone` gives the zone of the default calendar."""
    ReadOptions(options.symbol, dates=options.dates)  # it checks them
    try:
        given_zone = None if options.tz is None else event_times.zone(options.tz)
    except ValueError:
        raise VolhouseError(f"--tz {options.tz!r} is not a time zone such as America/New_York or UTC.") from None
    with small_tables.reading(source, {}, kind="event", known_by={*_names("date"), *SPARE_DATES}) as table:
        columns, notes = _columns(table, options), set[str]()
        symbols, kinds = _symbols_and_kinds(table, columns, options)
        (date,) = columns["date"]
        refuse(table, date, table[date].isna(), "is missing")
        for name in (*columns["time"], *columns["timezone"], *columns["known"]):
            table[name] = table[name].mask(table[name].str.fullmatch(event_times.EMPTY, na=False))
        order = options.dates or _order(table, [date, *columns["known"]])

        def stamps(name: str) -> list[Any]:
            return _parsed(table, name, lambda text: event_times.stamp(text, order), "is not a date such as 2024-06-10")

        nothing = [None] * len(table)
        times = [_hours(table, name) for name in columns["time"]]
        zones = [_parsed(table, name, event_times.zone, _NO_ZONE) for name in columns["timezone"]] or [nothing]
        known = [stamps(name) for name in columns["known"]] or [nothing]
        found, home = dict[object, Event](), usual_zone()
        rows = zip(table.index, symbols, kinds, stamps(date), *known, *zones, *times, strict=True)
        for row, symbol, kind, (day, first), learned, zone, *others in rows:
            hour = _joined(row, [first, *filter(None, others)], kind == EARNINGS) if any(others) else first
            zone = hour.zone or zone or given_zone
            if hour.time is not None and not zone:
                zone = None if symbol else home
                whose, where = ("a", "the zone of its exchange") if symbol else ("no", home)
                notes.add(f"The times of events with {whose} symbol were read in {where}; --tz sets another zone.")
            when = _in_named_zone(day, hour.time, zone, home, kind == EARNINGS)
            event = Event(symbol, when[0], kind, when[1], when[2], hour.timing, learned and learned[0])
            if found.setdefault(event.key, event) != event:
                raise VolhouseError(
                    f"in data row {row + 1}, the {kind} of {event.date} is there a second time, with other details. "
                    "Keep one row, or give the other a kind of its own."
                )
        used = {name for names in columns.values() for name in names}
        return EventTable(list(found.values()), sorted(notes), [name for name in table.columns if name not in used])


_NO_ZONE = "is not a time zone such as America/New_York or UTC"


def _names(role: str) -> set[str]:
    return {form for name in NAMES[role].split() for form in (name, name.replace("_", ""))}


def _columns(table: pd.DataFrame, options: EventOptions) -> dict[str, list[str]]:
    """For each role, the columns that have it. Only the time can have several."""
    columns = {role: [name for name in table.columns if name in _names(role)] for role in NAMES}
    columns["time"] += [name for name in table.columns if _zone_in_name(name)]
    if not columns["date"]:
        spare = [name for name in SPARE_DATES if name in table][:1]
        columns = {role: [name for name in names if name not in spare] for role, names in columns.items()}
        columns["date"] = spare
    if not columns["date"]:
        raise VolhouseError("it needs a header with the columns date and kind, and perhaps symbol, time and known.")
    if options.kind is not None:
        columns["kind"] = [name for name in columns["kind"] if name == "kind"]
    for role, names in columns.items():
        # Beside a `report_date`, some vendors' `date` is the end of the quarter.
        if role in names and role not in ("date", "time"):
            columns[role] = [role]
        elif len(names) > 1 and role != "time":
            raise VolhouseError(f"both `{names[0]}` and `{names[1]}` could hold the {role}. Remove or rename one.")
    return columns


def _symbols_and_kinds(
    table: pd.DataFrame, columns: dict[str, list[str]], options: EventOptions
) -> tuple[list[str | None], list[str]]:
    implied = EARNINGS if columns["date"][0].startswith(EARNINGS) and not columns["kind"] else None
    kind = implied if options.kind is None else _kind(options.kind)
    if not (kind or columns["kind"]):
        raise VolhouseError(
            "it has no column `kind`. Add one, or give the kind of all its rows, as in --kind earnings."
        )
    cells = pd.DataFrame({"symbol": pd.NA, "kind": pd.NA}, table.index, dtype="string")
    for name in columns["symbol"]:
        refuse(table, name, table[name].str.contains(r"[\x00-\x1f]", na=False), "holds a control character")
        cells["symbol"] = table[name]
    for name in columns["kind"]:
        cells["kind"] = pd.array(_parsed(table, name, _kind, ""), "string")
    for role, value in (("symbol", options.symbol and options.symbol.strip()), ("kind", kind)):
        if value:
            cells[role] = cells[role].fillna(value)
            refuse(cells, role, cells[role] != value, f"is not {value!r}. --{role} is for a file with no such column")
    refuse(cells, "kind", cells["kind"].isna(), "is missing")
    unowned = cells["symbol"].isna() & (cells["kind"] == EARNINGS)
    refuse(cells, "symbol", unowned, "is missing, and earnings need one. Fill in a column `symbol`, or give --symbol")
    return [symbol or None for symbol in cells["symbol"].fillna("")], cells["kind"].tolist()


def _kind(text: str) -> str | None:
    text = unicodedata.normalize("NFKC", text)
    words = re.sub(r"[\W_]+", " ", text.lower()).strip()
    own = " ".join(text.lower().replace(",", " ").split())  # `term_structure` puts commas between kinds
    return next((kind for kind, spellings in KINDS.items() if re.fullmatch(spellings, words)), own or None)


def _parsed(table: pd.DataFrame, column: str, parse: Callable[[str], object], complaint: str) -> list[Any]:
    """A value for each row, or None for an empty cell. Each text is read once."""
    values = {}
    for text in table[column].dropna().unique():
        try:
            values[text] = parse(text)
        except ValueError:
            refuse(table, column, table[column].isin([text]), complaint)
    return [values.get(text) for text in table[column].tolist()]


def _zone_in_name(column: str) -> str | dt.timezone | None:
    """As in `Time (ET)`."""
    with suppress(ValueError):
        if found := re.fullmatch(r"time_?[_(](.+?)\)?", column):
            return event_times.zone(found[1].replace("_", " ") if "/" not in found[1] else found[1])
    return None


def _hours(table: pd.DataFrame, column: str) -> list[Hour | None]:
    def parse(text: str) -> Hour:
        hour = event_times.hour(text)
        return hour._replace(zone=hour.zone or _zone_in_name(column))

    complaint = "is not a time such as 08:30, 4:05 PM ET or 14:00 Europe/Berlin, or a mark such as bmo or amc"
    return _parsed(table, column, parse, complaint)


def _order(table: pd.DataFrame, columns: Sequence[str]) -> str:
    """Whether the day or the month comes first, where the dates show it."""
    doubtful: dict[str, tuple[str, str]] = {}  # a column and a cell, by the order that it shows
    for column in columns:
        for text in table[column].dropna().unique():
            if found := re.match(r"(?:[A-Za-z]+\.?,? )?(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d", text):
                first, second = int(found[1]), int(found[2])
                shown = "dmy" if first > 12 else "mdy" if second > 12 else "either" if first != second else "any"
                doubtful.setdefault(shown, (column, text))
    shown_orders = [order for order in doubtful if order in ("dmy", "mdy")]
    if len(shown_orders) == 2:
        column, text = doubtful[shown_orders[1]]
        complaint = f"has its day and month in another order than {doubtful[shown_orders[0]][1]!r}"
        refuse(table, column, table[column].isin([text]), complaint)
    if not shown_orders and "either" in doubtful:
        column, text = doubtful["either"]
        complaint = "could have its day or its month first. Give --dates dmy or --dates mdy"
        refuse(table, column, table[column].isin([text]), complaint)
    return shown_orders[0] if shown_orders else "dmy"


def _joined(row: int, hours: list[Hour], is_earnings: bool) -> Hour:
    """What several columns say of a row's time. Vendors write midnight for a report whose hour they do not know."""
    timed = [hour for hour in hours if hour.time is not None and not (is_earnings and hour.time == dt.time(0))]
    timings = {hour.timing for hour in hours if hour.timing}
    if len({hour.time for hour in timed}) > 1 or len(timings) > 1:
        raise VolhouseError(f"in data row {row + 1}, two columns give different times. Remove one of them.")
    zone = next((hour.zone for hour in timed if hour.zone), None)
    return Hour(timed[0].time if timed else None, zone, next(iter(timings), None))


def _in_named_zone(
    date: dt.date, time: dt.time | None, zone: str | dt.timezone | None, home: str, is_earnings: bool
) -> tuple[dt.date, dt.time | None, str | None]:
    """The date, the time and the name of its zone. A bare offset becomes the home zone, or else a fixed one."""
    if time is None or zone is None:
        return date, time, None
    if isinstance(zone, str) and zone != "UTC":
        return date, time, zone
    moment = dt.datetime.combine(date, time, dt.UTC if isinstance(zone, str) else zone)
    local, offset = moment.astimezone(ZoneInfo(home)), moment.utcoffset() or dt.timedelta()
    if is_earnings and not offset and local.time() == dt.time(0):  # a bare date, which was converted to UTC
        return local.date(), None, None
    if local.utcoffset() == offset:
        return date, time, home
    hours, rest = divmod(offset, dt.timedelta(hours=1))
    if hours and not rest:
        return date, time, f"Etc/GMT{-hours:+}"  # these names have the opposite sign
    return moment.astimezone(dt.UTC).date(), moment.astimezone(dt.UTC).time(), "UTC"
