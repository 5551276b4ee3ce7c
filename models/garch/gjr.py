"""GJR-GARCH, of Glosten, Jagannathan and Runkle (1993): a fall may raise variance more than a rise. By default:

r(t) = μ + e(t),    e(t) = √h(t) z(t),    z normal or t with unit variance
h(t) = ω + (α + γ [e(t−1) < 0]) e(t−1)² + β h(t−1)
"""

from typing import ClassVar

from pydantic import Field

from volhouse.models.garch.garch_family import GarchFamily


class Gjr(GarchFamily):
    name = "gjr"
    description = "GJR-GARCH(1,1) on daily returns, with a leverage effect"
    example: ClassVar = {"mu": 0.03, "omega": 0.04, "alpha": 0.04, "gamma": 0.1, "beta": 0.87, "nu": 7.0}

    o: int = Field(default=1, ge=0, le=10)
