"""GARCH(1,1) and GJR(1,1) with normal or t errors, in kernels written by hand: refits, forecasts and the simulator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts
from volhouse.models.engine.projection import FLOOR
from volhouse.models.engine.refits import Job, estimate_with
from volhouse.models.engine.selection import with_parameters
from volhouse.models.garch.garch_likelihood import (
    Form,
    Student,
    evaluate,
    first_variance,
    moments_of,
    next_variance,
    persistence,
)
from volhouse.models.garch.garch_pass import BETA, FALL, MU, OMEGA, RISE, TAIL, Recursion, faded_shocks, largest_squares
from volhouse.models.garch.garch_search import COLD_STARTS, LEAST_NU, refit, set_start
from volhouse.models.jit import keep_small, lean_kernel
from volhouse.models.numerics.lanes import WIDTH
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

NAMES = ("mu", "omega", "alpha", "gamma", "beta", "nu")


@dataclass(frozen=True)
class Tuned:
    asymmetric: bool
    dist: str
    mean: str
    start: str

    @property
    def form(self) -> Form:
        start = ("presample", "first", "backcast").index(self.start)
        return Form(self.asymmetric, self.dist == "t", self.mean == "zero", start)

    @property
    def student(self) -> Student:
        return self.dist == "t" or None

    @property
    def _used(self) -> Ints:
        return np.array([self.mean != "zero", True, True, self.asymmetric, True, self.dist == "t"]).nonzero()[0]

    def coordinates(self, params: Floats) -> Floats:
        """Rows of parameters, as rows of the likelihood's coordinates."""
        x = np.zeros((len(params), len(NAMES)))
        x[:, self._used] = params
        if self.asymmetric:
            x[:, FALL] += x[:, RISE]
        if self.dist == "t":
            x[:, TAIL] = 1 / x[:, TAIL]
        return x

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        full = Estimates.blank(schedule, len(NAMES), std_errors)

        def search(returns: Floats, job: Job) -> None:
            refit(returns, self.form, self.student, np.empty(job.n_obs.max() + WIDTH), job)

        x, gains = full.params, estimate_with(search, data["returns"], schedule, full, len(COLD_STARTS))

        full.reason[gains < 1e-6] = "no better than a constant variance"
        # There the variance is an artefact of the bound, and may be off by any factor.
        full.reason[x[:, TAIL] >= 1 / LEAST_NU] = "the tails are too heavy for a t with a variance"
        x[:, FALL] -= x[:, RISE]
        if self.dist == "t":
            x[:, TAIL] = 1 / x[:, TAIL]
        if std_errors:
            full.jacobian[:, FALL, RISE], full.jacobian[:, TAIL, TAIL] = -1.0, -(x[:, TAIL] ** 2)
        return with_parameters(full, self._used)

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        forecasts = Forecasts.blank(schedule, horizons)
        x = self.coordinates(estimates.params)
        _forecast(data["returns"], schedule, self.form, x, horizons, forecasts.variances, forecasts.guarded)
        return forecasts

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        returns, x = sample["returns"], self.coordinates(estimate.params[None])[0]
        fitted = np.empty(returns.size)
        _fitted_variances(returns, x, self.form, fitted)
        return {"fitted": fitted}

    def residuals(self, estimate: Estimate, sample: Sample) -> Floats:
        return np.asarray(sample["returns"] - self.coordinates(estimate.params[None])[0, MU])

    def derivatives(self, sample: Sample) -> Derivatives:
        returns, form, used = sample["returns"], self.form, self._used
        x = np.empty(len(NAMES))
        set_start(x, 0, moments_of(returns, form))

        def objective(point: Floats) -> tuple[float, Floats, Floats]:
            x[used] = point
            value, gradient, hessian, _ = evaluate(returns, form, self.student, x)
            return value, gradient[used], hessian[np.ix_(used, used)]

        return Derivatives(objective, x[used], exact_hessian=True)

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        x = self.coordinates(np.array([[params.get(NAMES[i], 0.0) for i in self._used]]))[0]
        burn_in = 500
        if self.dist == "t":
            shocks = rng.standard_t(params["nu"], burn_in + sessions) * math.sqrt(1 - 2 / params["nu"])
        else:
            shocks = rng.standard_normal(burn_in + sessions)
        _shocks_to_returns(shocks, x, self.form)
        return {"returns": shocks[burn_in:]}


@lean_kernel
def _forecast(
    returns: Floats,
    schedule: Schedule,
    form: Form,
    xs: Floats,
    horizons: Ints,
    variances: Floats,
    guarded: Flags,
) -> None:
    """Run each refit's recursion on through the sessions that it serves, and project it from each."""
    keep_small()
    at = 0
    for row in range(schedule.origin.size):
        x, start, origin = xs[row], schedule.start[row], schedule.origin[row]
        mu, omega, rise, beta = x[MU], x[OMEGA], x[RISE], x[BETA]
        fall, carried = x[FALL] if form.asymmetric else rise, persistence(x, form)
        moments = moments_of(returns[start : origin + 1], form)
        h, floor, ceiling = first_variance(x, form, moments)[0], FLOOR * moments.variance, 0.0

        # Only the end of the recursion matters before the origin, so most of that is done in lanes.
        skipped, recent = (origin - start) // WIDTH * WIDTH, 0.0
        early = Recursion(mu, omega, rise, fall, beta, form.asymmetric, skipped // WIDTH, math.pow(beta, WIDTH))
        shocks, squares = faded_shocks(returns[start:], early), largest_squares(returns[start:], early)
        for lane in range(WIDTH):
            recent, ceiling = beta * recent + shocks[lane], max(ceiling, squares[lane])
        h = math.pow(beta, skipped) * h + recent

        y = returns[start + skipped : schedule.stop[row]]
        for t in range(y.size):
            e = y[t] - mu
            h, ceiling = next_variance(h, e, omega, rise, fall, beta), max(ceiling, e * e)
            if start + skipped + t < origin:
                continue
            ahead, total, acted, step = h, 0.0, False, 0
            for column in range(horizons.size):
                while step < horizons[column]:
                    acted |= not floor <= ahead <= ceiling or (step > 0 and carried > 1)
                    total += min(max(ahead, floor), ceiling)
                    ahead, step = omega + min(carried, 1.0) * ahead, step + 1
                variances[at, column], guarded[at, column] = total, acted
            at += 1


@lean_kernel
def _fitted_variances(returns: Floats, x: Floats, form: Form, path: Floats) -> None:
    h = first_variance(x, form, moments_of(returns, form))[0]
    fall = x[FALL] if form.asymmetric else x[RISE]
    for t in range(returns.size):
        path[t], h = h, next_variance(h, returns[t] - x[MU], x[OMEGA], x[RISE], fall, x[BETA])


@lean_kernel
def _shocks_to_returns(shocks: Floats, x: Floats, form: Form) -> None:
    h = x[OMEGA] / max(1 - persistence(x, form), 0.01)
    for t in range(shocks.size):
        e = math.sqrt(h) * shocks[t]
        shocks[t] = x[MU] + e
        h = next_variance(h, e, x[OMEGA], x[RISE], x[FALL] if form.asymmetric else x[RISE], x[BETA])
