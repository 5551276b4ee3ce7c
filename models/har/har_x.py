"""A HAR regression with the user's regressors x, which is what the four built-in ones are.

    target(t+1..t+k) = the model's own terms + Σ beta(j) x(j, t) + error

x(t) is known at the close of session t, and enters as it is given: `log_har` does not take its log. Each horizon has
its own regression, so no regressor has to be forecast.
"""

from collections.abc import Mapping

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import Estimate
from volhouse.models.har.har_family import MONTH, WEEK, HarFamily
from volhouse.models.sample import Sample


class HarX(HarFamily):
    regressors = "optional"

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return ("const", *self.terms, *(f"beta_{name}" for name in sample.regressors), "sigma2")

    def daily_weight(self, params: Mapping[str, float], sample: Sample) -> float:
        """The coefficient of the last session's variance, on a typical session."""
        return params["daily"]

    def lag_weights(self, estimate: Estimate, sample: Sample) -> Floats:
        """The one-session regression as an autoregression of order 22. In logs that is an approximation."""
        params = dict(zip(self.parameter_names(sample), estimate.params.tolist(), strict=True))
        weights = np.full(MONTH, params["monthly"] / MONTH)
        weights[:WEEK] += params["weekly"] / WEEK
        weights[0] += self.daily_weight(params, sample)
        return weights

    def persistence(self, estimate: Estimate, sample: Sample) -> float:
        return float(self.lag_weights(estimate, sample).sum())

    def _design(self, data: Sample) -> Floats:
        design = super()._design(data)
        return np.vstack([design, *data.regressors.values()]) if data.regressors else design
