import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, stats

import volhouse
from tests.markets import assert_same, build, configure, frame, rows, simulated, value
from tests.models.cases import table
from tests.rates import fixed_b
from tests.shared import reference
from volhouse.models import statistics

MODELS = ["garch", "gjr", "log_har", "twin", "riskmetrics"]
SETTINGS = 'horizons = [1, 5]\nmin_sessions = 100\n[models.twin]\nmodel = "garch"'


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("evaluation")
    configure(home, SETTINGS)
    build(home, [simulated(700), simulated(102, "ONE DAY"), simulated(40, "YOUNG")], MODELS)
    return home


def wide(home, horizon):
    found = frame(home, f"from outcomes where symbol = 'A' and horizon = {horizon} and actual is not null")
    forecasts = found.pivot(index="origin", columns="model", values="variance").dropna()
    return forecasts, found.groupby("origin")["actual"].first()[forecasts.index]


def on_reference(home, macro, horizon=1):
    long = table("forecasts").melt(["date", "rv"], var_name="model", value_name="variance")
    with volhouse.connect(home) as con:
        con.register(
            "given", long.rename(columns={"date": "origin", "rv": "actual"}).assign(symbol="A", horizon=horizon)
        )
        return con.execute(f"from {macro}").df().set_index("model")


def test_reference_losses(built):
    case, found = reference("losses"), on_reference(built, "scores_of('given')")
    expected = pd.DataFrame(case["values"]).T
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=case["tolerance"]["rel"])
    assert list(found["hmae_rank"][expected.index]) == list(expected["hmae"].rank())


def test_reference_mincer_zarnowitz(built):
    for case in reference("test_mincer_zarnowitz")["cases"]:
        found = on_reference(built, f"mincer_zarnowitz_of('given', {case['lags']})").loc[case.pop("forecast")]
        assert found[list(case)].to_dict() == pytest.approx(case, rel=1e-7)


def test_reference_diebold_mariano(built):
    def row(case, lags):
        found = on_reference(built, f"diebold_mariano_of('given', {lags})", case["h"])
        return found[(found["rival"] == "log_har") & (found["loss"] == case["loss"])].loc["har"]

    for case in reference("test_diebold_mariano")["cases"]:
        h, found = case["h"], row(case, case["h"] - 1)
        variance = found["std_error"] ** 2
        if case["kernel"] == "rectangular" and h > 1:  # equal weights are a difference of two sets of Bartlett's
            variance = h * variance - (h - 1) * row(case, h - 2)["std_error"] ** 2
        corrected = found["statistic"] * found["std_error"] / variance**0.5
        assert (found["difference"], found["difference"] / variance**0.5, corrected) == pytest.approx(
            (case["mean_difference"], case["statistic"], case["statistic_hln"]), rel=1e-7
        )
        p_values = rows(built, f"select chi_squared_p({case['statistic']} ^ 2, 1), student_p({corrected}, 999)")
        assert p_values[0] == pytest.approx((case["p_value"], case["p_value_hln"]), abs=1e-7)


def test_p_values_in_sql_equal_scipy(built):
    values = [0, 1e-9, 0.01, 0.99, 1.01, 1.5, 3, 6, 11.9, 13, 40, 130, 240, 300, 1100, 10_300, 11_900, 1e12]
    grid = (
        f"from unnest({values}::double[]) as a(x), unnest([0.5, 1, 2, 3, 29, 50, 143, 250, 1e3, 1e4, 2e5, 1e12]) b(n)"
    )
    x, n, chi_squared, student = frame(built, f"select x, n, chi_squared_p(x, n), student_p(-x, n) {grid}").T.to_numpy()
    np.testing.assert_allclose(student, 2 * stats.t.sf(x, n), rtol=0, atol=1e-9)
    np.testing.assert_allclose(chi_squared, np.where(n <= 1e4, stats.chi2.sf(x, n), np.nan), rtol=0, atol=1e-9)


def test_a_p_value_is_right_for_whole_numbers_and_null_where_there_is_none(built):
    assert rows(built, "select student_p(13, 1), student_p(100000, 2)") == [pytest.approx((0.0488745039, 1e-10))]
    for arguments in ("2, 0", "2, -1", "2, null", "null, 5", "'nan'::double, 5"):
        assert rows(built, f"select student_p({arguments}), chi_squared_p({arguments})") == [(None, None)]


def regression(y, x, lags, weights=1.0):
    return sm.WLS(y, sm.add_constant(x), weights).fit(cov_type="HAC", cov_kwds={"maxlags": int(lags)})


@pytest.mark.parametrize("horizon", [1, 5])
def test_the_regressions_equal_statsmodels(built, horizon):
    forecasts, actual = wide(built, horizon)
    chosen = f"symbol = 'A' and horizon = {horizon} and model = 'log_har'"
    single = frame(built, f"from mincer_zarnowitz where {chosen}").iloc[0]
    n, lags, both = len(actual), single["lags"], forecasts[["log_har", "garch"]]
    fit = regression(actual, forecasts["log_har"], lags)
    assert list(single[["a", "b", "se_a", "se_b", "r_squared"]]) == pytest.approx([*fit.params, *fit.bse, fit.rsquared])

    pairs = frame(built, f"from encompassing where symbol = 'A' and horizon = {horizon}").set_index(["model", "rival"])
    fit, weighted = regression(actual, both, lags), regression(actual, both, lags, both.sum(axis=1) ** -2)
    found = pairs.loc["log_har", "garch"][["a", "b_model", "b_rival", "t_model", "t_rival"]]
    assert list(found) == pytest.approx([*fit.params, *fit.tvalues[1:]], abs=1e-9)
    for model, rival in (both, reversed(both.columns)):
        assert pairs["p_value"][model, rival] == pytest.approx(
            fixed_b(weighted.tvalues[rival] ** 2, 1, lags, n), abs=1e-9
        )
    plain = value(built, f"select p_value from encompassing_of('compared', {lags}) where {chosen} and rival = 'garch'")
    assert plain == pytest.approx(fit.pvalues["garch"], abs=1e-9)

    test = frame(built, f"from diebold_mariano where {chosen} and rival = 'garch' and loss = 'mse'").iloc[0]
    fit = regression((actual - both["log_har"]) ** 2 - (actual - both["garch"]) ** 2, np.ones(n), 1.3 * n**0.5)
    expected = [*fit.params, *fit.bse, fixed_b(fit.tvalues.item() ** 2, 1, test["lags"], n)]
    assert list(test[["difference", "std_error", "p_value"]]) == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 5])
def test_the_test_of_bias_equals_a_naive_one(built, horizon):
    forecasts, actual = wide(built, horizon)
    found = frame(built, f"from mincer_zarnowitz where symbol = 'A' and horizon = {horizon}")
    for model, n, lags, p_value in found[["model", "n", "lags", "p_value"]].to_numpy():
        ratios, inverse = actual / forecasts[model], 1 / forecasts[model]
        scores = np.array([np.ones(n), inverse - inverse.mean()]) * (ratios / ratios.mean() - 1).to_numpy()
        variance = scores @ linalg.toeplitz((1 - np.arange(n) / (lags + 1)).clip(0)) @ scores.T
        sums = np.array([n * np.log(ratios.mean()), scores[1].sum()])
        assert p_value == pytest.approx(fixed_b(sums @ np.linalg.solve(variance, sums), 2, lags, n))
    assert len(found) == len(MODELS)


def test_forecasts_that_are_not_positive_get_the_textbook_tests(built):
    lowered = "variance - quantile_cont(variance, 0.1) over (partition by symbol, horizon, model)"
    shifted = f"with shifted as (select * replace ({lowered} as variance) from compared)"
    for macro, textbook in {
        "mincer_zarnowitz": "exp(-wald / 2)",
        "encompassing": "chi_squared_p(t_rival ^ 2, 1)",
    }.items():
        assert value(
            built, f"{shifted} select bool_and(p_value = {textbook}) from {macro}_of('shifted', null) where horizon = 1"
        )


def test_the_stored_tests_are_those_of_the_losses(built):
    forecasts, actual = wide(built, 5)
    losses = statistics.resample(forecasts.sub(actual, axis=0) ** 2, 25)
    found = frame(built, "from model_tests where symbol = 'A' and horizon = 5 and loss = 'mse' order by model")
    assert list(found["mcs_p_value"]) == list(statistics.confidence_set(losses, block=25))
    assert list(found["spa_statistic"]) == pytest.approx(
        [statistics.superior_predictive_ability(losses, at).statistic for at in range(5)]
    )
    returns = frame(built, "from daily_series where symbol = 'A' order by session").set_index("session")["ret"]
    box = value(built, "select ljung_box_p from diagnostics where symbol = 'A' and series = 'return'")
    assert box == pytest.approx(statistics.robust_ljung_box(returns, 12).p_value)
    z = (returns.shift(-1) / wide(built, 1)[0]["gjr"] ** 0.5).dropna()
    assert rows(built, "select n, mean from diagnostics where symbol = 'A' and model = 'gjr'") == [
        (len(z), pytest.approx(z.mean()))
    ]


def test_the_leaderboard_says_what_the_evidence_allows(built):
    assert rows(built, "select symbol, verdict from leaderboard where horizon = 1") == [
        ("A", "clear lead"),
        ("ONE DAY", "too few observations"),
        ("YOUNG", "only one model"),
    ]
    assert rows(built, "select model, contenders from leaderboard where horizon = 1 and symbol = 'A'") == [
        ("log_har", ["log_har"])
    ]
    twins = "where model = 'garch' and rival = 'twin'"
    assert rows(built, f"select distinct symbol, statistic, p_value from diebold_mariano {twins}") == [("A", 0, 1)]
    assert rows(built, f"select distinct b_model from encompassing {twins}") == [(None,)]


@pytest.mark.slow
def test_identical_models_tie_and_pieces_give_the_same_evaluation(home, other):
    ticks = simulated(180)
    for each in (home, other):
        configure(each, SETTINGS)
    build(home, ticks, ["garch", "twin"])
    for part in (ticks[:30_000], ticks[30_000:]):
        build(other, part, ["garch", "twin"])
    assert rows(home, "select distinct verdict, p_value from leaderboard") == [("tie", 1)]
    for relation in ("model_tests", "diagnostics"):
        assert_same(home, other, f"from {relation}", rtol=1e-7)


def test_a_date_range_is_scored_alone(built):
    forecasts, actual = (each["2023-12-29":"2024-01-30"] for each in wide(built, 1))
    found = frame(
        built, "from scores_between('2024-01-01', '2024-01-31') where symbol = 'A' and horizon = 1 order by model"
    )
    assert list(found["mae"]) == pytest.approx(list(forecasts.sub(actual, axis=0).abs().mean()))


def test_the_likelihood_ratio_is_that_of_the_last_fits(built):
    small, large = (
        value(built, f"select arg_max(loglik, origin) from fits where symbol = 'A' and model = '{m}'")
        for m in MODELS[:2]
    )
    errors = frame(built, "from parameters where symbol = 'A' and model in ('garch', 'gjr') and name != 'mu'")
    errors = errors[errors["origin"] == errors["origin"].max()]
    robust = 2 * (large - small) / (errors["robust_std_error"] / errors["std_error"]).max() ** 2
    found = rows(built, "select statistic, degrees, p_value from likelihood_ratios where symbol = 'A'")
    assert found == [pytest.approx((2 * (large - small), 1, stats.chi2.sf(robust, 1)))]


def test_harq_is_tested_by_wooldridges_regression_on_the_usable_sessions_of_the_last_window(home):
    ticks = simulated(170)
    configure(home, "horizons = [1]\nmin_sessions = 100\nwindow = 120\nrefit_every = 50\nresamples = 100")
    build(home, ticks[~ticks["ts"].between("2024-07-01 00:00Z", "2024-07-01 18:00Z")], ["har", "harq"])
    ((origin, robust),) = rows(home, "select origin, robust_statistic from likelihood_ratios")
    days = frame(home, "from daily_series join realized using (symbol, session) order by session")
    assert not days["is_usable"][50:-20].all()
    days = days[days["is_usable"] & (days["session"].dt.date <= origin)].tail(120)
    rv = days["variance"]
    averages = pd.concat([rv.rolling(length).mean() for length in (1, 5, 22)], axis=1)[21:-1]
    y, q = (
        sm.WLS(each[21:-1], sm.add_constant(averages.to_numpy()), averages.mean(axis=1) ** -2).fit().wresid
        for each in (rv.shift(-1), rv * days["rq"] ** 0.5)
    )
    assert robust == pytest.approx(len(y) - sm.OLS(np.ones(len(y)), y * q).fit().ssr)
