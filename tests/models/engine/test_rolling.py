"""The engine, the registry and the Python interface, mostly through a user's own plain-Python model."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tests.models.simulated import simulated
from volhouse.models import (
    Estimate,
    FitFailed,
    Model,
    ModelError,
    Plan,
    backtest,
    create,
    default_model_names,
    fit,
    model_names,
    register,
    roll,
    unregister,
)

COUNTING = np.arange(1.0, 21.0)


class Mean(Model):
    name = "mean"
    description = "The window's mean"
    inputs = ("realized",)
    min_sessions = 3
    factor: float = 1.0

    def parameter_names(self, sample):
        return ("level",)

    def estimate(self, sample, previous, std_errors):
        x = sample["realized"]
        outer = np.sum((x - x.mean()) ** 2) / x.var() ** 2
        return Estimate(np.array([x.mean()]), information=np.array([[x.size / x.var()]]), outer=np.array([[outer]]))

    def forecast(self, estimate, sample, steps):
        return np.full(steps, self.factor * estimate.params[0])


@pytest.fixture(autouse=True)
def registered():
    register(Mean)
    yield
    unregister("mean")


def run_of(model, values=COUNTING, first=0, seed="", **plan):
    plan = Plan(**{"min_sessions": 4, "horizons": (1, 3), **plan})
    return roll(model, {"realized": values}, plan, first=first, seed=seed)


def test_a_registered_model_is_listed_and_fits_with_its_options():
    assert "mean" in model_names()
    assert {"garch", "gjr", "har", "log_har", "riskmetrics"} <= set(default_model_names()) - {"mean"}
    result = fit("mean", realized=COUNTING, factor=2)
    assert (result.params, result.forecast(2).tolist()) == ({"level": 10.5}, [21, 21])
    assert result.std_errors == pytest.approx({"level": COUNTING.std() / np.sqrt(20)})
    assert result.robust_std_errors == pytest.approx(result.std_errors)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": "garch"}, "built-in"),
        ({"name": "my model"}, "lower-case"),
        ({"inputs": ()}, "inputs"),
        ({"inputs": "realized"}, "tuple"),
        ({"forecast": Model.forecast}, "must define forecast"),
    ],
)
def test_a_faulty_declaration_is_refused(change, message):
    with pytest.raises(ModelError, match=message):
        register(type("Faulty", (Mean,), {"__module__": __name__, **change}))


def test_the_window_grows_and_then_moves():
    run = run_of(Mean(), window=6)
    assert run.origins.tolist() == list(range(3, 20))
    assert run.fits.n_obs.tolist() == [4, 5] + 15 * [6]
    means = pd.Series(COUNTING).rolling(6, min_periods=4).mean().dropna()
    np.testing.assert_allclose(run.variances, np.outer(means, [1, 3]))
    assert run_of(Mean(), growing=True).fits.n_obs.tolist() == list(range(4, 21))


def test_by_default_forecasts_begin_at_250_sessions_and_the_window_grows_to_1000():
    run = roll(Mean(), {"realized": np.arange(1.0, 1011.0)}, Plan())
    assert (run.origins[0], run.fits.n_obs.max(), run.horizons.tolist()) == (249, 1000, [1, 5, 10, 22])


def test_the_last_session_has_a_forecast_even_between_refits():
    run = run_of(Mean(), refit_every=7)
    assert run.fits.origins.tolist() == [3, 10, 17]
    assert run.variances[:, 0].tolist() == 7 * [2.5] + 7 * [6.0] + 3 * [9.5]


def test_a_missing_value_costs_only_the_forecasts_that_would_see_it():
    values = np.where(COUNTING == 9, np.nan, COUNTING)
    run = run_of(Mean(), values, window=4, refit_every=2)
    assert run.origins[np.isnan(run.variances[:, 0])].tolist() == [8, 9, 10, 11, 12]
    assert run.fits.origins[run.fits.status == "failed"].tolist() == [9, 11]


def test_a_models_faults_become_failed_fits():
    class Fragile(Mean):
        def estimate(self, sample, previous, std_errors):
            if len(sample) == 5:
                raise FitFailed("five is unlucky")
            return Estimate(np.array([1 / (len(sample) - 6) ** 2]))

        def forecast(self, estimate, sample, steps):
            return np.full(steps, {4: 1.0, 5: 1.0, 6: 1.0, 7: -1.0, 9: 1.0}[len(sample)])

    run = run_of(Fragile(), COUNTING[:9])
    assert run.fits.reason.tolist() == [
        "",
        "five is unlucky",
        "ZeroDivisionError: division by zero",
        "the forecast is not a positive number",
        "KeyError: 8",
        "",
    ]
    assert np.isfinite(run.variances[:, 0]).tolist() == (run.fits.status == "ok").tolist()


def test_a_models_limits_are_applied_and_counted():
    class Limited(Mean):
        def limits(self, sample):
            return 0.0, 10.0

    run = run_of(Limited())
    assert (run.variances[-1].tolist(), run.guard_count) == ([10, 30], 2)


def test_warm_starts_and_draws_do_not_depend_on_where_a_run_begins():
    class Drifting(Mean):
        chain_length = 5

        def estimate(self, sample, previous, std_errors):
            return Estimate(sample.rng().random(1) + (1 + previous.params if previous else 0))

    full = run_of(Drifting(), window=4, seed="A").variances
    assert np.unique(full[::5, 0]).size == (full[:, 0] < 1).sum() == 4
    for first in range(3, 20):
        np.testing.assert_array_equal(run_of(Drifting(), window=4, first=first, seed="A").variances, full[first - 3 :])
    assert (run_of(Drifting(), window=4, seed="B").variances != full).all()


def test_further_measures_and_named_regressors_reach_the_model():
    @register
    class Wide(Mean):
        inputs = ("realized", "rq")
        regressors = "required"

        def forecast(self, estimate, sample, steps):
            return np.full(steps, sample["rq"][-1] + sample.regressors["vix"][-1])

    inputs = {"realized": COUNTING, "rq": 2 * COUNTING}
    frame = backtest("mean", **inputs, regressors=pd.DataFrame({"vix": COUNTING}), window=19, horizons=1)
    assert frame["variance"].tolist() == [57, 60]
    with pytest.raises(ModelError, match="needs regressors"):
        fit("mean", **inputs)
    with pytest.raises(ModelError, match="realized has 20, rq has 20, x1 has 19"):
        fit("mean", **inputs, regressors=COUNTING[1:])
    with pytest.raises(ModelError, match="different indexes"):
        fit("mean", realized=pd.Series(COUNTING), rq=pd.Series(COUNTING, index=COUNTING))


def test_backtest_labels_origins_by_the_index_of_a_series():
    series = pd.Series(COUNTING, index=pd.bdate_range("2024-01-01", periods=20))
    expected = {
        "origin": series.index[[18, 18, 19, 19]],
        "horizon": [1, 5, 1, 5],
        "variance": [10.0, 50, 11, 55],
    }
    pd.testing.assert_frame_equal(backtest("mean", realized=series, window=19, horizons=(5, 1)), pd.DataFrame(expected))
    with pytest.raises(ModelError, match="order of time"):
        backtest("mean", realized=series[::-1])


def test_backtest_warns_of_failed_fits():
    with pytest.warns(UserWarning, match="2 of 22 fits of mean failed: realized is constant"):
        backtest("mean", realized=np.r_[np.zeros(5), COUNTING], window=4)


def test_a_result_does_not_change_with_its_callers_array():
    y = simulated("garch", 500)["returns"]
    result = fit("garch", returns=y)
    before = result.forecast(2)
    y[-1] = 50.0
    assert result.forecast(2).tolist() == before.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 0}, "whole number"),
        ({"window": 2}, "window of 3 or more"),
        ({"refit_every": 1.5}, "whole number"),
        ({"horizons": ()}, "no horizon"),
        ({"horizons": (1, -5)}, "whole number"),
        ({"window": 5, "growing": True}, "growing"),
        ({}, "needs 250 sessions, and there are 20"),
        ({"realized": ["a", "b"]}, "must hold numbers"),
        ({"realized": np.ones((9, 2))}, "one series"),
        ({"factor": "big"}, "cannot take factor='big'"),
    ],
)
def test_a_mistaken_call_names_its_cause(arguments, message):
    with pytest.raises(ModelError, match=message):
        backtest("mean", **{"realized": COUNTING, **arguments})


def test_an_unknown_model_lists_the_known_ones():
    with pytest.raises(ModelError, match=r"no model named 'nagarch'.*gjr"):
        create("nagarch")


def test_threads_give_the_same_numbers():
    model, histories = create("gjr"), [simulated("gjr", 400, seed) for seed in range(6)]

    def variances(inputs):
        return roll(model, inputs, Plan()).variances

    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(variances, histories)), list(map(variances, histories)))
