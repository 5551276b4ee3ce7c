import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import diagnostic

from tests.models.cases import table
from tests.shared import reference
from volhouse.models import statistics


@pytest.fixture
def series():
    rows, logs = table("returns_and_variance"), np.log(table("forecasts")["rv"])
    z = rows["ret"] / np.sqrt(rows["variance"])
    return {"z": z, "z_squared": z**2, "z^2": z**2, "ret": rows["ret"], "log_rv": logs, "log_rv_100": logs[300:400]}


@pytest.mark.parametrize("name", ["ljung_box", "arch_lm"])
def test_reference_tests_of_dependence(series, name):
    for case in reference(f"test_{name}")["cases"]:
        arguments = [case[key] for key in ("lags", "fitted_parameters") if key in case]
        found = getattr(statistics, name)(series[case["series"]], *arguments)
        assert found.statistic == pytest.approx(case["statistic"], rel=1e-7)
        assert found.p_value == pytest.approx(case["p_value"], abs=1e-7)


@pytest.mark.parametrize("name", ["lilliefors", "anderson_darling", "jarque_bera"])
def test_reference_tests_of_normality(series, name):
    for case in reference("test_normality")["cases"]:
        found, expected = getattr(statistics, name)(series[case["series"]]), case[name]
        assert found.statistic == pytest.approx(expected["statistic"], rel=1e-7)
        assert found.p_value == pytest.approx(
            expected.get("p_value", expected.get("p_value_dallal_wilkinson")), abs=1e-5
        )


def test_the_description_equals_statsmodels_and_scipy():
    x = np.random.default_rng(0).standard_t(9, 400)
    found, box = statistics.describe(np.r_[x, np.nan]), diagnostic.acorr_ljungbox(x, [12]).iloc[0]
    expected = {"n": 400, "skewness": stats.skew(x), "excess_kurtosis": stats.kurtosis(x), "variance": x.var(ddof=1)}
    expected |= {
        "ljung_box": box["lb_stat"],
        "ljung_box_p": box["lb_pvalue"],
        "lilliefors": diagnostic.lilliefors(x)[0],
    }
    for name, pair in {"jarque_bera": stats.jarque_bera(x), "anderson_darling": diagnostic.normal_ad(x)}.items():
        expected |= {name: pair[0], f"{name}_p": pair[1]}
    expected["arch_lm"] = 395 * np.corrcoef(_fitted_squares(x), x[5:] ** 2)[0, 1] ** 2
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_robust_ljung_box_sums_whites_tests_of_each_lag():
    x = np.random.default_rng(0).standard_t(5, 300)
    z = x - x.mean()
    expected = sum(300 - lag - OLS(np.ones(300 - lag), z[lag:] * z[:-lag]).fit().ssr for lag in (1, 2, 3))
    assert statistics.robust_ljung_box(x, 3) == pytest.approx((expected, stats.chi2.sf(expected, 3)))
    assert np.isnan([statistics.robust_ljung_box(each, 3) for each in (x[:4], np.ones(50))]).all()


def _fitted_squares(x):
    lags = np.column_stack([np.ones(395), *(x[5 - lag : -lag] ** 2 for lag in range(1, 6))])
    return lags @ np.linalg.lstsq(lags, x[5:] ** 2)[0]


def test_normal_noise_is_rejected_about_one_time_in_twenty():
    found = [statistics.describe(x) for x in np.random.default_rng(0).standard_normal((2000, 500))]
    for name in ("ljung_box", "arch_lm", "jarque_bera", "lilliefors", "anderson_darling"):
        assert np.mean([each[f"{name}_p"] < 0.05 for each in found]) == pytest.approx(0.05, abs=0.015), name


@pytest.mark.parametrize("values", [[], [1.0], [1.0, 2.0], [3.0] * 50])
def test_a_short_or_constant_series_has_no_tests(values):
    assert all(np.isnan(value) for name, value in statistics.describe(values).items() if name.endswith("_p"))
