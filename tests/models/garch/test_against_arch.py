"""Every combination that arch has, on its own S&P 500 and Nasdaq returns. A sample runs with the quick tests."""

import itertools
import warnings
from functools import cache

import numpy as np
import pytest
from arch.data import nasdaq, sp500
from arch.univariate import (
    APARCH,
    ARX,
    EGARCH,
    FIGARCH,
    GARCH,
    ARCHInMean,
    GeneralizedError,
    Normal,
    SkewStudent,
    StudentsT,
)

from volhouse.models import fit

PROCESSES = {"garch": GARCH, "gjr": GARCH, "egarch": EGARCH, "aparch": APARCH, "figarch": FIGARCH}
DISTRIBUTIONS = {"normal": Normal, "t": StudentsT, "skewt": SkewStudent, "ged": GeneralizedError}
MEANS = {
    "zero": {"mean": "zero"},
    "constant": {},
    "ar": {"mean": "ar", "lags": 2},
    "variance": {"in_mean": "variance"},
    "volatility": {"in_mean": "volatility", "mean": "ar"},
    "log": {"in_mean": "log"},
}
USUAL = {"garch": "101", "gjr": "111", "egarch": "111", "aparch": "111", "figarch": "101"}  # p, o and q
OTHER_ORDERS = {
    "garch": ("100", "500", "201", "102", "202"),
    "gjr": ("011", "121", "212", "222"),
    "egarch": ("101", "211", "121", "112", "222", "210"),
    "aparch": ("101", "211", "112", "221"),
    "figarch": ("001", "100", "000"),
}
QUICK = [
    ("sp500", "garch", "202", "ged", "constant"),
    ("nasdaq", "gjr", "111", "skewt", "ar"),
    ("sp500", "gjr", "111", "t", "variance"),
    ("sp500", "egarch", "111", "normal", "constant"),
    ("nasdaq", "egarch", "211", "skewt", "ar"),
    ("nasdaq", "aparch", "111", "t", "zero"),
    ("sp500", "figarch", "101", "normal", "constant"),
]
GRID = [
    (series, name, USUAL[name], dist, mean)
    for series, name, dist, mean in itertools.product(("sp500", "nasdaq"), PROCESSES, DISTRIBUTIONS, MEANS)
    if not (name == "aparch" and "in_mean" in MEANS[mean])  # arch does not have those
] + [
    (series, name, orders, "t", "constant")
    for series in ("sp500", "nasdaq")
    for name in PROCESSES
    for orders in OTHER_ORDERS[name]
]


@cache
def returns_of(series):
    return 100 * np.diff(np.log({"sp500": sp500, "nasdaq": nasdaq}[series].load()["Adj Close"].to_numpy()))


def in_arch(returns, name, orders, dist, options):
    lags = options.get("lags", 1) if options.get("mean") == "ar" else None
    parts = {"volatility": PROCESSES[name](**orders), "distribution": DISTRIBUTIONS[dist](seed=1), "lags": lags}
    if "in_mean" in options:
        return ARCHInMean(returns, form=options["in_mean"][:3], **parts)
    return ARX(returns, constant=options.get("mean") != "zero", **parts)


@pytest.mark.parametrize(
    ("series", "name", "orders", "dist", "mean"),
    [*QUICK, *(pytest.param(*each, marks=pytest.mark.slow) for each in GRID if each not in QUICK)],
)
def test_the_likelihood_is_no_lower_and_the_forecasts_agree(series, name, orders, dist, mean):
    returns, options = returns_of(series), MEANS[mean]
    orders = {key: int(order) for key, order in zip("poq", orders, strict=True) if (name, key) != ("figarch", "o")}
    ours = fit(name, returns=returns, dist=dist, start="backcast", **orders, **options)
    model = in_arch(returns, name, orders, dist, options)
    with warnings.catch_warnings(action="ignore"):
        theirs = model.fit(disp="off")
    assert ours.loglik > theirs.loglikelihood - 0.05
    assert ours.n_obs == theirs.nobs

    # At our estimates arch must give our numbers, also where its own search stopped short of them.
    theirs = model.fix(list(ours.params.values()))
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-6)
    np.testing.assert_allclose(ours.variances()["fitted"], theirs.conditional_volatility**2, rtol=1e-8)
    if "in_mean" in options:  # arch has no forecast for these
        return
    # With t errors the mean of EGARCH's variance is infinite. It shows in a simulation if α is large.
    steps = 1 if name == "egarch" and orders["q"] == 0 else 5
    # With skewed errors, arch's formula still gives falls half of the variance, so only its simulation is right.
    is_exact = name in ("garch", "figarch") or (name == "gjr" and dist != "skewt")
    forecast = theirs.forecast(horizon=steps, method="analytic" if is_exact else "simulation", simulations=100_000)
    expected = forecast.residual_variance.to_numpy()[-1]
    np.testing.assert_allclose(ours.forecast(steps), expected, rtol=1e-8 if is_exact else 0.01)
    assert ours.forecast(1)[0] == pytest.approx(expected[0], rel=1e-8)
