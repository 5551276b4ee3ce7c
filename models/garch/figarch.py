"""FIGARCH, of Baillie, Bollerslev and Mikkelsen (1996): the weights of past shocks fade like a power of the lag.

h(t) = ω / (1 − β) + Σ λ(i) e(t−i)²,    1 − Σ λ(i) Lⁱ = (1 − φ L) (1 − L)^d / (1 − β L)

The sum is cut at `truncation` lags. The bounds φ ≤ (1 − d) / 2 and β ≤ d + φ keep every λ at zero or above.
"""

from typing import ClassVar

from pydantic import Field

from volhouse.models.garch.compiler.expressions import ZERO, if_below, shifted
from volhouse.models.garch.parts.composed import Composed
from volhouse.models.garch.parts.equations import Equations


class Figarch(Composed):
    name = "figarch"
    description = "Fractionally integrated GARCH on daily returns"
    example: ClassVar = {"mu": 0.03, "omega": 0.04, "phi": 0.15, "d": 0.5, "beta": 0.5}
    domain: ClassVar = {"beta": (-1, 1)}
    least_gain = -1e-3  # where all weights are best at zero, the constant variance is the estimate
    leading = ("phi",)

    p: int = Field(default=1, ge=0, le=1)
    q: int = Field(default=1, ge=0, le=1)
    truncation: int = Field(default=1000, ge=1, le=100_000)

    def recursion(self, m: Equations) -> None:
        d = m.parameter("d", 0, 1, (0.45, 0.15, 0.85))
        phi = m.share("phi", (1 - d) / 2, 0.5) if self.p else ZERO
        beta = m.parameter("beta", 0, 1, (0.8, 0.5, 0.95), lambda x: x * (d + phi)) if self.q else ZERO
        h, lags = m.state("h", m.presample), self.truncation
        e = m.residual(h)
        fraction = m.sequence("fraction", lags, lambda i, last: if_below(i, 2, d, (i - 1 - d) / i * last))
        change = fraction - phi * shifted(fraction, 1)
        weights = m.sequence("lambda", lags, lambda i, last: change + if_below(i, 2, phi - beta, 0) + beta * last)
        # The coordinate is that of ω / (1 − β), which stays finite as β nears 1.
        rest = if_below(1 - beta, 1e-9, 1e-9, 1 - beta)
        m.define(h, m.intercept(1 - 0.5 * (1 - d) ** 2, m.usual * rest) / rest + m.filtered(weights, e**2, m.presample))
