"""From a table to the relation `staged`: settle its layout, parse every row, and convert to UTC."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import duckdb

from volhouse.sql import query as stored_query
from volhouse.warehouse.errors import NoPrices
from volhouse.warehouse.ingest.readers import rejects
from volhouse.warehouse.ingest.readers.columns import FIELDS, MEASURES, symbol_roles
from volhouse.warehouse.ingest.readers.daily.values import unpivoted, without_long_periods
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.plan import make_plan, symbol_by_vendor
from volhouse.warehouse.ingest.readers.rows import BLANK, UNWANTED
from volhouse.warehouse.ingest.readers.symbols import CONTROL, choose_symbols, read_symbol, unpadded
from volhouse.warehouse.ingest.readers.table import Table
from volhouse.warehouse.ingest.readers.times.zones import to_utc
from volhouse.warehouse.ingest.readers.units import has_units, to_percent
from volhouse.warehouse.ingest.readers.vendors import Vendor
from volhouse.warehouse.quoting import literal, literals

_UNCOMMITTED_ROWIDS = 36_028_797_018_960_000  # where DuckDB starts counting inside an open transaction


class Misaligned(Exception):
    """The rows that DuckDB found are not the file's lines, one for one."""


@dataclass(frozen=True)
class Staged:
    kind: str  # "trades", "quotes", "bars" or "daily"
    rows: int
    fields: tuple[str, ...]  # those of the kind that the source has
    rejects: list[rejects.Reject]
    zones: tuple[str, ...]  # the calendars', where stamps without a zone were read in them
    notes: tuple[str, ...]  # sentences for the summary: anything assumed or skipped
    vendor: Vendor
    reading: dict[str, str]  # how the source was read, for a dry run
    is_guessed: bool = False  # the symbol came from the file's name: not from a column, the contents or --symbol
    warnings: tuple[str, ...] = ()
    has_namesakes: bool = False  # two columns of a daily table give one symbol values under one name


def stage_table(
    con: duckdb.DuckDBPyConnection,
    path: PurePath | None,
    options: ReadOptions,
    zone_of: Callable[[str], str],
    table: Table,
) -> Staged:
    if not table.has_faults and table.columns and not table.columns[0].sample and table.is_aligned:
        raise Misaligned
    plan = make_plan(con, path, options, zone_of, table)
    table, layout, stamp, vendor, daily = plan.table, plan.layout, plan.stamp, plan.vendor, bool(plan.series)
    parsed, groups = _parsed(con, table, plan.query())
    if any(state is None and re.search(CONTROL, name) for name, state, *_ in groups):
        # This is rare, and looking for it in every row of every file would be slow.
        layout = replace(layout, roles=layout.roles | {role: unpadded(c) for role, c in symbol_roles(table).items()})
        symbol, _ = read_symbol(table, layout, path, options.symbol, symbol_by_vendor(vendor, table, path))
        plan = replace(plan, layout=layout, symbol=symbol)
        parsed, groups = _parsed(con, table, plan.query(f"regexp_matches(symbol, {literal(CONTROL)})"))
    read, unread, unwanted = (sum(g[2] for g in groups if g[1] == state) for state in (None, "!", "-"))
    if table.is_aligned and not table.is_aligned(sum(group[2] for group in groups), unread > 0):
        raise Misaligned
    rejected = rejects.collect(con, table, parsed, layout, stamp, (read, unread), options.max_rejected)
    notes = list(plan.notes)
    if unwanted:
        notes.append(f"Left out {unwanted:,} rows that are not {'of the wanted kind' if daily else layout.kind}.")
    rows = f"(from {parsed} where {'problem is null' if read < sum(group[2] for group in groups) else 'true'})"

    held = {group[0]: group[2:] for group in groups if group[1] is None}
    warnings: list[str] = []
    if daily:
        values = unpivoted(con, rows, plan.series, vendor, plan.scale)
        con.execute(f"create or replace temp table staged_days as from {values.dates}")
        rows, warnings = without_long_periods(con, values.values, "staged_days")
        notes += values.notes
        if not any(each.name in MEASURES for each in plan.series.values()):
            notes.append("It has no close, returns or variance, so it is not forecast; --columns close=NAME gives one.")
        found = con.execute("select symbol, count(*), 0, 0 from staged_days group by all order by all")
        held = {group[0]: group[1:] for group in found.fetchall()}
    if not held and unwanted:
        raise NoPrices(f"{table.name}: none of its {unwanted:,} rows are {layout.kind} with a price.")
    if not held:
        raise table.error("it has no rows with values. Leave it out, or fetch it again.")
    names, choice_notes = choose_symbols(table, list(held), options.symbol)
    counts, firsts, lasts = zip(*(held[name] for name in names), strict=True)
    chosen = f"symbol in ({literals(names)})" if len(names) < len(held) else "true"
    if len(names) < len(held):
        rows = f"(from {rows} where {chosen})"

    if vendor.empty == "unchanged" and layout.kind == "quotes":
        rows = _carried_forward(rows)
        notes.append("An empty bid or ask was read as unchanged.")

    zones: dict[str, str] = {}
    zone, more = (None, []) if daily else plan.zone()
    symbol = "symbol" if options.symbol is None else literal(options.symbol)
    if daily:
        value = "value"
        if has_units(name for _, name in values.names):
            value, more = to_percent(con, table, rows, "decimal" if vendor.simple_returns else options.units)
        more = [] if vendor.simple_returns else more
        con.execute(
            f"create or replace temp view staged_dates as "
            f"select line, {symbol} as symbol, make_timestamptz(stamp) as ts from staged_days where {chosen}"
        )
        query, fields = f"select *, stamp as utc from {rows}", ["name", f"{value} as value"]
    else:
        fields = [
            f"{name if name in layout.roles else 'null'}::{kind} as {name}" for name, kind in layout.fields.items()
        ]
        if stamp.zoned:
            query = f"select *, stamp as utc from {rows}"
        else:
            zones = {symbol: zone or zone_of(name) for symbol, name in names.items()}
            query, changes = to_utc(con, table, rows, zones, min(firsts), max(lasts))
            more = changes + more
    query = f"select line, {symbol} as symbol, make_timestamptz(utc) as ts, {', '.join(fields)} from ({query})"
    count = read if plan.is_wide and len(names) == len(held) else sum(counts)
    if layout.kind == "bars" and "exchange" in layout.roles:
        query, count, merging = _merged_venues(con, query, count)
        layout, more = replace(layout, fields=FIELDS["bars"]), more + merging
    con.execute(f"create or replace temp view staged as {query}")
    return Staged(
        layout.kind,
        count,
        tuple(name for name in layout.fields if name in layout.roles),
        rejected,
        () if zone else tuple(sorted(set(zones.values()))),
        (*notes, *choice_notes, *more),
        vendor,
        plan.described(zones.values()),
        is_guessed=plan.is_guessed,
        warnings=tuple(warnings),
        has_namesakes=daily and len(set(values.names)) < len(values.names),
    )


def _carried_forward(rows: str) -> str:
    """Quotes with each empty side filled from the row before."""
    sides = (f"last_value({side} ignore nulls) over earlier as {side}" for side in ("bid", "ask"))
    window = "earlier as (partition by symbol order by line rows unbounded preceding)"
    return f"(select * replace ({', '.join(sides)}) from {rows} window {window})"


def _merged_venues(con: duckdb.DuckDBPyConnection, bars: str, count: int) -> tuple[str, int, list[str]]:
    """A query for the bars with one for each stamp instead of one for each venue, their count, and notes."""
    con.execute(f"create or replace temp view staged_venues as {bars}")
    [(venues,)] = con.execute("select count(distinct exchange) from staged_venues").fetchall()
    if venues < 2:
        return f"select * exclude (exchange) from ({bars})", count, []
    [(merged,)] = con.execute(f"create or replace temp table staged_bars as {stored_query('merged_venues')}").fetchall()
    note = (
        f"The {count:,} bars of {venues} venues were merged into {merged:,}. Each has their whole volume and range, "
        "and the open and close of the venue with the most volume."
    )
    return "from staged_bars", merged, [note] * (merged < count)


def _parsed(con: duckdb.DuckDBPyConnection, table: Table, query: str) -> tuple[str, list[tuple[Any, ...]]]:
    """The parsed rows; and for each symbol and outcome, their count and their first and last stamp."""
    parsed = _numbered(con, table, query)
    return parsed, con.execute(
        f"select symbol, if(problem in ({BLANK}, {UNWANTED}), problem, problem[:0] || '!'), count(*), "
        f"min(stamp), max(stamp) from {parsed} group by all order by all"
    ).fetchall()


def _numbered(con: duckdb.DuckDBPyConnection, table: Table, query: str) -> str:
    """The parsed rows with their `line`. Row ids give it at no cost, whereas row_number() runs on one thread.

    So the connection must keep DuckDB's default of preserving the order of insertion.
    """
    if not table.is_read_once:
        return f"({query})"
    # A row needs its symbol or its problem, never both, and a column of text takes a third of the memory.
    packed = "* exclude (symbol, problem), problem is null as is_sound, coalesce(problem, symbol) as label"
    con.execute(f"create or replace temp table staged_text as select {packed} from ({query})")
    line = "" if table.first_line is None else f"rowid % {_UNCOMMITTED_ROWIDS} + {table.first_line} as line,"
    return f"(select {line} *, label as symbol, if(is_sound, null, label) as problem from staged_text)"
