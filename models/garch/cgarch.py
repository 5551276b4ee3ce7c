"""The component GARCH of Engle and Lee (1999): the variance returns quickly to a level that itself moves slowly.

q(t) = ω + ρ q(t−1) + φ (e(t−1)² − h(t−1))
h(t) = q(t) + α (e(t−1)² − q(t−1)) + β (h(t−1) − q(t−1))

The bounds α + β ≤ ρ ≤ 1 and 0 ≤ φ ≤ β make q the slower part and keep h positive.
"""

from typing import ClassVar

from volhouse.models.contract import Estimate
from volhouse.models.garch.parts.composed import Composed
from volhouse.models.garch.parts.equations import Equations
from volhouse.models.sample import Sample


class Cgarch(Composed):
    name = "cgarch"
    description = "Component GARCH on daily returns, with a slow and a fast part"
    example: ClassVar = {"mu": 0.03, "omega": 0.01, "rho": 0.99, "alpha": 0.2, "beta": 0.5, "phi": 0.04}

    def recursion(self, m: Equations) -> None:
        rho = m.parameter("rho", 0, 1, (0.99, 0.995, 0.9))
        alpha = m.share("alpha", rho, (0.06, 0.1, 0.1))
        beta = m.share("beta", rho - alpha, (0.9, 0.4, 0.2))
        phi = m.share("phi", beta, (0.03, 0.03, 0.2))
        q, h = m.state("q", m.presample), m.state("h", m.presample)
        square, last_q, last_h = m.lag(m.residual(h) ** 2, 1, m.presample), m.lag(q, 1), m.lag(h, 1)
        m.define(q, m.intercept(rho, m.usual) + phi * square + rho * last_q - phi * last_h)
        m.define(h, alpha * square + beta * last_h - (alpha + beta) * last_q + q)

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return self.named(estimate, sample)["rho"]
