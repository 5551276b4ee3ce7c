"""Each model's cumulative QLIKE less a benchmark's, over the rows of the view `compared`.

That view's joins would take most of the report's time. Here each day of each symbol is a cell of an array, so a join
is an index.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from volhouse.sql import query
from volhouse.warehouse.storage.database import Row

Array = NDArray[Any]

EPOCH = dt.date(1970, 1, 1)
POINTS = 200  # of a curve


class _Cells:
    """A symbol's last cell stays empty, and stands for the sessions ahead. Cell 0 takes the rows of other symbols."""

    def __init__(self, con: duckdb.DuckDBPyConnection, shown: Sequence[Row]) -> None:
        self._con, self._symbols = con, [row["symbol"] for row in shown]
        self._firsts, self._lasts = (
            np.array([0, *((row[name] - EPOCH).days for row in shown)], dtype=np.int32)
            for name in ("first_session", "last_session")
        )
        self.starts = np.cumsum([0, *(self._lasts - self._firsts + 2)], dtype=np.int32)  # by owner

    def read(self, name: str, **parameters: object) -> dict[str, Array]:
        """A query's columns, in which the date `day` becomes `cell`, and the date `target` a cell too."""
        chosen = {"symbols": self._symbols, "first": self._symbols[0], "last": self._symbols[-1]}
        found = self._con.execute(query(name), chosen | parameters).to_arrow_table()
        columns = {
            key: (each.cast(pa.int32()) if each.type == pa.date32() else each).to_numpy()
            for key, each in zip(found.column_names, found.columns, strict=True)
        }
        owners, days = columns["owner"], columns.pop("day")
        firsts, lasts, starts = (each.take(owners) for each in (self._firsts, self._lasts, self.starts))
        is_own, zeros = (owners > 0) & (days >= firsts) & (days <= lasts), starts - firsts
        columns["cell"] = (zeros + days) * is_own
        if "target" in columns:
            columns["target"] = (zeros + np.fmin(columns["target"], lasts + 1).astype(np.int32, copy=False)) * is_own
        return columns

    def spread(self, cells: Array, values: Array) -> Array:
        """A value for every cell, which is NaN where none is given."""
        spread = np.full(self.starts[-1], np.nan)
        spread[cells], spread[0] = values, np.nan
        return spread


def curves(con: duckdb.DuckDBPyConnection, shown: Sequence[Row], horizon: int) -> Iterator[Row]:
    """For a few rows of `shown` that have a benchmark, in the order of their symbols."""
    cells, names = _Cells(con, shown), sorted({model for row in shown for model in row["compared"]})
    losses, is_past = (dict(zip(names, each[1:], strict=True)) for each in _losses(cells, names, horizon))
    for row, own in zip(shown, map(slice, cells.starts[1:-1], cells.starts[2:]), strict=True):
        models = [model for model in row["compared"] if is_past[model][own].any()]
        if (benchmark := row["benchmark"]) not in models:
            continue
        is_common = np.logical_and.reduce([is_past[model][own] for model in models])
        if not (days := np.flatnonzero(is_common & ~np.isnan(losses[benchmark][own]))).size:
            continue
        size, longer = divmod(days.size, POINTS)
        stretches = np.arange(1, min(days.size, POINTS) + 1)
        ends = size * stretches + np.minimum(stretches, longer) - 1
        x = (np.datetime64(row["first_session"]) + days[ends]).tolist()
        for model in sorted(set(models) - {benchmark}, key=lambda name: (name != row["model"], name)):
            excess = np.nancumsum(losses[model][own][days] - losses[benchmark][own][days])[ends]
            yield {"symbol": row["symbol"], "model": model, "benchmark": benchmark, "x": x, "y": excess.tolist()}


def _losses(cells: _Cells, models: list[str], horizon: int) -> tuple[Array, Array]:
    """[1 + model, cell]: the loss of the forecast made there, and whether its sessions have passed."""
    series, made = cells.read("report_outcomes"), cells.read("report_forecasts", models=models, horizon=horizon)
    counts, sums, variances, filled = (
        cells.spread(series["cell"], series[name]) for name in ("n_usable", "cumulative", "variance", "cell")
    )
    origins, targets = made["cell"], made["target"]
    summed = variances[targets] if horizon == 1 else sums[targets] - sums[origins]
    with np.errstate(all="ignore"):
        ratios = np.where(counts[targets] - counts[origins] == horizon, summed, np.nan) / made["variance"]
        qlike = ratios - np.log(ratios) - 1
    lasts = np.maximum.reduceat(np.nan_to_num(filled), cells.starts[:-1])
    shape, places = (len(models) + 1, cells.starts[-1]), made["entrant"].astype(np.int64) * cells.starts[-1] + origins
    losses, is_past = np.full(shape, np.nan), np.zeros(shape, dtype=np.bool_)
    losses.ravel()[places], is_past.ravel()[places] = qlike, targets <= lasts[made["owner"]]
    return losses, is_past
