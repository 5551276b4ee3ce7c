"""The band in which a share of hits must lie."""

import math

import pytest


def binomial(chance, n, errors=3):
    """Equal to any share within so many standard errors of `chance`, in n independent trials."""
    return pytest.approx(chance, abs=errors * math.sqrt(chance * (1 - chance) / n))
