"""The unobserved components model of Hol and Koopman (2002) and of Doman and Doman: an ARMA(1,1) plus noise.

    RV(t) = s(t) + u(t),    Var u = σ²_u
    s(t) = μ + φ (s(t−1) − μ) + η(t) + θ η(t−1),    Var η = σ²_η

The sum is again an ARMA(1,1), so one of θ, σ²_u and σ²_η must be fixed. The likelihood is the exact Gaussian one.
"""

import math
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts, Model
from volhouse.models.engine.projection import guarded_sums, seen
from volhouse.models.engine.refits import Job, derivatives_of, estimate_with, refit_windows, warm_then_cold
from volhouse.models.engine.selection import with_parameters
from volhouse.models.jit import kernel
from volhouse.models.numerics import arma_filter
from volhouse.models.numerics.arma_filter import G0, G1, MU, PHI, Arma, innovations, smooth
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError, Schedule

NAMES = ("mu", "phi", "theta", "sigma2_u", "sigma2_eta")
THETA, NOISE, SHOCK = 2, 3, 4
COLD_STARTS = ((0.9, 0.5), (0.99, 0.2), (0.4, 0.8), (0.97, 0.02))  # (φ, the signal's share of the variance)


class Data(NamedTuple):
    realized: Floats
    fixed: int  # THETA, NOISE or SHOCK
    value: float


class UnobservedComponents(Model):
    name = "uc"
    description = "An ARMA(1,1) signal plus noise in the realized variance, by the Kalman filter"
    inputs = ("realized",)
    min_sessions = 50
    chain_length = 24
    example: ClassVar = {"mu": 1.0, "phi": 0.9, "theta": 0.0, "sigma2_u": 0.2, "sigma2_eta": 0.04}

    # The one that is given is fixed, and with none θ = 0.
    theta: float | None = Field(default=None, ge=-1, le=1)
    sigma2_u: float | None = Field(default=None, ge=0)
    sigma2_eta: float | None = Field(default=None, gt=0)

    @field_validator("sigma2_u", "sigma2_eta")
    @classmethod
    def _only_one(cls, value: float | None, others: ValidationInfo) -> float | None:
        if value is not None and any(other is not None for other in others.data.values()):
            raise ValueError("fix only one of theta, sigma2_u and sigma2_eta")
        return value

    @property
    def _restriction(self) -> tuple[int, float]:
        return next(((NAMES.index(name), value) for name, value in self if value is not None), (THETA, 0.0))

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return tuple(name for i, name in enumerate(NAMES) if i != self._restriction[0])

    def data(self, sample: Sample) -> Data:
        return Data(sample["realized"], *self._restriction)

    def derivatives(self, sample: Sample) -> Derivatives:
        return derivatives_of(prepare, loglik, self.data(sample), len(sample), len(NAMES))

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        full = Estimates.blank(schedule, len(NAMES), std_errors)
        estimate_with(_refit, self.data(data), schedule, full, len(COLD_STARTS))
        return with_parameters(full, np.delete(np.arange(len(NAMES)), self._restriction[0]))

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        x, (_, rows) = np.insert(estimates.params, *self._restriction, axis=1), schedule.forecast_origins()
        gaps = np.empty(rows.size)
        _predict(data["realized"], schedule, x, gaps)
        paths = x[rows, MU] + gaps * x[rows, PHI] ** np.arange(horizons[-1])[:, None]
        least, _, largest = seen(data["realized"], schedule)
        return guarded_sums(paths, least, largest, horizons)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        """Each is RV less an estimate of u: σ²_u times the likelihood's slope in RV, with or without later terms."""
        y, x = sample["realized"], np.insert(estimate.params, *self._restriction)
        v, precision, by_next_v, by_next_f = np.empty((4, y.size))
        innovations(y, _reduced(x), v, precision)
        by_first_v, _ = smooth(_reduced(x)[G1], v, precision, by_next_v, by_next_f)
        by_y = np.r_[by_first_v, by_next_v[:-1]] - x[PHI] * by_next_v
        return {"fitted": y - v, "filtered": y - x[NOISE] * v * precision, "smoothed": y + x[NOISE] * by_y}

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return float(estimate.params[PHI])

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Normal shocks would give negative variances. These are gamma, with the model's means and covariances."""
        mu, phi, theta, noise, shock = (
            {"theta": 0.0, **params, **self.model_dump(exclude_none=True)}[n] for n in NAMES
        )
        if phi + theta < 0:
            raise ModelError("uc cannot simulate positive variances with theta below -phi. Raise theta.")
        burn_in, mean = 500, mu * (1 - phi) / (1 + theta)
        jumps = rng.gamma(mean**2 / shock, shock / mean, burn_in + sessions)
        signal = np.full(jumps.size, mu)
        for t in range(1, jumps.size):
            signal[t] = phi * signal[t - 1] + jumps[t] + theta * jumps[t - 1]
        spread = noise / (mu**2 + shock * (1 + 2 * phi * theta + theta**2) / (1 - phi**2))
        return {"realized": signal[burn_in:] * (rng.gamma(1 / spread, spread, sessions) if noise else 1.0)}


@kernel
def _reduced(x: Floats) -> Arma:
    phi, theta, noise, shock = x[PHI], x[THETA], x[NOISE], x[SHOCK]
    return x[MU], phi, shock * (1 + theta * theta) + noise * (1 + phi * phi), shock * theta - noise * phi


@kernel
def prepare(data: Data, start: int, stop: int, lower: Floats, upper: Floats, cold: Floats) -> tuple[Floats, float]:
    y = data.realized[start:stop]
    mean, variance = y.mean(), 0.0
    for t in range(y.size):
        variance += (y[t] - mean) ** 2 / y.size
    lower[MU], lower[PHI], lower[THETA], lower[NOISE], lower[SHOCK] = 0.0, 0.0, -1.0, 0.0, 1e-8 * variance
    upper[MU], upper[PHI], upper[THETA], upper[NOISE], upper[SHOCK] = math.inf, 0.9999, 1.0, math.inf, math.inf
    lower[data.fixed] = upper[data.fixed] = data.value
    for k in range(len(cold)):
        x, (phi, share) = cold[k], COLD_STARTS[k]
        x[MU], x[PHI] = mean, phi
        x[THETA], x[NOISE], x[SHOCK] = _restricted(data, phi, (1 - share) * variance, share * variance * (1 - phi**2))
    return y, -y.size * (math.log(2 * math.pi * variance) + 1) / 2


@kernel
def _restricted(data: Data, phi: float, noise: float, shock: float) -> tuple[float, float, float]:
    """θ, σ²_u and σ²_η that meet the restriction and, where they can, give the process that these give with θ = 0."""
    if data.fixed == NOISE:
        g0, g1 = max(shock + (noise - data.value) * (1 + phi * phi), shock), (data.value - noise) * phi
        rho = min(max(g1 / g0, -0.4999), 0.4)
        theta = 2 * rho / (1 + math.sqrt(1 - 4 * rho * rho))
        return theta, data.value, g0 / (1 + theta * theta)
    # σ²_η (φ + θ) (1 + φ θ) is the same under every restriction.
    if data.fixed == SHOCK:
        root = math.sqrt((1 - phi * phi) ** 2 + 4 * phi * phi * shock / data.value)
        theta, shock = min((root - 1 - phi * phi) / (2 * phi), 0.9), data.value
    else:
        theta = data.value
        shock *= phi / max((phi + theta) * (1 + phi * theta), 1 - phi)
    return theta, max(noise + shock * theta / phi, 0.0), shock


@kernel
def loglik(y: Floats, x: Floats, gradient: Floats, hessian: Floats, scores: Floats) -> float:
    """That of the ARMA(1,1), carried to the five parameters by the chain rule."""
    phi, theta, noise, shock = x[PHI], x[THETA], x[NOISE], x[SHOCK]
    slope, bend, parts = np.empty(4), np.empty((4, 4)), np.empty((4, y.size if scores.size else 0))
    value = arma_filter.loglik(y, _reduced(x), slope, bend, parts)
    jacobian = (
        (1.0, 0.0, 0.0, 0.0, 0.0),
        (0.0, 1.0, 0.0, 0.0, 0.0),
        (0.0, 2 * noise * phi, 2 * shock * theta, 1 + phi * phi, 1 + theta * theta),
        (0.0, -noise, shock, -phi, theta),
    )
    for i in range(5):
        gradient[i] = 0.0
        for a in range(4):
            gradient[i] += jacobian[a][i] * slope[a]
            for t in range(parts.shape[1]):
                scores[i, t] = (scores[i, t] if a else 0.0) + jacobian[a][i] * parts[a, t]
        for j in range(5):
            hessian[i, j] = 0.0
            for a in range(4):
                for b in range(4):
                    hessian[i, j] += jacobian[a][i] * bend[a, b] * jacobian[b][j]
    for root, scale, sign in ((PHI, NOISE, -1.0), (THETA, SHOCK, 1.0)):
        hessian[root, root] += 2 * x[scale] * slope[G0]
        hessian[root, scale] += 2 * x[root] * slope[G0] + sign * slope[G1]
        hessian[scale, root] = hessian[root, scale]
    return value


@kernel
def _refit(data: Data, job: Job) -> None:
    refit_windows(prepare, warm_then_cold, loglik, data, job)


@kernel
def _predict(realized: Floats, schedule: Schedule, xs: Floats, gaps: Floats) -> None:
    """For each forecast origin, the next session's expected variance less μ."""
    at = 0
    for row in range(schedule.origin.size):
        y, arma = realized[schedule.start[row] : schedule.stop[row]], _reduced(xs[row])
        v, precision = np.empty(y.size), np.empty(y.size)
        innovations(y, arma, v, precision)
        for t in range(schedule.origin[row] - schedule.start[row], y.size):
            gaps[at] = arma[PHI] * (y[t] - arma[MU]) + arma[G1] * precision[t] * v[t]
            at += 1
