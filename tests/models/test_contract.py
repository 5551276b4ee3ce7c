"""What every registered model must do. A new model is tested here with no change to this file."""

from dataclasses import fields

import numpy as np
import pytest

from tests.models.simulated import simulated
from tests.models.variants import VARIANTS, variant
from volhouse.models import ModelError, Plan, create, fit, model_class, model_names, register, roll, unregister
from volhouse.models.engine.rolling import checked_sample, first_needed

SQUARED_RETURNS = {"garch_x", "realized_garch", "svx"}  # they take `realized`, but model the returns' variance

pytestmark = pytest.mark.parametrize("name", [*model_names(), *VARIANTS])


@pytest.fixture(autouse=True)
def _with_its_options(name):
    if name in VARIANTS:
        register(variant(name))
    yield
    if name in VARIANTS:
        unregister(name)


def changed(data, change):
    return {
        key: changed(values, change) if key == "regressors" else change(key, values.copy())
        for key, values in data.items()
    }


def rolled(name, data, refit_every=None, first=0):
    start = max(model_class(name).min_sessions, 250)
    inputs = {key: values for key, values in data.items() if key != "regressors"}
    plan = Plan(min_sessions=start, window=start + 30, refit_every=refit_every)
    return roll(create(name), inputs, plan, regressors=data.get("regressors"), first=first, seed="A")


@pytest.fixture
def sessions(name):
    return max(model_class(name).min_sessions, 250) + 90


@pytest.fixture
def data(name, sessions):
    return simulated(name, sessions)


@pytest.mark.parametrize("refit_every", [1, 7])
def test_nothing_after_an_origin_changes_its_forecast(name, data, sessions, refit_every):
    cut = sessions - 40
    before = rolled(name, data, refit_every)
    known, refits = (before.origins < cut).sum(), (before.fits.origins < cut).sum()
    assert np.isfinite(before.variances).all()
    for future in (lambda x: 10 * x, lambda x: np.nan * x, lambda x: x[:0]):
        after = rolled(name, changed(data, lambda _, x, future=future: np.r_[x[:cut], future(x[cut:])]), refit_every)
        np.testing.assert_allclose(after.variances[:known], before.variances[:known], rtol=1e-12)
        np.testing.assert_allclose(after.fits.params[:refits], before.fits.params[:refits], rtol=1e-10)
        assert not np.array_equal(after.variances[known : known + 1], before.variances[known : known + 1])


@pytest.mark.parametrize("refit_every", [1, 4])
def test_a_resumed_run_equals_the_full_one(name, data, sessions, refit_every):
    full = rolled(name, data, refit_every)
    for first in (sessions - 70, sessions - 27, sessions - 2, sessions - 1, sessions):
        part = rolled(name, data, refit_every, first)
        assert part.origins.tolist() == list(range(first, sessions))
        np.testing.assert_allclose(part.variances, full.variances[full.origins >= first], rtol=1e-11)
        np.testing.assert_array_equal(part.guarded, full.guarded[full.origins >= first])
        for column in (each.name for each in fields(full.fits) if each.name != "names"):
            expected = getattr(full.fits, column)[full.fits.origins >= first]
            if expected.dtype == float:
                np.testing.assert_allclose(getattr(part.fits, column), expected, rtol=1e-9)
            else:
                np.testing.assert_array_equal(getattr(part.fits, column), expected)


@pytest.mark.parametrize("factor", [1e-2, 1e2, 1e-6])
def test_forecasts_scale_with_the_square_of_the_units(name, data, factor):
    powers = {"returns": 1, "rq": 4, "late_share": 0}
    scaled = rolled(name, changed(data, lambda key, x: x * factor ** powers.get(key, 2)))
    plain = rolled(name, data)
    np.testing.assert_allclose(scaled.variances, plain.variances * factor**2, rtol=1e-4)
    np.testing.assert_array_equal(np.isnan(scaled.fits.std_errors), np.isnan(plain.fits.std_errors))


def test_the_last_rolling_forecast_is_that_of_a_fit_on_its_window(name, data, sessions):
    run = rolled(name, data, refit_every=1)
    result = fit(name, seed="A", **changed(data, lambda _, x: x[60:]))
    assert run.origins[-1] == sessions - 1
    np.testing.assert_allclose(run.variances[-1], result.forecast(22).cumsum()[run.horizons - 1], rtol=1e-3)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (np.zeros_like, "constant"),
        (lambda x: np.full_like(x, 0.1), "constant"),
        (lambda x: x[:1], "too short"),
        (lambda x: x[:0], "too short"),
        (lambda x: np.r_[x[:-1], np.nan], "missing"),
        (lambda x: np.r_[np.inf, x[1:]], "infinite"),
    ],
)
def test_unusable_data_is_a_failed_fit_with_a_reason(name, data, spoil, reason):
    spoiled = changed(data, lambda _, x: spoil(x))
    result = fit(name, **spoiled)
    assert (result.status, reason in result.reason, reason in result.summary()) == ("failed", True, True)
    assert np.isnan([result.loglik, *result.params.values()]).all()
    with pytest.raises(ModelError, match=reason):
        result.forecast(1)
    run = rolled(name, spoiled, refit_every=1)
    assert np.isnan(run.variances[run.fits.status == "failed"]).all()


def test_it_can_be_fitted_on_the_fewest_sessions_that_it_declares(name):
    fewest = model_class(name).min_sessions
    assert any(fit(name, **simulated(name, fewest, seed)).status == "ok" for seed in range(3))


def test_an_outlier_gives_no_absurd_forecast(name, data, sessions):
    def spiked(key, x):
        x[sessions - 60] = 40.0 if key == "returns" else 1600.0
        return x

    run = rolled(name, changed(data, spiked))
    daily = (run.variances / run.horizons)[run.origins >= sessions - 60]
    assert np.isfinite(daily).mean() > 0.9
    assert 0.01 < np.nanmin(daily) <= np.nanmax(daily) < 1700
    assert not (np.diff(run.variances) <= 0).any()


def test_simulated_parameters_are_recovered(name):
    sessions = 50_000 if name == "aparch" else 8000  # its power is hard to tell
    result, truth = fit(name, **simulated(name, sessions)), model_class(name).example
    assert result.status == "ok"
    for parameter, value in result.params.items():
        if parameter in getattr(result.model, "fixed", ()):
            assert value == truth[parameter]
            continue
        widest = 0.35 * truth[parameter] if parameter == "nu" else 0.25
        assert abs(value - truth[parameter]) < 4 * result.robust_std_errors[parameter] < widest


def test_analytic_derivatives_equal_numerical_ones(name, data):
    model = create(name)
    inputs = {key: values for key, values in data.items() if key != "regressors"}
    derivatives = model.derivatives(checked_sample(model, inputs, data.get("regressors", {}), "A"))
    if derivatives is None:
        pytest.skip("it has no analytic derivatives")
    objective, point, exact_hessian = derivatives
    _, gradient, hessian = (np.copy(part) for part in objective(point))
    scales = np.sqrt(np.abs(np.diag(hessian)))  # so that every coordinate is judged in its own standard errors
    for i in np.flatnonzero(scales):
        step = 1e-4 / scales[i] * np.eye(point.size)[i]
        above, below = ([np.copy(part) for part in objective(point + sign * step)] for sign in (1, -1))
        slope, bend = ((above[k] - below[k]) / (2 * step[i]) for k in (0, 1))
        assert slope == pytest.approx(gradient[i], rel=1e-5, abs=1e-5 * scales[i])
        if exact_hessian:
            assert (np.abs(bend - hessian[i]) <= 1e-5 * scales[i] * scales).all()
    assert scales.any()


def test_fitted_variances_follow_the_data_better_than_a_constant(name):
    data = simulated(name, 1500)
    fitted = fit(name, **data).variances()["fitted"].to_numpy()[200:]
    observed = (data["returns"] ** 2 if name in SQUARED_RETURNS or "realized" not in data else data["realized"])[200:]
    assert np.mean(observed / fitted) == pytest.approx(1, abs=0.12)
    ratios = [observed / fitted, observed / observed.mean()]
    own, constant = (np.mean(ratio - np.log(ratio)) for ratio in ratios)
    assert own < constant


def test_an_input_or_option_that_it_cannot_use_is_an_error(name, data):
    cls, ones = model_class(name), np.ones(len(data[model_class(name).inputs[0]]))
    with pytest.raises(ModelError, match="no option 'colour'"):
        fit(name, colour="red", **data)
    with pytest.raises(ModelError, match=f"needs {cls.inputs[0]}"):
        fit(name, **{**data, cls.inputs[0]: None})
    for unused in {"returns", "realized"} - {*cls.inputs, *cls.optional_inputs}:
        with pytest.raises(ModelError, match=f"cannot use {unused}"):
            fit(name, **data, **{unused: ones})
    if cls.regressors == "none":
        with pytest.raises(ModelError, match="cannot use regressors"):
            fit(name, regressors=ones, **data)


@pytest.mark.parametrize("refit_every", [1, 4])
def test_it_reads_nothing_before_its_first_window(name, data, sessions, refit_every):
    start = sessions - 90
    plan = Plan(min_sessions=start, window=start, refit_every=refit_every)
    data = changed(data, lambda _, x: np.r_[x, x[::-1]][: sessions + model_class(name).chain_length * refit_every])
    first = len(data[model_class(name).inputs[0]]) - 2
    unread = first_needed(create(name), plan, first)
    assert unread > 0
    runs = []
    for given in (data, changed(data, lambda _, x: np.r_[np.full(unread, np.nan), x[unread:]])):
        inputs = {key: values for key, values in given.items() if key != "regressors"}
        runs.append(roll(create(name), inputs, plan, regressors=given.get("regressors"), first=first, seed="A"))
    assert np.isfinite(runs[0].variances).all()
    np.testing.assert_allclose(runs[1].variances, runs[0].variances, rtol=1e-11)
    np.testing.assert_allclose(runs[1].fits.robust_std_errors, runs[0].fits.robust_std_errors, rtol=1e-9)
