"""GARCH, of Bollerslev (1986). `garch_family.py` has the equation for any order; by default:

r(t) = μ + e(t),    e(t) = √h(t) z(t),    z normal or t with unit variance
h(t) = ω + α e(t−1)² + β h(t−1)
"""

from typing import ClassVar

from volhouse.models.garch.garch_family import GarchFamily


class Garch(GarchFamily):
    name = "garch"
    description = "GARCH(1,1) on daily returns"
    example: ClassVar = {"mu": 0.03, "omega": 0.04, "alpha": 0.09, "beta": 0.87, "nu": 7.0}
