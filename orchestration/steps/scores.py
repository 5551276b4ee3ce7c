"""The step of `scores`. It gives what `scores_of('compared')` does, from sums that it carries forward."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.orchestration.steps import checkpoints
from volhouse.orchestration.steps.checkpoints import Checkpoint, Made
from volhouse.orchestration.steps.forecast_arrays import Key, Record, behind_models
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.database import Row
from volhouse.warehouse.storage.store import Store

CARRIED = "score_checkpoints"
# The sums of no forecasts: n, the gaps and the five losses; then the first and the last origin, in days.
NOTHING = np.array([0, 0, 0, 0, 0, 0, 0, np.inf, -np.inf])
FIRST, LAST = 7, 8


class Sums(NamedTuple):
    """Of the models that have a past forecast in a stretch of origins, over those that are common to them."""

    keys: list[Key]
    values: Floats  # [key, sum]


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    behind, carried = behind_models(store, scope), checkpoints.take(store, CARRIED, scope)
    valid = {symbol: row for symbol, row in carried.items() if row["behind"] == behind[symbol]}
    return checkpoints.resume(store, valid, behind, _rows)


STEP = Step("scores", reads=("compared",), makes=("scores", CARRIED), compute=_compute)


def _rows(settings: Settings, record: Record, earlier: Checkpoint | None, behind: list[str]) -> Made:
    dated, start = checkpoints.next_places(settings, record, earlier)
    older = _sums(record, behind, slice(start))
    if earlier:
        keys = list(zip(earlier["horizons"], earlier["models"], strict=True))
        older = _joined(Sums(keys, np.array(earlier["sums"], dtype=np.float64).reshape(-1, NOTHING.size)), older)
    row = {
        "symbol": record.symbol,
        "session": record.sessions[dated].item(),
        "start": record.sessions[start].item(),
        "behind": behind,
        "horizons": [horizon for horizon, _ in older.keys],
        "models": [model for _, model in older.keys],
        "sums": older.values.ravel(),
    }
    total = _joined(older, _sums(record, behind, slice(start, None)))
    return Made({"scores": _scores(record.symbol, total), CARRIED: [row]}, {})


def _sums(record: Record, behind: Collection[str], origins: slice) -> Sums:
    is_entrant, is_common = record.compared(behind, origins)
    is_scored = is_common & np.isfinite(record.actuals[:, origins])
    actual, forecast = (np.where(is_scored, each[:, origins], 1.0) for each in (record.actuals, record.forecasts))
    days = np.broadcast_to(record.sessions[origins].view(np.int64).astype(np.float64), is_scored.shape)
    with np.errstate(all="ignore"):
        ratio, error, share = actual / forecast, np.abs(actual - forecast), np.abs(1 - forecast / actual)
        terms = (is_scored, is_common ^ is_scored, ratio - np.log(ratio) - 1, error**2, error, share**2, share)
    ends = days.min(axis=1, where=is_scored, initial=np.inf), days.max(axis=1, where=is_scored, initial=-np.inf)
    values = np.array([*(each.sum(axis=1) for each in terms), *ends]).T
    return Sums([key for key, is_in in zip(record.keys, is_entrant, strict=True) if is_in], values[is_entrant])


def _joined(one: Sums, other: Sums) -> Sums:
    """A stretch that lacks one of a horizon's models has no origin that is common to them all."""
    keys = sorted({*one.keys, *other.keys})
    both = np.tile(NOTHING, (2, len(keys), 1))
    for part, values in zip((one, other), both, strict=True):
        lacking = {horizon for horizon, _ in set(keys).difference(part.keys)}
        values[[h not in lacking for h, _ in keys]] = part.values[[h not in lacking for h, _ in part.keys]]
    return Sums(keys, np.column_stack([both[..., :FIRST].sum(0), both[..., FIRST].min(0), both[..., LAST].max(0)]))


def _scores(symbol: str, sums: Sums) -> list[Row]:
    is_scored = sums.values[:, 0] > 0
    keys = [key for key, has_any in zip(sums.keys, is_scored, strict=True) if has_any]
    horizons, values = np.array([horizon for horizon, _ in keys], dtype=np.int32), sums.values[is_scored].T
    qlike, mse, mae, hmse, hmae = values[2:FIRST] / values[0]
    losses = {"mse": mse, "mae": mae, "hrmse": np.sqrt(hmse), "hmae": hmae}
    # Ranks are of rounded losses, so that equal forecasts tie.
    rounded = np.array([qlike.round(12), *np.log(np.array([*losses.values()]) + 1e-300).round(10)])
    rounded[np.isnan(rounded)] = np.inf
    ranks = 1 + ((rounded[:, None] < rounded[..., None]) & (horizons == horizons[:, None])).sum(axis=2)
    columns = {
        "n": values[0].astype(np.int32),
        "n_gaps": values[1].astype(np.int32),
        "qlike": qlike,
        "rmse": np.sqrt(mse),
        **losses,
        **dict(zip(("rank", *(f"{name}_rank" for name in losses)), ranks, strict=True)),
        "first_origin": values[FIRST].astype("M8[D]"),
        "last_origin": values[LAST].astype("M8[D]"),
    }
    rows = [
        dict(zip(columns, row, strict=True), symbol=symbol, model=model, horizon=horizon)
        for (horizon, model), *row in zip(keys, *(each.tolist() for each in columns.values()), strict=True)
    ]
    return sorted(rows, key=lambda row: (row["horizon"], row["rank"]))
