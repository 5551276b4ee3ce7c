"""GARCH(1,1) beside arch: a daily rolling refit with forecasts, and one fit of four million points.

Both sides get the same data, model and initial variance (arch's backcast), so their likelihoods compare.
"""

import numpy as np
from arch import arch_model
from arch.data import sp500

from benchmarks.measure import Row, seconds
from volhouse.models import Plan, backtest, create, fit, roll

WINDOW = 800
PEER_STRIDE = 40  # arch is timed on every 40th window; it starts each from cold, so its cost is the same
SLACK = 1e-4  # in log-likelihood


def run() -> list[Row]:
    return [_rolling(), _one_long_fit()]


def _rolling() -> Row:
    returns = 100 * np.diff(np.log(sp500.load()["Close"].to_numpy()))
    plan = Plan(min_sessions=WINDOW, window=WINDOW)
    fits = roll(create("garch", start="backcast"), {"returns": returns}, plan).fits
    sampled = fits.origins[::PEER_STRIDE]
    peer_logliks = np.empty(sampled.size)

    def loop_over_arch() -> None:
        for row, origin in enumerate(sampled):
            result = arch_model(returns[origin + 1 - WINDOW : origin + 1], rescale=False).fit(disp="off")
            result.forecast(horizon=max(plan.horizons))
            peer_logliks[row] = result.loglikelihood

    ours = seconds(lambda: backtest("garch", returns=returns, window=WINDOW, start="backcast"), repeats=5)
    peer = seconds(loop_over_arch, repeats=2)
    return Row(
        work="GARCH(1,1) refitted daily on windows of 800, with forecasts",
        ours=1e3 * ours / fits.origins.size,
        peer=1e3 * peer / sampled.size,
        unit="ms",
        peer_name="arch",
        target=1000,
        higher_is_better=True,
        note=f"for each S&P 500 window; {_no_lower(fits.loglik[::PEER_STRIDE] - peer_logliks)}",
    )


def _one_long_fit() -> Row:
    model = create("garch")
    returns = model.simulate(model.example, 4_000_000, np.random.default_rng(0))["returns"]
    logliks = {}

    def with_ours() -> None:
        logliks["ours"] = fit("garch", returns=returns, start="backcast").loglik

    def with_arch() -> None:
        logliks["arch"] = arch_model(returns, rescale=False).fit(disp="off").loglikelihood

    ours, peer = seconds(with_ours, repeats=3), seconds(with_arch)
    lead = np.array([logliks["ours"] - logliks["arch"]])
    return Row(
        work="One GARCH(1,1) fit of 4M points",
        ours=ours,
        peer=peer,
        unit="s",
        peer_name="arch",
        target=30,
        higher_is_better=True,
        note=f"only ours includes standard errors; {_no_lower(lead)}",
    )


def _no_lower(leads: np.ndarray) -> str:
    """Speed at a worse optimum counts for nothing."""
    if not (leads > -SLACK).all():
        raise RuntimeError(f"Our log-likelihood is below arch's, by up to {-leads.min():.4g}.")
    return f"log-likelihood no lower than arch's (least lead {leads.min():+.1e})"
