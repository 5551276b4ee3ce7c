"""What a known event does to the width of an interval and to the tail of a return.

A symbol has too few events to give them quantiles of their own. So the variance that comes to pass is taken as the
forecast times a lognormal factor with mean 1, which is the wider the more of the forecast is the event's.
"""

from statistics import NormalDist

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.simulation import Risk

TAIL = 20.0  # it and the cube below were chosen on 104 US stocks from 2003 to 2012


def _doubt(event_shares: Floats) -> Floats:
    """The variance of that factor's log."""
    return event_shares * event_shares * event_shares


def _normal(ranks: Floats) -> Floats:
    return np.array([NormalDist().inv_cdf(rank) for rank in ranks.tolist()])


def multiples(middle: Floats, distances: Floats, ranks: Floats, event_shares: Floats) -> Floats:
    """[origin, rank]: the bounds of actual / forecast, from the median of its log and their distances from that.

    They also hold what one normal gap with the event's variance would give, which matters where that is nearly all.
    """
    z, shares, gap = _normal(ranks), event_shares[:, None], _normal((1 + ranks) / 2) ** 2
    bounds = np.exp(middle + np.sign(z) * np.sqrt(distances * distances + z * z * _doubt(shares)) - _doubt(shares) / 2)
    lower = np.minimum(bounds, (1 - shares) * np.exp(middle) + shares * gap)
    return np.asarray(np.where(z < 0, lower, np.maximum(bounds, shares * gap)))


def widened(risk: Risk, event_shares: Floats, levels: Floats) -> Risk:
    z = _normal(levels)
    factors = 1 + _doubt(event_shares[:, None]) * (z * z / TAIL)
    return Risk(risk.value_at_risk * factors, risk.expected_shortfall * factors, risk.is_simulated)
