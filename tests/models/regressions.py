"""Comparisons of the HAR family with its reference cases."""

import numpy as np
import pandas as pd
import pytest

from tests.shared import shared
from volhouse.models import Plan, create, roll


def assert_reference_fit(result, expected, rel, forecast="forecast_next"):
    errors = expected["standard_errors"]
    pairs = [(result.params, expected["parameters"]), (result.std_errors, errors["ols"])]
    for found, wanted in [*pairs, (result.robust_std_errors, errors["white_hc0"])]:
        assert {name: found[name] for name in found if name != "sigma2"} == pytest.approx(wanted, rel=rel)
    assert result.n_obs == expected["rows"]
    assert result.loglik == pytest.approx(expected["loglik"], rel=rel)
    assert result.forecast(1)[0] == pytest.approx(expected[forecast], rel=rel)


def assert_reference_rolling(name, inputs):
    """Windows of 1,000 targets and their lags. The reference has no guard."""
    expected = pd.read_csv(shared("reference/data/forecasts.csv"))[name].to_numpy()
    plan = Plan(min_sessions=1022, window=1022, horizons=(1,))
    run = roll(create(name), {key: values.iloc[78:2099] for key, values in inputs.items()}, plan)
    free = ~run.guarded[:, 0]
    assert free.mean() > 0.99
    np.testing.assert_allclose(run.variances[free, 0], expected[free], rtol=1e-7)
