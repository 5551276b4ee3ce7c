"""What the report shows of whole histories: cumulative losses, backtests, and the coverage of intervals.

These are the numbers of the views `compared`, `risk_backtests` and `interval_coverage`, whose joins and windows would
take most of the report's time. Here each day of each symbol is a cell of an array, so a join is an index.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from volhouse.sql import query
from volhouse.warehouse.build.catalog import relations

Row = dict[str, Any]
Array = NDArray[Any]
Columns = dict[str, Array]

EPOCH = dt.date(1970, 1, 1)
POINTS = 200  # of a curve
RECENT_LOSSES = 250  # as in `backtests_of`


class TrackRecord:
    """Of a few symbols, given in order as rows of `shown` that have the same model."""

    def __init__(self, con: duckdb.DuckDBPyConnection, shown: Sequence[Row]) -> None:
        self._con, self._shown, self._model = con, shown, shown[0]["model"]
        self._symbols = [row["symbol"] for row in shown]
        # By owner. A symbol's last cell stays empty, and stands for the sessions ahead. Cell 0 takes all stray rows.
        self._firsts, self._lasts = (
            np.array([0, *((row[name] - EPOCH).days for row in shown)], dtype=np.int32)
            for name in ("first_session", "last_session")
        )
        self._starts = np.cumsum([0, *(self._lasts - self._firsts + 2)], dtype=np.int32)
        self._zeros = self._starts[:-1] - self._firsts  # the cell that 1970-01-01 would have

    def losses(self, horizon: int) -> Iterator[Row]:
        """Each model's cumulative QLIKE less the benchmark's, at the origins where every model has a forecast."""
        names = sorted({model for row in self._shown for model in row["compared"] or ()})
        if not names:
            return
        made = self._read("forecasts", models=names, horizon=horizon)
        lasts = np.maximum.reduceat(np.nan_to_num(self._series["cell"]), self._starts[:-1])
        with np.errstate(all="ignore"):
            ratio = self._actual(made["cell"], made["target"], horizon) / made["variance"]
            qlike = ratio - np.log(ratio) - 1
        shape, places = (len(names) + 1, self._starts[-1]), made["entrant"] * self._starts[-1] + made["cell"]
        all_losses, all_past = np.full(shape, np.nan), np.zeros(shape, dtype=np.bool_)
        all_losses.ravel()[places], all_past.ravel()[places] = qlike, made["target"] <= lasts[made["owner"]]
        losses, is_past = (dict(zip(names, each[1:], strict=True)) for each in (all_losses, all_past))
        for row, own in self._each():
            models = [model for model in row["compared"] or () if is_past[model][own].any()]
            if (benchmark := row["benchmark"]) not in models:
                continue
            is_common = np.logical_and.reduce([is_past[model][own] for model in models])
            if not (days := np.flatnonzero(is_common & ~np.isnan(losses[benchmark][own]))).size:
                continue
            size, longer = divmod(days.size, POINTS)
            stretches = np.arange(1, min(days.size, POINTS) + 1)
            ends = size * stretches + np.minimum(stretches, longer) - 1
            x = [row["first_session"] + dt.timedelta(day) for day in days[ends].tolist()]
            for model in sorted(set(models) - {benchmark}, key=lambda name: (name != self._model, name)):
                excess = np.nancumsum(losses[model][own][days] - losses[benchmark][own][days])[ends]
                yield {"symbol": row["symbol"], "model": model, "benchmark": benchmark, "x": x, "y": excess.tolist()}

    def backtests(self) -> list[Row]:
        (counts, sums), counted = self._running_returns(), []
        risk = self._read("risk", model=self._model)
        for horizon, level, rows in _by_level(risk):
            origins, targets = risk["cell"][rows], risk["target"][rows]
            is_due = np.floor(counts / horizon) * horizon == counts
            tested = np.flatnonzero(is_due[origins] & (counts[targets] - counts[origins] == horizon))
            tested = tested[np.argsort(origins[tested], kind="stable")]
            origins, rows = origins[tested], rows[tested]
            columns = (
                sums[origins] - sums[targets[tested]],
                risk["value_at_risk"][rows],
                risk["expected_shortfall"][rows],
            )
            edges = np.searchsorted(origins, self._starts[1:])
            for row, first, end in zip(self._shown, edges[:-1], edges[1:], strict=True):
                if first < end:
                    hits = _hits(*(each[first:end] for each in columns))
                    counted.append({"symbol": row["symbol"], "horizon": horizon, "level": level, **hits})
        if not counted:
            return []
        # From its file, since a home that cannot be written may be older than the macro.
        self._con.execute(relations()["hit_tests"].statement.replace("macro internal.", "or replace temp macro ", 1))
        self._con.register("counted", pa.Table.from_pylist(counted))
        return list(self._con.execute("from hit_tests('counted') order by horizon, level").to_arrow_table().to_pylist())

    def coverage(self) -> Iterator[Row]:
        bounds = self._read("intervals", model=self._model)
        made = self._read("targets", model=self._model) if bounds["cell"].size else {}
        for horizon, level, rows in _by_level(bounds):
            own = np.flatnonzero(made["horizon"] == horizon)
            origins = made["cell"][own]
            actual = self._spread(origins, self._actual(origins, made["target"][own], horizon))[bounds["cell"][rows]]
            lower, upper, owner = (bounds[name][rows] for name in ("lower", "upper", "owner"))
            cases = ~np.isnan(actual), (actual >= lower) & (actual <= upper), actual < lower, actual > upper
            counts = (np.bincount(owner[case], minlength=self._firsts.size)[1:].tolist() for case in cases)
            for symbol, n, inside, below, above in zip(self._symbols, *counts, strict=True):
                if n:
                    shares = {"coverage": inside / n, "below": below / n, "above": above / n}
                    yield {"symbol": symbol, "horizon": horizon, "level": level, "n": n, **shares}

    @cached_property
    def _series(self) -> Columns:
        return self._on_cells(self._read("outcomes"))

    def _actual(self, origins: Array, targets: Array, horizon: int) -> Array:
        """As in `outcomes`."""
        counts, sums = self._series["n_usable"], self._series["cumulative"]
        summed = self._series["variance"][targets] if horizon == 1 else sums[targets] - sums[origins]
        return np.where(counts[targets] - counts[origins] == horizon, summed, np.nan)

    def _running_returns(self) -> tuple[Array, Array]:
        """The `n_returns` and the `cumulative` of `session_returns`."""
        given = self._on_cells(self._read("returns"))
        counts, sums = np.full((2, self._starts[-1]), np.nan)
        for _, own in self._each():
            cells = own.start + np.flatnonzero(~np.isnan(self._series["cell"][own] + given["cell"][own]))
            closes, opens = given["close_to_close"][cells], given["open_to_close"][cells]
            opens[:1] = np.nan
            returns = np.where(np.logical_or.accumulate(~np.isnan(closes)), closes, opens)
            returns[self._series["is_usable"][cells] == 0] = np.nan
            counts[cells], sums[cells] = np.cumsum(~np.isnan(returns)), np.nancumsum(returns)
        return counts, sums

    def _each(self) -> Iterator[tuple[Row, slice]]:
        return zip(self._shown, map(slice, self._starts[1:-1], self._starts[2:]), strict=True)

    def _read(self, name: str, **parameters: object) -> Columns:
        """A query's columns, in which the date `day` becomes `cell`, and the date `target` a cell too."""
        chosen = {"symbols": self._symbols, "first": self._symbols[0], "last": self._symbols[-1]}
        found = self._con.execute(query(f"report_{name}"), chosen | parameters).to_arrow_table()
        columns = {
            key: (each.cast(pa.int32()) if each.type == pa.date32() else each).to_numpy()
            for key, each in zip(found.column_names, found.columns, strict=True)
        }
        owners, days = columns["owner"], columns.pop("day")
        firsts, lasts, zeros = (each.take(owners) for each in (self._firsts, self._lasts, self._zeros))
        is_own = (owners > 0) & (days >= firsts) & (days <= lasts)
        columns["cell"] = (zeros + days) * is_own
        if "target" in columns:
            columns["target"] = (zeros + np.fmin(columns["target"], lasts + 1).astype(np.int32, copy=False)) * is_own
        return columns

    def _on_cells(self, columns: Columns) -> Columns:
        return {name: self._spread(columns["cell"], values) for name, values in columns.items() if name != "owner"}

    def _spread(self, cells: Array, values: Array) -> Array:
        """A value for every cell, which is NaN where none is given."""
        spread = np.full(self._starts[-1], np.nan)
        spread[cells], spread[0] = values, np.nan
        return spread


def _by_level(columns: Columns) -> Iterator[tuple[int, float, Array]]:
    """The numbers of the rows of each horizon and level."""
    for horizon in np.flatnonzero(np.bincount(columns["horizon"])).tolist():
        rows = np.flatnonzero(columns["horizon"] == horizon)
        levels = columns["level"][rows]
        for level in sorted(pa.array(levels).unique().to_pylist()):
            yield horizon, level, rows[levels == level]


def _hits(loss: Array, value_at_risk: Array, shortfall: Array) -> Row:
    """What `hit_tests` needs, of losses in the order of time."""
    is_hit = loss > value_at_risk
    n00, n01, n10, n11 = np.bincount(2 * is_hit[:-1] + is_hit[1:], minlength=4).tolist()
    ratios = loss[is_rated] / shortfall[is_rated] if (is_rated := is_hit & (shortfall != 0)).any() else None
    return {
        "n": loss.size,
        "exceedances": int(is_hit.sum()),
        **{"n00": n00, "n01": n01, "n10": n10, "n11": n11},
        "recent_exceedances": int(is_hit[-RECENT_LOSSES:].sum()),
        "n_recent": min(loss.size, RECENT_LOSSES),
        "shortfall_ratio": None if ratios is None else float(ratios.mean()),
    }
