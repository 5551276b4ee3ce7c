"""Learners as models."""

import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tests.models.simulated import simulated
from volhouse.models import ModelError, Plan, adapt, backtest, create, fit, roll, unregister


@pytest.fixture(scope="module")
def rv():
    return simulated("log_har", 300)["realized"]


class Peeking:
    """It remembers every fit, and mixes the rows that it is asked about."""

    def __init__(self):
        self.seen = []

    def fit(self, x, y):
        self.seen.append(y.mean())

    def predict(self, x):
        return np.full(len(x), np.mean(self.seen) + x.mean() / 2)


@pytest.mark.parametrize(("name", "log"), [("log_har", True), ("har", False)])
def test_least_squares_gives_the_har_models(rv, name, log):
    data = {"realized": np.r_[rv[:270], 0.0, rv[271:]], "regressors": np.cos(np.arange(300))}
    ours, theirs = fit(LinearRegression(), log=log, **data), fit(name, **data)
    np.testing.assert_allclose(ours.forecast(4), theirs.forecast(4))
    np.testing.assert_allclose(ours.std_resid[:270], theirs.std_resid[:270])
    assert ours.n_obs == theirs.n_obs
    plan = {"window": 250, "refit_every": 7, **data}
    ours, theirs = backtest(LinearRegression(), log=log, **plan), backtest(name, **plan)
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8)
    assert ours.attrs == theirs.attrs


def test_the_features_are_lags_then_averages_then_other_series():
    class Spy(LinearRegression):
        def fit(self, x, y):
            seen.append((x, y))
            return super().fit(x, y)

    seen, t = [], np.arange(1.0, 101)
    model = adapt(Spy(), inputs="rq", lags=2, averages=(4,), log=False)
    backtest(model, realized=t, rq=-t, regressors=10 * t, window=100, horizons=3)
    x, y = seen[-1]
    assert [*x[0], y[0]] == pytest.approx([4, 3, 2.5, -4, 40, 6])
    assert [*x[-1], y[-1]] == pytest.approx([97, 96, 95.5, -97, 970, 99])


@pytest.mark.parametrize(
    "learner", [Peeking(), make_pipeline(StandardScaler(), Ridge()), RandomForestRegressor(3, warm_start=True)]
)
def test_nothing_after_an_origin_changes_its_forecast_and_a_resumed_run_is_the_same(rv, learner):
    def run(values, first=0):
        return roll(adapt(learner)(), {"realized": values}, Plan(window=250, horizons=(1, 5)), first=first).variances

    full, changed = run(rv), run(np.r_[rv[:280], 10 * rv[280:]])
    assert np.isfinite(full).all()
    np.testing.assert_array_equal(changed[:31], full[:31])
    assert (changed[31] != full[31]).all()
    np.testing.assert_array_equal(run(rv, first=297), full[-3:])


def test_a_learner_that_was_fitted_before_starts_afresh(rv):
    forest = RandomForestRegressor(3, warm_start=True, random_state=0)
    before = fit(forest, realized=rv).forecast(1)
    assert not hasattr(forest, "estimators_")
    assert fit(forest.fit(np.eye(3), [9, 9, 9]), realized=rv).forecast(1) == before


def test_a_named_one_is_registered_with_its_defaults_and_can_go_to_a_cluster(rv):
    try:
        adapt(Ridge(), "ridge", lags=3)
        model = create("ridge", log=False)
        assert (model.lags, model.log) == (3, False)
        runs = [roll(each, {"realized": rv}, Plan(299)) for each in (model, pickle.loads(cloudpickle.dumps(model)))]
        np.testing.assert_array_equal(runs[0].variances, runs[1].variances)
        with pytest.raises(ModelError, match="cannot take lags=0"):
            create("ridge", lags=0)
    finally:
        unregister("ridge")


def test_a_learner_that_fails_gives_failed_fits_with_its_reason(rv):
    assert "alpha" in fit(Ridge(alpha=-1), realized=rv).reason
    assert "fewer than 12 rows" in fit(Ridge(), realized=rv, averages=(400,)).reason
    with pytest.warns(UserWarning, match="3 of 3 fits of ridge failed: InvalidParameterError"):
        assert backtest(Ridge(alpha=-1), realized=rv)["variance"].isna().all()
    found = backtest(Ridge(), realized=rv, window=300, horizons=(1, 290))
    assert found["variance"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("learner", "options", "message"),
    [(Ridge, {}, r"as in Ridge\(\)"), (StandardScaler(), {}, "needs the methods"), (Ridge(), {"lag": 2}, "no option")],
)
def test_a_mistaken_call_names_its_cause(learner, options, message):
    with pytest.raises(ModelError, match=message):
        adapt(learner, **options)
