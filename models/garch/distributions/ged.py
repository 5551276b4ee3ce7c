"""The generalized error distribution of Nelson (1991). It is normal at ν = 2 and Laplace at ν = 1.

f(z) = ν exp(−|z / s|^ν) / (2 s Γ(1/ν)),    s² = Γ(1/ν) / Γ(3/ν)
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.garch.compiler.expressions import Expr, exp, log, log_gamma
from volhouse.models.garch.distributions.distribution import Distribution
from volhouse.models.garch.parts.equations import Equations


class Ged(Distribution):
    example: ClassVar[Mapping[str, float]] = {"nu": 1.4}
    domain: ClassVar[Mapping[str, tuple[float, float]]] = {"nu": (0, math.inf)}

    def parameters(self, m: Equations) -> tuple[Expr, ...]:
        # Below 1 the density has a cusp, and the likelihood a peak wherever the mean equals a return.
        return (m.parameter("nu", 1.01, 50, 1.4),)

    def log_density(self, z: Expr, *parameters: Expr) -> Expr:
        (nu,) = parameters
        log_scale = (log_gamma(1 / nu) - log_gamma(3 / nu)) / 2
        return log(nu / 2) - log_scale - log_gamma(1 / nu) - exp(-nu * log_scale) * abs(z) ** nu

    def quantiles(self, levels: Floats, *parameters: float) -> Floats:
        from scipy.special import gammainccinv  # slow to import, and a run never needs it

        (nu,) = parameters
        scale = math.exp((math.lgamma(1 / nu) - math.lgamma(3 / nu)) / 2)
        size = scale * gammainccinv(1 / nu, 2 * np.minimum(levels, 1 - levels)) ** (1 / nu)
        return np.asarray(np.sign(levels - 0.5) * size)


DISTRIBUTION = Ged()
