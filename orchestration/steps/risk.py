"""The step of the prediction intervals and the value at risk. It reads only the window that they use."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.models.arrays import Flags, Floats
from volhouse.models.diary import Dates
from volhouse.models.risk import event_days, intervals, simulation
from volhouse.orchestration.steps import checkpoints
from volhouse.orchestration.steps.checkpoints import Checkpoint, Made
from volhouse.orchestration.steps.forecast_arrays import Record
from volhouse.orchestration.steps.risk_counts import Counts
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.settings import RiskSettings, Settings
from volhouse.warehouse.storage.database import Row
from volhouse.warehouse.storage.store import Store

CARRIED = "risk_checkpoints"
COUNTED = ("models", "horizons", "counts", "recent_hits")  # its columns that hold the `Counts`

Columns = dict[str, np.ndarray]  # each [origin, level], or [origin]
Parts = dict[tuple[str, int], Columns]  # by model and horizon


class Losses(NamedTuple):
    """By origin, as in `risk_outcomes`."""

    tested: Floats  # NaN where a backtest does not use it
    is_gap: Flags


def by_level(
    origins: Dates, levels: Floats, keys: Mapping[str, Sequence[object]], parts: Sequence[Columns]
) -> pa.Table:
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
    makes=("prediction_intervals", "risk", "coverage_shares", "hit_counts", CARRIED),
    compute=_compute,
    version=2,
    settings=tuple(RiskSettings.model_fields),
)


def _rows(settings: Settings, record: Record, earlier: Checkpoint | None, since: dt.date) -> Made:
    """Intervals and risk are computed from the first origin that is not counted yet, and stored from `since` on."""
    covered, levels = (np.array(sorted(set(each))) for each in (settings.interval_levels, settings.risk_levels))
    first = checkpoints.place(record, earlier["counted_to"]) if earlier else 0
    dated, counted_to = checkpoints.next_places(settings, record, earlier)
    bounds, start = _bounds(record, covered, first, counted_to)
    risks, losses, state = _risks(settings, record, earlier, levels, first, counted_to, start)

    def counted(counts: Counts, key: tuple[str, int], own: slice) -> Counts:
        if key in bounds:
            actual = record.tracks[key].actuals[first:]
            counts = counts.with_outcomes(actual[own], bounds[key]["lower"][own], bounds[key]["upper"][own])
        if key in risks:
            value_at_risk, shortfall = (risks[key][name][own] for name in ("value_at_risk", "expected_shortfall"))
            counts = counts.with_losses(losses[key].tested[own], losses[key].is_gap[own], value_at_risk, shortfall)
        return counts

    stored = zip(*(earlier[name] for name in COUNTED), strict=True) if earlier else ()
    carried = {(model, horizon): rest for model, horizon, *rest in stored}
    older, shares, hits = [], list[Row](), list[Row]()
    for key in sorted({*carried, *bounds}):
        counts = Counts.restored(covered.size, levels.size, *carried.get(key, ()))
        counts = counted(counts, key, slice(counted_to - first))
        older.append((*key, *counts.stored()))
        counts = counted(counts, key, slice(counted_to - first, None))
        labels = {"symbol": record.symbol, "model": key[0], "horizon": key[1]}
        shares += [labels | row for row in counts.coverage_rows(covered)]
        hits += [labels | row for row in counts.hit_rows(levels, key[1])]
    state |= {name: [each[at] for each in older] for at, name in enumerate(COUNTED)}
    state |= {"session": record.sessions[dated].item(), "counted_to": record.sessions[counted_to].item()}

    tables, new = {}, checkpoints.place(record, since)
    for name, own_levels, parts in (("prediction_intervals", covered, bounds), ("risk", levels, risks)):
        if order := sorted(parts):
            models, horizons = zip(*order, strict=True)
            wanted = [{column: values[new - first :] for column, values in parts[key].items()} for key in order]
            table = by_level(record.sessions[new:], own_levels, {"model": models, "horizon": horizons}, wanted)
            tables[name] = table.append_column("symbol", pa.repeat(pa.scalar(record.symbol, pa.string()), len(table)))
    return Made({"coverage_shares": shares, "hit_counts": hits, CARRIED: [state | {"symbol": record.symbol}]}, tables)


def _bounds(record: Record, levels: Floats, first: int, following: int) -> tuple[Parts, int]:
    """The intervals from the origin `first` on, and the first session that those from `following` on need."""
    bounds, start = {}, following
    for (model, horizon), track in record.tracks.items():
        errors = intervals.Errors.of(track.variances, track.actuals, horizon)
        lower, upper = errors.bounds(track.variances, levels, first, track.event_shares)
        bounds[model, horizon], start = {"lower": lower, "upper": upper}, min(start, errors.needed_from(following))
    return bounds, start


def _risks(
    settings: Settings,
    record: Record,
    earlier: Checkpoint | None,
    levels: Floats,
    first: int,
    following: int,
    start: int,
) -> tuple[Parts, dict[tuple[str, int], Losses], dict[str, Any]]:
    """The risk from the origin `first` on, and the losses that test it, as in `risk_outcomes`. Then what the origins
    from `following` on need of the sessions before their window, which begins by `start`."""
    pairs = list(product(settings.risk_models, settings.risk_horizons))
    before = earlier or {"had_closes": None, "n_returns": 0, "mean_square": 0.0, "n_standardized": [0] * len(pairs)}
    returns = record.returns(before["had_closes"])
    stand_in = simulation.smoothed(returns**2, (before["n_returns"], before["mean_square"]))
    n_returns, cumulative = before["n_returns"] + np.isfinite(returns).cumsum(), np.nancumsum(returns)
    risks, losses, pasts, none = {}, {}, [], np.full(returns.size, np.nan)
    # Standardized returns are counted for a model without forecasts too, since it may get some.
    for (model, horizon), count in zip(pairs, before["n_standardized"], strict=True):
        tracks = record.tracks.get((model, 1)), record.tracks.get((model, horizon))
        next_day, total = (track.variances if track else none for track in tracks)
        shares = tracks[1].event_shares if tracks[1] else np.zeros(returns.size)
        ordinary = total * (1 - shares)  # that an event enters or leaves the horizon is no news
        pasts.append(
            simulation.Standardized.of(returns, stand_in, next_day, ordinary, horizon, before["n_returns"], count)
        )
        start = min(start, pasts[-1].needed_from(following))
        if tracks[0] and tracks[1]:
            sides = pasts[-1].sides(total, levels, first)
            long, short = (event_days.widened(side, shares[first:], levels) for side in sides)
            risks[model, horizon] = long._asdict() | {
                "target_session": tracks[1].targets[first:],
                "short_value_at_risk": short.value_at_risk,
                "short_expected_shortfall": short.expected_shortfall,
            }
            later = record.target_places[record.keys.index((horizon, model)), first:]
            is_known = n_returns[later] - n_returns[first:] == horizon
            is_tested = is_known & (n_returns[first:] % horizon == 0)
            tested = np.where(is_tested, cumulative[first:] - cumulative[later], np.nan)
            losses[model, horizon] = Losses(tested, ~is_known & (tracks[1].targets[first:] <= record.sessions[-1]))
    state = {**before, "start": record.sessions[start].item()}
    if start:
        state["had_closes"] = bool(before["had_closes"] or np.isfinite(record.close_to_close[:start]).any())
        state["n_returns"], state["mean_square"] = int(n_returns[start - 1]), float(np.nan_to_num(stand_in[start - 1]))
        state["n_standardized"] = [past.count_before(start) for past in pasts]
    return risks, losses, state
