import numpy as np
import pytest
from scipy import stats

from volhouse.models.risk import filtered_simulation, smoothed
from volhouse.models.risk.simulation import Standardized
from volhouse.models.risk.tails import both_tails

LEVELS = np.array([0.01, 0.05])


def sides(returns, next_day, horizon):
    total = next_day * horizon
    return Standardized.of(returns, smoothed(returns**2), next_day, total, horizon).sides(total, LEVELS, 0)


def test_the_upper_tail_equals_that_of_each_window_sorted_afresh():
    values, stops = np.random.default_rng(0).integers(0, 30, 200).astype(float), np.arange(1, 200, 3)
    _, found = both_tails(values, stops, 45, np.array([0.01, 0.1, 0.99]))
    windows = [np.sort(values[max(stop - 45, 0) : stop]) for stop in stops]
    np.testing.assert_allclose(found.quantiles, [np.quantile(w, [0.99, 0.9, 0.01], method="weibull") for w in windows])
    np.testing.assert_allclose(found.means[:, 1], [w[-max((w.size + 1) // 10, 1) :].mean() for w in windows])


@pytest.mark.parametrize("horizon", [1, 10])
def test_the_short_side_is_the_long_side_of_the_mirrored_returns(horizon):
    rng = np.random.default_rng(0)
    next_day = rng.lognormal(0, 0.1, 1200)
    returns = rng.exponential(size=1200) - 1
    expected = filtered_simulation(-returns, next_day, next_day * horizon, horizon, LEVELS)
    for found, mirrored in zip(sides(returns, next_day, horizon)[1], expected, strict=True):
        np.testing.assert_allclose(found, mirrored, rtol=1e-10)


@pytest.mark.parametrize("horizon", [1, 10])
def test_each_side_finds_its_own_tail_of_skewed_returns(horizon):
    returns = np.random.default_rng(0).exponential(size=40_000) - 1
    long, short = sides(returns, np.ones(returns.size), horizon)
    law = stats.gamma(horizon, loc=-horizon)
    assert long.value_at_risk[1000:].mean(axis=0) == pytest.approx(-law.ppf(LEVELS), rel=0.05)
    assert short.value_at_risk[1000:].mean(axis=0) == pytest.approx(law.isf(LEVELS), rel=0.05)
    beyond = [law.expect(lb=bound, conditional=True) for bound in law.isf(LEVELS)]
    assert short.expected_shortfall[1000:].mean(axis=0) == pytest.approx(beyond, rel=0.05)
