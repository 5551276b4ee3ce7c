"""EGARCH, of Nelson (1991): the log of the variance answers to the size and the sign of standardized shocks.

ln h(t) = ω + Σ α(i) (|z(t−i)| − √(2/π)) + Σ γ(i) z(t−i) + Σ β(j) ln h(t−j)
"""

import math
from itertools import repeat
from typing import ClassVar

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Floats
from volhouse.models.contract import Estimate
from volhouse.models.garch.compiler.expressions import Expr, exp, log, total
from volhouse.models.garch.parts.equations import Equations, numbered, spread
from volhouse.models.garch.parts.future import Future
from volhouse.models.garch.parts.nonlinear import Nonlinear
from volhouse.models.sample import Sample

ALPHAS, BETAS = (0.12, 0.05, 0.3), (0.95, 0.99, 0.5)


class Egarch(Nonlinear):
    name = "egarch"
    description = "Exponential GARCH on daily returns"
    example: ClassVar = {"mu": 0.03, "omega": 0.005, "alpha": 0.2, "gamma": -0.08, "beta": 0.94}

    p: int = Field(default=1, ge=1, le=10)
    o: int = Field(default=1, ge=0, le=10)
    q: int = Field(default=1, ge=0, le=10)

    def recursion(self, m: Equations) -> None:
        # The α may not sum to less than zero: the recursion would then magnify its own errors without end.
        alphas = [m.parameter(numbered("alpha", i), -5, 5, spread(ALPHAS, i, self.p)) for i in range(1, self.p)]
        alphas.append(m.parameter(numbered("alpha", self.p), 0, 5, ALPHAS, (-total(alphas)).__add__))
        gammas = m.coefficients("gamma", self.o, -5, 5, [0])
        betas: list[Expr] = []
        for j in range(1, self.q + 1):
            betas.append(m.share(numbered("beta", j), 1 - total(betas), spread(BETAS, j, self.q)))
        log_h = m.state("log_h", log(m.presample))
        e, news = m.residual(exp(log_h)), m.log_intercept(total(betas))
        for i in range(max(self.p, self.o)):
            alpha, gamma = total(alphas[i : i + 1]), total(gammas[i : i + 1])
            usual = alpha * math.sqrt(2 / math.pi)
            news = news - usual + m.lag((alpha * abs(e) + gamma * e) * exp(-log_h / 2), i + 1, usual)
        m.define(log_h, news + m.lags(betas, log_h))

    def expected(self, future: Future, steps: int, rng: np.random.Generator) -> Floats:
        """With normal errors, each shock to come multiplies the path without shocks by E exp(a |z| + b z)."""
        if self.dist != "normal" or steps == 1:
            return self.simulated(future, steps, rng, whole_variance=False)
        from scipy.special import ndtr  # slow to import

        responses = np.zeros((2, steps, len(future.given["seen"]), 1))  # a and b, so many sessions after the shock
        for response, name in zip(responses, ("alpha", "gamma"), strict=True):
            for i in range(1, steps):
                echoes = (future.given[numbered("beta", j)] * response[i - j] for j in range(1, min(self.q, i) + 1))
                response[i] = future.given.get(numbered(name, i), 0) + sum(echoes)
        a, b = responses
        with np.errstate(over="ignore"):
            factors = sum(np.exp(each**2 / 2) * ndtr(each) for each in (a + b, a - b))
            return np.asarray(future.run(repeat(0.0), steps)[1] * np.cumprod(factors, axis=0))[:, :, 0]

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return sum(self.by_lag(estimate, sample, "beta", self.q))
