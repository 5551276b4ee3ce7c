"""The step of the bootstrap tests and the diagnostics.

Neither can be carried forward: both need the whole sample. So those of a long history are redone only when it has
grown by a fixed share, which makes the mean cost of a night the same for any length.
"""

import operator
import zlib
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from volhouse.models import statistics
from volhouse.models.arrays import Floats, Ints
from volhouse.models.statistics.comparison import is_testable
from volhouse.models.statistics.diagnostics import LJUNG_BOX_LAGS
from volhouse.orchestration.steps.forecast_arrays import Record, batches, behind_models, narrowed, records
from volhouse.warehouse.build.result_rows import as_table
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import BATCH, Rows, Step
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.store import Store

SHORT = 760  # usable sessions, or three years, up to which every new one is tested
GROWTH = 0.02  # of a longer sample between two tests
SPARE = 3  # usable sessions by which those stay behind, since a run makes the last forecasts again

Row = dict[str, Any]


class Contest(NamedTuple):
    """One symbol's forecasts at one horizon, on their common origins."""

    symbol: str
    horizon: int
    models: list[str]
    origins: Ints  # places among the symbol's sessions
    variances: Floats  # [origin, model]
    actuals: Floats


def tested_size(symbol: str, n_usable: int) -> int:
    """How many of a symbol's usable sessions are tested. Its name staggers the sizes over the nights."""
    size, following = min(n_usable, SHORT), SHORT * (1 + GROWTH * zlib.crc32(symbol.encode()) / 2**32)
    while int(following) <= n_usable - SPARE:
        size, following = int(following), following * (1 + GROWTH)
    return size


def _resume(store: Store, scope: Scope) -> Scope:
    """The stale symbols whose tested sample is no longer the same."""
    if not scope:
        return scope
    behind = behind_models(store, scope)
    samples = {
        symbol: (as_of, size)
        for symbol, as_of, size, left_out in store.rows(
            "select symbol, as_of, n_usable, behind from internal.tested_samples"
        )
        if symbol in scope and as_of < scope[symbol] and left_out == behind[symbol]
    }
    same = {
        symbol
        for batch in batches(store, {symbol: as_of for symbol, (as_of, _) in samples.items()})
        for symbol, n_usable in store.rows(narrowed("usable_counts", batch, ["daily_series"]))
        if n_usable > SHORT and tested_size(symbol, n_usable) == samples[symbol][1]
    }
    return {symbol: BEGINNING for symbol in scope if symbol not in same}


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    behind = behind_models(store, scope)
    tasks = (partial(_rows, store.settings, record, behind[record.symbol]) for record in records(store, list(scope)))
    return store.workers.map(operator.call, tasks, ahead=BATCH)


def _rows(settings: Settings, record: Record, behind: list[str]) -> Rows:
    size = tested_size(record.symbol, int(record.n_usable[-1]))
    if size >= SHORT:
        record = record.first(int(record.n_usable.searchsorted(size)) + 1)
    contests = {contest.horizon: contest for contest in _contests(record, behind)}
    made = {
        "model_tests": [row for contest in contests.values() for row in _tests(settings.resamples, contest)],
        "diagnostics": list(_diagnostics(record, contests.get(1))),
        "tested_samples": [{"symbol": record.symbol, "n_usable": size, "behind": behind}],
    }
    dated = {"as_of": record.sessions[-1].item()}
    return {name: as_table(name, [row | dated for row in rows]) for name, rows in made.items()}


def _contests(record: Record, behind: Collection[str]) -> Iterator[Contest]:
    """The rows of `compared` that have an outcome."""
    is_entrant, is_common = record.compared(behind)
    for horizon in sorted({horizon for horizon, _ in record.keys}):
        rows = [row for row, key in enumerate(record.keys) if key[0] == horizon and is_entrant[row]]
        if rows and (known := np.flatnonzero(is_common[rows[0]] & np.isfinite(record.actuals[rows[0]]))).size:
            models, variances = [record.keys[row][1] for row in rows], record.forecasts[rows].take(known, axis=1).T
            yield Contest(record.symbol, horizon, models, known, variances, record.actuals[rows[0], known])


def _tests(resamples: int, contest: Contest) -> list[Row]:
    n, count = contest.variances.shape
    if count < 2 or not is_testable(n, contest.horizon):
        return []
    ratios, errors = contest.actuals[:, None] / contest.variances, contest.actuals[:, None] - contest.variances
    block = statistics.block_length(n, contest.horizon)
    both = statistics.resample(np.hstack([ratios - np.log(ratios) - 1, errors**2]), block, resamples)
    rows = []
    for loss, losses in {"qlike": both.take(slice(count)), "mse": both.take(slice(count, None))}.items():
        in_sets = statistics.confidence_set(losses, block=block)
        for at, (model, in_set) in enumerate(zip(contest.models, in_sets, strict=True)):
            spa = statistics.superior_predictive_ability(losses, at, block=block)
            key = {"symbol": contest.symbol, "horizon": contest.horizon, "loss": loss, "model": model}
            found = {"spa_statistic": spa.statistic, "spa_p_value": spa.p_value, "mcs_p_value": in_set}
            rows.append(
                key | found | {"spa_p_lower": spa.lower, "spa_p_upper": spa.upper, "n": n, "block_length": block}
            )
    return rows


def _diagnostics(record: Record, next_day: Contest | None) -> Iterator[Row]:
    ret, variance = record.target_returns, record.variances
    series: dict[tuple[str, str | None], Floats] = {
        ("return", None): ret,
        ("squared_return", None): ret**2,
        ("variance", None): variance,
        ("log_variance", None): np.log(variance),
        ("standardized_return", None): ret / np.sqrt(variance),
    }
    if next_day:
        later = ret[next_day.origins + 1]
        for model, forecasts in zip(next_day.models, next_day.variances.T, strict=True):
            series["standardized_return", model] = later / np.sqrt(forecasts)
    for (name, of_model), values in series.items():
        if (found := statistics.describe(values))["n"]:
            if name == "return":
                found["ljung_box_p"] = statistics.robust_ljung_box(values, LJUNG_BOX_LAGS).p_value
            yield {"symbol": record.symbol, "series": name, "model": of_model, **found}


STEP = Step(
    "evaluation",
    reads=("compared", "session_returns"),
    makes=("model_tests", "diagnostics", "tested_samples"),
    compute=_compute,
    version=2,
    settings=("resamples",),
    resume=_resume,
)
