"""The standard normal distribution."""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.garch.compiler.expressions import Expr
from volhouse.models.garch.distributions.distribution import Distribution


class Normal(Distribution):
    def log_density(self, z: Expr, *parameters: Expr) -> Expr:
        return -(math.log(2 * math.pi) + z**2) / 2

    def quantiles(self, levels: Floats, *parameters: float) -> Floats:
        from scipy.special import ndtri  # slow to import, and a run never needs it

        return np.asarray(ndtri(levels))


DISTRIBUTION = Normal()
