"""Prediction intervals for the realized variance, from the errors of earlier forecasts."""

from statistics import NormalDist

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.tails import tails

WINDOW = 1000  # errors
FEWEST, FEWEST_SPANS = 30, 3  # errors; and horizons that they must span


def prediction_intervals(
    forecasts: Floats, actuals: Floats, horizon: int, level: float, first: int = 0
) -> tuple[Floats, Floats]:
    """The bounds from the origin `first` on, or NaN. Both series have a value or NaN for every session.

    They are the forecast times quantiles of actual / forecast. An error is known `horizon` sessions after its origin.
    """
    errors = np.log(actuals / forecasts)
    origins = np.flatnonzero(np.isfinite(errors))
    known = np.searchsorted(origins + horizon, np.arange(first, forecasts.size), side="right")
    n, quantiles, _ = tails(errors[origins], known, WINDOW, np.array([1 - level, 1, 1 + level]) / 2)
    # n overlapping errors hold only m = n / horizon independent ones, whose spread is too narrow. Student's prediction
    # interval is t/z √((m + 1) / (m − 1)) times theirs, or 1 + (z² + 5) / 4m. The quantile's rank allows for 1/n of it.
    z = NormalDist().inv_cdf((1 + level) / 2)
    widening = 1 + (z * z + 5) / 4 * (horizon - 1) / np.maximum(n, 1)
    low, middle, high = np.where(n >= max(FEWEST, FEWEST_SPANS * horizon), quantiles.T, np.nan)
    lower, upper = (forecasts[first:] * np.exp(middle + widening * (bound - middle)) for bound in (low, high))
    return lower, upper
