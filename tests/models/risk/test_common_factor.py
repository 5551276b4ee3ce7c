import numpy as np
import pytest
from scipy import signal

from tests.models.risk.test_books import index_hedge, latest, one_factor, panel
from volhouse.models.risk import covariance, long_run, past_covariance
from volhouse.models.risk.panel import Ahead


def matrix_of(made, variances=None):
    variances = made.next_day[-1] if variances is None else np.array(variances, dtype=float)
    return latest(made).covariance(Ahead(1, variances, 0 * variances))


@pytest.mark.parametrize("young", [0, 5])
def test_errors_in_the_forecasts_of_an_index_hedge_s_legs_hardly_inflate_its_volatility(young):
    """The true variance is 0.05. With the true correlations, these forecasts would give the second figure."""
    truth, found = np.where(np.eye(31), 1, 0.4), []
    truth[30, :30] = truth[:30, 30] = (0.42 * 0.95) ** 0.5
    for returns, forecasts, values in map(index_hedge, range(40)):
        returns[:800, :young] = forecasts[:800, :young] = np.nan
        sizes = values * forecasts[-1] ** 0.5
        found.append([values @ matrix_of(panel(returns, variances=forecasts)) @ values, sizes @ truth @ sizes])
    ours, plain = np.sqrt(np.mean(found, axis=0) / 100**2 / 0.05)
    assert plain > 1.4
    assert ours == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("rise", [0.5, 2])
@pytest.mark.parametrize("source", ["daily", "intraday"])
def test_a_change_in_the_factor_s_variance_alone_leaves_the_betas_as_they_were(rise, source):
    returns, *_ = index_hedge(0, 7800 if source == "intraday" else 1001)
    shares = np.array([*[0.4] * 30, 0.95])
    ahead = Ahead(1, rise * shares + 1 - shares, np.zeros(31))
    if source == "intraday":
        days = returns.reshape(100, 78, 31) / 78**0.5
        found = next(covariance.dependences(panel(days.sum(axis=1)), 99, [day.T for day in days]))
    else:
        found = latest(panel(returns))
    matrix = found.covariance(ahead)
    assert matrix[30, :30].mean() / matrix[30, 30] == pytest.approx((0.42 * 0.95) ** 0.5, rel=0.06)


def test_a_change_in_all_variances_alike_changes_no_correlation():
    made = panel(index_hedge(0)[0])
    np.testing.assert_allclose(matrix_of(made, [9] * 31), 9 * matrix_of(made))


@pytest.mark.parametrize("correlation", [-0.9, -0.3, 0, 0.5, 0.99])
def test_a_pair_s_correlation_is_unbiased_whatever_the_ratio_of_its_forecasts(correlation):
    found = []
    for seed in range(20):
        returns = one_factor(1000, 2, abs(correlation), seed) * [1, np.copysign(1, correlation)]
        found.append(matrix_of(panel(returns), [1, 1.3])[0, 1] / 1.3**0.5)
    assert np.mean(found) == pytest.approx(correlation, abs=0.04 * (1 - correlation**2))


@pytest.mark.parametrize("last", [1e-8, 1e4])
def test_a_halted_or_crashing_stock_hardly_changes_the_others(last):
    returns = index_hedge(0)[0][:, -6:]
    odd, forecasts = returns.copy(), np.ones(returns.shape)
    odd[-60:, 0], forecasts[-60:, 0] = odd[-60:, 0] * last**0.5, last
    found = matrix_of(panel(odd, variances=forecasts))
    np.testing.assert_allclose(found[1:, 1:], matrix_of(panel(returns))[1:, 1:], atol=0.1)


def test_the_past_of_days_equals_a_naive_one():
    rng = np.random.default_rng(0)
    returns, forecasts = one_factor(1100, 3) * [1, 2, 3], rng.lognormal(size=(1100, 3))
    returns[:1050, 2] = forecasts[:1050, 2] = returns[::9, 1] = forecasts[::9, 1] = 0
    found = past_covariance.of_days(returns, forecasts, np.eye(3))
    known = np.where(forecasts > 0, forecasts, np.nan)[-1000:]
    scaled = np.where(known > 0, returns[-1000:], np.nan) / np.nanmean(known / np.nanmean(known, 0), 1)[:, None] ** 0.5
    weights = np.array([0.6 / 1000 + 0.4 * 0.02 * 0.98**age for age in range(999, -1, -1)])
    for at, trust in ((1, 1), (2, 50 / 125)):
        rows = np.isfinite(scaled[:, at])
        (first, both), (_, second) = scaled[rows][:, [0, at]].T * weights[rows] @ scaled[rows][:, [0, at]]
        assert found.correlations[0, at] == pytest.approx(trust * both / (first * second) ** 0.5)
        assert found.levels[at] == pytest.approx(np.log(second / weights[rows].sum()))


def test_the_past_of_sessions_forgets_what_lies_beyond_its_memory():
    days = np.random.default_rng(0).normal(0.3, 1, (30, 4, 20))
    days[15:, 3] = days[:25, 2] = 0
    long, short = (past_covariance.Sessions(4, 10, 0.97) for _ in range(2))
    for at, day in enumerate(days):
        for each in (long, short)[: 1 + (at >= 20)]:
            each.add(day)
    assert list(long.past(np.eye(4)).trust) == [1, 1, 100 / 125, 0]
    for found, expected in zip(long.past(np.eye(4)), short.past(np.eye(4)), strict=True):
        np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("closes", [21.0, np.nan])
def test_turbulent_spells_and_many_pairs_make_up_no_lag(closes):
    for seed in range(5):
        spells = signal.lfilter([0.3], [1, -0.95], np.random.default_rng(seed + 100).normal(size=(2000, 1)), axis=0)
        _, lagged, _ = long_run.by_pair(one_factor(2000, 200, seed=seed) * np.exp(spells), np.full(200, closes))
        assert not lagged.any()
