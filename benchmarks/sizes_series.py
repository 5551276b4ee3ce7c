"""The p-values of the backtests of risk, of the diagnostics and of the jump test, on simulated returns."""

import tempfile
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import special

import volhouse
from benchmarks.sizes_fits import BURN_IN, fat_tailed, threshold_garch
from volhouse.models import statistics
from volhouse.models.statistics.diagnostics import LJUNG_BOX_LAGS
from volhouse.orchestration import pipeline
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing

TOO_SMALL = 0.85  # the value at risk as a share of the true one, where the hypothesis is false
BACKTESTS = {
    "Kupiec": "kupiec_p",
    "Independence": "independence_p",
    "Conditional coverage": "conditional_coverage_p",
    "Zone not green": "(zone = 'green')::double",
}


def backtests(store: Store, repeats: int, n: int, is_true: bool) -> dict[str, list[float]]:
    """Of independent normal losses."""
    (symbols, origins), found = np.divmod(np.arange(repeats * n), n), {}
    losses = pd.DataFrame({"symbol": symbols, "model": "", "horizon": 1, "origin": origins, "is_tested": True})
    losses = losses.assign(loss=np.random.default_rng(0).standard_normal(len(losses)), expected_shortfall=3.0)
    for level in (0.01, 0.05):
        limit = -special.ndtri(level) * (1 if is_true else TOO_SMALL)
        with store.viewing("given", losses.assign(level=level, value_at_risk=limit)):
            (columns,) = store.rows(
                f"select list(columns(*)) from (select {', '.join(BACKTESTS.values())} from backtests_of('given'))"
            )
        found |= {f"{name}, {level:.0%}": values for name, values in zip(BACKTESTS, columns, strict=True)}
    return found


def diagnostics(repeats: int, n: int) -> dict[str, list[float]]:
    """Of normal noise, and for autocorrelation also of returns whose variance changes."""
    rng, found = np.random.default_rng(0), defaultdict[str, list[float]](list)
    for returns in threshold_garch(fat_tailed(rng, n + BURN_IN, repeats), 0.08, 0, 0.9):
        for name, value in statistics.describe(rng.standard_normal(n)).items():
            if name.endswith("_p"):
                found[f"diagnostics, {name}"].append(value)
        found["diagnostics of returns"].append(statistics.robust_ljung_box(returns, LJUNG_BOX_LAGS).p_value)
        found["diagnostics of returns, by ljung_box"].append(statistics.ljung_box(returns, LJUNG_BOX_LAGS).p_value)
    return found


def jumps(sessions: int) -> dict[str, list[float]]:
    """Of five-minute returns with no jump, whose volatility is twice as high at the open and the close as at noon."""
    clock = pd.timedelta_range("09:30:00", "16:00:00", freq="5min").to_numpy()
    times = pd.bdate_range(end="2024-08-30", periods=sessions).to_numpy()[:, None] + clock
    steps = np.random.default_rng(0).normal(0, 1e-3, times.shape) * (1 + np.linspace(-1, 1, clock.size) ** 2)
    with tempfile.TemporaryDirectory() as folder:
        volhouse.ingest(
            pd.DataFrame({"symbol": "A", "ts": times.ravel(), "price": 100 * np.exp(steps.cumsum())}), folder
        )
        with writing(Home.at(folder)) as store:
            list(pipeline.update(store, ["riskmetrics"], None, None))
            z = store.column("select jump_z from realized where flag is null")
    return {"jump_z": special.ndtr(-np.array(z, dtype=float)).tolist()}
