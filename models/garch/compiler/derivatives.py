"""The formulas for the gradient and the Hessian of a likelihood that is built on recursions.

Each state s has a formula f in earlier states, and each session adds a term l to the log-likelihood.

- The tangent ds/dx of each state by each coordinate follows a recursion forward. The tangents give the scores.
- The multiplier λ of each state is the derivative of the whole likelihood by it, and follows a recursion backward.
- With L = l + Σ λ f, the Hessian is the sum over sessions of J′ (∇²L) J. J holds the tangents of all that L reads.

So no second derivative is carried through a recursion.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from volhouse.models.garch.compiler.expressions import (
    TIME,
    ZERO,
    Expr,
    Weights,
    cell,
    constant,
    coordinate,
    if_below,
    leaves,
    node,
    partial,
    total,
)

SESSIONS = constant("sessions")


@dataclass(frozen=True)
class Likelihood:
    inputs: tuple[str, ...]  # the rows of data
    constants: tuple[str, ...]
    size: int  # the number of coordinates
    weights: dict[Weights, Expr]
    reach: int  # the length of those
    states: dict[Hashable, Expr]
    term: Expr

    @cached_property
    def _moved_by(self) -> dict[Hashable, set[int]]:
        """The coordinates that each state depends on."""
        found: dict[Hashable, set[int]] = {row: set() for row in self.states}
        for _ in self.states:
            for row, formula in self.states.items():
                for x in leaves(formula):
                    found[row] |= {x.data} if x.op == "coordinate" else set()
                    found[row] |= set(x.data[0].coordinates) if x.op in ("total", "filter") else set()
                    found[row] |= found.get(_source(x), set())
        return found

    def _tangent(self, x: Expr, j: int) -> Expr:
        moves = j in self._moved_by[_source(x)]
        if x.op == "cell":
            return cell(("tangent", x.data[0], j), x.data[1]) if moves else ZERO
        weights, row, direction = x.data
        through_row = node("filter", data=(weights, ("tangent", row, j), direction)) if moves else ZERO
        through_weights = node("filter", data=(weights.derived(j), row, direction)) if j in weights.coordinates else 0
        return through_row + through_weights

    def _variables(self, formula: Expr) -> list[Expr]:
        return [x for x in leaves(formula) if _source(x) in self.states]

    def slope(self, formula: Expr, j: int) -> Expr:
        """The derivative by a coordinate, directly and through the states."""
        through = (partial(formula, x) * self._tangent(x, j) for x in self._variables(formula))
        return total((partial(formula, coordinate(j)), *through))

    def tangents(self) -> dict[Hashable, Expr]:
        return {("tangent", row, j): self.slope(f, j) for row, f in self.states.items() for j in self._moved_by[row]}

    @cached_property
    def _lagrangian(self) -> Expr:
        return total((self.term, *(cell(("multiplier", row)) * f for row, f in self.states.items())))

    def multipliers(self) -> dict[Hashable, Expr]:
        """With a further row for each lag of a state: what L gains by it in the session that reads it."""
        rows: dict[Hashable, Expr] = {("multiplier", row): ZERO for row in self.states}
        for x in self._variables(self._lagrangian):
            gain = partial(self._lagrangian, x)
            if x.op == "filter" or x.data[1]:
                key = ("gain", x.data)
                rows[key] = if_below(TIME, SESSIONS, gain, 0)
                gain = node("filter", data=(x.data[0], key, -1)) if x.op == "filter" else cell(key, -x.data[1])
            rows["multiplier", _source(x)] += gain
        return rows

    def curvature(self, i: int, j: int) -> Expr:
        """One session's part of the Hessian."""
        result = self.slope(partial(self._lagrangian, coordinate(i)), j)
        for x in self._variables(self._lagrangian):
            result += self._tangent(x, i) * self.slope(partial(self._lagrangian, x), j)
        return result

    def filter_curvature(self, i: int, j: int) -> Expr:
        """One lag's part. A filter multiplies weights by a state, so it has second derivatives of its own.

        Summed over the sessions first, they need one overlap of the state with the gains, whatever the coordinates.
        """
        result = ZERO
        for x in self._variables(self._lagrangian):
            if x.op == "filter":
                weight, row, gain = node("weight", data=(x.data[0], 0)), x.data[1], ("gain", x.data)
                by_i, by_j = partial(weight, coordinate(i)), partial(weight, coordinate(j))
                result += partial(by_i, coordinate(j)) * node("filter", data=(row, gain, -1))
                for slope, other in ((by_i, j), (by_j, i)):
                    if other in self._moved_by[row]:
                        result += slope * node("filter", data=(("tangent", row, other), gain, -1))
        return result

    def derived_weights(self) -> dict[Hashable, Expr]:
        """Each sequence of weights, with its first and second derivatives."""
        rows = dict(self.weights)
        for _ in range(2):
            for key, formula in list(rows.items()):
                for j in key.coordinates:
                    rows.setdefault(key.derived(j), partial(formula, coordinate(j)))
        return dict(rows.items())


def _source(x: Expr) -> Hashable:
    """The row that a leaf reads, if any."""
    return x.data[0] if x.op == "cell" else x.data[1] if x.op == "filter" else None
