"""Each symbol's daily series, read from the warehouse as the arrays that a model takes."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volhouse.warehouse.quoting import identifier, literals
from volhouse.warehouse.store import Store

Dates = NDArray[np.datetime64]

OWN_COLUMNS = {"returns": "daily_series.ret", "realized": "daily_series.variance"}


@dataclass(frozen=True)
class History:
    symbol: str
    sessions: Dates  # every finished session that has data; a forecast is made after each
    is_usable: NDArray[np.bool_]
    inputs: dict[str, NDArray[np.float64]]  # of the usable sessions alone, so that lags skip the others
    calendar: Dates  # every session of its calendar, the future's too


def histories(store: Store, symbols: Collection[str], inputs: Collection[str]) -> Iterator[History]:
    """An input is `returns`, `realized` for the target, or a column of the relation `realized`."""
    columns = [f"{OWN_COLUMNS.get(name) or f'realized.{identifier(name)}'} as {identifier(name)}" for name in inputs]
    joined = "" if set(inputs) <= OWN_COLUMNS.keys() else "join realized using (symbol, session)"
    table = store.con.execute(
        f"select symbol, session, is_usable, {', '.join(columns)} from daily_series {joined} "
        f"where symbol in ({literals(symbols)}) order by symbol, session"
    ).to_arrow_table()
    arrays: dict[str, Any] = {name: table[name].to_numpy() for name in ["session", "is_usable", *inputs]}
    calendar_of = dict(store.rows("select symbol, calendar from instruments"))
    calendars = {name: _calendar(store, name) for name in {calendar_of[symbol] for symbol in symbols}}
    start = 0
    for counted in table["symbol"].value_counts().to_pylist():
        symbol, rows = counted["values"], slice(start, start + counted["counts"])
        usable = arrays["is_usable"][rows]
        series = {name: arrays[name][rows][usable] for name in inputs}
        yield History(symbol, arrays["session"][rows], usable, series, calendars[calendar_of[symbol]])
        start = rows.stop


def _calendar(store: Store, name: str) -> Dates:
    found = store.con.execute("select session from sessions where calendar = ? order by session", [name])
    return np.asarray(found.to_arrow_table()["session"].to_numpy())
