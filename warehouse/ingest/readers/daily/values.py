"""From the parsed rows of a daily table to one row for each value."""

from typing import NamedTuple

import duckdb

from volhouse.sql import query
from volhouse.warehouse.ingest.readers.columns import DAILY_NAMES, DAILY_PRICES, MEASURES, RETURNS, plain
from volhouse.warehouse.ingest.readers.daily.series import Series, own_name
from volhouse.warehouse.ingest.readers.numbers import is_placeholder
from volhouse.warehouse.ingest.readers.table import listed, shown
from volhouse.warehouse.ingest.readers.vendors import Vendor
from volhouse.warehouse.quoting import literal, literals

_RANGE = ("open", "high", "low")
_NO_ACTION = {"split": "0, 1", "dividend": "0"}


class Unpivoted(NamedTuple):
    values: str  # SQL for `line`, `stamp`, `symbol`, `name` and `value`
    dates: str  # SQL for the distinct `line`, `stamp` and `symbol` of those, and `has_measure`. It is far quicker
    names: list[tuple[str, str]]  # the symbol, if it has one, and the name of each value that a row can give
    notes: list[str]


def unpivoted(
    con: duckdb.DuckDBPyConnection, rows: str, series: dict[str, Series], vendor: Vendor, scale: float | None
) -> Unpivoted:
    """A column of no one symbol belongs to every symbol."""
    values, names = {field: field for field in series}, {field: each.name for field, each in series.items()}
    notes = []
    for field, each in series.items():
        if each.name in DAILY_PRICES:
            price = f"nullif(abs({field}), 0)" if vendor.signed_prices else field
            values[field] = f"if({is_placeholder(field)}, null, {price}){f' / {scale!r}' if scale else ''}"
        elif each.name in RETURNS and vendor.simple_returns:
            values[field] = f"ln(nullif(greatest(1 + {field} / {vendor.simple_returns}, 0), 0))"
            notes.append(f"{each.column.label} holds simple returns, which were stored as log returns.")
    notes += _on_one_basis(con, rows, series, values, names)
    symbols = sorted({each.symbol for each in series.values() if each.symbol})
    owned: dict[str, list[str]] = {}
    for field, each in series.items():
        for symbol in [each.symbol] if each.symbol else symbols or [""]:
            owned.setdefault(symbol, []).append(field)
    for field, name in names.items():
        if name in _NO_ACTION:
            values[field] = f"if({values[field]} in ({_NO_ACTION[name]}), null, {values[field]})"

    def has_any(fields: list[str]) -> str:
        return f"({' or '.join(f'{field} is not null' for field in fields) or 'false'})"

    def unnested(**lists: list[str]) -> str:
        """Lists side by side take half as long as a list of structs."""
        lists = {name: each[:1] if name == "symbol" and not symbols else each for name, each in lists.items()}
        columns = (
            f"unnest([{', '.join(each)}]) as {name}" if len(each) > 1 else f"{each[0]} as {name}"
            for name, each in lists.items()
        )
        return f"select line, stamp, {', '.join(columns)} from (select line, stamp, symbol, {given} from {rows})"

    given = ", ".join(f"{sql} as {field}" for field, sql in values.items())
    whose = {symbol: literal(symbol) if symbol else "symbol" for symbol in owned}
    cells = [(symbol, field) for symbol, fields in owned.items() for field in fields]
    long = unnested(
        symbol=[whose[symbol] for symbol, _ in cells],
        name=[literal(names[field]) for _, field in cells],
        value=[field for _, field in cells],
    )
    dates = unnested(
        symbol=list(whose.values()),
        has_value=list(map(has_any, owned.values())),
        has_measure=[has_any([field for field in fields if names[field] in MEASURES]) for fields in owned.values()],
    )
    return Unpivoted(
        f"(from ({long}) where value is not null)",
        f"(select * exclude (has_value) from ({dates}) where has_value)",
        [(symbol, names[field]) for symbol, field in cells],
        notes,
    )


def _on_one_basis(
    con: duckdb.DuckDBPyConnection, rows: str, series: dict[str, Series], values: dict[str, str], names: dict[str, str]
) -> list[str]:
    """Where the close is an adjusted one, change `values` and `names` so that no other column contradicts it."""

    def is_adjusted(field: str) -> bool:
        column = series[field].column
        return "adj" in plain(column.name if column.symbol else column.given_name or column.name)

    notes = []
    for close in [field for field, each in series.items() if each.name == "close" and is_adjusted(field)]:
        own = {field: each for field, each in series.items() if each.symbol == series[close].symbol}
        raw = [field for field, each in own.items() if each.name in _RANGE and not is_adjusted(field)]
        closes = [
            f for f, each in own.items() if plain(each.column.name) in DAILY_NAMES["close"].split() and f != close
        ]
        set_aside = [field for field, each in own.items() if each.name in ("split", "dividend")]
        source = shown(series[close].column.given_name or series[close].column.name)
        if raw and closes:
            values |= {field: f"{values[field]} * {close} / nullif({closes[0]}, 0)" for field in raw}
            notes.append(f"The open, high and low were put on the basis of {source}.")
        elif len(bounds := [field for field in raw if names[field] != "open"]) == 2:
            inside = f"{close} between 0.999 * least({', '.join(bounds)}) and 1.001 * greatest({', '.join(bounds)})"
            [(share,)] = con.execute(f"select coalesce(avg(({inside})::int), 1) from {rows}").fetchall()
            if share < 0.9:
                set_aside += raw
                notes.append(f"The open, high and low are not on the basis of {source}, so only the closes are used.")
        names |= {field: own_name(names[field]) for field in set_aside}
    return notes


def without_long_periods(con: duckdb.DuckDBPyConnection, rows: str, dates: str) -> tuple[str, list[str]]:
    """`rows` with the measures of weeks, months and longer under other names, and warnings."""
    found = con.execute(f"with given as not materialized (from {dates}) from ({query('daily_periods')})")
    cases, warnings = [], []
    for period, symbols in found.fetchall():
        cases.append(f"when symbol in ({literals(symbols)}) then '{period}_' || name")
        warnings.append(
            f"The rows of {listed(symbols)} are {period}, not daily, so they are not forecast: each would count as one "
            f"day, and overstate the volatility. They are stored under names such as {period}_close. Load daily prices."
        )
    name = f"case when name not in ({literals(DAILY_NAMES)}) then name {' '.join(cases)} else name end"
    return (f"(select * replace ({name} as name) from {rows})" if cases else rows), warnings
