"""The step of the prediction intervals and the value at risk. It reads only the window that they use."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pyarrow as pa

from volhouse.models.arrays import Floats
from volhouse.models.diary import Dates
from volhouse.models.risk import intervals, simulation
from volhouse.orchestration.steps import checkpoints
from volhouse.orchestration.steps.checkpoints import Checkpoint
from volhouse.orchestration.steps.forecast_arrays import Record
from volhouse.warehouse.build.result_rows import as_table
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.settings import RiskSettings, Settings
from volhouse.warehouse.storage.store import Store

CARRIED = "risk_checkpoints"

Columns = dict[str, np.ndarray]  # each [origin, level], or [origin]


def by_level(origins: Dates, levels: Floats, keys: dict[str, Sequence[object]], parts: Sequence[Columns]) -> pa.Table:
    """A row for each part, origin and level at which the first column has a value. `keys` has a value for each part."""
    columns = {name: np.array([part[name] for part in parts]) for name in parts[0]}
    has_value = np.isfinite(next(iter(columns.values())))
    part, at, level = np.nonzero(has_value)
    labels = {name: pa.array(values).take(part) for name, values in keys.items()}
    values = {name: each[part, at] if each.ndim == 2 else each[has_value] for name, each in columns.items()}
    arrays = {name: pa.array(each, from_pandas=True) for name, each in values.items()}
    return pa.table(labels | {"origin": origins[at], "level": levels[level]} | arrays)


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    return checkpoints.resume(store, checkpoints.take(store, CARRIED, scope), scope, _rows, store.settings.risk_models)


STEP = Step(
    "risk",
    reads=("outcomes", "session_returns"),
    makes=("prediction_intervals", "risk", CARRIED),
    compute=_compute,
    settings=tuple(RiskSettings.model_fields),
)


def _rows(settings: Settings, record: Record, earlier: Checkpoint | None, since: dt.date) -> Rows:
    first, dated = checkpoints.place(record, since), checkpoints.next_place(settings, record, earlier)
    covered, levels = (np.array(sorted(set(each))) for each in (settings.interval_levels, settings.risk_levels))
    start, bounds, risks = dated, {}, {}
    for (model, horizon), track in record.tracks.items():
        errors = intervals.Errors.of(track.variances, track.actuals, horizon)
        lower, upper = errors.bounds(track.variances, covered, first)
        bounds[model, horizon], start = {"lower": lower, "upper": upper}, min(start, errors.needed_from(dated))

    returns, n_returns = record.returns(earlier and earlier["had_closes"]), earlier["n_returns"] if earlier else 0
    stand_in = simulation.smoothed(returns**2, (n_returns, earlier["mean_square"] if earlier else 0.0))
    # Standardized returns are counted for a model without forecasts too, since it may get some.
    pairs, none = list(product(settings.risk_models, settings.risk_horizons)), np.full(returns.size, np.nan)
    pasts = []
    for (model, horizon), count in zip(pairs, earlier["n_standardized"] if earlier else [0] * len(pairs), strict=True):
        tracks = record.tracks.get((model, 1)), record.tracks.get((model, horizon))
        next_day, total = (track.variances if track else none for track in tracks)
        pasts.append(simulation.Standardized.of(returns, stand_in, next_day, total, horizon, n_returns, count))
        start = min(start, pasts[-1].needed_from(dated))
        if tracks[0] and tracks[1]:
            risk = pasts[-1].risk(total, levels, first)
            risks[model, horizon] = risk._asdict() | {"target_session": tracks[1].targets[first:]}

    made = {}
    for name, own_levels, parts in (("prediction_intervals", covered, bounds), ("risk", levels, risks)):
        if parts:
            models, horizons = zip(*(order := sorted(parts)), strict=True)
            keys = {"symbol": [record.symbol] * len(parts), "model": models, "horizon": horizons}
            made[name] = by_level(record.sessions[first:], own_levels, keys, [parts[key] for key in order])
    if start:
        row = {
            "start": record.sessions[start].item(),
            "had_closes": bool(earlier and earlier["had_closes"] or np.isfinite(record.close_to_close[:start]).any()),
            "n_returns": n_returns + int(np.isfinite(returns[:start]).sum()),
            "mean_square": float(np.nan_to_num(stand_in[start - 1])),
            "n_standardized": [past.count_before(start) for past in pasts],
        }
        earlier = row
    if earlier:
        made[CARRIED] = as_table(
            CARRIED, [{**earlier, "symbol": record.symbol, "session": record.sessions[dated].item()}]
        )
    return made
