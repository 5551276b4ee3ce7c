"""The skewed t of Hansen (1994): two halves of a t, stretched by 1 − λ and 1 + λ. A negative λ skews it to the left.

f(z) = b t((b z + a) / (1 ± λ)),    a = 4 λ c (ν − 2) / (ν − 1),    b² = 1 + 3 λ² − a²

t is the density with unit variance, c its constant, and the sign that of b z + a.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.garch.compiler.expressions import Expr, constant, evaluate, exp, if_below, log
from volhouse.models.garch.distributions.t import T, log_constant
from volhouse.models.garch.parts.equations import Equations


class SkewT(T):
    example: ClassVar[Mapping[str, float]] = {"nu": 7.0, "lambda": -0.15}
    domain: ClassVar[Mapping[str, tuple[float, float]]] = {**T.domain, "lambda": (-1, 1)}

    def parameters(self, m: Equations) -> tuple[Expr, ...]:
        return *super().parameters(m), m.parameter("lambda", -0.99, 0.99, 0)

    def log_density(self, z: Expr, *parameters: Expr) -> Expr:
        nu, skew = parameters
        a, b, _ = _constants(nu, skew)
        w = b * z + a
        return log(b) + super().log_density(w * if_below(w, 0, 1 / (1 - skew), 1 / (1 + skew)), nu)

    def quantiles(self, levels: Floats, *parameters: float) -> Floats:
        nu, skew = parameters
        a, b, _ = _numbers(nu, skew)
        left = (1 - skew) / 2
        stretch = np.where(levels < left, 1 - skew, 1 + skew)
        return np.asarray((stretch * super().quantiles(0.5 + (levels - left) / stretch, nu) - a) / b)

    def falls(self, *parameters: Floats) -> Floats:
        """From the partial moments of the t. With λ ≤ 0 all falls lie in the left half; a positive λ mirrors that."""
        from scipy.special import stdtr

        nu, skew = parameters
        (a, b, c), stretch = _numbers(nu, -np.abs(skew)), 1 + np.abs(skew)
        end = a / stretch
        zeroth = stdtr(nu, end * np.sqrt(nu / (nu - 2)))
        first = -c * (nu - 2) / (nu - 1) * (1 + end**2 / (nu - 2)) ** ((1 - nu) / 2)
        second = end * first + stdtr(nu - 2, end)
        share = stretch * (stretch**2 * second - 2 * a * stretch * first + a**2 * zeroth) / b**2
        return np.asarray(np.where(skew > 0, 1 - share, share))


def _constants(nu: Expr, skew: Expr) -> tuple[Expr, Expr, Expr]:
    c = exp(log_constant(nu))
    a = 4 * skew * c * (nu - 2) / (nu - 1)
    return a, (1 + 3 * skew**2 - a**2) ** 0.5, c


def _numbers(nu: Floats | float, skew: Floats | float) -> list[Any]:
    known = {constant("nu"): nu, constant("lambda"): skew}
    return [evaluate(each, known) for each in _constants(constant("nu"), constant("lambda"))]


DISTRIBUTION = SkewT()
