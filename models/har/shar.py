"""The semivariance HAR of Patton and Sheppard (2015).

    mean(RV(t+1..t+k)) = const + daily_pos RS⁺(t) + daily_neg RS⁻(t) + weekly mean(RV(t−4..t))
                         + monthly mean(RV(t−21..t)) + error

RS⁺ and RS⁻ are the sums of the session's squared rises and squared falls.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.har.har_family import cascade
from volhouse.models.har.har_x import HarX
from volhouse.models.sample import Sample


class Shar(HarX):
    name = "shar"
    description = "HAR whose daily term is split into the variance of rises and of falls"
    inputs = ("realized", "rs_pos", "rs_neg")
    terms = ("daily_pos", "daily_neg", "weekly", "monthly")
    example: ClassVar = {
        "const": 0.15, "daily_pos": 0.1, "daily_neg": 0.6, "weekly": 0.3, "monthly": 0.2, "sigma2": 0.1,
    }  # fmt: skip

    def columns(self, data: Sample) -> Mapping[str, Floats]:
        return cascade(data["realized"]) | {"daily_pos": data["rs_pos"], "daily_neg": data["rs_neg"]}

    def daily_weight(self, params: Mapping[str, float], sample: Sample) -> float:
        explained = params["daily_pos"] * sample["rs_pos"].sum() + params["daily_neg"] * sample["rs_neg"].sum()
        return float(explained / sample["realized"].sum())

    def companions(self, variance: float, rng: np.random.Generator) -> dict[str, float]:
        share = rng.beta(4, 4)
        return {"rs_pos": share * variance, "rs_neg": (1 - share) * variance}
