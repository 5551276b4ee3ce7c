"""The tests behind the studies' verdicts, against statsmodels, slow twins and simulated truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import signal, stats
from statsmodels.stats.sandwich_covariance import cov_cluster_2groups

from benchmarks import sizes_studies
from volhouse import models
from volhouse.models import statistics
from volhouse.orchestration.studies import inference
from volhouse.orchestration.studies.degiannakis import asymmetries
from volhouse.orchestration.studies.inference import Evidence
from volhouse.orchestration.studies.market_losses import Losses


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("p_value", "as_in_paper", "verdict"),
    [
        (0.049, True, "held"),
        (0.05, True, "same direction, not significant"),
        (0.05, False, "opposite, not significant"),
        (0.049, False, "reversed"),
        (np.nan, True, "not tested"),
    ],
)
def test_a_finding_holds_only_with_a_significant_test(p_value, as_in_paper, verdict):
    assert Evidence(1.0, 100, p_value, as_in_paper).verdict == verdict


def test_the_best_model_must_beat_every_rival_and_one_defeat_reverses_it():
    clear, close, lost = Evidence(0.5, 9, 0.001, True), Evidence(0.9, 9, 0.3, True), Evidence(1.2, 9, 0.01, False)
    assert inference.against_all([clear, close]) == close
    assert inference.against_all([clear, close, lost]) == pytest.approx((1.2, 9, 0.03, False))


def test_a_panels_error_is_the_two_way_clustered_one(rng):
    swings = np.resize([1, -1], 20) * rng.uniform(0.5, 1, 20)  # no session resembles the next
    gains = 0.3 + swings + rng.normal(0, 1, (60, 1)) + rng.normal(0, 1, (60, 20))
    stock, session = np.indices(gains.shape).reshape(2, -1)
    variance = cov_cluster_2groups(sm.OLS(gains.ravel(), np.ones(gains.size)).fit(), stock, session)[0].item()
    t = gains.mean() / variance**0.5
    assert inference.panel_mean(3 * gains, np.full(gains.shape, 3.0)) == pytest.approx(
        (gains.mean(), t, 2 * stats.t.sf(t, 20 / 3)), rel=1e-3
    )


def test_a_markets_losses_are_each_stocks_mean_over_the_bins_that_it_has(rng):
    own = rng.exponential(size=(5, 12))
    rival = own + rng.uniform(0.9, 1.1, own.shape)
    own[0], own[1, :7] = np.nan, np.nan
    losses = Losses.of({"own": own, "rival": rival}, np.array([0, 3, 6, 9, 12]))
    np.testing.assert_allclose(losses.by_stock()["own"], np.nanmean(own[1:], axis=1))
    evidence, t = losses.lead("own", "rival")
    assert evidence.figure == pytest.approx(np.nanmean((own - rival)[1:], axis=1).mean())
    assert (evidence.verdict, evidence.n, t > 0) == ("held", 4, True)


def test_the_strict_spa_is_a_half_for_the_better_model_and_hansens_for_the_worse(rng):
    losses = rng.normal([0, 0.2], 1, (400, 2))
    resampled = statistics.resample(losses, 1, 20_000)
    assert statistics.superior_predictive_ability(resampled, 0).p_value == 1
    assert inference.strict_spa(resampled, 0) == pytest.approx(0.5, abs=0.015)
    expected = stats.ttest_rel(*losses.T).pvalue / 2
    assert inference.strict_spa(resampled, 1) == pytest.approx(expected, abs=4 * (expected / 20_000) ** 0.5)


def test_slopes_and_r_squared_are_those_of_least_squares(rng):
    x, control, noise = rng.standard_normal((3, 500))
    y = 0.4 * x + control + noise
    found = inference.positive_slope(y, x, control)
    assert found.figure == pytest.approx(sm.OLS(y, sm.add_constant(np.c_[x, control])).fit().params[1])
    gain = inference.higher_r_squared(y, x, control, 1)
    assert gain.figure == pytest.approx(np.corrcoef(y, x)[0, 1] ** 2 - np.corrcoef(y, control)[0, 1] ** 2)
    assert (found.verdict, gain.verdict) == ("held", "reversed")


def test_the_regressions_find_a_simulated_tarch_and_leverage(rng):
    r, e, h = rng.standard_normal(20_000), rng.standard_normal(20_000), 0.2
    for t in range(e.size):
        e[t] *= h**0.5
        h = 0.01 + (0.08 - 0.06 * (e[t] < 0)) * e[t] ** 2 + 0.9 * h
    logs = e + np.r_[0, np.where(r < 0, -0.15 * r, 0.05 * r)[:-1]]
    found = list(asymmetries(*map(pd.Series, (r, logs, e))).values())
    assert [each.figure for each in found] == pytest.approx([0.05, -0.06, 0.1], abs=0.02)
    assert {each.verdict for each in found} == {"held"}


def test_fat_tails_scale_the_likelihood_ratio_down(rng):
    r, x = rng.standard_t(6, 500), rng.exponential(size=500)
    plain, general = (
        models.fit("garch", returns=r[1:], mean="zero"),
        models.fit("garch_x", returns=r * np.r_[1, 2 + x[:-1]] ** 0.5 / 2, realized=x),
    )
    z = stats.zscore(r)
    ratio = 2 * (general.loglik - plain.loglik)
    expected = stats.chi2.logsf(ratio / ((stats.kurtosis(z, fisher=False) - 1) / 2), 1)
    assert np.log(inference.better_fit(plain, general, z).p_value) == pytest.approx(expected)


def test_the_robust_tests_find_what_is_there(rng):
    persistent = signal.lfilter([0.4], [1, -0.9], rng.standard_normal(1000))
    assert inference.serial_correlation(persistent, 12)[1] < 0.001
    assert inference.normality_p(np.exp(persistent), statistics.anderson_darling) == 0.005
    clustered = np.exp(persistent / 3) * rng.standard_normal((10, 1000))
    assert inference.clustering_p(clustered, np.arange(0, 1001, 25), 1) < 0.01


@pytest.mark.parametrize("design", [sizes_studies.stocks_together, sizes_studies.uncorrelated_returns])
def test_the_mended_tests_keep_their_size_where_the_plain_ones_do_not(design):
    mended, plain = sizes_studies.rejection_rates(design, 1000).values()
    assert 0.025 < mended < 0.07 < 0.2 < plain
