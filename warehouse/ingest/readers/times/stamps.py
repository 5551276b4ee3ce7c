"""Finding the time among the columns, and reading it as microseconds since 1970."""

import datetime as dt
import re
import zoneinfo
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import methodcaller
from pathlib import PurePath

import duckdb

from volhouse.warehouse.ingest.readers.columns import Layout, named, plain
from volhouse.warehouse.ingest.readers.table import Column, Table, listed, shown
from volhouse.warehouse.ingest.readers.times.stamp_parts import assemble
from volhouse.warehouse.quoting import literal, literals

# A stamp outside the years 1901 to 2099 is a placeholder or a misreading.
# DuckDB's try_strptime takes the word "infinity" for 1900-01-01.
EARLIEST, LATEST = -2_177_452_800_000_000, 4_102_444_800_000_000
# Epoch seconds from 1979 on. So narrow a range tells the units apart, and 202401020930 from all of them.
_EPOCH_FROM, _EPOCH_TO = 3e8, 4.1e9

# These patterns serve both Python and DuckDB, on text in upper case. Each date comes with its readings.
_DATES = {
    r"\d{4}[-/.]\d\d?[-/.]\d\d?": ("%Y-%m-%d",),
    r"(?:19|20)\d{6}": ("%Y%m%d",),
    r"\d\d?[-/.]\d\d?[-/.]\d{4}": ("%d-%m-%Y", "%m-%d-%Y"),
    r"\d\d?[-/.]\d\d?[-/.]\d\d": ("%d-%m-%y", "%m-%d-%y", "%y-%m-%d"),
    r"\d\d?[-/ ][A-Z]{3}[-/ ]\d{4}": ("%d-%b-%Y",),
    r"\d\d?[-/ ][A-Z]{3}[-/ ]\d\d": ("%d-%b-%y",),
    r"\d\d[A-Z]{3}\d{4}": ("%d%b%Y",),
    r"[A-Z]{3} \d\d?, \d{4}": ("%b %d, %Y",),
    r"[A-Z]{4,9} \d\d?, \d{4}": ("%B %d, %Y",),
}
_BETWEEN = r"[ TD_,:-]"
_CLOCK = r"(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,: ]?(\d{1,6})\d*)?)?\s*([AP]M)?"
_OFFSET = r"\s*(?:UTC|GMT)?([+-]\d\d(?::?\d\d)?)"
_UTC = r"\s*(?:Z|UTC|GMT)$"
_MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?(Z|\+00(:00)?)?$"
_ANY_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)(Z| UTC|[+-]\d\d(:?\d\d)?)?$"
_ANY_TIME = r"[ T]\d\d?:\d\d.*$"
_COMPACT_CLOCKS = {4: "%H%M", 6: "%H%M%S", 9: "%H%M%S%g"}
_ANY_DATE = re.compile("|".join(_DATES))
_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?"


@dataclass(frozen=True)
class Stamp:
    micros: str  # SQL: microseconds since 1970, null where unreadable
    text: str  # SQL: the value as given, for messages
    zoned: bool  # whether `micros` is in UTC already, rather than on a local clock
    example: str
    source: str  # its columns, in words
    zone: str | None = None  # the zone that the column's name gives, or that each value names
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Shape:
    """How a stamp is written."""

    date: str  # a key of _DATES
    readings: tuple[str, ...]  # strptime formats of the date
    between: str  # what joins the date to the clock
    clock: str  # empty for a bare date
    zoned: bool


def find_stamp(
    con: duckdb.DuckDBPyConnection, table: Table, layout: Layout, order: str | None, path: PurePath | None
) -> Stamp:
    """`order` is that of day, month and year, where the user gave it."""
    table, zone = _without_zone_names(table)
    table, assembled = assemble(table, path)
    columns, notes = _stamp_columns(table, layout)
    first = columns[0]
    text, example = first.text, first.typical
    if len(columns) == 2:
        date = text if is_bare_date(example) else f"regexp_replace({text}, {literal(_MIDNIGHT)}, '')"
        clock, clock_example = _padded_clock(con, table, *columns)
        text, example = f"{date} || ' ' || {clock}", f"{re.sub(_MIDNIGHT, '', example)} {clock_example}"
    elif all(map(is_bare_date, filter(None, first.sample))) and example:
        raise table.error(
            f"{shown(first.name)} holds dates such as {shown(example)}, but there is no time of day. Say which column "
            "has it with --columns time=NAME. For a daily table, give each date one row, and use close=NAME. "
            "If the dates repeat because it holds several symbols, it needs a column that names them."
        )

    if len(columns) == 1 and first.type.startswith("TIMESTAMP"):
        micros, zoned = f"epoch_us({first.sql})", first.type.endswith("TIME ZONE")
    elif _is_epoch(example):
        micros, zoned = _epoch_micros(first), True
    else:
        shape = _shape(example)
        if shape is None:  # every row will be tried as ISO, and the first that fails is reported
            example = "2024-01-31 09:30:00"
            shape = _Shape(next(iter(_DATES)), ("%Y-%m-%d",), " ", "09:30:00", zoned=False)
        micros, zoned = _text_micros(text, shape, _settle_reading(con, table, first, text, shape, order)), shape.zoned
    says_utc = any(re.search(r"(?<![a-z])(utc|gmt)(?!\s*[+-]|[a-z])", c.name.lower()) for c in columns)
    source = " and ".join(column.label for column in columns)
    return Stamp(micros, text, zoned, example, source, zone or ("UTC" if says_utc else None), (*assembled, *notes))


def date_stamp(con: duckdb.DuckDBPyConnection, table: Table, dates: Column, order: str | None) -> Stamp:
    """Each date as it is written, at midnight UTC. An offset would move a summer date to the day before."""
    text = f"regexp_replace({dates.text}, {literal(_ANY_TIME)}, '')"
    # A download may end with a row for the current time. Several times on one date are no daily rows, and stay unread.
    symbol = next((column.text for column in named(table, "symbol")), "''")
    timed = f"contains({dates.text}, ':') and not regexp_matches({dates.text}, {literal(_ANY_MIDNIGHT)})"
    repeated = f"select 1 from {table.relation} where {timed} group by {symbol} || {text} having count(*) > 1 limit 1"
    is_untimed = dates.cells and all(re.search(_ANY_MIDNIGHT, cell) for cell in dates.cells if ":" in cell)
    if not is_untimed and con.execute(repeated).fetchall():
        text = f"regexp_replace({dates.text}, {literal(_ANY_MIDNIGHT)}, '')"
    example = re.sub(_ANY_TIME, "", dates.typical)
    shape = _shape(example) or _Shape(next(iter(_DATES)), ("%Y-%m-%d",), " ", "", zoned=False)
    reading = _settle_reading(con, table, dates, text, shape, order)
    return Stamp(
        _strptime(f"trim({text})", [reading, *["%B %d, %Y"] * reading.startswith("%b %d")]),
        dates.text,
        True,
        example,
        dates.label,
    )


def _without_zone_names(table: Table) -> tuple[Table, str | None]:
    """For stamps such as `20230117 09:30:00 US/Eastern`. A row that names another zone stays unreadable."""
    for column in named(table, "stamp"):
        zone = column.typical.rpartition(" ")[2]
        if re.match(r"[A-Z]\w+/", zone) and zone in zoneinfo.available_timezones():
            sql = f"replace({column.text}, {literal(' ' + zone)}, '')"
            bare = column.rewritten(sql, methodcaller("removesuffix", " " + zone))
            return replace(table, columns=tuple(bare if c is column else c for c in table.columns)), zone
    return table, None


def _stamp_columns(table: Table, layout: Layout) -> tuple[list[Column], list[str]]:
    """One column of whole stamps, or a date and a clock. Names propose and values decide."""
    proposed = named(table, "stamp")
    spare = [c for c in table.columns if c not in proposed and c not in layout.roles.values()]
    dates = [c for c in proposed if holds_dates(c)]
    clocks = [
        c for c in proposed if is_clock(c.typical) and (":" in c.typical or re.search("time|hhmm", plain(c.name)))
    ]
    whole = [c for c in proposed if is_whole(c.typical) and not (clocks and c in dates)]
    if dates and clocks and not whole:
        return [dates[0], clocks[0]], []
    if whole:
        best, *others = sorted(whole, key=lambda column: column in dates)
        if any(plain(c.name) == plain(best.name) and c.sample != best.sample for c in others):
            raise table.error(
                f"{listed(c.name for c in whole)} could each be the time. Pick one with --columns ts=POSITION."
            )
        unused = listed(c.name for c in others + clocks)
        return [best], [f"Took the time from {shown(best.name)}, not {unused}."] if unused else []

    # An index often has no name.
    unnamed = [c for c in spare if ":" in c.typical and (is_whole(c.typical) or (dates and is_clock(c.typical)))]
    if len(unnamed) == 1:
        columns = unnamed if is_whole(unnamed[0].typical) else [dates[0], *unnamed]
        name = unnamed[0].name
        return columns, [f"Took the time from the column {shown(name)}."] if name else []
    # A bad value hides what a column is for. Go by the names, and let the row at fault be reported.
    days = [c for c in proposed if plain(c.name) == "date"]
    if days and (times := [c for c in proposed if plain(c.name) == "time"]):
        return [days[0], times[0]], []
    if len(proposed) == 1 and clocks and (":" in clocks[0].typical or plain(clocks[0].name) == "hhmmss"):
        raise table.error(
            f"{shown(clocks[0].name)} holds times of day such as {shown(clocks[0].typical)}, but there is no "
            "date. Name its column with --columns date=NAME, or put it in the file's name."
        )
    if not proposed:
        raise table.error(
            f"there is no time among the columns ({listed(c.name for c in table.columns)}). "
            "Say which it is with --columns ts=NAME, or date=NAME,time=NAME."
        )
    return [next((c for c in proposed if c not in clocks), proposed[0])], []


def _shape(value: str) -> _Shape | None:
    text = re.sub(_UTC, "+00", value.upper())
    for date, readings in _DATES.items():
        pattern = rf"(?P<date>{date})(?:(?P<between>{_between(date)})(?P<clock>{_CLOCK})(?P<zone>{_OFFSET})?)?"
        if match := re.fullmatch(pattern, text):
            mark = re.search(r"[-/. ]", match["date"])
            formats = tuple(reading.replace("-", mark[0] if mark else "-") for reading in readings)
            return _Shape(date, formats, match["between"] or " ", match["clock"] or "", bool(match["zone"]))
    return None


def _between(date: str) -> str:
    """Only a date of fixed width may run straight into its clock."""
    return _BETWEEN + ("*" if _DATES[date] == ("%Y%m%d",) else "+")


def is_bare_date(value: str) -> bool:
    return bool(_ANY_DATE.fullmatch(value.upper()))


def holds_dates(column: Column) -> bool:
    """Whether the first rows are bare dates or stamps at midnight, but for a few that are no stamps at all."""
    values = list(filter(None, column.sample))
    others = [value for value in values if not _is_day(value)]
    return len(others) < len(values) / 2 and not any(map(is_whole, others))


def mostly_dates(column: Column) -> bool:
    """As `holds_dates`, but the rows of one date may have a time of day."""
    timed: dict[str, str] = {}
    for value in column.sample:
        if _is_timed(value):
            timed[re.sub(_ANY_TIME, "", value)] = value
            if len(timed) > 1:
                return False
    rest = tuple(value for value in column.sample if value not in timed.values())
    return len(rest) > len(column.sample) / 2 and holds_dates(replace(column, sample=rest))


@lru_cache(maxsize=1 << 14)
def _is_day(value: str) -> bool:
    return is_bare_date(re.sub(_ANY_MIDNIGHT, "", value))


@lru_cache(maxsize=1 << 14)
def _is_timed(value: str) -> bool:
    return is_whole(re.sub(_ANY_MIDNIGHT, "", value))


def is_clock(value: str) -> bool:
    written = re.fullmatch(rf"\d{{1,2}}|{_CLOCK}(?:{_OFFSET}|{_UTC})?", value.upper())
    return bool(written) and not is_whole(value)


def is_whole(value: str) -> bool:
    text = value.upper()
    return _is_epoch(value) or (bool(_any_stamp().fullmatch(text)) and not _ANY_DATE.fullmatch(text))


@lru_cache
def _any_stamp() -> re.Pattern[str]:
    """What `_shape` accepts with a clock, as one pattern, since every value of a sample is tried."""
    dates = "|".join(date + _between(date) for date in _DATES)
    return re.compile(rf"(?:{dates}){_CLOCK}(?:{_OFFSET}|{_UTC})?")


def _is_epoch(value: str) -> bool:
    try:
        return any(_EPOCH_FROM <= float(value) / unit < _EPOCH_TO for unit in (1, 1e3, 1e6, 1e9))
    except ValueError:
        return False


def _epoch_micros(column: Column) -> str:
    """Each row's size gives its unit: vendors have changed units in the middle of a history."""
    value = f"try_cast({column.sql} as double)"
    readings = {unit: f"({value} * {1e6 / unit})::bigint" for unit in (1, 1e3, 1e6)}
    readings[1e9] = f"try_cast({column.sql} as bigint) // 1000"  # more digits than a double holds
    likeliest = sorted(readings, key=lambda unit: not _EPOCH_FROM <= float(column.typical) / unit < _EPOCH_TO)
    cases = [
        f"when {value} between {_EPOCH_FROM * unit} and {_EPOCH_TO * unit} then {readings[unit]}" for unit in likeliest
    ]
    if column.type == "VARCHAR":  # a spreadsheet's 1.70421E+12 has lost the time of day
        cases.insert(0, f"when contains({column.sql}, 'E') and strlen({column.sql}) < 14 then null")
    elif column.type == "FLOAT":  # so has single precision
        return "null::bigint"
    return f"case {' '.join(cases)} end"


def _padded_clock(con: duckdb.DuckDBPyConnection, table: Table, date: Column, column: Column) -> tuple[str, str]:
    """A clock stored as a number has lost its leading zeros: 500 is 00:05:00 if another row says 93000."""
    if not column.typical.isdigit():
        return column.text, column.typical
    text = f"trim({column.text})"
    # A row of totals, which has no date, must not widen the others.
    dated = f"abs(strlen(trim({date.text})) - {len(date.typical)}) <= {0 if date.typical.isdigit() else 2}"
    if date.cells and column.cells and {len(cell.strip(" ")) for cell in date.cells} == {len(date.typical)}:
        longest = max(len(cell.strip(" ")) for cell in column.cells)
    else:
        measured = f"select coalesce(max(strlen({text})), 6) from {table.relation} where {dated}"
        [(longest,)] = con.execute(measured).fetchall()
    width = next((width for width in (4, 6, 9, 12) if longest <= width), 15)
    if longest <= 2:
        raise table.error(
            f"{shown(column.name)} holds numbers such as {column.typical}, which are not times of day. "
            "Write them like 09:30:00."
        )
    return f"repeat('0', {width} - strlen({text})) || nullif({text}, '')", column.typical.zfill(width)


def _text_micros(text: str, shape: _Shape, date: str) -> str:
    """A quick reading for rows written like the first, and a lenient one for the rest."""
    zone = "%z" if shape.zoned else ""
    has_nanos = re.search(r"\.\d{7}", shape.clock)
    if date == "%Y-%m-%d" and shape.clock.count(":") == 2 and (shape.zoned or has_nanos):
        # strptime is quicker, but knows neither Z nor nanoseconds here.
        # The cast alone would drop an offset that it did not expect, and take 01-02-24 for the year 1.
        iso = _ISO + (r"(?:Z|[+-]\d\d(?::?\d\d)?)" if shape.zoned else "")
        cast = f"try_cast({text} as {'timestamptz' if shape.zoned else 'timestamp'})"
        quick = f"if(regexp_full_match({text}, '{iso}'), epoch_us({cast}), null)"
    elif shape.clock.isdigit() and (clock := _COMPACT_CLOCKS.get(len(shape.clock))):
        # Without its leading zero, 10000 would be ten o'clock.
        is_full = f"regexp_matches({text}, '{re.escape(shape.between)}[0-9]{{{len(shape.clock)}}}$')"
        quick = f"if({is_full}, {_strptime(text, [date + shape.between + clock + zone])}, null)"
    else:
        clocks = ["%H:%M"] if shape.clock.count(":") < 2 else ["%H:%M:%S", "%H:%M:%S.%f"]
        if "." in shape.clock:
            clocks.reverse()
        if shape.clock.endswith("M"):
            clocks = [clock.replace("%H", "%I") + " %p" for clock in clocks]
        quick = _strptime(text, [date + shape.between + clock + zone for clock in clocks])

    tidy = f"upper(trim({text}))"
    if shape.zoned:
        tidy = f"regexp_replace({tidy}, '{_UTC}', '+00')"
    pattern = f"^({shape.date}){_between(shape.date)}{_CLOCK}{_OFFSET if shape.zoned else '()'}$"
    tidy = rf"regexp_replace({tidy}, '{pattern}', '\1|\2:\3:\4.\5|\6|\7')"
    formats = [
        f"{date}|{hour}:%M:{seconds}|{half}|{zone}"
        for hour, half in (("%H", ""), ("%I", "%p"))
        for seconds in ("%S.%f", "%S.", ".")
    ]
    if not shape.zoned:  # R and spreadsheets write midnight as a bare date
        formats.append(date)
    return f"coalesce({quick}, {_strptime(tidy, formats)})"


def _strptime(text: str, formats: list[str]) -> str:
    return f"epoch_us(try_strptime({text}, [{literals(formats)}]))"


def _settle_reading(
    con: duckdb.DuckDBPyConnection, table: Table, column: Column, text: str, shape: _Shape, order: str | None
) -> str:
    """The order of day and month that the whole source bears out. `text` begins with `column`."""
    if len(shape.readings) == 1:
        return shape.readings[0]
    if order:
        return next((reading for reading in shape.readings if reading[1] == order[0]), shape.readings[0])
    if column.cells and all(found := list(map(re.compile(shape.date).match, column.cells))):
        written = sorted({match[0] for match in found if match})
    else:
        distinct = f"select distinct regexp_extract({text}, '{shape.date}') as day from {table.relation}"
        written = [day for (day,) in con.execute(f"from ({distinct}) where day is not null order by day").fetchall()]
    days = [(day, [_date(day, reading) for reading in shape.readings]) for day in written]
    counts = [sum(dates[i] is not None for _, dates in days) for i in range(len(shape.readings))]
    best = [i for i, count in enumerate(counts) if count == max(counts)]
    for day, dates in days:
        if len(meanings := {date for i in best if (date := dates[i])}) > 1:
            raise table.error(
                f"the date {shown(day)} is ambiguous: it could be {' or '.join(map(str, sorted(meanings)))}, "
                "and no other row settles which is the day and which the month. Give --dates dmy or --dates mdy."
            )
    return shape.readings[best[0]]


@lru_cache(maxsize=1 << 15)
def _date(text: str, reading: str) -> dt.date | None:
    try:
        return dt.datetime.strptime(text, reading).date()
    except ValueError:
        return None
