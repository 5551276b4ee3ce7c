"""Student's t with ν degrees of freedom, scaled to unit variance, as in Bollerslev (1987).

f(z) = c (1 + z² / (ν − 2))^(−(ν + 1) / 2),    c = Γ((ν + 1) / 2) / (Γ(ν / 2) √(π (ν − 2)))
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.garch.compiler.expressions import Expr, log, log_gamma
from volhouse.models.garch.distributions.distribution import Distribution
from volhouse.models.garch.parts.equations import Equations

LEAST_NU, MOST_NU = 2.05, 500


class T(Distribution):
    example: ClassVar[Mapping[str, float]] = {"nu": 7.0}
    domain: ClassVar[Mapping[str, tuple[float, float]]] = {"nu": (2, math.inf)}

    def parameters(self, m: Equations) -> tuple[Expr, ...]:
        # The likelihood is nearly quadratic in 1/ν.
        return (m.parameter("nu", 1 / MOST_NU, 1 / LEAST_NU, 1 / 8, lambda x: 1 / x),)

    def log_density(self, z: Expr, *parameters: Expr) -> Expr:
        (nu,) = parameters
        return log_constant(nu) - (nu + 1) / 2 * log(1 + z**2 / (nu - 2))

    def quantiles(self, levels: Floats, *parameters: float) -> Floats:
        from scipy.special import stdtrit  # slow to import, and a run never needs it

        (nu,) = parameters
        return np.asarray(stdtrit(nu, levels) * math.sqrt(1 - 2 / nu))

    def failures(self, *parameters: Floats) -> Mapping[str, Flags]:
        # There the variance is an artefact of the bound, and may be off by any factor.
        return {"the tails are too heavy for a t with a variance": parameters[0] < LEAST_NU + 1e-9}


def log_constant(nu: Expr) -> Expr:
    return log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - log(math.pi * (nu - 2)) / 2


DISTRIBUTION = T()
