"""The other daily models, refitted daily with standard errors and forecasts, on one thread.

The data are the S&P 500's returns and, in the place of realized variance, Parkinson's squared range.
"""

import warnings
from functools import cache

import numpy as np
from arch.data import sp500
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.measure import Row, arch_unit, seconds
from volhouse.models import Plan, create, fit, roll

REFITS = 500
COLD_STRIDE = 37
SLACK = 1e-3  # in log-likelihood
# The window, and the most arch GARCH(1,1) fits that a refit may cost.
TARGETS = {
    "arfima": (800, 0.3),
    "arfimax_tarch": (1000, 0.4),
    "sv": (800, 7),
    "garch_x": (800, 0.02),
    "realized_garch": (800, 0.1),
}


def run() -> list[Row]:
    rows = []
    for name, (window, target) in TARGETS.items():
        ours, note = _per_refit(name, window)
        work = f"`{name}` refitted daily on windows of {window:,}"
        rows.append(Row(work, ours, 1e3 * arch_unit(), "ms", "arch GARCH(1,1)", target, False, note))
    ours, note = _per_refit("uc", 800)
    return [
        *rows,
        Row("`uc` refitted daily on windows of 800", ours, _statsmodels(), "ms", "statsmodels", 100, True, note),
    ]


@cache
def series(sessions: int) -> dict[str, np.ndarray]:
    prices = sp500.load().tail(sessions + 1)
    ranges = 100 * np.log(prices["High"] / prices["Low"]).to_numpy()[1:]
    return {"returns": 100 * np.diff(np.log(prices["Close"].to_numpy())), "realized": ranges**2 / (4 * np.log(2))}


def _per_refit(name: str, window: int) -> tuple[float, str]:
    """Milliseconds, and how warm starts compare with cold ones: speed at a worse optimum counts for nothing."""
    model, plan = create(name), Plan(min_sessions=window, window=window, refit_every=1)
    inputs = {key: series(window + REFITS - 1)[key] for key in model.inputs + model.optional_inputs}
    warm = roll(model, inputs, plan).fits.loglik[::COLD_STRIDE]
    cold = np.array([
        fit(name, **{key: values[start : start + window] for key, values in inputs.items()}).loglik
        for start in range(0, REFITS, COLD_STRIDE)
    ])  # fmt: skip
    note = f"as likely as a cold fit on {(warm > cold - SLACK).sum()} of {cold.size} sampled windows"
    return 1e3 * seconds(lambda: roll(model, inputs, plan), repeats=2) / REFITS, note


def _statsmodels() -> float:
    """Milliseconds for the same AR(1) plus noise, each fit started from the one before as ours are."""
    realized, refits = series(800 + REFITS - 1)["realized"], 20

    def loop() -> None:
        params = None
        for start in range(refits):
            model = SARIMAX(realized[start : start + 800], order=(1, 0, 0), trend="c", measurement_error=True)
            result = model.fit(start_params=params, disp=False)
            params = result.params
            result.forecast(22)

    with warnings.catch_warnings(action="ignore"):
        return 1e3 * seconds(loop, repeats=2) / refits
