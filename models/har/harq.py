"""The HARQ regression of Bollerslev, Patton and Quaedvlieg (2016).

    mean(RV(t+1..t+k)) = const + (daily + quarticity √RQ(t)) RV(t) + weekly mean(RV(t−4..t))
                         + monthly mean(RV(t−21..t)) + error

RQ measures how noisy RV(t) is, so a negative `quarticity` trusts a noisy session less. √RQ is not centred.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.har.har_family import cascade
from volhouse.models.har.har_x import HarX
from volhouse.models.sample import Sample


class Harq(HarX):
    name = "harq"
    description = "HAR whose daily coefficient falls with the noise of that day's realized variance"
    inputs = ("realized", "rq")
    terms = ("daily", "weekly", "monthly", "quarticity")
    example: ClassVar = {
        "const": 0.15, "daily": 0.45, "weekly": 0.3, "monthly": 0.15, "quarticity": -0.05, "sigma2": 0.1,
    }  # fmt: skip

    def columns(self, data: Sample) -> Mapping[str, Floats]:
        return cascade(data["realized"]) | {"quarticity": np.sqrt(data["rq"]) * data["realized"]}

    def daily_weight(self, params: Mapping[str, float], sample: Sample) -> float:
        return params["daily"] + params["quarticity"] * float(np.sqrt(sample["rq"]).mean())

    def companions(self, variance: float, rng: np.random.Generator) -> dict[str, float]:
        return {"rq": (variance * rng.uniform(1, 2)) ** 2}
