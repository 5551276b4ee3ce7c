"""The heterogeneous autoregression of Corsi (2009), on the logs of the averages.

    ln mean(RV(t+1..t+k)) = const + daily ln RV(t) + weekly ln mean(RV(t−4..t))
                            + monthly ln mean(RV(t−21..t)) + error

There is one regression for each horizon k. With sigma2 the variance of its error, the forecast of the mean
is exp(fit + sigma2 / 2).
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.har.har_family import cascade
from volhouse.models.har.har_x import HarX
from volhouse.models.sample import Sample


class LogHar(HarX):
    name = "log_har"
    description = "HAR on the logs of the averages, with the lognormal correction"
    in_default_set = True
    in_logs = True
    example: ClassVar = {"const": -0.05, "daily": 0.4, "weekly": 0.35, "monthly": 0.17, "sigma2": 0.25}

    def columns(self, data: Sample) -> Mapping[str, Floats]:
        return {term: np.log(average) for term, average in cascade(data["realized"]).items()}
