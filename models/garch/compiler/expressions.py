"""Formulas as objects, which can be differentiated, shifted in time, evaluated with NumPy and compiled.

Arithmetic on an `Expr` builds a larger one. Equal formulas are the same object, so nothing is computed twice.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

TINY = 1e-100  # a smaller base gives a power of zero, whose derivatives are finite


class Weights(NamedTuple):
    """A sequence that depends only on the parameters, or one of its derivatives."""

    name: str
    coordinates: tuple[int, ...]  # those that it depends on
    by: tuple[int, ...] = ()

    def derived(self, coordinate: int) -> "Weights":
        return self._replace(by=tuple(sorted((*self.by, coordinate))))


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    """An operation on `args`, or a leaf. The leaves, each with its `data`:

    number (value), constant (name), coordinate (index), time (lag), cell (row, lag),
    weight (weights, lag), total (weights), filter (weights, row, direction)
    """

    op: str
    args: tuple["Expr", ...]
    data: Any
    varies: bool  # from session to session

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the arithmetic to this class

    def __add__(self, other: "Term") -> "Expr":
        return _add(self, as_expr(other))

    def __mul__(self, other: "Term") -> "Expr":
        return _multiply(self, as_expr(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expr":
        return self * -1

    def __sub__(self, other: "Term") -> "Expr":
        return self + -other

    def __rsub__(self, other: "Term") -> "Expr":
        return -self + other

    def __truediv__(self, other: "Term") -> "Expr":
        return self * as_expr(other) ** -1

    def __rtruediv__(self, other: "Term") -> "Expr":
        return self**-1 * other

    def __abs__(self) -> "Expr":
        return self * if_below(self, 0, -1, 1)

    def __pow__(self, power: "Term") -> "Expr":
        """A power that is not a plain multiple of ½ needs a base of zero or more."""
        if isinstance(power, Expr) or power % 0.5:
            return if_below(self, TINY, 0, exp(power * log(self)))
        if self.op == "number":
            return as_expr(self.data**power)
        if self.op == "exp":
            return exp(power * self.args[0])
        if power < 0 or power == 0.5:
            return self * self**-0.5 if power == 0.5 else _inverse_power(self, -power)
        return ONE if power == 0 else self * self ** (power - 1)


Term = Expr | float
_known: dict[Hashable, Expr] = {}


def node(op: str, *args: Expr, data: Any = None) -> Expr:
    varies = op in ("time", "cell", "weight", "filter") or any(each.varies for each in args)
    return _known.setdefault((op, args, data), Expr(op, args, data, varies))


def as_expr(term: Term) -> Expr:
    return term if isinstance(term, Expr) else node("number", data=float(term))


ZERO, ONE, TIME = as_expr(0), as_expr(1), node("time", data=0)


def constant(name: str) -> Expr:
    """A number that is given with each window."""
    return node("constant", data=name)


def coordinate(index: int) -> Expr:
    """A number that the optimizer moves."""
    return node("coordinate", data=index)


def cell(row: Hashable, lag: int = 0) -> Expr:
    """A series, so many sessions ago."""
    return node("cell", data=(row, lag))


def exp(x: Expr) -> Expr:
    return node("exp", x)


def log(x: Expr) -> Expr:
    return x.args[0] if x.op == "exp" else node("log", x)


def if_below(x: Term, limit: Term, then: Term, otherwise: Term) -> Expr:
    args = [as_expr(each) for each in (x, limit, then, otherwise)]
    return args[2] if args[2] is args[3] else node("if_below", *args)


def total(terms: Iterable[Term]) -> Expr:
    return as_expr(sum(terms, ZERO))


def log_gamma(x: Expr) -> Expr:
    """Stirling's series at x + 8, where it is exact to 10⁻¹², and the recurrence back from there."""
    z, product, series = x + 8, x, ZERO
    for step in range(1, 8):
        product *= x + step
    for coefficient in (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12):
        series = series / z / z + coefficient
    return (z - 0.5) * log(z) - z + math.log(2 * math.pi) / 2 + series / z - log(product)


def _add(a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "number":
        return as_expr(a.data + b.data)
    return b if a is ZERO else a if b is ZERO else 2 * a if a is b else node("add", a, b)


def _multiply(a: Expr, b: Expr) -> Expr:
    """Factors that are the same in every session are gathered in front, to be multiplied once."""
    if b.op == "number" or (a.varies and not b.varies):
        a, b = b, a
    if a.op == b.op == "number":
        return as_expr(a.data * b.data)
    if a is ZERO or a is ONE:
        return b if a is ONE else a
    if b.op == "multiply" and (b.args[0].op == a.op == "number" or (b.varies and not b.args[0].varies)):
        return b.args[0] * (a * b.args[1]) if a.varies else (a * b.args[0]) * b.args[1]
    if a.varies and a.op == "multiply" and not a.args[0].varies:
        return a.args[0] * (a.args[1] * b)
    return node("multiply", a, b)


def _inverse_power(x: Expr, power: float) -> Expr:
    return node("inverse_root", x) if power == 0.5 else node("inverse", x) * x ** (1 - power)


@cache
def leaves(x: Expr) -> tuple[Expr, ...]:
    return tuple(dict.fromkeys(leaf for each in x.args for leaf in leaves(each))) if x.args else (x,)


@cache
def partial(x: Expr, leaf: Expr) -> Expr:
    """The derivative by one leaf. Cells and filters count as variables of their own."""
    if x.op in ("weight", "total") and leaf.op == "coordinate" and leaf.data in x.data[0].coordinates:
        return node(x.op, data=(x.data[0].derived(leaf.data), *x.data[1:]))
    if not x.args:
        return ONE if x is leaf else ZERO
    if x.op == "if_below":
        return if_below(x.args[0], x.args[1], partial(x.args[2], leaf), partial(x.args[3], leaf))
    a, slope = x.args[0], partial(x.args[0], leaf)
    if x.op == "add":
        return slope + partial(x.args[1], leaf)
    if x.op == "multiply":
        return 2 * a * slope if a is x.args[1] else slope * x.args[1] + a * partial(x.args[1], leaf)
    if x.op == "inverse_root":
        return -0.5 * x * (slope / a)
    return x * slope if x.op == "exp" else slope / a if x.op == "log" else -x * (x * slope)


@cache
def shifted(x: Expr, lag: int) -> Expr:
    """The same formula so many sessions earlier."""
    if x.op == "filter":
        raise TypeError("A filter cannot be lagged. Make it part of a state, and lag that.")
    if x.op in ("cell", "weight"):
        return node(x.op, data=(x.data[0], x.data[1] + lag))
    if x.op == "time":
        return node("time", data=x.data + lag)
    return node(x.op, *(shifted(each, lag) for each in x.args)) if x.varies else x


def listing(formulas: Iterable[Expr]) -> str:
    """Text that is the same for the same formulas in any process."""
    lines: dict[Expr, tuple[int, str]] = {}

    def number(x: Expr) -> int:
        if x not in lines:
            line = f"{x.op} {[number(each) for each in x.args]} {x.data}"
            lines[x] = len(lines), line
        return lines[x][0]

    return repr(([number(each) for each in formulas], list(lines.values())))


_NUMPY: dict[str, Callable[..., Any]] = {
    "add": lambda a, b: a + b,
    "multiply": lambda a, b: a * b,
    "inverse": lambda a: np.divide(1, a),
    "inverse_root": lambda a: 1 / np.sqrt(a),
    "exp": np.exp,
    "log": np.log,
    "if_below": lambda x, limit, then, otherwise: np.where(x < limit, then, otherwise),
}


def evaluate(x: Expr, known: dict[Expr, Any], read: Callable[[Expr], Any] | None = None) -> Any:
    """With NumPy. Leaves come from `known`, which gains all that is worked out, or else from `read`."""
    if x not in known:
        if x.args:
            known[x] = _NUMPY[x.op](*[evaluate(each, known, read) for each in x.args])
        else:
            known[x] = x.data if x.op == "number" else known[x] if read is None else read(x)
    return known[x]
