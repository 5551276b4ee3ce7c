"""Stochastic volatility, of Taylor (1986), as estimated by Hol and Koopman (2002, equations 8 to 11).

r(t) = σ exp(h(t)/2) ε(t)
h(t) = φ h(t−1) + σ_η η(t),    ε and η independent standard normal, h stationary
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import Estimate
from volhouse.models.sample import Sample
from volhouse.models.stochastic.sv_family import SvFamily, simulate_returns, squared_returns
from volhouse.models.stochastic.sv_surface import PHI


class Sv(SvFamily):
    name = "sv"
    description = "Stochastic volatility on daily returns"
    inputs = ("returns",)
    example: ClassVar = {"sigma": 0.9, "phi": 0.95, "sigma_eta": 0.25}
    least_phi = 0.0
    cold_starts = ((0.98, 0.12), (0.3, 0.6))

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return ("sigma", "phi", "sigma_eta")

    def observations(self, sample: Sample) -> tuple[Floats, Floats]:
        return squared_returns(sample["returns"]), np.empty((len(sample) + 1, 0))

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return float(estimate.params[PHI])

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        return {"returns": simulate_returns(params, np.zeros(sessions), rng)}
