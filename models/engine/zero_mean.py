"""Base classes for the models of returns that estimate no mean."""

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import Estimate, Model
from volhouse.models.sample import Sample


class ZeroMean(Model):
    def residuals(self, estimate: Estimate, sample: Sample) -> Floats:
        return sample["returns"].copy()

    def mean_forecast(self, estimate: Estimate, sample: Sample, steps: int) -> Floats:
        return np.zeros(steps)


class ZeroMeanNormal(ZeroMean):
    """The next return is normal, with the variance that is forecast."""

    def quantiles(self, estimate: Estimate, levels: Floats) -> Floats:
        from scipy.special import ndtri  # slow to import, and a run never needs it

        return np.asarray(ndtri(levels))
