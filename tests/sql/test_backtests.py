import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volhouse
from tests.markets import simulated
from tests.shared import reference, shared


@pytest.fixture(scope="module")
def backtest(tmp_path_factory):
    home = tmp_path_factory.mktemp("backtests")
    volhouse.ingest(simulated(2), home)

    def of(losses, limits, level, shortfalls=3.0, **columns):
        given = pd.DataFrame({"loss": losses, "value_at_risk": limits, "expected_shortfall": shortfalls})
        key = {"symbol": "A", "model": "m", "horizon": 1, "level": level, "origin": range(len(given))}
        con.register(
            "given", given.assign(**key | {"is_tested": given["loss"].notna()} | columns).sample(frac=1, random_state=0)
        )
        return con.sql("from backtests_of('given')").df().iloc[0]

    with volhouse.connect(home) as con:
        yield of


def test_the_statistics_and_losses_equal_naive_ones(backtest):
    rng = np.random.default_rng(0)
    losses, limits = rng.standard_normal(600) * np.repeat(rng.lognormal(0, 0.6, 30), 20), rng.uniform(1.5, 2, 600)
    found, hit = backtest(losses, limits, 0.05), losses > limits
    kupiec = 2 * (stats.bernoulli.logpmf(hit, hit.mean()) - stats.bernoulli.logpmf(hit, 0.05)).sum()
    chain = stats.chi2_contingency(pd.crosstab(hit[:-1], hit[1:]), correction=False, lambda_="log-likelihood")
    expected = {
        "exceedances": hit.sum(),
        "kupiec_p": stats.chi2.sf(kupiec, 1),
        "independence_p": chain.pvalue,
        "conditional_coverage_p": stats.chi2.sf(kupiec + chain.statistic, 2),
        "quantile_loss": np.where(hit, 0.95 * (losses - limits), 0.05 * (limits - losses)).mean(),
        "shortfall_loss": (hit * (losses - limits) / 0.15 + limits / 3 + np.log(3) - 1).mean(),
        "shortfall_ratio": losses[hit].mean() / 3,
        "recent_exceedances": hit[-250:].sum(),
    }
    assert dict(found[list(expected)]) == pytest.approx(expected, rel=1e-6)


def test_both_losses_are_least_at_the_true_risk(backtest):
    losses = np.random.default_rng(0).standard_normal(50_000)
    low, true, high = (backtest(losses, 1.96 * scale, 0.025, 2.338 * scale) for scale in (0.9, 1, 1.1))
    for name in ("quantile_loss", "shortfall_loss"):
        assert true[name] < min(low[name], high[name])
    assert true["shortfall_ratio"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("hits", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_basels_zones_count_the_last_250_days(backtest, hits, zone):
    found = backtest(np.r_[np.ones(30), np.arange(250) < hits], 0.5, 0.01)
    assert found["zone"] == zone
    assert np.isfinite(found["conditional_coverage"])


@pytest.mark.parametrize(("n", "zone"), [(99, None), (100, "green")])
def test_there_is_no_colour_on_too_few_losses(backtest, n, zone):
    found = backtest(np.zeros(n), 0.5, 0.01)
    assert (found["n"], found["zone"] if pd.notna(found["zone"]) else None) == (n, zone)


def test_untested_losses_are_counted_by_their_status_or_else_by_a_later_loss(backtest):
    losses = [0, 1, np.nan, 1, np.nan, 0, np.nan, np.nan]
    status = ["known", "known", "gap", "known", "gap", "known", "gap", "pending"]
    assert list(backtest(losses, 0.5, 0.01, status=status)[["n", "n_untested"]]) == [4, 3]
    assert list(backtest(losses, 0.5, 0.01, status=status, horizon=2)[["n", "n_untested"]]) == [4, 2]
    for found in (backtest(losses, 0.5, 0.01), backtest(losses, 0.5, 0.01, status=7)):
        assert found["n_untested"] == 2
        assert found.drop("n_untested").equals(backtest([0, 1, 1, 0.0], 0.5, 0.01).drop("n_untested"))


def test_a_backtest_that_could_test_nothing_keeps_its_row(backtest):
    found = backtest([np.nan] * 3, 0.5, 0.01, status="gap")
    assert list(found[["n", "n_untested"]]) == [0, 3]
    assert found[["rate", "kupiec_p", "independence_p", "conditional_coverage_p", "zone"]].isna().all()


def test_reference_coverage_tests(backtest):
    case = reference("test_var_coverage")
    given = pd.read_csv(shared("reference/data/returns_and_variance.csv"))
    z = given["ret"] / given["variance"] ** 0.5
    falls = -100 * np.diff(np.log(pd.read_csv(shared("reference/data/sp500_daily.csv"))["close"]))
    runs = [(each, -z, stats.norm.isf(each["level"])) for each in case["cases"]]
    runs += [(case["long_sample"], falls, 1.8), (case["no_exceedances_in_1000_days"], np.zeros(1000), 1.0)]
    for expected, losses, limit in runs:
        found = backtest(losses, limit, expected["level"])
        assert found["exceedances"] == expected["exceedances"]
        for name in ("kupiec", "independence", "conditional_coverage"):
            assert found[name] == pytest.approx(expected[name], rel=case["tolerance"]["statistic_rel"])
            assert found[f"{name}_p"] == pytest.approx(expected[f"{name}_p"], abs=case["tolerance"]["p_value_abs"])
