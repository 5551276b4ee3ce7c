"""Exact ARFIMA(1, d, 0), refitted daily with standard errors and forecasts, in units of one arch GARCH(1,1) fit."""

import numpy as np
from arch.data import sp500

from benchmarks.measure import Row, arch_unit, seconds
from volhouse.models import Plan, create, fit, roll

WINDOW = 800
REFITS = 500
COLD_STRIDE = 37
SLACK = 1e-4  # in log-likelihood


def run() -> list[Row]:
    prices = sp500.load().tail(WINDOW + REFITS - 1)
    variances = (100 * np.log(prices["High"] / prices["Low"]).to_numpy()) ** 2 / (4 * np.log(2))  # Parkinson's
    model, inputs, plan = create("arfima"), {"realized": variances}, Plan(min_sessions=WINDOW, window=WINDOW)
    warm = roll(model, inputs, plan).fits.loglik[::COLD_STRIDE]
    cold = [fit("arfima", realized=variances[start : start + WINDOW]).loglik for start in range(0, REFITS, COLD_STRIDE)]
    if not (warm > np.array(cold) - SLACK).all():
        raise RuntimeError("A warm start ended below the likelihood of a cold one.")
    return [
        Row(
            work="Exact ARFIMA(1,d,0) refitted daily on windows of 800, with forecasts",
            ours=1e3 * seconds(lambda: roll(model, inputs, plan), repeats=3) / REFITS,
            peer=1e3 * arch_unit(),
            unit="ms",
            peer_name="arch GARCH(1,1)",
            target=0.3,
            higher_is_better=False,
            note="for each window of the S&P 500's squared range; with standard errors; as likely as cold fits",
        )
    ]
