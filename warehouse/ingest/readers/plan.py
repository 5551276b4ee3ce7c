"""How a table is to be read: its vendor, kind, columns, stamps and symbol, settled before any row is parsed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import duckdb

from volhouse.warehouse.ingest.readers import events, naming
from volhouse.warehouse.ingest.readers.columns import DAILY_PRICES, PRICES, Layout, find_layout, named
from volhouse.warehouse.ingest.readers.daily.dates import find_dates, from_timestamps, with_serial_dates
from volhouse.warehouse.ingest.readers.daily.series import Series, daily_layout
from volhouse.warehouse.ingest.readers.daily.wide import with_symbols
from volhouse.warehouse.ingest.readers.numbers import sample_numbers, without, without_currency
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.rows import parse_query
from volhouse.warehouse.ingest.readers.symbols import (
    bar_minutes,
    by_identifier,
    read_symbol,
    symbol_in_path,
    symbol_in_titles,
    unpadded,
)
from volhouse.warehouse.ingest.readers.table import Column, Table, shown
from volhouse.warehouse.ingest.readers.times.stamps import Stamp, date_stamp, find_stamp
from volhouse.warehouse.ingest.readers.vendors import ASK, EXCHANGE, Vendor, profiles, recognize


@dataclass(frozen=True)
class Plan:
    table: Table
    options: ReadOptions
    vendor_name: str | None
    vendor: Vendor
    layout: Layout
    series: dict[str, Series]  # of a daily table
    stamp: Stamp
    symbol: str  # SQL
    scale: float | None  # what prices are divided by
    keep: Mapping[str, Sequence[str]]
    notes: tuple[str, ...]

    @property
    def is_wide(self) -> bool:
        return any(each.symbol for each in self.series.values())

    @property
    def is_guessed(self) -> bool:
        return not self.is_wide and "symbol" not in self.layout.roles and self.options.symbol is None

    @property
    def fields(self) -> tuple[str, ...]:
        """Those of the kind that the source has."""
        return tuple(name for name in self.layout.fields if name in self.layout.roles)

    def query(self, symbol_fault: str | None = None) -> str:
        how = (self.options.decimal, self.scale, self.keep, self.vendor, symbol_fault)
        return parse_query(self.table, self.layout, self.symbol, self.stamp, *how)

    def zone(self) -> tuple[str | None, list[str]]:
        """The zone of ticks' or bars' stamps that have none, or None for each symbol's calendar's; and notes."""
        options, stamp, vendor = self.options, self.stamp, self.vendor
        if stamp.zoned:
            unused = "The stamps are epoch times or carry their own zone, so --tz was not used."
            return None, [unused] * (options.tz not in (None, "UTC"))
        zone = options.tz or stamp.zone or vendor.tz
        if zone == ASK or (zone == EXCHANGE and not options.has_calendar):
            raise self.table.error(
                f"its layout ({self.vendor_name}) is written by several sources on different clocks, and a stamp such "
                f"as {shown(stamp.example)} does not say which. Give the zone with --tz, or the source with --vendor."
                + f" {vendor.advice}".rstrip()
            )
        if zone in (None, EXCHANGE):
            return None, []
        note = f"Times were read on the clock of {self.vendor_name}'s files, {zone}; --tz sets another."
        return zone, [note] * (zone == vendor.tz and not options.tz)

    def described(self, zones: Iterable[str]) -> dict[str, str]:
        """For a dry run."""
        reading = {"format": self.table.form, "vendor": self.vendor_name or "none", "time": self.stamp.source}
        reading["zone"] = "none: dates" if self.series else ", ".join(sorted(set(zones))) or "in the stamps"
        for role, column in self.layout.roles.items():
            each = self.series.get(role)
            reading.setdefault(" ".join(filter(None, (each.symbol, each.name))) if each else role, column.label)
        return reading


def make_plan(
    con: duckdb.DuckDBPyConnection,
    path: PurePath | None,
    options: ReadOptions,
    zone_of: Callable[[str], str],
    table: Table,
) -> Plan:
    padded = [column for column in table.columns if column.type == "BLOB" or "\0" in "".join(column.sample)]
    table = replace(table, columns=tuple(unpadded(c) if c in padded else c for c in table.columns))
    vendor_name, vendor, table = _with_names(without_currency(table), path, options)
    if table.columns and not table.columns[0].sample:
        raise table.error("it has column names but no rows that fit them. Leave it out, or fetch it again.")
    if daily := _as_daily(con, table.read_whole(), path, options, vendor, zone_of):
        table, (_, stamp, layout, series) = replace(daily[0], relation=table.relation), daily
    else:
        layout, series = find_layout(table), {}
        stamp = find_stamp(con, table, layout, options.dates or vendor.dates, path)
    is_wide = any(each.symbol for each in series.values())
    in_name = symbol_by_vendor(vendor, table, path)
    symbol, notes = ("''", []) if is_wide else read_symbol(table, layout, path, options.symbol, in_name)
    prices = [each.column for each in series.values() if each.name in DAILY_PRICES]
    prices += [column for role, column in layout.roles.items() if role in PRICES]
    scale = options.price_scale or (vendor.price_scale if vendor.price_scale and _are_whole(prices) else None)
    by_profile = vendor.keep | (vendor.keep_trades if layout.kind == "trades" else {})
    keep, kept_notes = (by_profile, []) if by_profile else events.wanted_rows(con, table, layout)
    notes = [*table.notes, *layout.notes, *stamp.notes, *notes, *kept_notes]
    notes += [f"Prices were divided by {scale:g}."] if scale else []
    return Plan(table, options, vendor_name, vendor, layout, series, stamp, symbol, scale, keep, tuple(notes))


def symbol_by_vendor(vendor: Vendor, table: Table, path: PurePath | None) -> str | None:
    return vendor.symbol(path, bar_minutes(table)) if vendor.file else None


def _with_names(table: Table, path: PurePath | None, options: ReadOptions) -> tuple[str | None, Vendor, Table]:
    """The vendor, if any, and the table with a name for each column that matters."""
    has_header = any(column.name for column in table.columns) or not table.texts
    row = "|".join(column.typical for column in table.columns)
    first_line = "|".join(column.name for column in table.columns) if has_header else row
    known = profiles(options.own_vendors)
    name = options.vendor or recognize(known, path, first_line, row)
    vendor = known[name] if name else Vendor()
    if vendor.refusal and not options.columns:
        raise table.error(vendor.refusal)
    columns = vendor.columns or (None if has_header else vendor.columns_by_count.get(len(table.columns)))
    if columns and (not options.columns or "=" in options.columns):
        table = naming.rename(table, columns)
    elif not has_header and not options.columns:
        table = naming.name_by_values(table)
    if options.columns:
        table = naming.rename(
            replace(table, columns=tuple(replace(c, is_chosen=False) for c in table.columns)), options.columns
        )
    return name, vendor, table


def _are_whole(prices: list[Column]) -> bool:
    """Whether prices are in fixed point: written as integers, or as floats that are whole and too large for prices."""
    texts = [value for column in prices for value in column.sample if value]
    numbers = [value for sample in sample_numbers(prices) for value in sample if abs(value) > 0]
    is_large = bool(numbers) and all(value % 1 == 0 and abs(value) >= 1e7 for value in numbers)
    return is_large or (bool(texts) and all(value.lstrip("-").isdigit() for value in texts))


def _as_daily(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    path: PurePath | None,
    options: ReadOptions,
    vendor: Vendor,
    zone_of: Callable[[str], str],
) -> tuple[Table, Stamp, Layout, dict[str, Series]] | None:
    """None if it is no daily table."""
    table = by_identifier(con, table, vendor.identifier) if vendor.identifier else table
    table = with_symbols(with_serial_dates(table), options.symbol)
    if dates := find_dates(table, vendor):
        stamp: Stamp | None = date_stamp(con, table, dates, options.dates or vendor.dates)
    else:
        in_name = vendor.symbol(path) or symbol_in_titles(table) or (symbol_in_path(path) if path else None)
        stamp = from_timestamps(con, table, path, options, vendor, in_name, zone_of)
    if stamp is None:
        return None
    layout, series = daily_layout(table, (dates,) if dates else tuple(named(table, "stamp")))
    if vendor.missing:
        coded = {field: each.column for field, each in series.items() if each.name not in DAILY_PRICES}
        layout = replace(layout, roles=layout.roles | {f: without(c, vendor.missing) for f, c in coded.items()})
    return table, stamp, layout, series
