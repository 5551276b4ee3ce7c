"""The units of a daily table, declared or inferred, as SQL that brings each column to percent.

The first variance measure sets the units. Libraries mix them, so each other column takes the power of ten that brings
it nearest to that one, where there are rows enough to tell.
"""

import math
from collections.abc import Iterable

import duckdb

from volhouse.sql import query
from volhouse.warehouse.ingest.readers.columns import QUARTICITIES, RETURNS, VARIANCES
from volhouse.warehouse.ingest.readers.table import Table

ENOUGH_ROWS = 30
DECIMAL = (1e-8, 1.5e-3)  # median variances that can only be decimal: 0.01% to 4% a day
PERCENT = (0.05, 25.0)  # and those that can be percent squared, but also annual volatilities
LEAST_SPREAD = 0.7  # of the logs. A variance has about 1, and a volatility half of that
AGREEING = (0.4, 2.5)  # squared returns over the variance, medians, in the same units
MEDIAN_SQUARE = 0.455  # of a standard normal


def has_units(names: Iterable[str]) -> bool:
    """Whether values under these names can need `to_percent`."""
    return not {*VARIANCES, *RETURNS}.isdisjoint(names)


def to_percent(con: duckdb.DuckDBPyConnection, table: Table, rows: str, declared: str | None) -> tuple[str, list[str]]:
    """SQL for the `value` of `rows` in percent, and notes for the summary."""
    found = con.execute(f"with given as (from {rows}) from ({query('daily_sizes')})", {"returns": RETURNS}).fetchall()
    middle = {name: value for name, value, _, _ in found}
    enough = {name for name, _, _, count in found if count >= ENOUGH_ROWS}
    first = next((name for name in VARIANCES if name in middle), None)
    returns = [name for name in RETURNS if name in middle]
    if first is None and not returns:
        return "value", []
    squares = middle[""] / MEDIAN_SQUARE if "" in enough else None
    if first is None:
        units, why = (
            (declared, "as declared") if declared else _infer_returns(table, middle[returns[0]], returns[0] in enough)
        )
    else:
        spread = next(spread for name, _, spread, _ in found if name == first) if first in enough else 0.0
        units, why = (declared, "as declared") if declared else _infer(table, first, middle[first], spread, squares)

    base = 100.0 if units == "decimal" else 1.0
    level = None if first is None else middle[first] ** 2 / 252 if units == "annual" else middle[first] * base**2
    words = {"decimal": "decimal", "percent": "percent", "annual": "annual volatility in percent"}[units]
    cases, notes = [], [f"The units are {words}, {why}{'' if declared else '; --units declares others'}."]
    for name, power in [*((n, 1) for n in RETURNS), *((n, 2) for n in VARIANCES), *((n, 4) for n in QUARTICITIES)]:
        factor = base**power
        if units == "annual" and power == 2:
            cases.append(f"when '{name}' then sign(value) * value * value / 252")
            continue
        if level and name in enough:
            # Both are on the scale of a square here, since the returns' sizes are those of their squares.
            ratio = level ** max(power // 2, 1) / middle[name]
            factor = (100.0 if power == 1 else 1e4) ** round(math.log(ratio, 1e4))
        if factor != base**power:
            notes.append(f"{name} is in other units than {first}, and was multiplied by {factor:g}.")
        cases.append(f"when '{name}' then value * {factor!r}::double")
    return f"case name {' '.join(cases)} else value end", notes


def _infer(table: Table, name: str, middle: float, spread: float, squares: float | None) -> tuple[str, str]:
    for units, factor, (low, high) in (("decimal", 1e4, DECIMAL), ("percent", 1.0, PERCENT)):
        ratio = squares / (middle * factor) if squares else 1.0
        if squares and AGREEING[0] < ratio < AGREEING[1]:
            return units, f"since {name} then agrees with the squared returns"
        if low < middle < high and 0.1 < ratio < 10 and (units == "decimal" or spread > LEAST_SPREAD):
            return units, f"since {name} has a median of {middle:.3g}{' and varies as a variance does' * (factor == 1)}"
    raise table.error(
        f"{name} has a median of {middle:.3g}, which does not settle its units. Give --units decimal or "
        "--units percent for a daily variance, or --units annual for a volatility in percent a year."
    )


def _infer_returns(table: Table, square: float, is_enough: bool) -> tuple[str, str]:
    variance = square / MEDIAN_SQUARE
    for units, (low, high) in (("decimal", DECIMAL), ("percent", PERCENT)):
        if is_enough and low < variance < high:
            return units, f"since a typical return is {math.sqrt(variance):.3g}"
    raise table.error("the size of its returns does not settle their units. Give --units decimal or --units percent.")
