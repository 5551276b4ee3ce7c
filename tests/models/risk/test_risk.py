from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from tests.rates import binomial
from volhouse.models.risk import Correlations, filtered_simulation, parametric_risk, prediction_intervals, smoothed
from volhouse.models.risk.tails import tails

LEVELS = np.array([0.01, 0.05])
OMEGA, GAMMA, BETA = 0.02, 0.16, 0.9


@cache
def gjr(sessions, seed=0):
    """Returns, and the true variances of the next session and of the next ten."""
    z, h = np.random.default_rng(seed).standard_t(6, sessions) / 1.5**0.5, np.ones(sessions + 1)
    for t in range(sessions):
        h[t + 1] = OMEGA + (BETA + GAMMA * min(z[t], 0) ** 2) * h[t]
    return z * np.sqrt(h[:-1]), h[1:], 10 + (h[1:] - 1) * ((BETA + GAMMA / 2) ** np.arange(10)).sum()


def test_normal_and_student_risk_equal_scipys():
    assert parametric_risk(4, 0.01)[0] == pytest.approx(4.653, abs=5e-4)
    for nu, law in ((np.inf, stats.norm(scale=2)), (5, stats.t(5, scale=2 * 0.6**0.5))):
        quantile = law.ppf(0.025)
        assert parametric_risk(4, 0.025, nu) == pytest.approx((-quantile, -law.expect(ub=quantile, conditional=True)))


@pytest.mark.parametrize("first", [1, 70])
def test_moving_tails_equal_those_of_each_window_sorted_afresh(first):
    values, stops = np.random.default_rng(0).integers(0, 30, 200).astype(float), np.r_[first, first:200:3]
    found = tails(values, stops, 45, np.array([0.01, 0.1, 0.99]))
    windows = [np.sort(values[max(stop - 45, 0) : stop]) for stop in stops]
    np.testing.assert_allclose(found.quantiles, [np.quantile(w, [0.01, 0.1, 0.99], method="weibull") for w in windows])
    np.testing.assert_allclose(found.means[:, 1], [w[: max((w.size + 1) // 10, 1)].mean() for w in windows])


def test_smoothing_equals_pandas_and_goes_on_from_a_count_and_a_mean():
    values = np.random.default_rng(0).lognormal(0, 3, 4500)
    values[[0, 1, 7, 8, 2002]] = np.nan
    expected = pd.Series(values).ewm(alpha=0.06, ignore_na=True).mean().to_numpy()
    np.testing.assert_allclose(smoothed(values), expected, rtol=1e-12)
    np.testing.assert_allclose(smoothed(values[7:], (5, expected[6])), expected[7:], rtol=1e-12)


def test_one_days_risk_is_the_tail_of_past_standardized_returns():
    returns, next_day, _ = gjr(1300)
    risk = filtered_simulation(returns, next_day, next_day, 1, LEVELS)
    z = np.sort((returns[1:] / np.sqrt(next_day[:-1]))[-1000:]) * next_day[-1] ** 0.5
    assert risk.value_at_risk[-1] == pytest.approx(-np.quantile(z, LEVELS, method="weibull"))
    assert risk.expected_shortfall[-1] == pytest.approx([-z[:10].mean(), -z[:50].mean()])
    assert np.isnan(risk.value_at_risk[:14]).all()
    assert np.isfinite(risk.value_at_risk[14:]).all()
    assert risk.is_simulated.argmax() == 104


@pytest.mark.parametrize("horizon", [1, 10])
def test_risk_holds_its_level_where_falls_raise_the_variance_even_if_the_forecasts_are_too_low(horizon):
    returns, next_day, ten_days = gjr(400_000)
    risk = filtered_simulation(returns, next_day / 2, (next_day if horizon == 1 else ten_days) / 2, horizon, LEVELS)
    origins = np.arange(1000, returns.size - horizon)
    losses = (returns.cumsum()[origins] - returns.cumsum()[origins + horizon])[:, None]
    hits = losses > risk.value_at_risk[origins]
    assert list(hits.mean(axis=0)) == [binomial(level, origins.size / horizon) for level in LEVELS]
    assert (losses / risk.expected_shortfall[origins]).mean(axis=0, where=hits) == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("horizon", [1, 10])
def test_risk_and_intervals_use_nothing_after_their_origin_and_can_resume(horizon):
    returns, next_day, ten_days = map(np.copy, gjr(700))
    returns[[200, 201]] = np.nan
    total, actuals = next_day if horizon == 1 else ten_days, np.random.default_rng(0).lognormal(size=700)

    def made(stop, first=0):
        known = np.where(np.arange(700) + horizon < stop, actuals, np.nan)[:stop]
        risk = filtered_simulation(returns[:stop], next_day[:stop], total[:stop], horizon, LEVELS, first)
        return np.column_stack([*risk, *prediction_intervals(total[:stop], known, horizon, 0.9, first)])

    whole = made(700)
    assert np.isfinite(whole[100:]).all()
    np.testing.assert_allclose(made(500), whole[:500], rtol=1e-12)
    np.testing.assert_allclose(made(700, 433), whole[433:], rtol=1e-12)


def test_an_interval_is_the_forecast_times_quantiles_of_the_known_errors():
    forecasts, actuals = np.random.default_rng(0).lognormal(size=(2, 1200))
    lower, upper = prediction_intervals(forecasts, actuals, 1, 0.8)
    errors = np.log(actuals / forecasts)[-1001:-1]
    expected = forecasts[-1] * np.exp(np.quantile(errors, [0.1, 0.9], method="weibull"))
    assert [lower[-1], upper[-1]] == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 22])
def test_intervals_cover_their_level_also_on_short_overlapping_histories(horizon):
    covered = []
    for seed in range(300):
        noise = np.random.default_rng(seed).lognormal(0, 0.6, 420)
        actuals = signal.convolve(noise, np.ones(horizon), "valid")
        lower, upper = prediction_intervals(np.ones(actuals.size), actuals, horizon, 0.9)
        covered += list(((lower <= actuals) & (actuals <= upper))[np.isfinite(lower)])
    assert np.mean(covered) == binomial(0.9, len(covered) / horizon)


def test_correlations_equal_a_naive_weighted_and_shrunken_average():
    days, found = np.random.default_rng(0).normal(0.3, 1, (20, 4, 6)), Correlations(4)
    for day in days:
        found.add(day)
    weights = 0.97 ** np.arange(20)[::-1]
    units = days / np.linalg.norm(days, axis=2, keepdims=True)
    own = np.average([unit @ unit.T for unit in units], axis=0, weights=weights)
    share, apart = 4 / (4 + 6 * weights.sum()), ~np.eye(4, dtype=bool)
    np.testing.assert_allclose(found.forecast(), np.where(apart, (1 - share) * own + share * own[apart].mean(), 1))


def test_correlations_find_the_truth_whatever_the_volatilities():
    truth, found = np.array([[1, 0.7, -0.3], [0.7, 1, 0], [-0.3, 0, 1]]), Correlations(3)
    rng = np.random.default_rng(0)
    for _ in range(200):
        found.add(rng.lognormal(size=(3, 1)) * rng.multivariate_normal(np.zeros(3), truth, 78).T)
    np.testing.assert_allclose(found.forecast(), truth, atol=0.04)


def test_the_matrix_is_positive_definite_with_more_symbols_than_returns_with_twins_and_with_no_moves():
    found, returns = Correlations(200), np.random.default_rng(0).standard_normal((200, 3))
    returns[1], returns[2], returns[3] = returns[0], -returns[0], 0
    for day in (np.zeros((200, 3)), returns, *[np.ones((200, 78))] * 300):
        found.add(day)
        assert np.linalg.cholesky(found.forecast()).diagonal().min() > 1e-3
