"""Regressors in the HAR family."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.models.simulated import simulated
from volhouse.models import ModelError, backtest, fit
from volhouse.models.har_family import HarFamily, cascade

NAMES = ("har", "log_har", "harq", "shar")


def given(name, sessions=400):
    data, rng = pd.DataFrame(simulated(name, sessions)), np.random.default_rng(1)
    ahead = data["realized"].shift(-1).fillna(1.0)
    return data, pd.DataFrame({"vix": ahead + rng.normal(0, 1, sessions), "volume": rng.lognormal(18, 0.3, sessions)})


def regression(name, data, x, horizon):
    """The fit by statsmodels, and its forecast of the mean variance from the last session."""
    rv, transform = data["realized"], np.log if name == "log_har" else lambda values: values
    daily = [data["rs_pos"], data["rs_neg"]] if name == "shar" else [rv]
    columns = [transform(each) for each in (*daily, rv.rolling(5).mean(), rv.rolling(22).mean())]
    columns += [data["rq"] ** 0.5 * rv] if name == "harq" else []
    design = np.column_stack([np.ones(len(rv)), *columns, x])
    peer = sm.OLS(transform(rv.rolling(horizon).mean().shift(-horizon)).to_numpy(), design, "drop").fit(method="qr")
    mean = design[-1] @ peer.params
    return peer, np.exp(mean + peer.ssr / peer.nobs / 2) if name == "log_har" else mean


@pytest.mark.parametrize("name", NAMES)
def test_fits_and_forecasts_agree_with_statsmodels(name):
    data, x = given(name)
    result, (peer, _) = fit(name, **data, regressors=x), regression(name, data, x, 1)
    assert list(result.params)[-3:] == ["beta_vix", "beta_volume", "sigma2"]
    np.testing.assert_allclose(list(result.params.values()), [*peer.params, peer.ssr / peer.nobs], rtol=1e-7)
    np.testing.assert_allclose(list(result.std_errors.values())[:-1], peer.bse, rtol=1e-6)
    np.testing.assert_allclose(list(result.robust_std_errors.values())[:-1], peer.HC0_se, rtol=1e-6)
    assert result.loglik == pytest.approx(peer.llf)
    totals = [k * regression(name, data, x, k)[1] for k in (1, 2, 3)]
    np.testing.assert_allclose(result.forecast(3).cumsum(), totals, rtol=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_a_rolling_forecast_sees_the_regressors_up_to_its_origin(name):
    data, x = given(name, 320)
    found = backtest(name, **data, regressors=x, window=300, horizons=5).set_index("origin")["variance"]
    for origin in (299, 310):
        rows = slice(origin - 299, origin + 1)
        assert found[origin] == pytest.approx(5 * regression(name, data[rows], x[rows], 5)[1], rel=1e-7)


def test_a_regressor_that_adds_nothing_or_has_a_gap_fails_the_fit():
    data, x = given("har")
    assert "collinear" in fit("har", **data, regressors=np.ones(400)).reason
    assert "collinear" in fit("har", **data, regressors=data["realized"]).reason
    assert "vix has missing" in fit("har", **data, regressors=x["vix"].drop(200).reindex(x.index)).reason


def test_a_users_own_variant_takes_no_regressors_unless_it_says_so():
    class Own(HarFamily):
        name = "own"

        def columns(self, data):
            return cascade(data["realized"])

    data, x = given("har")
    with pytest.raises(ModelError, match="cannot use regressors"):
        fit(Own, **data, regressors=x)
