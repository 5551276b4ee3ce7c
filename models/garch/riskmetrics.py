"""The exponentially weighted variance of RiskMetrics (J.P. Morgan 1996). Nothing is estimated.

    h(t+1) = λ h(t) + (1 − λ) r(t)²,    h(1) = the mean of r² over the window

The forecast is the same for every session ahead. It has a floor, since a frozen price would take it to zero.
"""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Estimate, Estimates, Forecasts
from volhouse.models.engine.projection import FLOOR
from volhouse.models.engine.zero_mean import ZeroMeanNormal
from volhouse.models.jit import kernel
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule


class RiskMetrics(ZeroMeanNormal):
    name = "riskmetrics"
    description = "Exponentially weighted squared returns, with nothing to estimate"
    inputs = ("returns",)
    min_sessions = 2
    starts_early = True
    in_default_set = True

    decay: float = Field(default=0.94, gt=0, lt=1)

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        estimates = Estimates.blank(schedule, 0, std_errors)
        _logliks(data["returns"] ** 2, schedule.start, schedule.origin, self.decay, estimates.loglik)
        return estimates

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        smoothed, floor = np.empty((2, (schedule.stop - schedule.origin).sum(), 1))
        lags = np.arange((schedule.origin - schedule.start).max() + 1, -1, -1) * math.log(self.decay)
        powers = np.exp(np.where(lags > -300, lags, -np.inf))  # smaller ones count for nothing, and are slow
        _smooth(data["returns"] ** 2, schedule.start, schedule.origin, schedule.stop, powers, smoothed, floor)
        return Forecasts(np.maximum(smoothed, floor) * horizons, np.tile(smoothed < floor, horizons.size))

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        from scipy.signal import lfilter  # slow to import, and a run never needs it

        squares = sample["returns"] ** 2
        shocks = np.append(squares.mean(), (1 - self.decay) * squares[:-1])
        return {"fitted": lfilter([1], [1, -self.decay], shocks)}

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return 1.0

    def news_impact(self, estimate: Estimate, sample: Sample, shocks: Floats) -> Floats:
        return np.asarray(self.decay * np.mean(sample["returns"] ** 2) + (1 - self.decay) * shocks**2)

    def paths(
        self, estimate: Estimate, sample: Sample, steps: int, paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        last = self.variances(estimate, sample)["fitted"][-1]
        shocks = rng.standard_normal((paths, steps))
        growth = self.decay + (1 - self.decay) * shocks**2
        h = (self.decay * last + (1 - self.decay) * sample["returns"][-1] ** 2) * growth.cumprod(axis=1) / growth
        return shocks * np.sqrt(h), h

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        shocks = rng.standard_normal(sessions)
        growth = self.decay + (1 - self.decay) * shocks**2
        return {"returns": shocks * np.sqrt(growth.cumprod() / growth)}


@kernel
def _logliks(squares: Floats, start: Ints, origin: Ints, decay: float, logliks: Floats) -> None:
    for row in range(logliks.size):
        window, total = squares[start[row] : origin[row] + 1], 0.0
        for t in range(window.size):
            total += window[t]
        h, total, product = total / window.size, window.size * math.log(2 * math.pi), 1.0
        for t in range(window.size):
            total, product = total + window[t] / h, product * h
            if not 1e-100 < product < 1e100:  # one logarithm serves many sessions
                total, product = total + math.log(product), 1.0
            h = decay * h + (1 - decay) * window[t]
        logliks[row] = -(total + math.log(product)) / 2


@kernel
def _smooth(
    squares: Floats, start: Ints, origin: Ints, stop: Ints, powers: Floats, smoothed: Floats, floor: Floats
) -> None:
    """`powers` are those of the decay, down to the zeroth. With them a window's recursion is one weighted sum."""
    at, decay = 0, powers[-2]
    for row in range(origin.size):
        window, total, weighted = squares[start[row] : origin[row] + 1], 0.0, 0.0
        weights = powers[powers.size - window.size :]
        for t in range(window.size):
            total, weighted = total + window[t], weighted + weights[t] * window[t]
        mean_square = total / window.size
        h = weights[0] * decay * mean_square + (1 - decay) * weighted
        for t in range(origin[row], stop[row]):
            h = decay * h + (1 - decay) * squares[t] if t > origin[row] else h
            smoothed[at, 0], floor[at, 0], at = h, FLOOR * mean_square, at + 1
