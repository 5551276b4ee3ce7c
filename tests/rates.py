"""What chance allows: the band in which a share of hits must lie, and the p-value of a Wald statistic."""

import math

import numpy as np
import pytest
from scipy import stats


def binomial(chance, n, errors=3):
    """Equal to any share within so many standard errors of `chance`, in n independent trials."""
    return pytest.approx(chance, abs=errors * math.sqrt(chance * (1 - chance) / n))


def fixed_b(wald, restrictions, lags, n):
    """Sun's (2014) F approximation, with Bartlett's constants 1 and 2/3."""
    b = (lags + 1) / n
    bias = b * (1 + (restrictions - 1) * 2 / 3)
    return stats.f.sf(wald / restrictions / ((np.exp(bias) + 1 + bias) / 2), restrictions, 1 / (b * 2 / 3))
