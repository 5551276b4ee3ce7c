"""Whether a table has one row a day, and which date each row stands for."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import duckdb

from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.columns import VARIANCES, Layout, meaning, named, plain, symbol_roles
from volhouse.warehouse.ingest.readers.daily.wide import value_columns
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.table import Column, Table, shown
from volhouse.warehouse.ingest.readers.times import stamps
from volhouse.warehouse.ingest.readers.times.stamps import Stamp
from volhouse.warehouse.ingest.readers.vendors import Vendor
from volhouse.warehouse.quoting import literal

HOUR, DAY = 3_600_000_000, 86_400_000_000  # microseconds
FIRST_ROWS = 2000  # enough to show that most files are intraday, without reading them
# The fewest steps of whole days that make a daily table: of a symbol or vendor with bars, and of what may be trades.
DESPITE_BARS, DESPITE_TRADES = 5, 20
_EASTERN_MIDNIGHTS = {13, 14, 15, 16, 17, 18.5, 22, 23}  # hours in UTC


def with_serial_dates(table: Table) -> Table:
    """Reads dates that a spreadsheet saved as its counts of days. R's and Stata's counts are smaller."""
    for column in named(table, "stamp"):
        if plain(column.name) in ("date", "dates") and all(re.fullmatch(r"[3-5]\d{4}", v) for v in column.sample):
            sql = f"coalesce((date '1899-12-30' + try_cast({column.text} as usmallint))::varchar, {column.text})"
            dates = column.rewritten(sql, lambda v: str(dt.date(1899, 12, 30) + dt.timedelta(int(v))))
            columns = tuple(dates if each is column else each for each in table.columns)
            return replace(
                table, columns=columns, notes=(*table.notes, "The dates were read as Excel's counts of days.")
            )
    return table


def find_dates(table: Table, vendor: Vendor) -> Column | None:
    """The column of plain dates, if this is a daily table that has one."""
    proposed = named(table, "stamp")
    others = [c for c in table.columns if c is table.columns[0] or not (proposed or c.typical.isdigit())]
    dates = next((c for c in [*proposed, *(c for c in others if c not in proposed)] if stamps.mostly_dates(c)), None)
    if dates is None or vendor.is_daily or any(meaning(column.name) in VARIANCES for column in table.columns):
        return dates
    for column in (c for c in table.columns if c is not dates and (c in proposed or ":" in "".join(c.sample))):
        timed = [value for value in column.sample if value.strip("0:.") and (column in proposed or ":" in value)]
        if any(stamps.is_clock(value) or stamps.is_whole(value) for value in timed):
            return None
    if named(table, "seconds") or "hour" in (plain(c.name) for c in table.columns) or _are_trades(table):
        return None
    keys = list(zip(dates.sample, [*named(table, "symbol"), dates][0].sample, strict=True))
    days = len(set(dates.sample))
    # One stamp at midnight may be a bar of a market that never closes.
    is_dated = days > 1 or (stamps.is_bare_date(dates.typical) and len(proposed) < 2 and not _has_only_price(table))
    return dates if is_dated and len(set(keys)) + (days > 2) > 0.9 * len(keys) else None


def from_timestamps(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    path: PurePath | None,
    options: ReadOptions,
    vendor: Vendor,
    symbol: str | None,
    zone_of: Callable[[str], str],
) -> Stamp | None:
    """The dates, if this is a daily table whose rows have a time of day. `symbol` is the one in the file's name."""
    is_declared = options.bar_seconds == 86_400 or (vendor.is_daily and not options.bar_seconds)
    has_values = any(meaning(c.name) not in (None, "volume") for c in table.columns) or len(value_columns(table)) == 1
    if not has_values or (not is_declared and (options.bar_seconds or _are_trades(table) or named(table, "bid"))):
        return None
    if table.is_held and not is_declared:  # `small_files` hands on any whose steps could be days
        return None
    roles, order = symbol_roles(table), options.dates or vendor.dates
    symbols = roles["symbol"].trimmed if "symbol" in roles else literal(symbol or "")

    def spacing(rows: Table, order: str | None) -> tuple[Stamp, dict[str, Any]]:
        stamp = stamps.find_stamp(con, rows, Layout("daily", roles, {}, ()), order, path)
        return stamp, _spacing(con, rows, symbols, stamp.micros)

    try:
        _, found = spacing(replace(table, relation=f"(from {table.relation} limit {FIRST_ROWS})"), order or "mdy")
    except VolhouseError:  # it is raised again, when the table is read as ticks or bars
        return None
    if not is_declared and found["n_short"] > found["n_steps"] / 2:
        return None
    stamp, found = spacing(table, order)
    if not found["symbols"] or (not is_declared and found["n_short"] > 0.01 * found["n_steps"]):
        return None

    names = [options.symbol] if options.symbol else [c.symbol for c in table.columns if c.symbol] or found["symbols"]
    stored = [options.stored[name] for name in names if name in options.stored]
    has_bars, has_days = any(each.has_bars for each in stored), any(each.last_day for each in stored)
    zones = {zone_of(name) for name in names if options.has_calendar or options.stored.get(name, (None,))[-1]}
    zone = options.tz or (zones.pop() if len(zones) == 1 else "UTC")
    written = _as_written(con, table, stamp)
    home = zone_of(names[0])
    at_home = _spacing(con, table, symbols, written or _in_zone(stamp.micros, options.tz or home))["hours"]
    is_midnight = at_home == [0]
    zone = home if is_midnight and found["hours"] != [0] and not options.tz else zone
    local = written or _in_zone(stamp.micros, zone)
    clock = _spacing(con, table, symbols, local)

    least = DESPITE_TRADES if _has_only_price(table) else DESPITE_BARS if has_bars or vendor.tz else 1
    if not (is_declared or (found["most_steps"] >= least and found["n_whole"] >= 2 / 3 * found["n_steps"])):
        # Too few rows to tell by their steps. No exchange trades at its own midnight.
        is_midnight = is_midnight and (bool(stored) or found["hours"] != [0])
        never_closes = any(each.has_bars and each.calendar in ("FX", "24/7") for each in stored)
        is_tonights = has_days and not (has_bars or found["n_steps"] or any(map(_may_start_a_bar, at_home)))
        if _has_only_price(table) or not (is_tonights or (is_midnight and not never_closes)):
            return None

    is_utc = not written and zone == "UTC"
    where = "as written" if written else f"that of its stamp in {zone}"
    # Midnight east of London, and the start of a day of FX, are on Sunday evening for a Monday.
    sunday, friday = ([h for h in clock[day] if h >= (13 if is_utc else 17)] for day in ("sundays", "fridays"))
    if sunday and not friday and all(hour % 0.5 == 0 for hour in sunday):
        local, where = f"({local} + {11 * HOUR})", "the day after its stamp, since the weeks run from Sunday evening"
    elif is_utc and not friday and set(clock["hours"]) <= _EASTERN_MIDNIGHTS:
        last = dt.date(1970, 1, 1) + dt.timedelta(microseconds=clock["last"])
        if not options.tz and any(each.last_day == last for each in stored):
            raise table.error(
                f"a stamp such as {shown(stamp.example)} could be that day, which is stored already, or the midnight "
                "that begins the next one further east. Give the market's zone with --tz, or --tz UTC."
            )
    note = f"It has one row a day, so it is a daily table, and each row's date is {where}."
    note += "" if is_declared else " If they are bars, give their length, as in --interval 5min."
    day = f"(floor({local} / {DAY})::bigint * {DAY})"
    return replace(stamp, micros=day, zoned=True, notes=(*stamp.notes, note))


def _may_start_a_bar(hour: float) -> bool:
    """A whole minute within the usual trading hours, at which no large exchange opens or closes."""
    return 9.5 < hour < 16 and hour not in (13, 15, 15.5) and round(3600 * hour) % 60 == 0


def _has_only_price(table: Table) -> bool:
    return bool(named(table, "price")) and not any(named(table, role) for role in ("close", "high"))


def _are_trades(table: Table) -> bool:
    """A price without a range is a trade's if the user says so, or if a size stands beside it."""
    sizes = [column for column in named(table, "size") if meaning(column.name) != "volume"]
    has_range = any(meaning(column.name) == "high" for column in table.columns)
    is_chosen = any(column.is_chosen and plain(column.name) == "price" for column in table.columns)
    return _has_only_price(table) and not has_range and (bool(sizes) or is_chosen)


def _spacing(con: duckdb.DuckDBPyConnection, table: Table, symbol: str, micros: str) -> dict[str, Any]:
    given = f"select distinct {symbol} as symbol, {micros} as stamp from {table.relation}"
    found = con.execute(f"with given as ({given}) from ({query('daily_spacing')})")
    return dict(found.to_arrow_table().to_pylist()[0])


def _as_written(con: duckdb.DuckDBPyConnection, table: Table, stamp: Stamp) -> str | None:
    """SQL for the stamps on their own clock, or None if they are epoch times or all in UTC."""
    if not stamp.zoned:
        return stamp.micros
    if not re.search(r"[ T]", stamp.example):
        return None
    sign, hours, minutes = (f"regexp_extract(trim({stamp.text}), '([+-])(\\d\\d):?(\\d\\d)?$', {i})" for i in (1, 2, 3))
    offset = f"coalesce(try_cast({sign} || 1 as bigint) * (60 * ('0' || {hours})::int + ('0' || {minutes})::int), 0)"
    has_offsets = con.execute(f"from {table.relation} where {stamp.micros} is not null and {offset} != 0 limit 1")
    return f"({stamp.micros} + {offset} * {HOUR // 60})" if has_offsets.fetchall() else None


def _in_zone(micros: str, zone: str) -> str:
    """Midnight in UTC is how many vendors write a plain date, so it stays."""
    if zone == "UTC" or zone not in zoneinfo.available_timezones():
        return micros
    return f"if({micros} % {DAY} = 0, {micros}, epoch_us(timezone({literal(zone)}, make_timestamptz({micros}))))"
