"""Prediction intervals for the realized variance, from the errors of earlier forecasts."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.risk import event_days
from volhouse.models.risk.tails import tails

WINDOW = 1000  # errors
FEWEST, FEWEST_SPANS = 30, 3  # errors; and horizons that they must span


def prediction_intervals(
    forecasts: Floats, actuals: Floats, horizon: int, level: float, first: int = 0
) -> tuple[Floats, Floats]:
    """The bounds from the origin `first` on, or NaN. Both series have a value or NaN for every session.

    They are the forecast times quantiles of actual / forecast. An error is known `horizon` sessions after its origin.
    """
    lower, upper = Errors.of(forecasts, actuals, horizon).bounds(forecasts, np.array([level]), first)
    return lower[:, 0], upper[:, 0]


class Errors(NamedTuple):
    """The logs of actual / forecast."""

    horizon: int
    origins: Ints
    values: Floats

    @classmethod
    def of(cls, forecasts: Floats, actuals: Floats, horizon: int) -> "Errors":
        errors = np.log(actuals / forecasts)
        (origins,) = np.isfinite(errors).nonzero()
        return cls(horizon, origins, errors[origins])

    def needed_from(self, origin: int) -> int:
        """The first session on which the bounds at this origin or a later one can depend."""
        known = int(self.origins.searchsorted(origin - self.horizon, side="right"))
        return int(self.origins[max(known - WINDOW, 0)]) if known else max(origin - self.horizon, 0)

    def bounds(
        self, forecasts: Floats, levels: Floats, first: int, event_shares: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each [origin, level]."""
        known = self.origins.searchsorted(np.arange(first, forecasts.size) - self.horizon, side="right")
        ranks = np.concatenate([[1], 1 - levels, 1 + levels]) / 2
        n, quantiles, _ = tails(self.values, known, WINDOW, ranks, with_means=False)
        quantiles[n < max(FEWEST, FEWEST_SPANS * self.horizon)] = np.nan
        # n overlapping errors hold only m = n / horizon independent ones, whose spread is too narrow. Student's
        # prediction interval is t/z √((m + 1) / (m − 1)) times theirs, or 1 + (z² + 5) / 4m. The quantile's rank allows
        # for 1/n of it.
        z = np.array([NormalDist().inv_cdf(rank) for rank in ranks[1:].tolist()])
        widening, middle = 1 + (z * z + 5) / 4 * (self.horizon - 1) / np.maximum(n, 1)[:, None], quantiles[:, :1]
        distances = widening * (quantiles[:, 1:] - middle)
        if event_shares is not None and event_shares.any():
            both = forecasts[first:, None] * event_days.multiples(middle, distances, ranks[1:], event_shares[first:])
        else:
            both = forecasts[first:, None] * np.exp(middle + distances)
        return both[:, : levels.size], both[:, levels.size :]
