"""Correlations that agree with the forecasts of variance, and with the symbols' past betas to their common factor.

With fixed correlations, a beta would follow the ratio of two forecasts. That ratio is noisy, and an error in it undoes
a close hedge. So the forecasts are read as news of three things: the factor's variance, the variance that the factor
leaves in all the symbols, and each symbol's own. An index among the symbols tells the first apart from the others.
"""

from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.long_run import LEAST_EIGENVALUE, normalized
from volhouse.models.risk.past_covariance import TINY, PastCovariance

OWN = 0.6  # the power of a symbol's own rise in variance by which the factor's part falls against the rest
PRIOR = 1.0  # the weight, in typical symbols, of the guess that the factor's variance has risen as the rest has
MOST_RISE = 1.5  # beyond the median one, so that a halted or crashing stock does not sway the others
MOST_SHARE, MOST_WEIGHED_SHARE = 1 - LEAST_EIGENVALUE, 0.99


class Factor(NamedTuple):
    """The symbols' first principal component. The arrays are by symbol."""

    weights: Floats
    loadings: Floats  # the past correlations with the factor
    levels: Floats  # as in `PastCovariance`
    trust: Floats

    @classmethod
    def of(cls, weights: Floats, past: PastCovariance) -> "Factor":
        return cls(weights, _loadings(past.correlations, weights), past.levels, past.trust)

    def rest(self, correlations: Floats) -> Floats:
        """Those of what the factor leaves."""
        loadings = _loadings(correlations, self.weights)
        return normalized(correlations - MOST_SHARE * np.outer(loadings, loadings))

    def implied(self, variances: Floats) -> Floats:
        """[2, symbol]: the loadings that these variances imply, on the factor and on the rest."""
        shares = np.minimum(self.loadings**2, MOST_SHARE)
        if self.trust.any():
            shares = np.minimum(shares / (shares + (1 - shares) * np.exp(-self._news(shares, variances))), MOST_SHARE)
        return np.array([np.copysign(np.sqrt(shares), self.loadings), np.sqrt(1 - shares)])

    def _news(self, shares: Floats, variances: Floats) -> Floats:
        """How far the log of the factor's part of each variance has risen, less that of the rest.

        The rise of each log variance is regressed on the factor's share of it. The slope is the news that all have in
        common. A symbol that is nearly all factor has little room for news of its own, and so weighs the most.
        """
        rises = np.log(np.maximum(variances, TINY)) - self.levels
        rises = (rises - np.median(rises[self.trust > 0])).clip(-MOST_RISE, MOST_RISE)
        weights = (1 - np.minimum(shares, MOST_WEIGHED_SHARE)) ** -2
        weights *= self.trust / np.median(weights)
        rises, shares = (each - weights @ each / weights.sum() for each in (rises, shares))
        slope = weights * shares @ rises / (weights * shares @ shares + PRIOR)
        return np.asarray(slope - OWN * self.trust * (rises - slope * shares))


def _loadings(correlations: Floats, weights: Floats) -> Floats:
    covariances = correlations @ weights
    return np.asarray(covariances / max(float(weights @ covariances), 1e-12) ** 0.5)
