"""The log-linear Realized GARCH(1,1) of Hansen, Huang and Shek (2012).

    r(t) = √h(t) z(t),    z standard normal
    ln h(t) = ω + β ln h(t−1) + γ ln x(t−1),    h(1) = mean(r²)
    ln x(t) = ξ + φ ln h(t) + τ₁ z(t) + τ₂ (z(t)² − 1) + u(t),    u normal with deviation σ_u

x is the realized variance, and the likelihood is the joint one of r and ln x.
"""

import math
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts
from volhouse.models.engine.projection import FLOOR, guarded_sums, seen
from volhouse.models.engine.refits import Job, derivatives_of, estimate_with, refit_windows, warm_then_cold
from volhouse.models.engine.zero_mean import ZeroMeanNormal
from volhouse.models.jit import kernel
from volhouse.models.numerics.driven_recursion import Recursion, chain_rule, new_recursion, next_states, recurse
from volhouse.models.numerics.linear_algebra import dot
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule, whole_sample

NAMES = ("omega", "beta", "gamma", "xi", "phi", "tau1", "tau2", "sigma_u")
OMEGA, BETA, GAMMA, XI, PHI, TAU1, TAU2, SIGMA = range(8)
COLD_STARTS = ((0.55, 0.4), (0.9, 0.08), (0.15, 0.3))  # (β, γ)
LOWER = (-math.inf, 0.0, 0.0, -math.inf, 0.0, -math.inf, -math.inf, 1e-3)
UPPER = (math.inf, 1.0, 3.0, math.inf, 5.0, math.inf, math.inf, math.inf)

Window = tuple[Floats, Floats, Recursion]  # r, ln x and ln h


class Data(NamedTuple):
    returns: Floats
    drivers: Floats  # [ω β γ, session]: the lag that each multiplies, on to the session after the last

    @classmethod
    def of(cls, sample: Sample) -> "Data":
        """A variance of zero has no logarithm. It takes the last positive one, or at the very start the first."""
        realized, drivers = sample["realized"], np.zeros((XI, len(sample) + 1))
        positive = np.isfinite(realized) & (realized > 0)
        source = np.maximum.accumulate(np.where(positive, np.arange(realized.size), positive.argmax()))
        drivers[OMEGA], drivers[GAMMA, 1:] = 1.0, np.log(realized[source])
        return cls(sample["returns"], drivers)


class RealizedGarch(ZeroMeanNormal):
    name = "realized_garch"
    description = "Log-linear Realized GARCH(1,1) on daily returns and realized variance"
    inputs = ("returns", "realized")
    min_sessions = 60
    chain_length = 24
    example: ClassVar = dict(zip(NAMES, (0.06, 0.55, 0.4, -0.15, 1.0, -0.07, 0.07, 0.4), strict=True))

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return NAMES

    def derivatives(self, sample: Sample) -> Derivatives:
        return derivatives_of(prepare, loglik, Data.of(sample), len(sample), len(NAMES))

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        estimates = Estimates.blank(schedule, len(NAMES), std_errors)
        estimate_with(_refit, Data.of(data), schedule, estimates, len(COLD_STARTS))
        return estimates

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        """ln h is an AR(1) whose shock is γ (τ(z) + u). Each shock to come multiplies E h by its own factor."""
        origins, rows = schedule.forecast_origins()
        squares = seen(data["returns"] ** 2, schedule)
        firsts = np.log(squares.mean[origins == schedule.origin[rows]])
        expected, _ = next_states(Data.of(data).drivers, BETA, estimates.params, firsts, schedule)
        omega, beta, gamma, xi, phi, tau1, tau2, sigma = estimates.params[rows].T
        persistence, weight, correction = beta + gamma * phi, gamma, np.zeros(rows.size)
        paths = np.empty((horizons[-1], rows.size))
        with np.errstate(all="ignore"):  # a mean that is infinite meets the guard
            for path in paths:
                path[:] = np.exp(expected + correction)
                room = 1 - 2 * weight * tau2
                factor = weight**2 * (tau1**2 / room + sigma**2) / 2 - weight * tau2 - np.log(room) / 2
                correction += np.where(room > 0, factor, np.inf)
                expected, weight = omega + gamma * xi + persistence * expected, persistence * weight
        ceiling = np.maximum(squares.largest, seen(data["realized"], schedule).largest)
        return guarded_sums(paths, FLOOR * squares.mean, ceiling, horizons)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        whole, first = whole_sample(len(sample)), np.log([np.mean(sample["returns"] ** 2)])
        later = whole._replace(origin=whole.start, stop=whole.origin)
        states, _ = next_states(Data.of(sample).drivers, BETA, estimate.params[None], first, later)
        return {"fitted": np.exp(np.r_[first, states])}

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        """That of ln h: β + γ φ."""
        return float(estimate.params[BETA] + estimate.params[GAMMA] * estimate.params[PHI])

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        omega, beta, gamma, xi, phi, tau1, tau2, sigma = (params[name] for name in NAMES)
        burn_in = 500
        z, u = rng.standard_normal((2, burn_in + sessions))
        news, log_h = xi + tau1 * z + tau2 * (z**2 - 1) + sigma * u, np.zeros(z.size)
        for t in range(1, z.size):
            log_h[t] = omega + (beta + gamma * phi) * log_h[t - 1] + gamma * news[t - 1]
        return {"returns": (np.exp(log_h / 2) * z)[burn_in:], "realized": np.exp(phi * log_h + news)[burn_in:]}


@kernel
def prepare(data: Data, start: int, stop: int, lower: Floats, upper: Floats, cold: Floats) -> tuple[Window, float]:
    returns, log_x, n = data.returns[start:stop], data.drivers[GAMMA, start + 1 : stop + 1], stop - start
    log_variance, mean = math.log(dot(returns, returns) / n), log_x.mean()
    spread = math.sqrt(max(dot(log_x, log_x) / n - mean * mean, 0.0))
    for i in range(len(NAMES)):
        lower[i], upper[i] = LOWER[i], UPPER[i]
    for k in range(len(cold)):
        x = cold[k]
        x[BETA], x[GAMMA] = COLD_STARTS[k]
        x[OMEGA], x[XI] = (1 - x[BETA]) * log_variance - x[GAMMA] * mean, mean - log_variance
        x[PHI], x[TAU1], x[TAU2], x[SIGMA] = 1.0, 0.0, 0.05, 0.7 * spread
    plain = -n * (math.log(2 * math.pi * spread) + 1 + log_variance / 2)
    return (returns, log_x, new_recursion(data.drivers, start, stop, BETA, log_variance)), plain


@kernel
def loglik(window: Window, x: Floats, gradient: Floats, hessian: Floats, scores: Floats) -> float:
    """With s = ln h and l one session's term, a suffix is a derivative. u is linear in ξ, φ, τ₁ and τ₂."""
    returns, log_x, recursion = window
    recurse(recursion, x)
    s, ds, l_s, l_ss, n = recursion.s, recursion.ds, recursion.l_s, recursion.l_ss, returns.size
    xi, phi, tau1, tau2, sigma = x[XI], x[PHI], x[TAU1], x[TAU2], x[SIGMA]
    rows, weight = np.empty((10, n)), 1 / (sigma * sigma)
    u, terms, l_sm = rows[0], rows[1:5], rows[5:]  # the terms of the measurement equation, and l_s by its parameters
    total = 0.0
    for t in range(n):
        z = returns[t] * math.exp(-s[t] / 2)
        u[t] = log_x[t] - xi - phi * s[t] - tau1 * z - tau2 * (z * z - 1)
        u_s, u_ss, pull = tau1 * z / 2 + tau2 * z * z - phi, -tau1 * z / 4 - tau2 * z * z, weight * u[t]
        l_s[t], l_ss[t] = (z * z - 1) / 2 - pull * u_s, -z * z / 2 - weight * u_s * u_s - pull * u_ss
        terms[0, t], terms[1, t], terms[2, t], terms[3, t] = 1.0, s[t], z, z * z - 1
        l_sm[0, t], l_sm[1, t], l_sm[4, t] = weight * u_s, weight * u_s * s[t] + pull, 2 * pull * u_s / sigma
        l_sm[2, t], l_sm[3, t] = (weight * u_s - pull / 2) * z, weight * u_s * (z * z - 1) - pull * z * z
        total += s[t] + z * z

    chain_rule(recursion, x, gradient, hessian, scores)
    for i in range(XI, SIGMA + 1):
        for j in range(XI):
            hessian[i, j] = hessian[j, i] = dot(l_sm[i - XI], ds[j])
    for i in range(XI, SIGMA):
        gradient[i] = weight * dot(u, terms[i - XI])
        hessian[i, SIGMA] = hessian[SIGMA, i] = -2 * gradient[i] / sigma
        for j in range(XI, i + 1):
            hessian[i, j] = hessian[j, i] = -weight * dot(terms[i - XI], terms[j - XI])
    misfit = weight * dot(u, u)
    gradient[SIGMA], hessian[SIGMA, SIGMA] = (misfit - n) / sigma, (n - 3 * misfit) * weight
    for t in range(n if scores.size else 0):
        for i in range(XI, SIGMA):
            scores[i, t] = weight * u[t] * terms[i - XI, t]
        scores[SIGMA, t] = (weight * u[t] * u[t] - 1) / sigma
    return float(-n * math.log(2 * math.pi * sigma) - (total + misfit) / 2)


@kernel
def _refit(data: Data, job: Job) -> None:
    refit_windows(prepare, warm_then_cold, loglik, data, job)
