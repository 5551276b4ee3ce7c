"""What a mean, a variance process and a distribution write their equations with."""

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import NamedTuple

from volhouse.models.garch.compiler.derivatives import Likelihood
from volhouse.models.garch.compiler.expressions import (
    TIME,
    ZERO,
    Expr,
    Term,
    Weights,
    as_expr,
    cell,
    constant,
    coordinate,
    if_below,
    leaves,
    log,
    node,
    shifted,
    total,
)

RETURNS, VARIANCE = cell("returns"), constant("returns variance")
Starts = Term | Sequence[Term]  # one for each cold start; the first serves for any further ones


class Free(NamedTuple):
    """A coordinate of the optimizer."""

    name: str
    low: Expr
    high: Expr
    starts: tuple[Expr, ...]


class Mean(NamedTuple):
    has_constant: bool
    lags: tuple[int, ...]
    in_mean: str | None


class Equations:
    """A process declares its states, takes the `residual`, and defines each state from lags.

    The optimizer moves coordinates that have no units, inside a box. A parameter is a formula in those.
    """

    def __init__(self, mean: Mean, start: str, regressors: int, fixed: Collection[str] | None, ahead: bool) -> None:
        """`fixed` is None if all are. With `ahead`, the signs of shocks after the origin are not known."""
        self.form, self._start, self._fixed, self._ahead = mean, start, fixed, ahead
        self.regressors = [f"x{number}" for number in range(regressors)]
        self.parameters: dict[str, Expr] = {}
        self.free: list[Free] = []
        self.states: dict[Hashable, Expr] = {}
        self.levels: dict[Expr, Expr] = {}
        self.weights: dict[Weights, Expr] = {}
        self.reach = 0
        self.variance = self.mean = self.error = self.term = ZERO
        self.usual = VARIANCE  # of the window
        self._declare_mean()

    def parameter(
        self, name: str, low: Term, high: Term, starts: Starts, value: Callable[[Expr], Expr] = lambda x: x
    ) -> Expr:
        """A parameter that is `value` of a coordinate. The bounds and the starts are the coordinate's."""
        if self._fixed is None or name in self._fixed:
            self.parameters[name] = constant(name)
        else:
            self.parameters[name] = value(coordinate(len(self.free)))
            each = starts if isinstance(starts, Sequence) else [starts]
            self.free.append(Free(name, as_expr(low), as_expr(high), tuple(map(as_expr, each))))
        return self.parameters[name]

    def share(self, name: str, most: Term, starts: Starts) -> Expr:
        """A parameter between zero and a limit that depends on other parameters. The starts are shares of that."""
        return self.parameter(name, 0, 1, starts, lambda x: x * most)

    def coefficients(self, name: str, order: int, low: float, high: float, sums: Sequence[float]) -> list[Expr]:
        """One for each lag. At the cold starts they add up to `sums`."""
        return [self.parameter(numbered(name, lag), low, high, spread(sums, lag, order)) for lag in range(1, order + 1)]

    def intercept(self, carried: Term, unit: Term) -> Expr:
        """A positive ω with the terms of the regressors. It starts where the state's mean is `unit`."""
        rest = if_below(1 - carried, 0.002, 0.002, 1 - carried)
        omega = self.parameter("omega", 1e-8, 100, rest * (0.7 if self.regressors else 1), lambda x: x * unit)
        return omega + total(self._regressor(name, rest, unit) for name in self.regressors)

    def _regressor(self, name: str, rest: Expr, unit: Term) -> Expr:
        mean, variance, least = (constant(f"{name} {fact}") for fact in ("mean", "variance", "least"))
        # The bound keeps the variance positive, which it cannot do for a regressor that goes below zero.
        low, start = if_below(least, 0, -1e3, 0), if_below(least, 0, 0, 0.3 * rest / len(self.regressors))
        delta = self.parameter(f"delta_{name}", low, 1e3, start, lambda x: x * unit * (variance + mean**2) ** -0.5)
        return delta * self.lag(cell(name), 1, mean)

    def log_intercept(self, carried: Term) -> Expr:
        """The same for a recursion in the log of the variance, where any sign will do."""
        terms, centre = ZERO, (1 - carried) * log(self.usual)
        for name in self.regressors:
            mean, scale = constant(f"{name} mean"), constant(f"{name} variance") ** -0.5
            delta = self.parameter(f"delta_{name}", -1e3, 1e3, 0, scale.__mul__)
            terms, centre = terms + delta * self.lag(cell(name), 1, mean), centre - delta * mean
        return self.parameter("omega", -20, 20, 0, centre.__add__) + terms

    def state(self, name: str, level: Expr) -> Expr:
        """A series that follows a recursion. `level` is its value at the variance `presample`."""
        self.levels[cell(name)] = level
        return cell(name)

    def define(self, state: Expr, formula: Expr) -> None:
        is_given = self._start == "first" and state in self.levels
        self.states[state.data[0]] = if_below(TIME, 1, self.levels[state], formula) if is_given else formula

    def lag(self, x: Expr, sessions: int, before: Term | None = None) -> Expr:
        """x so many sessions ago, or `before` where that is before the window. A state is then at its level."""
        return if_below(TIME, sessions, self.levels[x] if before is None else before, shifted(x, sessions))

    def lags(self, coefficients: Sequence[Expr], x: Expr, before: Term | None = None) -> Expr:
        return total(each * self.lag(x, lag, before) for lag, each in enumerate(coefficients, 1))

    def sequence(self, name: str, length: int, rule: Callable[[Expr, Expr], Expr]) -> Expr:
        """Weights w(i) = rule(i, w(i − 1)) for i from 1 to `length`, with w(0) = 0."""
        found = leaves(rule(TIME + 1, TIME))
        moved = {x.data for x in found if x.op == "coordinate"}
        moved.update(j for x in found if x.op == "weight" for j in x.data[0].coordinates)
        key, self.reach = Weights(name, tuple(sorted(moved))), length
        self.weights[key] = rule(TIME + 1, node("weight", data=(key, 1)))
        return node("weight", data=(key, 0))

    def filtered(self, weights: Expr, x: Expr, before: Expr) -> Expr:
        """Σ w(i) x(t − i), with x at `before` before the window."""
        key = weights.data[0]
        self.states[f"{key.name} input"] = x - before
        return before * node("total", data=(key,)) + node("filter", data=(key, f"{key.name} input", 1))

    def _declare_mean(self) -> None:
        form, scale = self.form, self.usual**0.5
        kappa, centre = ZERO, ZERO
        if form.in_mean:
            unit = {"variance": 1 / scale, "volatility": as_expr(1), "log": scale}[form.in_mean]
            kappa = self.parameter("kappa", -100, 100, 0, unit.__mul__)
            centre = -kappa * log(self.usual) if form.in_mean == "log" else ZERO
        if form.has_constant:
            start = constant("returns intercept") / scale
            self.mean = self.parameter("mu", start - 100, start + 100, start, lambda x: x * scale + centre)
        gap = ZERO if form.lags or form.in_mean else self.mean - constant("returns mean")
        for lag in form.lags:
            self.mean += self.parameter(f"ar{lag}", -10, 10, constant(f"returns ar{lag}")) * shifted(RETURNS, lag)
        self.of_mean, self._kappa = tuple(self.parameters), kappa
        # The variance that is taken to have held before the window.
        plain = constant("returns unexplained") + gap**2
        self.presample = constant("returns backcast") if self._start == "backcast" else plain

    def residual(self, variance: Expr) -> Expr:
        """The return less its mean, given the formula for the session's variance."""
        terms = {"variance": variance, "volatility": variance**0.5, "log": log(variance), None: ZERO}
        self.variance, self.mean = variance, self.mean + self._kappa * terms[self.form.in_mean]
        self.error = RETURNS - self.mean
        return self.error

    def by_sign(self, if_fall: Term, otherwise: Term) -> Expr:
        return if_below(self.error, 0, if_fall, otherwise)

    def if_fall(self, x: Expr) -> Expr:
        """x if the residual is negative, else zero."""
        known = self.by_sign(x, 0)
        return if_below(TIME, constant("seen"), known, constant("falls") * x) if self._ahead else known

    def likelihood(self) -> Likelihood:
        formulas = (self.term, *self.states.values(), *self.weights.values())
        constants = dict.fromkeys(x.data for each in formulas for x in leaves(each) if x.op == "constant")
        inputs = ("returns", *self.regressors)
        return Likelihood(inputs, tuple(constants), len(self.free), self.weights, self.reach, self.states, self.term)

    @property
    def rows(self) -> tuple[Hashable, ...]:
        return ("returns", *self.regressors, *self.states)

    @property
    def longest_lag(self) -> int:
        found = [x for each in (self.term, *self.states.values()) for x in leaves(each)]
        return max(1, *(x.data[1] for x in found if x.op == "cell"))


def numbered(name: str, lag: int) -> str:
    return name if lag == 1 else f"{name}{lag}"


def spread(sums: Sequence[float], lag: int, order: int) -> list[float]:
    """Starts for one lag's coefficient: each sum on the first lag, then the first sum on the last lag, and on all."""
    return [each * (lag == 1) for each in sums] + [sums[0] * (lag == order), sums[0] / order] * (order > 1)
