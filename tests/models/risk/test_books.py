import numpy as np
import pytest
from scipy import signal, stats

from tests.rates import binomial
from volhouse.models.risk import Correlations, covariance, long_run
from volhouse.models.risk.betas import past_betas
from volhouse.models.risk.book_risk import Exposures, Scenarios
from volhouse.models.risk.panel import Ahead, Panel
from volhouse.orchestration.books.figures import hedge_notes

LEVELS = np.array([0.01, 0.05])


def panel(returns, closes=21.0, variances=1.0):
    days, size = returns.shape
    dates = np.busday_offset("2010-01-04", np.arange(days))
    every = np.ones(returns.shape)
    names = [f"S{at}" for at in range(size)]
    return Panel(dates, names, returns, every < 0, dates[[-1] * size], every * variances, 0 * every, closes * every[0])


def latest(made):
    return next(covariance.dependences(made, made.days.size - 1))


def correlations(found):
    """Those of the matrix, where every variance is forecast to be 1."""
    return found.covariance(Ahead(1, np.ones(len(found.marked)), np.zeros(len(found.marked))))


def risk(made, values, horizon=1, shares=0.0, is_money=False):
    size = len(values)
    ahead = Ahead(horizon, horizon * made.next_day[-1], shares * np.ones(size))
    book = Exposures(np.array(values, dtype=float), np.eye(size), is_money)
    return Scenarios(made, made.days.size - 1, latest(made)).risk(book, ahead, LEVELS, by_position=True)


def one_factor(days, size, correlation=0.4, seed=0):
    rng = np.random.default_rng(seed)
    return correlation**0.5 * rng.normal(size=(days, 1)) + (1 - correlation) ** 0.5 * rng.normal(size=(days, size))


def staggered(days, seed):
    """Two markets with the correlation 0.8. The first closes 15 hours before the second."""
    hours = one_factor(24 * days + 15, 2, 0.8, seed) / 24**0.5
    return np.column_stack([hours[:-15, 0].reshape(days, 24).sum(axis=1), hours[15:, 1].reshape(days, 24).sum(axis=1)])


def test_nonlinear_shrinkage_comes_near_the_best_eigenvalues_that_the_sample_s_vectors_allow():
    rng = np.random.default_rng(0)
    truth = np.repeat([1.0, 3, 10], [20, 40, 40])
    values, vectors = np.linalg.eigh(np.cov((rng.normal(size=(300, 100)) * truth**0.5).T))
    best = (vectors * vectors * truth[:, None]).sum(axis=0)
    shrunk = long_run._nonlinear(values, 300)
    assert np.mean((shrunk * values.sum() / shrunk.sum() - best) ** 2) < 0.1 * np.mean((values - best) ** 2)


def test_daily_correlations_find_the_truth_through_holidays_and_a_late_listing():
    returns = one_factor(2000, 6)
    returns[::37, 1] = returns[:1700, 2] = np.nan
    returns[:, 3] *= -1
    signs = np.array([1, 1, 1, -1, 1, 1])
    truth = np.where(np.eye(6), 1, 0.4 * np.outer(signs, signs))
    np.testing.assert_allclose(correlations(latest(panel(returns))), truth, atol=0.09)


def test_correlations_follow_a_change():
    returns = np.vstack([one_factor(1500, 20, 0.1), one_factor(60, 20, 0.8, seed=1)])
    before, after = (correlations(latest(panel(each)))[0, 1:].mean() for each in (returns[:1500], returns))
    assert after > before + 0.1


@pytest.mark.parametrize("days", [3, 12, 70, 400])
def test_the_matrix_is_positive_definite_with_few_days_twins_holes_and_no_moves(days):
    rng, returns = np.random.default_rng(days), one_factor(days, 120)
    returns[:, 1], returns[:, 2], returns[:, 3] = returns[:, 0], -returns[:, 0], 0
    returns[np.arange(days)[:, None] < rng.integers(-days, days, 120)] = np.nan
    made = panel(returns, rng.choice([6, 16, 21, np.nan], 120), rng.lognormal(size=returns.shape))
    matrix = latest(made).covariance(Ahead(1, made.next_day[-1], rng.random(120)))
    assert np.linalg.eigvalsh(matrix)[0] > 1e-7
    assert matrix.diagonal() == pytest.approx(made.next_day[-1])


@pytest.mark.parametrize("closes", [np.array([6.0, 21.0]), np.nan])
def test_staggered_closes_give_the_variance_to_a_common_close(closes):
    found = [latest(panel(staggered(2000, seed), closes)) for seed in range(12)]
    assert np.mean([each.marked[0, 1] for each in found]) == pytest.approx(0.8 * 9 / 24, abs=0.03)
    correlation = np.mean([correlations(each)[0, 1] for each in found])
    assert (2 + 2 * correlation, 2 - 2 * correlation) == pytest.approx((3.6, 0.4), rel=0.1)


def test_ten_days_of_a_hedge_across_closes_allow_for_the_catching_up():
    found = np.mean(
        [risk(panel(staggered(1500, seed), np.array([6, 21.0])), [100, -100], 10)[0] for seed in range(9)], 0
    )
    assert found[1] == pytest.approx(1.645 * (9 * 0.4 + 1.4) ** 0.5, rel=0.1)


def test_an_own_event_adds_to_one_variance_and_to_no_covariance_but_that_of_twins():
    returns = one_factor(1000, 4)
    returns[:, 3] = returns[:, 2] + np.random.default_rng(1).normal(0, 0.05, 1000)
    found = latest(panel(returns))
    plain = found.covariance(Ahead(1, np.ones(4), np.zeros(4)))
    reporting = found.covariance(Ahead(1, np.array([10, 1, 10, 10.0]), np.array([0.9, 0, 0.9, 0.9])))
    assert reporting[0, :2] == pytest.approx([10, plain[0, 1]])
    assert reporting[2, 3] > 9.8


@pytest.mark.parametrize("source", ["daily", "intraday"])
def test_close_hedges_keep_their_small_variance_among_many_other_symbols(source):
    """100 stocks, their index, a second share class of one, and a fund that moves against the index."""
    rng, stocks = np.random.default_rng(1), one_factor(100 * 390 if source == "intraday" else 2000, 100)
    index = stocks.mean(axis=1) / stocks.mean(axis=1).std()
    close = np.column_stack([index, stocks[:, 0], -index]) + rng.normal(0, 0.1, (len(stocks), 3))
    returns, hedges = np.hstack([stocks, close / close.std(axis=0)]), np.zeros((3, 103))
    hedges[0, :101], hedges[1, [0, 101]], hedges[2, [100, 102]] = [*[0.01 / 0.406**0.5] * 100, -1], (1, -1), 1
    if source == "intraday":
        days = returns.reshape(100, 390, -1) / 390**0.5
        found = next(covariance.dependences(panel(days.sum(axis=1)), 99, [day.T for day in days]))
    else:
        found = latest(panel(returns))
    forecast = np.diag(hedges @ correlations(found) @ hedges.T)
    assert forecast == pytest.approx((returns @ hedges.T).var(axis=0), rel=0.15)


def test_intraday_correlations_forget_what_lies_beyond_their_memory():
    days, long, short = np.random.default_rng(0).normal(0.3, 1, (30, 4, 6)), Correlations(4, 10), Correlations(4)
    for at, day in enumerate(days):
        for each in (long, short)[: 1 + (at >= 20)]:
            each.add(day)
    np.testing.assert_allclose(long.forecast(), short.forecast())


def test_one_day_s_risk_equals_a_naive_simulation():
    rng = np.random.default_rng(0)
    variances = rng.lognormal(0, 0.3, (600, 3))
    returns, values = one_factor(600, 3) * np.roll(variances, 1, axis=0) ** 0.5, np.array([5e5, -2e5, 1e5])
    profits = np.expm1(returns[1:] / variances[:-1] ** 0.5 * variances[-1] ** 0.5 / 100) @ values
    recent = [usual := np.mean(profits**2)]
    for each in profits:
        recent.append(0.97 * recent[-1] + 0.03 * each**2)
    expected = 0.8 * usual + 0.2 * np.array(recent)
    losses = -profits * (expected[-1] / expected[:-1]) ** 0.5
    found = risk(panel(returns, variances=variances), values, is_money=True)
    assert found.value_at_risk == pytest.approx(np.quantile(losses, 1 - LEVELS, method="weibull"))
    assert found.expected_shortfall == pytest.approx([np.sort(losses)[-count:].mean() for count in (6, 30)])


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("days", [60, 1200])
def test_contributions_sum_to_the_totals_and_are_near_euler_s_for_normal_returns(horizon, days):
    values, truth = np.array([300, 200, -100.0]), np.where(np.eye(3), 1, 0.4)
    found = [risk(panel(one_factor(days, 3, seed=seed)), values, horizon) for seed in range(30)]
    for each in found:
        assert each.contributions.sum(axis=1) == pytest.approx(each.value_at_risk)
        assert each.shortfall_contributions.sum(axis=1) == pytest.approx(each.expected_shortfall)
    euler = 1.645 * horizon**0.5 * values * (truth @ values) / (values @ truth @ values) ** 0.5 / 100
    assert np.mean([each.contributions[1] for each in found], axis=0) == pytest.approx(euler, abs=0.06 * euler.sum())


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_long_and_short_book_s_value_at_risk_holds_its_level(horizon):
    """Each figure's true chance of a hit is known. It errs as the share of hits in its 1,000 scenarios does."""
    values = np.array([300, 200, -100.0])
    deviation = (horizon * values @ np.where(np.eye(3), 1, 0.4) @ values) ** 0.5 / 100
    limits = [risk(panel(one_factor(1001, 3, seed=seed)), values, horizon).value_at_risk for seed in range(50)]
    assert list(stats.norm.sf(limits, scale=deviation).mean(axis=0)) == [binomial(level, 50_000) for level in LEVELS]


def index_hedge(seed, days=1001):
    """30 stocks against their index. All variances are 1, but each forecast has a lasting error of about a quarter."""
    rng, stocks = np.random.default_rng(seed + 100), one_factor(days, 30, seed=seed)
    index = stocks.mean(axis=1) / 0.42**0.5 * 0.95**0.5 + rng.normal(0, 0.05**0.5, days)
    errors = signal.lfilter([0.5 * 0.0975**0.5], [1, -0.95], rng.normal(size=(days, 31)), axis=0)
    return np.column_stack([stocks, index]), np.exp(errors), np.array([*[100 / 30 / 0.42**0.5] * 30, -100 * 0.95**0.5])


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("young", [0, 5])
def test_errors_in_the_forecasts_of_a_close_hedge_s_legs_do_not_inflate_its_value_at_risk(horizon, young):
    limits = []
    for returns, forecasts, values in map(index_hedge, range(20)):
        returns[:800, :young] = forecasts[:800, :young] = np.nan
        limits.append(risk(panel(returns, variances=forecasts), values, horizon).value_at_risk[1])
    assert np.mean(limits) == pytest.approx(1.645 * (0.05 * horizon) ** 0.5, rel=0.1)


def test_a_report_counts_in_full_for_what_a_hedge_of_two_share_classes_leaves():
    returns = one_factor(1200, 2, 0.999)
    made, book = panel(returns), Exposures(np.array([100, -70.0]), np.eye(2), False)
    scenarios = Scenarios(made, 1199, latest(made))
    plain, reporting = (scenarios.risk(book, Ahead(1, np.full(2, v), np.full(2, 1 - 1 / v)), LEVELS) for v in (1, 9))
    assert scenarios.trust(book) < 0.2
    assert reporting.value_at_risk == pytest.approx(3 * plain.value_at_risk, rel=0.1)


def test_a_close_hedge_is_told_how_much_its_volatility_is_overstated():
    """No correlation can give a pair a small variance if one forecast is twice the other."""
    returns, forecasts, values = one_factor(1001, 2, 0.975), np.ones((1001, 2)), np.array([100, -100.0])
    forecasts[-1] = 0.7, 1.4
    made, ahead = panel(returns, variances=forecasts), Ahead(1, forecasts[-1], np.zeros(2))
    scenarios, matrix = Scenarios(made, 1000, latest(made)), latest(made).covariance(ahead)
    hedge, long = (Exposures(each, np.eye(2), False) for each in (values, np.abs(values)))
    assert scenarios.volatility(hedge, ahead) == pytest.approx(0.05**0.5, rel=0.15)
    (note,) = hedge_notes(scenarios, hedge, ahead, stated := hedge.volatility(matrix).sum())
    assert f"give {1 - scenarios.volatility(hedge, ahead) / stated:.0%} less" in note
    assert not hedge_notes(scenarios, long, ahead, long.volatility(matrix).sum())


def test_betas_are_those_of_a_regression_but_for_a_short_or_flat_history():
    returns = one_factor(700, 6) * [1, 2, 3, 1, 1, 0]
    returns[:400, 3] = returns[:660, 4] = np.nan
    matrix = np.where(np.eye(6), 1, 0.3)
    found = past_betas(panel(returns), [1, 0], matrix)
    for at, start in ((2, 200), (3, 400)):
        assert found[at] == pytest.approx(np.linalg.lstsq(returns[start:, [1, 0]], returns[start:, at])[0])
    np.testing.assert_allclose(found[[1, 0, 4, 5]], [[1, 0], [0, 1], *[[0.3 / 1.3] * 2] * 2], atol=1e-12)


def test_a_beta_across_closes_includes_the_next_day_s_catching_up():
    found = [past_betas(panel(staggered(500, seed), np.array([6, 21.0])), [1], np.eye(2))[0] for seed in range(12)]
    assert np.mean(found) == pytest.approx(0.8, abs=0.05)


def test_young_symbols_get_scenarios_that_keep_their_correlations():
    returns = one_factor(1200, 4)
    returns[:, 3] = 0.9 * returns[:, 2] + 0.19**0.5 * np.random.default_rng(1).normal(size=1200)
    young = returns.copy()
    young[:950, 2:] = np.nan
    for values in ([0, 0, 100, 100], [100, 0, -100, 0]):
        assert risk(panel(young), values)[0][1] == pytest.approx(risk(panel(returns), values)[0][1], rel=0.12)


def test_reports_on_one_day_diversify():
    made = panel(one_factor(1200, 16, 0.6))
    assert risk(made, np.ones(16), shares=0.9)[0][1] < 0.55 * risk(made, np.ones(16))[0][1]


@pytest.mark.parametrize("side", [1, -1])
def test_over_a_long_horizon_a_position_in_money_is_bought_and_held(side):
    deviation = 0.03 * 250**0.5
    found = [risk(panel(3 * one_factor(1200, 1, seed=seed), variances=9), [side], 250, 0, True) for seed in range(20)]
    truth = -side * np.expm1(-side * 1.645 * deviation - deviation**2 / 2)
    assert np.mean([each.value_at_risk[1] for each in found]) == pytest.approx(truth, rel=0.06)
    assert found[0].contributions.sum(axis=1) == pytest.approx(found[0].value_at_risk)
    assert side < 0 or max(each.expected_shortfall[0] for each in found) < 1
