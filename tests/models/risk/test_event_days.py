"""Risk and intervals on the sessions of a report, with its size learned as `house` learns it."""

import numpy as np
import pytest

from tests.models.house.test_house_events import learned, listed
from tests.rates import binomial
from volhouse.models.house import house_events
from volhouse.models.risk import event_days, filtered_simulation
from volhouse.models.risk.intervals import Errors

LEVELS, SESSIONS, REPORTS = np.array([0.01, 0.05]), 2000, np.arange(30, 2000, 63)
TESTED = REPORTS[REPORTS > 600]


def outcomes(size, seed, symbols=300):
    """[report, level] of the loss over the value at risk, and [report] of whether the 90% interval held."""
    rng, events, ratios, covered = np.random.default_rng(seed), listed(REPORTS, is_timed=True), [], []
    for _ in range(symbols):
        gaps = np.zeros(SESSIONS)
        gaps[REPORTS] = rng.normal(0, size**0.5, REPORTS.size)
        returns, realized = rng.standard_normal(SESSIONS) + gaps, rng.gamma(8, 1 / 8, SESSIONS) + gaps**2
        added = house_events.ahead(events, learned(events, realized).expected, np.arange(SESSIONS), np.array([1]))[:, 0]
        forecasts, shares = 1 + added, added / (1 + added)
        risk = event_days.widened(filtered_simulation(returns, forecasts, forecasts, 1, LEVELS), shares, LEVELS)
        ratios.append(-returns[TESTED, None] / risk.value_at_risk[TESTED - 1])
        lower, upper = Errors.of(forecasts, np.r_[realized[1:], np.nan], 1).bounds(forecasts, np.array([0.9]), 0, shares)
        covered.append(np.column_stack([realized[TESTED] < lower[TESTED - 1, 0], realized[TESTED] > upper[TESTED - 1, 0]]))
    return np.concatenate(ratios), np.concatenate(covered)
