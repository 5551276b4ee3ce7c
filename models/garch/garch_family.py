"""GARCH and GJR of any order. The plainest forms, which warehouses refit most, go to the kernels of `tuned.py`.

h(t) = ω + Σ α(i) e(t−i)² + Σ γ(i) [e(t−i) < 0] e(t−i)² + Σ β(j) h(t−j)
"""

from collections.abc import Mapping
from typing import cast

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts
from volhouse.models.garch.compiler.expressions import total
from volhouse.models.garch.garch_search import COLD_STARTS
from volhouse.models.garch.parts.composed import Composed
from volhouse.models.garch.parts.equations import Equations, numbered, spread
from volhouse.models.garch.parts.future import Future
from volhouse.models.garch.tuned import Tuned
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

ALPHAS, BETAS = zip(*COLD_STARTS, strict=True)


class GarchFamily(Composed):
    version = 2
    min_sessions = 50
    in_default_set = True
    chain_length = 24

    p: int = Field(default=1, ge=0, le=10)
    o: int = Field(default=0, ge=0, le=10)
    q: int = Field(default=1, ge=0, le=10)

    def recursion(self, m: Equations) -> None:
        if self.p == self.o == 0:
            raise ValueError("p or o must be 1 or more")
        alphas = m.coefficients("alpha", self.p, 0, 1, ALPHAS)
        gammas = [  # the coordinate is α + γ, the weight of a fall
            m.parameter(
                numbered("gamma", i + 1), 0, 2, spread(ALPHAS, i + 1, self.o), (-total(alphas[i : i + 1])).__add__
            )
            for i in range(self.o)
        ]
        betas = m.coefficients("beta", self.q, 0, 1, BETAS)
        h = m.state("h", m.presample)
        square, omega = m.residual(h) ** 2, m.intercept(total(alphas + betas) + total(gammas) / 2, m.usual)
        news = m.lags(alphas, square, m.presample) + m.lags(gammas, m.if_fall(square), m.presample / 2)
        m.define(h, omega + news + m.lags(betas, h))

    def _carried(self, given: Mapping[str, Floats]) -> Floats:
        alpha, gamma, beta = (
            sum(given[numbered(name, lag + 1)] for lag in range(order))
            for name, order in (("alpha", self.p), ("gamma", self.o), ("beta", self.q))
        )
        return np.asarray(alpha + given["falls"] * gamma + beta)

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        given = {name: np.array(value) for name, value in self.named(estimate, sample).items()}
        falls = self.errors.falls(*(given[name] for name in self.errors.example))
        return float(self._carried(given | {"falls": np.array(falls)}))

    def own_limits(self, future: Future, paths: Floats) -> tuple[float, Floats]:
        """A persistence above 1 is projected as 1: once the known shocks have passed, each session adds only ω."""
        order, given = max(self.p, self.o, self.q), future.given
        added = given["omega"] + sum(given[f"delta_{x}"] * given[f"{x} mean"] for x in future.equations.regressors)
        line = paths[:order].max(axis=0) + (np.arange(len(paths))[:, None] + 1 - order).clip(0) * added.T.clip(0)
        return 0.0, np.where(self._carried(given).T > 1, line, np.inf)

    def tuned(self, sample: Sample | None = None) -> Tuned | None:
        """The kernels written by hand, if they cover these options and inputs."""
        is_plain = self.mean != "ar" and not (self.in_mean or self.fixed or (sample is not None and sample.regressors))
        if is_plain and self.p == self.q == 1 and self.o < 2 and self.dist in ("normal", "t"):
            return Tuned(self.o == 1, self.dist, self.mean, self.start)
        return None

    def _fastest(self, sample: Sample | None) -> Tuned | Composed:
        return self.tuned(sample) or cast(Composed, super())

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        return self._fastest(data).estimate_all(data, schedule, std_errors)

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        return self._fastest(data).forecast_all(data, schedule, estimates, horizons)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        return self._fastest(sample).variances(estimate, sample)

    def residuals(self, estimate: Estimate, sample: Sample) -> Floats:
        return self._fastest(sample).residuals(estimate, sample)

    def derivatives(self, sample: Sample) -> Derivatives:
        return self._fastest(sample).derivatives(sample)

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        return self._fastest(None).simulate(params, sessions, rng)
