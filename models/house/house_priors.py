"""What the house model believes before it has seen a symbol, for each way in which a session can be measured."""

from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats

REALIZED, RANGE, SQUARED_RETURN = range(3)  # the values of the input `coarseness`


class Prior(NamedTuple):
    weights: Floats  # at 1 and at 22 sessions, in the order of TERMS
    penalty: float  # on each weight, at one session
    noise: float  # the variance of the log's error, as a multiple of that of a realized measure


_FOR_REALIZED = [
    [0.10, 0.30, 0.45, 0.18, -0.14, 0.07, -0.05, 0.07, -0.15, 0.06, 0.06, 0.10],
    [0.07, 0.28, 0.15, 0.20, -0.07, 0.25, -0.20, 0.02, -0.14, 0.12, 0.00, 0.27],
]
# The next two minimize QLIKE over 104 US stocks from 2003 to 2012. docs/benchmarks.md says which.
_FOR_RANGE = [
    [0.07, -0.03, 0.19, 0.28, 0.29, 0.11, -0.02, 0.00, -0.10, -0.04, 0.06, 0.10],
    [0.03, -0.09, 0.02, 0.23, 0.49, 0.21, -0.07, 0.00, -0.09, -0.03, 0.02, 0.10],
]
_FOR_SQUARED_RETURN = [
    [-0.03, 0.03, -0.03, 0.28, 0.28, 0.35, -0.08, 0.00, -0.05, -0.13, 0.06, 0.10],
    [-0.02, -0.05, 0.01, 0.07, 0.52, 0.30, -0.10, 0.00, -0.06, -0.08, 0.03, 0.11],
]
PRIORS = {
    REALIZED: Prior(np.array(_FOR_REALIZED), penalty=80.0, noise=1.0),
    RANGE: Prior(np.array(_FOR_RANGE), penalty=3000.0, noise=3.0),
    SQUARED_RETURN: Prior(np.array(_FOR_SQUARED_RETURN), penalty=3000.0, noise=20.0),
}
# Of the terms that a reference brings, at 1, 22 and 63 sessions. They were chosen on the same stocks.
REFERENCE_PRIORS = {
    "reference.implied_week": (0.26, -0.10, 0.00),
    "reference.implied_month": (0.35, 0.50, 0.30),
    "reference.implied_year": (0.07, 0.05, 0.00),
    "reference.index_day": (0.05, 0.04, 0.03),
    "reference.index_week": (0.13, 0.20, 0.15),
    "reference.index_month": (0.09, 0.12, 0.08),
    "reference.index_return": (-0.05, -0.02, -0.01),
}
CALENDAR_PRIOR = np.array([0, 0, 0, 0, 0, -0.4, -0.6, -0.3, 0.1])  # in the order of KINDS
CALENDAR_PENALTY = np.array([60, 60, 60, 60, 60, 15, 15, 15, 15.0])  # for a realized measure


class EventPrior(NamedTuple):
    size: float  # the variance that one event adds, in ordinary sessions
    in_hours: float  # the same for a target that leaves out the night
    weight: float  # the prior counts as so many events at first
    decay: float  # what is left of an event's weight after the next
    late: float  # the chance that, with no hour given, the session after is the one that reacts
    switch: float  # how far that chance returns to the prior between two events
    before: float = 0.0  # the further variance of the session before the reacting one, as a share of the size
    after: float = 0.0


_RELEASE = EventPrior(0.3, 0.3, weight=5, decay=0.98, late=0.1, switch=0.02)
EVENT_PRIORS = {
    "earnings": EventPrior(8.0, 2.0, weight=3, decay=0.93, late=0.42, switch=0.1, before=0.06, after=0.1),
    "fomc": _RELEASE._replace(size=0.5, in_hours=0.5),
    "payrolls": _RELEASE,
    "cpi": _RELEASE._replace(size=0.1, in_hours=0.1),
    "ecb": _RELEASE,
}
OTHER_EVENT = EventPrior(1.0, 0.5, weight=1, decay=0.95, late=0.25, switch=0.05)
