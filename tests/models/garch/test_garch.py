"""garch and gjr."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from tests.models import naive
from tests.models.simulated import simulated
from tests.shared import reference, shared
from volhouse.models import Plan, backtest, create, fit, roll
from volhouse.models.contract import Estimates
from volhouse.models.engine.rolling import checked_sample
from volhouse.models.garch import garch_likelihood, garch_search
from volhouse.models.garch.tuned import NAMES
from volhouse.models.newton import maximize
from volhouse.models.numerics.lanes import BLOCK, WIDTH
from volhouse.models.schedule import whole_sample

STARTS = ["presample", "first", "backcast"]
VARIANTS = [("garch", "normal"), ("garch", "t"), ("gjr", "normal"), ("gjr", "t")]
CASES = [("garch_dem_gbp", "garch", "normal"), *((f"{m}_sp500_{dist}", m, dist) for m, dist in VARIANTS)]


def reference_returns(case):
    table = pd.read_csv(shared(f"reference/{case['input']['file']}"))
    if "ret" in table:
        return table["ret"]
    return (100 * np.log(table.set_index("date")["close"]).diff()).dropna()


def evaluate(model, y, x):
    y = checked_sample(model, {"returns": y}, {}, "")["returns"]
    return garch_likelihood.evaluate(y, model.tuned().form, model.tuned().student, x)


def forecast_at(model, y, params, steps):
    sample, schedule = checked_sample(model, {"returns": y}, {}, ""), whole_sample(len(y))
    estimates = Estimates.blank(schedule, len(params), std_errors=False)
    estimates.params[0] = [params[name] for name in model.parameter_names(sample)]
    return model.forecast_all(sample, schedule, estimates, np.arange(1, steps + 1)), estimates.params


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(("file", "name", "dist"), CASES)
def test_reference_values_at_fixed_parameters(file, name, dist, start):
    case = reference(file)
    model, y, fixed = (
        create(name, dist=dist, start=start),
        reference_returns(case),
        case["at_fixed_parameters"],
    )
    forecasts, params = forecast_at(model, y, fixed["parameters"], 5)
    value = evaluate(model, y, model.tuned().coordinates(params)[0])[0]
    assert value == pytest.approx(fixed[start]["loglik"], abs=case["tolerance"]["loglik_at_fixed_parameters_abs"])
    assert forecasts.variances[0] == pytest.approx(
        np.cumsum(fixed[start]["variance_forecast"]),
        rel=case["tolerance"]["forecast_at_fixed_parameters_rel"],
    )


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(("file", "name", "dist"), CASES)
def test_reference_fits(file, name, dist, start):
    case = reference(file)
    expected, tolerance = case["fits"][start], case["tolerance"]
    result = fit(name, returns=reference_returns(case), dist=dist, start=start)
    assert result.loglik == pytest.approx(expected["loglik"], abs=tolerance["maximised_loglik_abs"])
    assert list(result.on_bound) == expected["on_bound"]
    assert result.forecast(5) == pytest.approx(expected["variance_forecast"], rel=tolerance["forecast_rel"])
    for key, value in expected["parameters"].items():
        classical, robust = (expected["standard_errors"][kind][key] for kind in ("hessian", "sandwich"))
        errors = [result.std_errors[key], result.robust_std_errors[key]]
        if classical is None:
            assert result.params[key] == pytest.approx(value, abs=tolerance["parameter_on_bound_abs"])
            assert np.isnan(errors).all()
        else:
            assert abs(result.params[key] - value) < tolerance["parameters_abs_in_standard_errors"] * classical
            assert errors == pytest.approx([classical, robust], rel=tolerance["standard_errors_rel"])


def test_the_default_reproduces_the_published_benchmark():
    case = reference("garch_dem_gbp")
    result, published, tolerance = (
        fit("garch", returns=reference_returns(case)),
        case["published"],
        case["tolerance"],
    )
    assert result.params == pytest.approx(published["parameters"], rel=tolerance["published_parameters_rel"])
    assert result.std_errors == pytest.approx(
        published["standard_errors_hessian"], rel=tolerance["published_standard_errors_rel"]
    )


def test_reference_rolling_windows():
    case = reference("garch_rolling_sp500")
    y, tolerance = reference_returns(case), case["tolerance"]
    run = roll(create("garch"), {"returns": y}, Plan(800, 800, horizons=(1, 2, 3, 4, 5)))
    for window in case["windows"]:
        row = y.index.get_loc(window["origin"]) - 799
        assert run.fits.loglik[row] == pytest.approx(window["loglik"], abs=tolerance["maximised_loglik_abs"])
        path = np.diff(run.variances[row], prepend=0)
        assert path == pytest.approx(window["variance_forecast"], rel=tolerance["forecast_rel"])


@pytest.mark.parametrize(
    ("start", "mean", "size"),  # the last stretch ends early by 0 to 3 steps, within a block or across two
    [
        *((start, "constant", WIDTH * BLOCK + 1 + extra) for extra, start in enumerate(STARTS)),
        *((start, "zero", size) for start, size in zip(STARTS, (5, WIDTH * BLOCK, 215), strict=True)),
    ],
)
@pytest.mark.parametrize(("name", "dist"), VARIANTS)
def test_likelihood_and_derivatives_match_a_naive_twin(name, dist, start, mean, size):
    model = create(name, dist=dist, start=start, mean=mean)
    y = simulated("gjr", size, dist="t")["returns"]
    names = model.parameter_names(None)
    used = [NAMES.index(each) for each in names]
    x = model.tuned().coordinates(np.array([[model.example[each] for each in names]]))[0]

    def terms(point):
        params = dict(zip(names, point, strict=True))
        if "gamma" in params:
            params["gamma"] -= params["alpha"]
        if "nu" in params:
            params["nu"] = 1 / params["nu"]
        return naive.garch_terms(y, params, start)

    value, gradient, hessian, outer = evaluate(model, y, x)
    expected = approx_fprime(x[used], terms, centered=True)
    assert value == pytest.approx(terms(x[used]).sum(), abs=1e-9)
    np.testing.assert_allclose(outer[np.ix_(used, used)], expected.T @ expected, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(gradient[used], expected.sum(axis=0), rtol=1e-5, atol=1e-5)
    expected = approx_hess3(x[used], lambda point: terms(point).sum(), epsilon=2e-5)
    np.testing.assert_allclose(hessian[np.ix_(used, used)], expected, rtol=1e-4, atol=2e-3)


def test_the_likelihood_holds_where_products_of_variances_would_overflow():
    y = simulated("garch", 600)["returns"] * np.repeat([1e-3, 1e3, 1e-3, 1e3], 150)
    model, params = create("garch"), {"mu": 0.0, "omega": 1e-7, "alpha": 0.4, "beta": 0.5}
    value = evaluate(model, y, model.tuned().coordinates(np.array([list(params.values())]))[0])[0]
    assert value == pytest.approx(naive.garch_terms(y, params).sum(), rel=1e-12)


@pytest.mark.parametrize(("name", "dist"), VARIANTS)
def test_fits_agree_with_arch(name, dist):
    y = simulated(name, 3000, dist=dist)["returns"]
    peer = arch_model(y, o=int(name == "gjr"), dist=dist).fit(disp="off", tol=1e-10)
    result = fit(name, returns=y, dist=dist, start="backcast")
    assert [result.loglik, result.aic, result.bic] == pytest.approx([peer.loglikelihood, peer.aic, peer.bic], abs=1e-3)
    assert list(result.params.values()) == pytest.approx(peer.params.tolist(), rel=2e-3)
    assert list(result.robust_std_errors.values()) == pytest.approx(peer.std_err.tolist(), rel=0.02)
    assert result.forecast(22) == pytest.approx(peer.forecast(horizon=22).variance.iloc[-1].tolist(), rel=1e-3)


@pytest.mark.parametrize(("name", "dist"), VARIANTS)
def test_rolling_standard_errors_are_those_at_the_peak(name, dist):
    model, y = create(name, dist=dist), simulated(name, 640, dist="t")["returns"]
    fits = roll(model, {"returns": y}, Plan(600, 600)).fits
    alone = [fit(name, returns=y[origin - 599 : origin + 1], dist=dist) for origin in fits.origins]
    np.testing.assert_allclose(fits.loglik, [each.loglik for each in alone], rtol=0, atol=1e-7)
    for kind in ("std_errors", "robust_std_errors"):
        np.testing.assert_allclose(getattr(fits, kind), [[*getattr(each, kind).values()] for each in alone], rtol=1e-4)


def test_dropping_cold_starts_that_land_on_a_known_peak_loses_no_higher_one():
    """White noise has flat ridges and rival peaks. The twin climbs every cold start to its end."""
    model, rng = create("gjr"), np.random.default_rng(0)
    for y in rng.standard_t(4, (100, 250)):
        bounds = np.empty(6), np.empty(6)
        moments, starts = garch_likelihood.moments_of(y, model.tuned().form), np.empty((4, 6))
        garch_search.set_bounds(*bounds, model.tuned().form, moments)
        for turn, start in enumerate(starts):
            garch_search.set_start(start, turn, moments)
        twin = maximize(lambda x, y=y: evaluate(model, y, x)[:3], starts, *bounds)
        result = fit("gjr", returns=y)
        assert result.loglik > twin.value - 1e-6 or "no better" in result.reason


def test_gamma_may_be_negative():
    truth = {"mu": 0.0, "omega": 0.05, "alpha": 0.15, "gamma": -0.12, "beta": 0.85}
    result = fit("gjr", **create("gjr").simulate(truth, 20_000, np.random.default_rng(1)))
    assert result.params == pytest.approx(truth, abs=0.025)


def test_a_long_sample_reaches_the_truth_through_its_pilot():
    result, truth = fit("garch", **simulated("garch", 300_000)), create("garch").example
    assert all(abs(value - truth[key]) < 4 * result.std_errors[key] < 0.01 for key, value in result.params.items())


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_small_heavy_tailed_returns_fit_at_least_as_well_as_a_constant_variance(dist):
    fitted = 0
    for seed in range(30):
        y = 1e-4 * np.random.default_rng(seed).standard_t(2.5, 750)
        result = fit("garch", returns=y, dist=dist)
        fitted += result.status == "ok" or "tails" in result.reason
        assert result.status == "failed" or result.loglik >= -375 * (np.log(2 * np.pi * y.var()) + 1)
    assert fitted >= 28


def test_a_fit_no_better_than_a_constant_variance_fails():
    result = fit("garch", returns=np.tile([1.0, -1.0], 200))
    assert (result.status, result.reason) == ("failed", "no better than a constant variance")


def test_a_t_fit_that_collapses_onto_zero_returns_fails():
    y = simulated("garch", 800)["returns"] * (np.random.default_rng(1).random(800) > 0.85)
    assert "tails are too heavy" in fit("garch", returns=y, dist="t").reason
    assert fit("garch", returns=y).status == "ok"


def test_between_refits_the_parameters_stay_and_a_shock_raises_the_forecast():
    y = simulated("garch", 505)["returns"]
    y[501] = -8.0
    run = roll(create("garch"), {"returns": y}, Plan(500, 500, refit_every=5))
    assert run.fits.origins.tolist() == [499, 504]
    params = dict(zip(run.fits.names, run.fits.params[0], strict=True))
    np.testing.assert_allclose(run.variances[:5, 0], naive.garch_variances(y, params, fitted=500)[500:505])
    assert run.variances[2, 0] > 2 * run.variances[1, 0]


def test_explosive_persistence_is_projected_as_one_and_counted():
    y, params = simulated("garch", 300)["returns"], {"mu": 0.0, "omega": 0.01, "alpha": 0.6, "beta": 0.7}
    forecasts, _ = forecast_at(create("garch"), y, params, 22)
    tomorrow = naive.garch_variances(y, params)[-1]
    np.testing.assert_allclose(np.diff(forecasts.variances[0], prepend=0), tomorrow + 0.01 * np.arange(22))
    assert forecasts.guarded[0].tolist() == [False] + 21 * [True]


def test_a_frozen_price_does_not_take_the_forecast_to_zero():
    y = np.r_[simulated("garch", 300)["returns"], np.zeros(200)]
    frame = backtest("garch", returns=y, mean="zero", horizons=1)
    assert frame["variance"].min() > 1e-5
    assert frame.attrs["guard_count"] > 0


@pytest.mark.parametrize("file", ["EURUSD_5min", "XAGUSD_5min", "SPY_5min", "SPXL_5min"])
def test_warm_starts_on_real_returns_reach_the_likelihood_of_cold_ones_and_of_arch(file):
    closes = duckdb.execute(
        "select arg_max(close, ts) as close from read_parquet(?) "
        "group by (epoch_ms(ts) + 7200000) // 86400000 order by min(ts)",  # days end at 22:00 UTC
        [str(shared(f"data/long/{file}.parquet"))],
    ).fetchnumpy()["close"]
    y = 100 * np.diff(np.log(closes))
    fits = roll(create("gjr", start="backcast"), {"returns": y}, Plan()).fits
    assert (fits.status == "ok").mean() > 0.999
    windows = [y[max(origin - 999, 0) : origin + 1] for origin in fits.origins]
    cold = np.array([fit("gjr", returns=window, start="backcast").loglik for window in windows[::23]])
    assert (fits.loglik[::23] > cold - 1e-3).mean() > 0.97
    peer = [arch_model(window, o=1, rescale=False).fit(disp="off").loglikelihood for window in windows[9::400]]
    assert (fits.loglik[9::400] > np.array(peer) - 1e-3).all()
