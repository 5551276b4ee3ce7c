"""Bring the evaluation tables that need compiled code up to date: the bootstraps, and the diagnostics."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.models import statistics
from volhouse.models.arrays import Floats
from volhouse.models.diary import Dates
from volhouse.models.jit import source_fingerprint
from volhouse.orchestration.histories import History, histories
from volhouse.sql import query
from volhouse.warehouse import refresh, staleness
from volhouse.warehouse.catalog import relations, sources
from volhouse.warehouse.store import Store, fingerprint

RESULT = "evaluation"
MADE = ("model_tests", "diagnostics")
BATCH = 32  # symbols whose forecasts are held in memory at once

Row = dict[str, Any]


class Contest(NamedTuple):
    """One symbol's forecasts at one horizon, on their common origins."""

    symbol: str
    horizon: int
    is_testable: bool
    models: list[str]
    origins: Dates
    variances: Floats  # [origin, model]
    actuals: Floats


def update(store: Store, symbols: Collection[str] | None, full: bool) -> int:
    code = [source_fingerprint(each.__module__) for each in (statistics.confidence_set, statistics.describe)]
    logic = fingerprint(store.settings.resamples, refresh.logic(store, relations()[MADE[0]]), code)
    stale = list(staleness.pending(store, RESULT, logic, [each.name for each in sources(MADE[0])], symbols, full))
    with ThreadPoolExecutor(store.threads) as pool:
        for start in range(0, len(stale), BATCH):
            scope = dict.fromkeys(stale[start : start + BATCH], staleness.BEGINNING)
            with staleness.viewing(store, scope):
                for name in MADE:
                    refresh.delete(store, relations()[name], scope)
                contests = list(_contests(store, scope))
            tested = pool.map(partial(_tests, store.settings.resamples), contests)
            next_day = {contest.symbol: contest for contest in contests if contest.horizon == 1}
            described = [
                row
                for returns, realized in zip(
                    *(histories(store, scope, [name], {}) for name in ("returns", "realized")), strict=True
                )
                for row in _diagnostics(returns, realized, next_day.get(returns.symbol))
            ]
            for name, rows in zip(MADE, ([row for each in tested for row in each], described), strict=True):
                columns = {key: [row.get(key) for row in rows] for key in relations()[name].columns}
                arrays = {key: pa.array(values, from_pandas=True) for key, values in columns.items()}
                refresh.insert(store, relations()[name], pa.table(arrays))
            staleness.done(store, RESULT, scope)
    return len(stale)


def _contests(store: Store, scope: staleness.Scope) -> Iterator[Contest]:
    narrowed = refresh.select(store, relations()["compared"], scope)
    table = store.con.execute(f"with compared as ({narrowed}) from ({query('compared_losses')})").to_arrow_table()
    keys = table.select(["symbol", "horizon", "is_testable", "model"]).to_pylist()

    def listed(name: str, row: int) -> Any:
        return table[name][row].values.to_numpy(zero_copy_only=False)

    for key, group in groupby(range(len(keys)), lambda row: tuple(keys[row].values())[:3]):
        rows = list(group)
        orders = [np.argsort(listed("origins", row), kind="stable") for row in rows]
        variances = np.column_stack([listed("variances", row)[order] for row, order in zip(rows, orders, strict=True)])
        origins, actuals = (listed(name, rows[0])[orders[0]] for name in ("origins", "actuals"))
        yield Contest(key[0], key[1], key[2], [keys[row]["model"] for row in rows], origins, variances, actuals)


def _tests(resamples: int, contest: Contest) -> list[Row]:
    n, count = contest.variances.shape
    if count < 2 or not contest.is_testable:
        return []
    ratios, errors = contest.actuals[:, None] / contest.variances, contest.actuals[:, None] - contest.variances
    block = statistics.block_length(n, contest.horizon)
    both = statistics.resample(np.hstack([ratios - np.log(ratios) - 1, errors**2]), block, resamples)
    rows = []
    for loss, losses in {"qlike": both.take(slice(count)), "mse": both.take(slice(count, None))}.items():
        for at, (model, in_set) in enumerate(zip(contest.models, statistics.confidence_set(losses), strict=True)):
            spa = statistics.superior_predictive_ability(losses, at)
            key = {"symbol": contest.symbol, "horizon": contest.horizon, "loss": loss, "model": model}
            found = {"spa_statistic": spa.statistic, "spa_p_value": spa.p_value, "mcs_p_value": in_set}
            rows.append(
                key | found | {"spa_p_lower": spa.lower, "spa_p_upper": spa.upper, "n": n, "block_length": block}
            )
    return rows


def _diagnostics(returns: History, realized: History, next_day: Contest | None) -> Iterator[Row]:
    ret = np.full(returns.sessions.size, np.nan)
    ret[returns.is_usable] = returns.inputs["returns"]
    variance = realized.inputs["realized"]
    series: dict[tuple[str, str | None], Floats] = {
        ("return", None): ret,
        ("squared_return", None): ret**2,
        ("variance", None): variance,
        ("log_variance", None): np.log(variance),
        ("standardized_return", None): ret[realized.is_usable] / np.sqrt(variance),
    }
    if next_day:
        later = ret[np.searchsorted(returns.sessions, next_day.origins) + 1]
        for model, forecasts in zip(next_day.models, next_day.variances.T, strict=True):
            series["standardized_return", model] = later / np.sqrt(forecasts)
    for (name, of_model), values in series.items():
        if (found := statistics.describe(values))["n"]:
            yield {"symbol": returns.symbol, "series": name, "model": of_model, **found}
