"""The heterogeneous autoregression of Corsi (2009), on realized variance in levels.

    mean(RV(t+1..t+k)) = const + daily RV(t) + weekly mean(RV(t−4..t)) + monthly mean(RV(t−21..t)) + error

There is one regression for each horizon k; sigma2 is the variance of its error.
"""

from collections.abc import Mapping
from typing import ClassVar

from volhouse.models.arrays import Floats
from volhouse.models.har.har_family import cascade
from volhouse.models.har.har_x import HarX
from volhouse.models.sample import Sample


class Har(HarX):
    name = "har"
    description = "Regression of realized variance on its daily, weekly and monthly averages"
    in_default_set = True
    example: ClassVar = {"const": 0.15, "daily": 0.35, "weekly": 0.3, "monthly": 0.2, "sigma2": 0.1}

    def columns(self, data: Sample) -> Mapping[str, Floats]:
        return cascade(data["realized"])
