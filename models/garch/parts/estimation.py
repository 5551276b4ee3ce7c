"""Fits a set of equations to the windows of a schedule, and takes them up to each origin for a forecast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import Derivatives, Estimates
from volhouse.models.engine.refits import MAX_PEAKS, Job, estimate_with
from volhouse.models.garch.compiler.expressions import Expr, constant, coordinate, evaluate, partial
from volhouse.models.garch.compiler.program import Program, load
from volhouse.models.garch.compiler.search import Windows, derivatives_at, recall, refit
from volhouse.models.garch.parts.equations import Equations
from volhouse.models.garch.parts.facts import facts
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule


class Problem:
    """Equations with their data. `parameters` are those that are not coordinates: a number, or one for each refit."""

    def __init__(self, equations: Equations, data: Sample, schedule: Schedule, parameters: Mapping[str, Any]) -> None:
        self.equations, self.schedule, self.likelihood = equations, schedule, equations.likelihood()
        self.inputs = np.array([data["returns"], *data.regressors.values()])
        self.held_back = max(equations.form.lags, default=0)
        self.given = {name: np.broadcast_to(value, schedule.origin.shape) for name, value in parameters.items()}
        for name, values in zip(self.likelihood.inputs, self.inputs, strict=True):
            lags, centred = (equations.form.lags, equations.form.has_constant) if name == "returns" else ((1,), True)
            self.given |= {f"{name} {fact}": found for fact, found in facts(values, lags, centred, schedule).items()}
        self.constants = np.column_stack([self.given[name] for name in self.likelihood.constants])

    def program(self) -> Program:
        sessions = int((self.schedule.stop - self.schedule.start).max())
        return load(self.likelihood, sessions, self.equations.longest_lag)

    def _at(self, formulas: Sequence[Expr], x: Floats) -> Floats:
        """[refit, formula], at coordinates that are [refit, coordinate]."""
        known: dict[Expr, Any] = {constant(name): values for name, values in self.given.items()}
        known |= {coordinate(j): values for j, values in enumerate(x.T)}
        result = np.empty((len(x), len(formulas)))
        with np.errstate(all="ignore"):  # in a window that fails
            for column, formula in enumerate(formulas):
                result[:, column] = evaluate(formula, known)
        return result

    def windows(self) -> Windows:
        free, rows = self.equations.free, self.schedule.origin.size
        lower = self._at([each.low for each in free], np.empty((rows, 0)))
        upper = self._at([each.high for each in free], np.empty((rows, 0)))
        cold = np.zeros((rows, max((len(each.starts) for each in free), default=1), len(free)))
        for turn in range(cold.shape[1]):
            starts = [each.starts[turn if turn < len(each.starts) else 0] for each in free]
            for _ in range(2):  # a start may depend on those of the other parameters
                cold[:, turn] = self._at(starts, cold[:, turn]).clip(lower, upper)
        of_mean = np.flatnonzero([each.name in self.equations.of_mean for each in free])
        return Windows(self.inputs, self.held_back, of_mean, self.constants, lower, upper, cold)

    def estimate(self, names: Sequence[str], std_errors: bool) -> tuple[Estimates, Floats]:
        """The estimates in the order of `names`, and each one's gain over a constant variance."""
        equations, schedule, size = self.equations, self.schedule, self.likelihood.size
        found, windows = Estimates.blank(schedule, size, std_errors), self.windows()
        found.n_obs[:] -= self.held_back

        def search(program: Program, job: Job) -> None:
            job.plain[:] = -job.n_obs * (np.log(2 * np.pi * self.given["returns unexplained"]) + 1) / 2
            room, first_score = MAX_PEAKS + windows.cold.shape[1], len(equations.rows) + len(equations.weights)
            refit(program, windows, first_score, job, np.empty((room, size)), np.empty(room))

        gains = estimate_with(search, self.program(), schedule, found, 1)
        result, values = Estimates.blank(schedule, len(names), std_errors), [equations.parameters[n] for n in names]
        places = np.array([names.index(each.name) for each in equations.free], dtype=np.int64)
        result.reason[:], result.loglik[:], result.n_obs[:] = found.reason, found.loglik, found.n_obs
        result.params[:], result.fixed[:] = self._at(values, found.params), True
        result.fixed[:, places] = False
        result.on_bound[:, places] = (found.params == windows.lower) | (found.params == windows.upper)
        if std_errors:
            result.information[:, places[:, None], places] = found.information
            result.outer[:, places[:, None], places] = found.outer
            for j, place in enumerate(places):
                result.jacobian[:, :, place] = self._at([partial(x, coordinate(j)) for x in values], found.params)
        return result, gains

    def derivatives(self) -> Derivatives:
        program, size = self.program(), self.likelihood.size

        def objective(x: Floats) -> tuple[float, Floats, Floats]:
            gradient, hessian = np.empty(size), np.empty((size, size))
            value = derivatives_at(program, self.inputs, self.held_back, self.constants[0], x, gradient, hessian)
            return value, gradient, hessian

        return Derivatives(objective, self.windows().cold[0, 0], exact_hessian=True)

    def recalled(self, depth: int) -> tuple[Floats, Floats]:
        """At each origin, the last values of the inputs and the states, and the weights: both [row, origin, lag]."""
        equations, origins = self.equations, (self.schedule.stop - self.schedule.origin).sum()
        past = np.zeros((len(equations.rows), origins, depth))
        weights = np.empty((len(equations.weights), origins, equations.reach))
        recall(self.program(), self.inputs, self.held_back, self.constants, self.schedule, past, weights)
        return past, weights
