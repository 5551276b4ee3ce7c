"""What a known event does to the width of an interval and to the tail of a return.

A symbol has too few events to give them quantiles of their own. So the variance that comes to pass is taken as the
forecast times a lognormal factor with mean 1, which is the wider the more of the forecast is the event's.
"""

from statistics import NormalDist

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.simulation import Risk

TAIL = 20.0  # it and the cube below were chosen on 104 US stocks from 2003 to 2012


def doubt(event_shares: Floats) -> Floats:
    """The variance of that factor's log."""
    return event_shares * event_shares * event_shares


def widened(risk: Risk, event_shares: Floats, levels: Floats) -> Risk:
    z = np.array([NormalDist().inv_cdf(level) for level in levels.tolist()])
    factors = 1 + doubt(event_shares[:, None]) * (z * z / TAIL)
    return Risk(risk.value_at_risk * factors, risk.expected_shortfall * factors, risk.is_simulated)
