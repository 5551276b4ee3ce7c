"""GARCH(1,1) with regressors in the variance: the GX model of Hol and Koopman (2002), equation 17.

    r(t) = √h(t) z(t),    z standard normal
    h(t) = ω + α r(t−1)² + β h(t−1) + Σ δ(j) x(j, t−1)

The x are the realized variance, any regressors, or both. A window's first session only supplies their lags.
"""

import math
from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts
from volhouse.models.engine.projection import FLOOR, guarded_sums, seen
from volhouse.models.engine.refits import Job, derivatives_of, estimate_with, refit_windows, warm_then_cold
from volhouse.models.engine.zero_mean import ZeroMeanNormal
from volhouse.models.jit import kernel
from volhouse.models.numerics.driven_recursion import Recursion, chain_rule, new_recursion, next_states, recurse
from volhouse.models.numerics.linear_algebra import sum_of_logs
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError, Schedule, whole_sample

OMEGA, ALPHA, BETA, DELTA = range(4)
# (α, β, the share of the variance that the regressors supply). The last is a constant variance.
COLD_STARTS = ((0.03, 0.6, 0.3), (0.01, 0.95, 0.03), (0.1, 0.1, 0.5), (0.0, 0.999, 0.0), (0.0, 0.0, 0.0))
BLOCK = 100  # variances whose product is in range

Window = tuple[Floats, Recursion, float]  # the squared returns, their variances, and the least that one may be


class Data(NamedTuple):
    drivers: Floats  # [parameter, session]: the lag that each multiplies, on to the session after the last
    presample: bool
    unrestricted_alpha: bool
    unrestricted_delta: bool


class GarchX(ZeroMeanNormal):
    name = "garch_x"
    description = "GARCH(1,1) with the lagged realized variance, or other regressors, in the variance"
    inputs = ("returns",)
    optional_inputs = ("realized",)
    regressors = "optional"
    min_sessions = 60
    chain_length = 24
    example: ClassVar = {"omega": 0.05, "alpha": 0.05, "beta": 0.6, "delta": 0.3}

    multi_step: Literal["revert", "hold", "repeat"] = "revert"
    start: Literal["presample", "first"] = "presample"
    unrestricted_alpha: bool = False
    unrestricted_delta: bool = False

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        deltas = ["delta"] * ("realized" in sample.series) + [f"delta_{name}" for name in sample.regressors]
        if not deltas:
            raise ModelError("garch_x needs realized, regressors or both. Pass one of them, or use garch.")
        return ("omega", "alpha", "beta", *(deltas if len(deltas) > 1 else ["delta"]))

    def data(self, sample: Sample) -> Data:
        columns = [values for _, values in _explanatory(sample)]
        drivers = np.zeros((DELTA + len(columns), len(sample) + 1))
        drivers[OMEGA], drivers[ALPHA, 1:], drivers[DELTA:, 1:] = 1.0, sample["returns"] ** 2, columns
        return Data(drivers, self.start == "presample", self.unrestricted_alpha, self.unrestricted_delta)

    def derivatives(self, sample: Sample) -> Derivatives:
        return derivatives_of(prepare, loglik, self.data(sample), len(sample), len(self.parameter_names(sample)))

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        estimates = Estimates.blank(schedule, len(self.parameter_names(data)), std_errors)
        estimates.n_obs[:] -= 1
        estimate_with(_refit, self.data(data), schedule, estimates, len(COLD_STARTS))
        for name, values in _explanatory(data):
            flat = Sample({name: values}, {}).is_flat(name, schedule.start, schedule.origin - 1)
            estimates.reason[flat] = f"{name} is constant"
        return estimates

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        origins, rows = schedule.forecast_origins()
        drivers, params = self.data(data).drivers, estimates.params
        squares = seen(drivers[ALPHA, 1:], schedule)
        firsts = self._first_variances(drivers, params, schedule)
        ahead, least = next_states(drivers, BETA, params, firsts, schedule._replace(start=schedule.start + 1))

        x = params[rows].T
        level, carried = x[OMEGA], x[ALPHA] + x[BETA]
        if self.multi_step == "repeat":
            level, carried = 0.0, np.ones(rows.size)
        elif self.multi_step == "hold":
            level = level + (x[DELTA:] * drivers[DELTA:, origins + 1]).sum(axis=0)
        else:
            means = [seen(values, schedule).mean for values in drivers[DELTA:, 1:]]
            carried = carried + (x[DELTA:] * means).sum(axis=0) / squares.mean
        paths = np.empty((horizons[-1], rows.size))
        for path in paths:
            path[:], ahead = ahead, level + carried.clip(0, 1) * ahead

        ceiling = np.maximum(
            squares.largest, seen(data["realized"], schedule).largest if "realized" in data.series else 0
        )
        forecasts = guarded_sums(paths, np.maximum(least / 2, FLOOR * squares.mean), ceiling, horizons)
        forecasts.guarded[np.ix_(carried != carried.clip(0, 1), horizons > 1)] = True
        return forecasts

    def _first_variances(self, drivers: Floats, params: Floats, schedule: Schedule) -> Floats:
        fitted = schedule._replace(start=schedule.start + 1, stop=schedule.origin + 1)
        variance = seen(drivers[ALPHA, 1:], fitted).mean
        if self.start == "first":
            return variance
        lags = drivers[:, fitted.start]
        lags[ALPHA] = lags[BETA] = variance
        return np.asarray((params.T * lags).sum(axis=0))

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        drivers, params, whole = self.data(sample).drivers, estimate.params[None], whole_sample(len(sample))
        first = self._first_variances(drivers, params, whole)
        later = whole._replace(start=whole.start + 1, origin=whole.start + 1, stop=whole.origin)
        return {"fitted": np.r_[np.nan, first, next_states(drivers, BETA, params, first, later)[0]]}

    def residuals(self, estimate: Estimate, sample: Sample) -> Floats:
        return np.append(np.nan, sample["returns"][1:])

    def news_impact(self, estimate: Estimate, sample: Sample, shocks: Floats) -> Floats:
        usual = self.data(sample).drivers[:, 1:].mean(axis=1)
        usual[ALPHA], usual[BETA] = 0.0, usual[ALPHA]
        return np.asarray(estimate.params @ usual + estimate.params[ALPHA] * shocks**2)

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        """The realized variance is h times a gamma variate with mean 1 and variance 1/3."""
        burn_in = 500
        z, noise = rng.standard_normal(burn_in + sessions), rng.gamma(3, 1 / 3, burn_in + sessions)
        growth = params["beta"] + params["alpha"] * z**2 + params["delta"] * noise
        h = np.full(z.size, params["omega"])
        for t in range(1, z.size):
            h[t] += growth[t - 1] * h[t - 1]
        return {"returns": (np.sqrt(h) * z)[burn_in:], "realized": (h * noise)[burn_in:]}


def _explanatory(sample: Sample) -> list[tuple[str, Floats]]:
    return [
        *((name, values) for name, values in sample.series.items() if name == "realized"),
        *sample.regressors.items(),
    ]


@kernel
def prepare(data: Data, start: int, stop: int, lower: Floats, upper: Floats, cold: Floats) -> tuple[Window, float]:
    drivers, squares = data.drivers, data.drivers[ALPHA, start + 2 : stop + 1]
    variance = squares.mean()
    recursion = new_recursion(drivers, start + 1, stop, BETA, 0.0 if data.presample else variance)
    for j in range(len(drivers) if data.presample else 0):
        recursion.drivers[j, 0] = variance if j in (ALPHA, BETA) else drivers[j, start + 1]

    lower[OMEGA], upper[OMEGA] = 1e-8 * variance, 100 * variance
    lower[ALPHA], upper[ALPHA] = -1.0 if data.unrestricted_alpha else 0.0, 1.0
    lower[BETA], upper[BETA] = 0.0, 1.0
    for k in range(len(cold)):
        cold[k, ALPHA], cold[k, BETA], _ = COLD_STARTS[k]
        cold[k, OMEGA] = (1 - cold[k, ALPHA] - cold[k, BETA]) * variance
    for j in range(DELTA, len(drivers)):
        lags, total, negatives = drivers[j, start + 1 : stop], 0.0, 0
        for t in range(lags.size):
            total, negatives = total + lags[t], negatives + (lags[t] < 0)
        # The bound is there to keep h positive, which it cannot do for a regressor that goes below zero.
        lower[j], upper[j] = -math.inf if negatives or data.unrestricted_delta else 0.0, math.inf
        for k in range(len(cold)):
            part = 0.0 if negatives or total == 0 else COLD_STARTS[k][2] * variance / (len(drivers) - DELTA)
            cold[k, j] = part * lags.size / total if part else 0.0
            cold[k, OMEGA] -= part
    return (squares, recursion, 1e-9 * variance), -squares.size * (math.log(2 * math.pi * variance) + 1) / 2


@kernel
def loglik(window: Window, x: Floats, gradient: Floats, hessian: Floats, scores: Floats) -> float:
    squares, recursion, least = window
    recurse(recursion, x)
    h, l_h, l_hh = recursion.s, recursion.l_s, recursion.l_ss
    total, impossible = h.size * math.log(2 * math.pi), 0
    for t in range(h.size):
        over_h = 1 / h[t]
        u = squares[t] * over_h
        l_h[t], l_hh[t] = (u - 1) * over_h / 2, (0.5 - u) * over_h * over_h
        total, impossible = total + u, impossible + (h[t] < least)
    if impossible:
        return -math.inf
    for at in range(0, h.size, BLOCK):
        total += sum_of_logs(h[at : at + BLOCK])
    chain_rule(recursion, x, gradient, hessian, scores)
    return -total / 2


@kernel
def _refit(data: Data, job: Job) -> None:
    refit_windows(prepare, warm_then_cold, loglik, data, job)
