"""The asymmetric power ARCH of Ding, Granger and Engle (1993), in which the power of the volatility is estimated.

σ(t)^δ = ω + Σ α(i) (|e(t−i)| − γ(i) e(t−i))^δ + Σ β(j) σ(t−j)^δ
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from volhouse.models.contract import Estimate
from volhouse.models.garch.compiler.expressions import exp, log, total
from volhouse.models.garch.parts.equations import Equations
from volhouse.models.garch.parts.nonlinear import Nonlinear
from volhouse.models.sample import Sample


class Aparch(Nonlinear):
    name = "aparch"
    description = "Asymmetric power ARCH on daily returns"
    example: ClassVar = {"mu": 0.03, "omega": 0.08, "alpha": 0.25, "gamma": 0.4, "beta": 0.66, "delta": 1.8}
    domain: ClassVar = {"gamma": (-1, 1), "delta": (0, np.inf)}

    p: int = Field(default=1, ge=1, le=10)
    o: int = Field(default=1, ge=0, le=10)
    q: int = Field(default=1, ge=0, le=10)

    def recursion(self, m: Equations) -> None:
        if self.o > self.p:
            raise ValueError("o may not exceed p")
        alphas = m.coefficients("alpha", self.p, 0, 1, (0.07, 0.02, 0.2))
        gammas = m.coefficients("gamma", self.o, -0.9997, 0.9997, [0.3])
        betas = m.coefficients("beta", self.q, 0, 1, (0.9, 0.975, 0.3))
        delta = m.parameter("delta", 0.05, 4, (2, 1, 1.5))
        before = exp(delta / 2 * log(m.presample))
        power = m.state("power", before)
        e = m.residual(exp(2 / delta * log(power)))
        news = m.intercept(total(alphas + betas), exp(delta / 2 * log(m.usual)))
        for i, alpha in enumerate(alphas):
            gamma = total(gammas[i : i + 1])
            news += alpha * m.lag(
                m.by_sign((1 + gamma) ** delta, (1 - gamma) ** delta) * abs(e) ** delta, i + 1, before
            )
        m.define(power, news + m.lags(betas, power))

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        """That of σ^δ: Σ α E (|z| − γ z)^δ + Σ β."""
        alphas, gammas = (np.array(self.by_lag(estimate, sample, name, self.p)) for name in ("alpha", "gamma"))
        ends = np.sin(np.linspace(0, np.pi / 2, 20_001)) ** 2  # levels that crowd into the tails
        z = self.quantiles(estimate, (ends[1:] + ends[:-1]) / 2)[:, None]
        news = np.diff(ends) @ (np.abs(z) - gammas * z) ** self.named(estimate, sample)["delta"]
        return float(news @ alphas + sum(self.by_lag(estimate, sample, "beta", self.q)))
