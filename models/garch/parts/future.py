"""Runs a model's equations on from many origins at once, in NumPy, with shocks that the caller supplies."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.garch.compiler.expressions import Expr, cell, constant, evaluate
from volhouse.models.garch.parts.equations import RETURNS, Equations

Shocks = Floats | float | Callable[[Floats], Floats]  # one step's, [origin, path], or a function of its variances


class Future:
    """`given` has the parameters, the window's facts and the sessions `seen`, each [origin, 1]. `past` has the inputs
    and the states, and `weights` the sequences, each [row, origin, lag]."""

    def __init__(self, equations: Equations, given: Mapping[str, Floats], past: Floats, weights: Floats) -> None:
        self.equations, self.given = equations, given
        self.past, self.weights = past, weights
        self._past: dict[Hashable, Floats] = dict(zip(equations.rows, past, strict=True))
        self._weights = dict(zip(equations.weights, weights, strict=True))
        self.steady: dict[Expr, Any] = {constant(name): value for name, value in given.items()}
        self._ahead: dict[Hashable, Floats] = {}  # [step, origin, path]
        self._known: dict[Expr, Any] = {}
        self._step = 0

    def take(self, origins: slice) -> "Future":
        given = {name: values[origins] for name, values in self.given.items()}
        return Future(self.equations, given, self.past[:, origins], self.weights[:, origins])

    def run(self, shocks: Iterable[Shocks], steps: int, paths: int = 1) -> tuple[Floats, Floats]:
        """The returns and their variances, [step, origin, path]. The shocks are standardized."""
        equations, shape = self.equations, (steps, len(self.given["seen"]), paths)
        self._ahead, variances = {row: np.empty(shape) for row in self._past}, np.empty(shape)
        with np.errstate(all="ignore"):  # in the branches not taken, and in paths that meet the guard
            for step, shock in zip(range(steps), shocks, strict=False):
                self._step, self._known = step, dict(self.steady)
                variance = variances[step] = self._value(equations.variance)
                z = shock(variance) if callable(shock) else shock
                self._known[RETURNS] = self._value(equations.mean) + np.sqrt(variance) * z
                for row, values in self._ahead.items():
                    values[step] = self._value(cell(row))
                if not step:
                    self.steady |= {x: value for x, value in self._known.items() if not x.varies}
        return self._ahead["returns"], variances

    def _value(self, x: Expr) -> Any:
        return evaluate(x, self._known, self._read)

    def _read(self, x: Expr) -> Any:
        if x.op == "time":
            return self.given["seen"] + (self._step - x.data)
        if x.op == "total":
            return self._weights[x.data[0]].sum(axis=1, keepdims=True)
        if x.op == "filter":
            weights, row, step = self._weights[x.data[0]], x.data[1], self._step
            recent, earlier = weights[:, :step], weights[:, step:]
            known = np.einsum("oi,oi->o", earlier, self._past[row][:, ::-1][:, : earlier.shape[1]])
            return known[:, None] + np.einsum("oi,iop->op", recent, self._ahead[row][:step][::-1][: recent.shape[1]])
        row, lag = x.data
        if lag:
            at = self._step - lag
            return self._ahead[row][at] if at >= 0 else self._past[row][:, at, None]
        if row in self.equations.states:
            return self._value(self.equations.states[row])
        # A regressor returns to its mean at the rate of its own autocorrelation.
        mean, carried = self.given[f"{row} mean"], self.given[f"{row} ar1"].clip(-1, 1)
        return mean + carried * (self._value(cell(row, 1)) - mean)
