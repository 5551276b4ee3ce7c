"""Risk and intervals on the sessions of a report, which brings a normal gap of 8% to a stock that moves 1% a day."""

import numpy as np

from tests.models.house.test_house_events import learned, listed
from tests.rates import binomial
from volhouse.models.house import house_events
from volhouse.models.risk import event_days, filtered_simulation
from volhouse.models.risk.intervals import Errors

SESSIONS, STOCKS, SIZE = 2000, 300, 64.0
REPORTS = np.arange(30, SESSIONS, 63)
TESTED = REPORTS[REPORTS > 600]
SIZES = SIZE * np.isin(np.arange(SESSIONS), REPORTS)


def stocks():
    """The returns and the realized variances of each."""
    rng = np.random.default_rng(0)
    gaps = rng.normal(0, SIZES**0.5, (STOCKS, SESSIONS))
    return zip(gaps + rng.standard_normal(gaps.shape), gaps**2 + rng.gamma(8, 1 / 8, gaps.shape), strict=True)


def test_value_at_risk_holds_its_level_though_the_size_of_a_report_must_be_learned():
    events, levels, hits = listed(REPORTS, is_timed=True), np.array([0.01, 0.05]), []
    for returns, realized in stocks():
        added = house_events.ahead(events, learned(events, realized).expected, np.arange(SESSIONS), np.array([1]))[:, 0]
        risk = filtered_simulation(returns, 1 + added, 1 + added, 1, levels)
        limits = event_days.widened(risk, added / (1 + added), levels).value_at_risk
        hits += list(-returns[TESTED, None] > limits[TESTED - 1])
    assert list(np.mean(hits, axis=0)) == [binomial(level, len(hits)) for level in levels]


def test_an_interval_holds_a_gap_of_known_size_at_its_level():
    added, covered = np.roll(SIZES, -1), []
    for _, realized in stocks():
        errors = Errors.of(1 + added, np.r_[realized[1:], np.nan], 1)
        lower, upper = (
            each[TESTED - 1, 0] for each in errors.bounds(1 + added, np.array([0.9]), 0, added / (1 + added))
        )
        covered += list((lower <= realized[TESTED]) & (realized[TESTED] <= upper))
    assert np.mean(covered) == binomial(0.9, len(covered))
