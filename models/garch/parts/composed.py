"""The contract of a model, met for any mean, variance process and distribution. A process adds its `recursion`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any, ClassVar

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts
from volhouse.models.engine.projection import FLOOR, guarded_sums, seen
from volhouse.models.garch.compiler.expressions import Expr, constant, evaluate
from volhouse.models.garch.parts.equations import numbered
from volhouse.models.garch.parts.estimation import Problem
from volhouse.models.garch.parts.future import Future
from volhouse.models.garch.parts.options import Options
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule, whole_sample

BURN_IN = 500
AT_ONCE = 1024  # origins whose forecasts are worked out together


class Composed(Options):
    inputs = ("returns",)
    regressors = "optional"
    min_sessions = 100
    chain_length = 48
    is_linear: ClassVar[bool] = True  # in the squared residuals, so that their expected values give exact forecasts
    least_gain: ClassVar[float] = 1e-6  # in log-likelihood over a constant variance; a fit with less fails
    recalls: ClassVar[int] = 1  # the sessions before an origin that `own_limits` reads

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        estimates, gains = self._to_fit(data, schedule).estimate(self.inner_names(data), std_errors)
        if not self.fixed:
            estimates.reason[gains < self.least_gain] = "no better than a constant variance"
        elif estimates.fixed.all():
            estimates.reason[estimates.reason != ""] = "the fixed parameters give no likelihood"
        if "nu" not in self.fixed:
            for reason, rows in self.errors.failures(*self._shape(estimates.params).T).items():
                estimates.reason[rows] = reason
        for name, values in data.regressors.items():
            flat = Sample({name: values}, {}).is_flat(name, schedule.start, schedule.origin - 1)
            estimates.reason[flat] = f"{name} is constant"
        return estimates

    def derivatives(self, sample: Sample) -> Derivatives:
        return self._to_fit(sample, whole_sample(len(sample))).derivatives()

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        _, rows = schedule.forecast_origins()
        steps, rng = int(horizons[-1]), replace(data.window(0, -1), offset=0).rng
        (paths, ceiling), (floor, centre) = np.empty((2, steps, rows.size)), np.empty((2, rows.size))
        for batch in np.unique(batches := (schedule.origin - schedule.origin[0]) // AT_ONCE):
            refits = batches == batch
            future, served = self._future(data, schedule.take(refits), estimates.params[refits]), refits[rows]
            paths[:, served] = self.expected(future, steps, rng())
            least, ceiling[:, served] = self.own_limits(future, paths[:, served])
            floor[served] = np.maximum(least, FLOOR * future.given["returns variance"][:, 0])
            is_level = self.mean == "constant" and not self.in_mean
            centre[served] = future.given["mu" if is_level else "returns mean"][:, 0]
        highest, lowest = (sign * seen(sign * data["returns"], schedule).largest for sign in (1, -1))
        ceiling = np.minimum(ceiling, np.maximum(highest - centre, centre - lowest) ** 2)
        forecasts = guarded_sums(paths, floor, ceiling, horizons)
        if self.variance_of != "residual" and self.ar_lags:
            names = self.inner_names(data)
            ar = {lag: estimates.params[rows, names.index(f"ar{lag}")] for lag in self.ar_lags}
            forecasts.variances[:] = self._of_returns(paths.clip(floor, ceiling), ar)[horizons - 1].T
        return forecasts

    def expected(self, future: Future, steps: int, rng: np.random.Generator) -> Floats:
        """The expected variances, [step, origin]."""
        return future.run(repeat(1.0), steps)[1][:, :, 0]

    def own_limits(self, future: Future, paths: Floats) -> tuple[Floats | float, Floats | float]:
        """A floor and a ceiling for the expected variances, besides those that every process has."""
        return 0.0, np.inf

    def _of_returns(self, paths: Floats, ar: Mapping[int, Floats]) -> Floats:
        """The variances of the returns added up, or that of their sum, from those of the residuals."""
        response = np.zeros(paths.shape)  # of the return to a shock so many sessions before
        for step in range(len(paths)):
            response[step] = (step == 0) + sum(phi * response[step - lag] for lag, phi in ar.items() if lag <= step)
        weights = (response.cumsum(axis=0) if self.variance_of == "sum" else response) ** 2
        each = np.array([(weights[step::-1] * paths[: step + 1]).sum(axis=0) for step in range(len(paths))])
        return each if self.variance_of == "sum" else each.cumsum(axis=0)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        return {"fitted": self._in_sample(estimate, sample, self.equations(len(sample.regressors), None).variance)}

    def residuals(self, estimate: Estimate, sample: Sample) -> Floats:
        return self._in_sample(estimate, sample, self.equations(len(sample.regressors), None).error)

    def mean_forecast(self, estimate: Estimate, sample: Sample, steps: int) -> Floats:
        future = self._future(sample, whole_sample(len(sample)), estimate.params[None])
        if not self.in_mean:
            return future.run(repeat(0.0), steps)[0][:, 0, 0]
        draws, rng = 10_000, sample.rng()
        shocks = self.errors.even_draws(draws, self._shape(estimate.params[None]), True)
        # The shocks have a mean of zero, but not once each is multiplied by its path's volatility.
        z = np.array([rng.permuted(shocks, axis=1) for _ in range(steps)])
        returns, variances = future.run(z, steps, draws)
        noise = (np.sqrt(variances) * z).mean(axis=(1, 2))
        named = self.named(estimate, sample)
        for step in range(steps):
            noise[step] += sum(named[f"ar{lag}"] * noise[step - lag] for lag in self.ar_lags if lag <= step)
        return np.asarray(returns.mean(axis=(1, 2)) - noise)

    def quantiles(self, estimate: Estimate, levels: Floats) -> Floats:
        return self.errors.quantiles(levels, *self._shape(estimate.params[None])[0])

    def news_impact(self, estimate: Estimate, sample: Sample, shocks: Floats) -> Floats:
        """The equations start afresh from the usual variance, and see one session."""
        future = self._future(sample, whole_sample(len(sample)), estimate.params[None])
        usual = float(np.nanmean(self.residuals(estimate, sample) ** 2))
        fresh = self._afresh(future, usual, start="first")
        return np.asarray(fresh.run([shocks[None] / np.sqrt(usual), 0.0], 2, shocks.size)[1][1, 0])

    def paths(
        self, estimate: Estimate, sample: Sample, steps: int, paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        future = self._future(sample, whole_sample(len(sample)), estimate.params[None], ahead=False)
        returns, variances = future.run(self.quantiles(estimate, rng.random((steps, 1, paths))), steps, paths)
        return returns[:, 0].T, variances[:, 0].T

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        """A parameter that is left out is zero, or for the distribution a typical value."""
        sample, given = Sample({"returns": np.cos(np.arange(self.min_sessions))}, {}), {**self.errors.example, **params}
        estimate = Estimate(np.array([(given | self.fixed).get(name, 0.0) for name in self.inner_names(sample)]))
        future = self._future(sample, whole_sample(len(sample)), estimate.params[None])
        shocks = self.quantiles(estimate, rng.random(BURN_IN + sessions))
        return {"returns": self._afresh(future, 1.0, self.start).run(shocks, shocks.size)[0][BURN_IN:, 0, 0]}

    def named(self, estimate: Estimate, sample: Sample) -> dict[str, float]:
        return dict(zip(self.inner_names(sample), estimate.params.tolist(), strict=True))

    def by_lag(self, estimate: Estimate, sample: Sample, name: str, order: int) -> list[float]:
        return [self.named(estimate, sample).get(numbered(name, lag + 1), 0.0) for lag in range(order)]

    def _shape(self, params: Floats) -> Floats:
        """The distribution's parameters, of each row."""
        return params[:, params.shape[1] - len(self.errors.example) :]

    def _to_fit(self, data: Sample, schedule: Schedule) -> Problem:
        names = zip(self.inner_names(data), self.parameter_names(data), strict=True)
        fixed = {inner: self.fixed[name] for inner, name in names if name in self.fixed}
        return Problem(self.equations(len(data.regressors), fixed), data, schedule, fixed)

    def _fitted(self, data: Sample, schedule: Schedule, params: Floats) -> Problem:
        given = dict(zip(self.inner_names(data), params.T, strict=True))
        return Problem(self.equations(len(data.regressors), None), data, schedule, given)

    def _future(self, data: Sample, schedule: Schedule, params: Floats, ahead: bool = True) -> Future:
        problem, (origins, rows) = self._fitted(data, schedule, params), schedule.forecast_origins()
        falls = np.broadcast_to(self.errors.falls(*self._shape(params).T), len(params))
        given = {name: values[rows, None] for name, values in (problem.given | {"falls": falls}).items()}
        given["seen"] = (origins + 1.0 - schedule.start[rows] - problem.held_back)[:, None]
        past, weights = problem.recalled(max(self.recalls, problem.equations.longest_lag, problem.equations.reach))
        return Future(self.equations(len(data.regressors), None, ahead and self.is_linear), given, past, weights)

    def _afresh(self, future: Future, variance: float, start: Any) -> Future:
        """The same parameters, with no sessions seen and this variance before the first."""
        equations = self.model_copy(update={"start": start}).equations(len(future.equations.regressors), None)
        past = np.array(
            [np.full(future.past.shape[1:], future.given.get(f"{row} mean", 0.0)) for row in equations.rows]
        )
        fresh = Future(equations, {**future.given, "seen": np.zeros((1, 1))}, past, future.weights)
        fresh.steady[equations.presample] = variance
        return fresh

    def _in_sample(self, estimate: Estimate, sample: Sample, formula: Expr) -> Floats:
        problem = self._fitted(sample, whole_sample(len(sample)), estimate.params[None])
        past = dict(zip(problem.equations.rows, problem.recalled(len(sample))[0][:, 0], strict=True))
        known: dict[Expr, Any] = {constant(name): values[0] for name, values in problem.given.items()}
        with np.errstate(all="ignore"):  # in the sessions that only supply lags
            values = np.array(evaluate(formula, known, lambda x: np.roll(past[x.data[0]], x.data[1])))
        values[: problem.held_back] = np.nan
        return values
