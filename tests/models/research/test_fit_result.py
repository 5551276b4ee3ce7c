"""What a fit gives beyond its estimates."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from tests.models import naive
from tests.models.simulated import simulated
from volhouse.models import Model, ModelError, fit

DAYS = pd.bdate_range("2015-01-01", periods=1500)


@pytest.fixture(scope="module")
def r():
    return pd.Series(simulated("gjr", DAYS.size, dist="t")["returns"], index=DAYS)


@pytest.fixture(scope="module")
def result(r):
    return fit("gjr", returns=r, dist="t", start="backcast")


@pytest.fixture(scope="module")
def peer(r):
    return arch_model(r, o=1, dist="t").fit(disp="off", tol=1e-10)


def test_residuals_and_t_statistics_agree_with_arch(result, peer):
    for name in ("resid", "std_resid", "conditional_volatility"):
        pd.testing.assert_series_equal(getattr(result, name), getattr(peer, name), check_names=False, atol=2e-3)
    assert list(result.tvalues.values()) == pytest.approx(peer.tvalues.tolist(), rel=0.02)
    assert list(result.pvalues.values()) == pytest.approx(peer.pvalues.tolist(), abs=2e-3)


@pytest.mark.filterwarnings("ignore:acorr_lm")
@pytest.mark.parametrize("lags", [None, 20])
def test_residual_tests_agree_with_statsmodels(result, lags):
    z = result.std_resid
    boxes = [acorr_ljungbox(each, [lags or 12]).iloc[0] for each in (z, z**2)]
    expected = [*boxes, het_arch(z, lags or 5)[:2], sm.stats.jarque_bera(z)[:2]]
    np.testing.assert_allclose(result.residual_tests(lags)[["statistic", "p_value"]], expected, rtol=1e-7)


def test_a_parameter_that_only_a_prior_sets_has_no_t_statistic():
    result = fit("house", realized=simulated("log_har", 300)["realized"])
    assert np.isnan([result.tvalues["return_5"], result.pvalues["return_5"]]).all()
    assert result.tvalues["daily"] > 0


def test_the_forecast_closes_half_its_gap_in_a_half_life(result):
    gaps = result.forecast(30) - result.params["omega"] / (1 - result.persistence)
    assert gaps[-1] / gaps[0] == pytest.approx(0.5 ** (29 / result.half_life))


def test_the_summary_holds_each_figure(result):
    figures = [f"{result.tvalues['beta']:.2f}", f"{result.pvalues['mu']:.4f}", f"persistence {result.persistence:.4f}"]
    figures += [f"half-life {result.half_life:.1f}", *(f"{p:.4f}" for p in result.residual_tests()["p_value"])]
    assert [each for each in figures if each not in result.summary()] == []


def test_a_fixed_parameter_is_marked_and_not_tested(r):
    result = fit("gjr", returns=r, fixed={"beta": 0.9})
    assert ["beta", "0.9", "fixed"] in [line.split() for line in result.summary().splitlines()]
    assert np.isnan(result.pvalues["beta"])


def test_paths_repeat_with_their_seed_and_average_to_the_forecast(result):
    returns, variances = result.simulate(5, 40_000, seed=3)
    assert returns.shape == variances.shape == (40_000, 5)
    assert variances.mean(axis=0) == pytest.approx(result.forecast(5), rel=0.01)
    assert returns.var(axis=0) == pytest.approx(result.forecast(5), rel=0.05)
    first, again, other = (result.simulate(2, 3, seed).returns.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_value_at_risk_agrees_with_arch(r, result, peer):
    ahead, quantile = peer.forecast(), peer.model.distribution.ppf(0.01, peer.params[-1:])
    expected = -(ahead.mean.iloc[-1, 0] + quantile * ahead.variance.iloc[-1, 0] ** 0.5)
    assert result.value_at_risk() == pytest.approx(expected, rel=2e-3)
    past = -(peer.params["mu"] + quantile * peer.conditional_volatility)
    np.testing.assert_allclose(result.fitted_value_at_risk(), past, rtol=2e-3)

    def draws(size):
        nu = peer.params["nu"]
        return stats.t.rvs(nu, size=size, random_state=0) * np.sqrt(1 - 2 / nu)

    paths = peer.forecast(horizon=5, method="simulation", simulations=100_000, rng=draws).simulations.values[-1]
    assert result.value_at_risk(0.05, horizon=5) == pytest.approx(-np.quantile(paths.sum(axis=1), 0.05), rel=0.02)


def test_the_news_impact_curve_is_steeper_for_falls(result):
    curve, p = result.news_impact([-2, 0, 2]), result.params
    assert (curve - curve[0]).tolist() == pytest.approx([4 * (p["alpha"] + p["gamma"]), 0, 4 * p["alpha"]])


def test_forecasts_stay_an_array_and_the_table_labels_them(result):
    table = result.forecast_table(3)
    assert type(result.forecast(3)) is np.ndarray
    assert table.index.tolist() == [1, 2, 3]
    assert table.loc[3, ["mean", "total_variance"]].tolist() == [result.params["mu"], result.forecast(3).sum()]


def test_arrays_give_arrays_and_a_result_can_be_saved(r, result):
    assert type(fit("gjr", returns=r.to_numpy()).std_resid) is np.ndarray
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_riskmetrics_has_a_normal_shock_with_no_mean(r):
    result = fit("riskmetrics", returns=r)
    assert result.resid.tolist() == r.tolist()
    assert result.value_at_risk(0.05) == pytest.approx(1.644854 * result.forecast(1)[0] ** 0.5)
    assert "half-life infinite" in result.summary()


def test_realized_garch_has_a_normal_shock_and_the_persistence_of_its_log_variance():
    data = simulated("realized_garch", 300)
    result = fit("realized_garch", **data)
    assert result.resid.tolist() == data["returns"].tolist()
    assert result.value_at_risk(0.05) == pytest.approx(1.644854 * result.forecast(1)[0] ** 0.5)
    assert result.persistence == result.params["beta"] + result.params["gamma"] * result.params["phi"]


@pytest.mark.parametrize(("name", "of_returns"), [("sv", True), ("uc", False)])
def test_a_hidden_state_persists_by_phi_and_gives_no_value_at_risk(name, of_returns):
    result = fit(name, **simulated(name, 300))
    assert result.persistence == result.params["phi"]
    assert ("mean" in result.forecast_table()) == of_returns
    with pytest.raises(ModelError, match="no distribution"):
        result.value_at_risk()


def test_the_residuals_of_a_model_of_realized_variance():
    rv = simulated("log_har", 600)["realized"]
    levels, logs = (sm.OLS(*naive.har_regression(rv, 1, each)[1::-1]).fit() for each in (np.asarray, np.log))
    np.testing.assert_allclose(fit("har", realized=rv).resid, np.r_[np.full(22, np.nan), levels.resid], atol=1e-9)
    np.testing.assert_allclose(fit("log_har", realized=rv).std_resid[22:], logs.resid / logs.resid.std(), atol=1e-9)


def test_a_shock_to_a_har_fades_at_its_half_life():
    result = fit("har", **simulated("har", 2000))
    daily, weekly, monthly = (result.params[name] for name in ("daily", "weekly", "monthly"))
    weights = [daily * (lag == 0) + weekly / 5 * (lag < 5) + monthly / 22 for lag in range(22)]
    response = signal.lfilter([1], np.r_[1, np.negative(weights)], signal.unit_impulse(300))
    assert result.persistence == pytest.approx(daily + weekly + monthly)
    assert response[299] / response[199] == pytest.approx(0.5 ** (100 / result.half_life), rel=1e-4)


def test_the_persistence_of_harq_is_that_of_the_regression_with_its_noise_centred():
    data = simulated("harq", 600)
    x, y, _ = naive.har_regression(data["realized"], 1, np.asarray)
    noise = np.sqrt(data["rq"]) - np.sqrt(data["rq"]).mean()
    peer = sm.OLS(y, np.c_[x, noise[21:-1] * x[:, 1]]).fit()
    assert fit("harq", **data).persistence == pytest.approx(peer.params[1:4].sum())


def test_shar_has_about_the_persistence_of_har():
    data = simulated("shar", 2000)
    plain = fit("har", realized=data["realized"])
    assert fit("shar", **data).persistence == pytest.approx(plain.persistence, abs=0.04)


def test_the_plot_shows_the_fit_by_date(result):
    traces = {trace.name: trace for trace in result.plot(annualize=252).data}
    np.testing.assert_allclose(traces["fitted"].y, result.conditional_volatility * 252**0.5)
    np.testing.assert_allclose(traces["standardized"].y, result.std_resid)
    assert pd.DatetimeIndex(traces["fitted"].x).equals(DAYS)
    assert len(fit("har", **simulated("har", 300)).plot().data) == len(traces) - 1  # no news impact curve


@pytest.mark.parametrize("method", ["simulate", "value_at_risk", "fitted_value_at_risk", "news_impact"])
def test_what_a_model_or_a_failed_fit_lacks_is_refused_in_words(method):
    with pytest.raises(ModelError, match=r"har has no .*gjr"):
        getattr(fit("har", **simulated("har", 300)), method)()
    with pytest.raises(ModelError, match="its fit failed: returns is constant"):
        getattr(fit("gjr", returns=np.zeros(300)), method)()


@pytest.mark.filterwarnings("ignore:Field name")
def test_the_summary_of_a_bare_model_says_what_it_lacks(r):
    class Bare(Model):
        name, inputs = "bare", ("returns",)
        persistence: float = 0.5

    text = fit(Bare, returns=r).summary()
    assert "bare has no persistence" in text
    assert "bare has no residuals" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.value_at_risk(0.99), "such as 0.01"),
        (lambda result: result.simulate(0), "steps must"),
        (lambda result: result.simulate(5, 0), "paths must"),
        (lambda result: result.simulate(5, 9, "a"), "seed must"),
        (lambda result: result.plot("D"), "252"),
        (lambda result: result.forecast(horizon=5), r"Write forecast\(5\)"),
        (lambda result: result.loglikelihood, "Write loglik"),
    ],
)
def test_a_mistaken_call_says_what_to_write(result, call, message):
    with pytest.raises((ModelError, AttributeError), match=message):
        call(result)
