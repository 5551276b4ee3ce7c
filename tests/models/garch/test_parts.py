"""Means, variance processes and distributions in combination, against plain loops, integrals and simulations."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.models.simulated import simulated
from volhouse.models import Estimate, ModelError, Plan, Sample, create, fit, roll

RETURNS = simulated("gjr", 400, dist="t")["returns"]
X = np.abs(np.convolve(np.random.default_rng(1).standard_normal(404), np.ones(5) / 2, "valid"))
SHAPES = {"normal": {}, "t": {"nu": 6.0}, "skewt": {"nu": 6.0, "lambda": -0.3}, "ged": {"nu": 1.3}}
PROCESSES = {
    "gjr": {"omega": 0.05, "alpha": 0.03, "alpha2": 0.04, "gamma": 0.1, "beta": 0.5, "beta2": 0.3},
    "egarch": {"omega": 0.01, "alpha": 0.1, "alpha2": 0.06, "gamma": -0.1, "beta": 0.6, "beta2": 0.3},
    "aparch": {"omega": 0.05, "alpha": 0.06, "alpha2": 0.04, "gamma": 0.4, "beta": 0.5, "beta2": 0.3, "delta": 1.4},
    "figarch": {"omega": 0.05, "phi": 0.2, "d": 0.4, "beta": 0.45},
    "cgarch": {"omega": 0.02, "rho": 0.98, "alpha": 0.1, "beta": 0.6, "phi": 0.04},
}
ORDERS = {"figarch": {"truncation": 150}, "cgarch": {}}
CASES = [  # a process, a distribution, the variance in the mean, and whether there is a regressor
    ("gjr", "skewt", None, True),
    ("egarch", "normal", None, True),
    ("egarch", "ged", "volatility", False),
    ("aparch", "t", "log", True),
    ("figarch", "ged", None, True),
    ("figarch", "normal", "variance", False),
    ("cgarch", "skewt", "variance", True),
]


def density(dist, z, p):
    if dist == "ged":
        return stats.gennorm.pdf(z, p["nu"], scale=1 / stats.gennorm.std(p["nu"]))
    if dist == "normal":
        return stats.norm.pdf(z)
    nu, skew = p["nu"], p.get("lambda", 0.0)
    c = math.gamma((nu + 1) / 2) / math.gamma(nu / 2) / math.sqrt(math.pi * (nu - 2))
    a = 4 * skew * c * (nu - 2) / (nu - 1)
    b = math.sqrt(1 + 3 * skew**2 - a**2)
    return b * c * (1 + ((b * z + a) / (1 + skew * np.sign(b * z + a))) ** 2 / (nu - 2)) ** (-(nu + 1) / 2)


def twin(name, p, in_mean, y, x):
    """The residuals and the variances of a model with an AR(1) mean, and the variance of the session after them."""
    v = np.var(y[1:] - np.polyval(np.polyfit(y[:-1], y[1:], 1), y[:-1]))
    e, h, q = [], [], v
    for t in range(y.size):
        omega = p["omega"] + p.get("delta_x", 0) * (x[t] if t else x[1:].mean())
        lags = [(e[-i], h[-i]) if i <= t else (None, v) for i in (1, 2)]
        by_lag = [[p.get(each + suffix, 0) for each in ("alpha", "gamma", "beta")] for suffix in ("", "2")]
        if name == "figarch":
            fraction = np.cumprod([1, *((i - 1 - p["d"]) / i for i in range(1, 151))])
            weights = -np.convolve(np.convolve(fraction, [1, -p["phi"]]), p["beta"] ** np.arange(151))[1:151]
            now = omega / (1 - p["beta"]) + weights @ np.r_[np.square(e[::-1]), np.full(150, v)][:150]
        elif name == "cgarch":
            square, last_h, last_q = e[-1] ** 2 if t else v, lags[0][1], q
            q = omega + p["rho"] * q + p["phi"] * (square - last_h)
            now = q + p["alpha"] * (square - last_q) + p["beta"] * (last_h - last_q)
        else:
            now = omega + sum(lag_term(name, p, *a, *b) for a, b in zip(lags, by_lag, strict=True))
            now = math.exp(now) if name == "egarch" else now ** (2 / p.get("delta", 2))
        h.append(now)
        if t + 1 < y.size:
            premium = {"variance": now, "volatility": math.sqrt(now), "log": math.log(now), None: 0}[in_mean]
            e.append(y[t + 1] - p["mu"] - p["ar1"] * y[t] - p.get("kappa", 0) * premium)
    return np.array(e), np.array(h[:-1]), h[-1]


def lag_term(name, p, e, h, alpha, gamma, beta):
    if name == "gjr":
        return beta * h + ((alpha + gamma / 2) * h if e is None else (alpha + gamma * (e < 0)) * e * e)
    if name == "egarch":
        news = 0 if e is None else (alpha * abs(e) + gamma * e) / math.sqrt(h) - alpha * math.sqrt(2 / math.pi)
        return beta * math.log(h) + news
    return beta * h ** (p["delta"] / 2) + alpha * (math.sqrt(h) if e is None else abs(e) - gamma * e) ** p["delta"]


def case(name, dist, in_mean, has_regressor):
    options = {"mean": "ar", "dist": dist, "in_mean": in_mean, **ORDERS.get(name, {"p": 2, "q": 2})}
    extra = ({"kappa": 0.1} if in_mean else {}) | ({"delta_x": 0.03} if has_regressor else {})
    params = {"mu": 0.02, "ar1": 0.1, **PROCESSES[name], **SHAPES[dist], **extra}
    return options, params, Sample({"returns": RETURNS}, {"x": X} if has_regressor else {})


def estimate_of(model, params, sample):
    return Estimate(np.array([params[each] for each in model.parameter_names(sample)]))


@pytest.mark.parametrize(("name", "dist", "in_mean", "has_regressor"), CASES)
def test_fixed_parameters_give_the_numbers_of_a_naive_twin(name, dist, in_mean, has_regressor):
    options, params, sample = case(name, dist, in_mean, has_regressor)
    result = fit(name, returns=RETURNS, regressors=sample.regressors or None, fixed=params, **options)
    e, h, ahead = twin(name, params, in_mean, RETURNS, X)
    assert result.params == params
    assert result.loglik == pytest.approx(np.log(density(dist, e / np.sqrt(h), params) / np.sqrt(h)).sum(), abs=1e-8)
    assert result.aic == -2 * result.loglik
    np.testing.assert_allclose(result.variances()["fitted"], np.r_[np.nan, h], rtol=1e-10)
    residuals = result.model.residuals(estimate_of(result.model, params, sample), sample)
    np.testing.assert_allclose(residuals, np.r_[np.nan, e], atol=1e-10)
    assert result.forecast(1)[0] == pytest.approx(ahead, rel=1e-10)


@pytest.mark.parametrize(("name", "dist", "in_mean", "has_regressor"), CASES)
def test_the_derivatives_are_those_of_the_likelihood(name, dist, in_mean, has_regressor):
    options, _, sample = case(name, dist, in_mean, has_regressor)
    objective, point, _ = create(name, **options).derivatives(sample)
    point = point + 0.002 * np.cos(np.arange(point.size))  # away from zeros, which would hide terms
    _, gradient, hessian = objective(point)
    scales = np.sqrt(np.abs(np.diag(hessian)))
    for i, step in enumerate(np.diag(1e-6 / scales)):
        above, below = objective(point + step), objective(point - step)
        assert (above[0] - below[0]) / (2 * step[i]) == pytest.approx(gradient[i], abs=1e-5 * scales[i])
        assert (np.abs((above[1] - below[1]) / (2 * step[i]) - hessian[i]) < 1e-6 * scales[i] * scales).all()


@pytest.mark.parametrize(("name", "dist", "in_mean", "has_regressor"), CASES)
def test_forecasts_are_the_means_of_simulated_paths(name, dist, in_mean, has_regressor):
    options, params, sample = case(name, dist, in_mean, has_regressor)
    result = fit(name, returns=RETURNS, regressors=sample.regressors or None, fixed=params, **options)
    estimate, paths = estimate_of(result.model, params, sample), 40_000
    returns, variances = result.model.paths(estimate, sample, 6, paths, np.random.default_rng(0))
    assert (np.abs(result.forecast(6) - variances.mean(axis=0)) < 4 * variances.std(axis=0) / paths**0.5 + 1e-9).all()
    errors = result.model.mean_forecast(estimate, sample, 6) - returns.mean(axis=0)
    assert (np.abs(errors) < 4 * returns.std(axis=0) / paths**0.5).all()


@pytest.mark.parametrize("variance_of", ["return", "sum"])
def test_an_ar_mean_adds_to_the_variance_of_returns(variance_of):
    params = {"mu": 0.0, "ar1": 0.5, "ar2": -0.2, "omega": 0.1, "alpha": 0.05, "beta": 0.85}
    result = fit("garch", returns=RETURNS, mean="ar", lags=2, fixed=params, variance_of=variance_of)
    sample = Sample({"returns": RETURNS}, {})
    returns, _ = result.model.paths(
        estimate_of(result.model, params, sample), sample, 5, 10**5, np.random.default_rng(0)
    )
    if variance_of == "sum":
        np.testing.assert_allclose(result.forecast(5).cumsum(), returns.cumsum(axis=1).var(axis=0), rtol=0.02)
    else:
        np.testing.assert_allclose(result.forecast(5), returns.var(axis=0), rtol=0.02)


@pytest.mark.parametrize(("dist", "shape"), [*SHAPES.items(), ("skewt", {"nu": 4.5, "lambda": 0.5})])
def test_quantiles_and_moments_are_the_integrals_of_the_density(dist, shape):
    errors, levels = create("garch", dist=dist).errors, np.array([0.001, 0.05, 0.4, 0.6, 0.99])

    def below(limit, power):
        return integrate.quad(lambda z: z**power * density(dist, z, shape), -np.inf, limit)[0]

    np.testing.assert_allclose([below(q, 0) for q in errors.quantiles(levels, *shape.values())], levels, rtol=1e-6)
    assert errors.falls(*shape.values()) == pytest.approx(below(0, 2), rel=1e-6)
    draws = errors.even_draws(500, np.array([list(shape.values())]), whole_variance=True)[0]
    assert (draws.mean(), draws.var()) == pytest.approx((0, 1), abs=2e-3)
    assert np.abs(draws).mean() == pytest.approx(-2 * below(0, 1), rel=5e-3)


@pytest.mark.parametrize("start", ["presample", "first", "backcast"])
@pytest.mark.parametrize(("name", "dist"), [("garch", "normal"), ("gjr", "t")])
def test_the_general_equations_agree_with_the_tuned_kernels(name, dist, start):
    data = {**simulated(name, 1500, dist=dist), "dist": dist, "start": start}
    tuned = fit(name, **data)
    general = fit(name, fixed={"beta": tuned.params["beta"]}, **data)
    assert tuned.model.tuned()
    assert not general.model.tuned()
    assert general.params == pytest.approx(tuned.params, rel=1e-4)
    assert (general.loglik, general.aic) == pytest.approx((tuned.loglik, tuned.aic - 2), abs=1e-5)
    assert np.isnan(general.std_errors["beta"])
    assert 0 < general.std_errors["omega"] < tuned.std_errors["omega"]
    np.testing.assert_allclose(general.forecast(22), tuned.forecast(22), rtol=1e-4)


@pytest.mark.parametrize("name", ["gjr", "figarch", "cgarch"])
def test_standard_errors_are_those_of_the_parameters_and_not_of_the_coordinates(name):
    data = {**simulated(name, 3000, dist="t"), "dist": "skewt"}
    result = fit(name, **data)
    best, steps = np.array(list(result.params.values())), np.diag(list(result.std_errors.values())) / 200

    def loglik(values):
        return fit(name, fixed=dict(zip(result.params, values, strict=True)), **data).loglik

    ends = np.array(
        [[loglik(best + a + b) - loglik(best + a - b) if a @ a >= b @ b else 0 for b in steps] for a in steps]
    )
    ends -= [[loglik(best - a + b) - loglik(best - a - b) if a @ a >= b @ b else 0 for b in steps] for a in steps]
    hessian = (ends + ends.T - np.diag(np.diag(ends))) / 4 * 200**2
    np.testing.assert_allclose(np.diag(np.linalg.inv(-hessian)), 1, rtol=0.02)


def test_a_persistence_above_one_is_projected_as_one():
    result = fit("garch", returns=RETURNS, fixed={"mu": 0, "omega": 0.01, "alpha": 0.4, "beta": 0.7})
    np.testing.assert_allclose(np.diff(result.forecast(10)), 0.01)


@pytest.mark.parametrize("name", PROCESSES)
def test_news_impact_and_persistence_follow_the_equations(name):
    model, sample, shocks = create(name), Sample({"returns": RETURNS}, {}), np.array([-2.0, 0.0, 1.0])
    p, estimate = model.example, estimate_of(model, model.example, sample)
    v = np.mean((RETURNS - p["mu"]) ** 2)
    impact, persistence = model.news_impact(estimate, sample, shocks), model.persistence(estimate, sample)
    if name == "figarch":
        np.testing.assert_allclose(impact - impact[1], (p["d"] + p["phi"] - p["beta"]) * shocks**2)
        assert persistence is None
    elif name == "cgarch":
        np.testing.assert_allclose(impact, p["omega"] + p["rho"] * v + (p["phi"] + p["alpha"]) * (shocks**2 - v))
        assert persistence == p["rho"]
    else:
        terms = np.array([p["omega"] + lag_term(name, p, e, v, p["alpha"], p["gamma"], p["beta"]) for e in shocks])
        np.testing.assert_allclose(impact, np.exp(terms) if name == "egarch" else terms ** (2 / p.get("delta", 2)))
        carried = stats.norm.expect(lambda z: lag_term(name, p, z, 1, p["alpha"], p["gamma"], p["beta"]))
        assert persistence == pytest.approx(p["beta"] if name == "egarch" else carried, rel=1e-5)


@pytest.mark.parametrize("name", ["figarch", "egarch"])
def test_between_refits_the_parameters_stay_and_the_variance_moves_on(name):
    options = {"start": "backcast", "mean": "zero"}
    run = roll(create(name, **options), {"returns": RETURNS}, Plan(390, growing=True, refit_every=20, horizons=(5,)))
    fixed = dict(zip(run.fits.names, run.params[-1], strict=True))
    assert run.variances[-1, 0] == pytest.approx(fit(name, returns=RETURNS, fixed=fixed, **options).forecast(5).sum())


def test_a_regressor_in_the_log_of_the_variance_is_recovered():
    rng = np.random.default_rng(0)
    z, x, log_h = rng.standard_normal(6000), 5 + rng.standard_normal(6000), np.zeros(6000)
    for t in range(1, z.size):
        log_h[t] = 1 + 0.2 * (abs(z[t - 1]) - math.sqrt(2 / math.pi)) + 0.8 * log_h[t - 1] - 0.2 * x[t - 1]
    result = fit("egarch", returns=np.exp(log_h / 2) * z, regressors={"vix": x}, o=0, mean="zero")
    for name, truth in {"omega": 1, "alpha": 0.2, "beta": 0.8, "delta_vix": -0.2}.items():
        assert abs(result.params[name] - truth) < 4 * result.robust_std_errors[name] < 0.3


def test_the_seed_decides_a_simulated_forecast_and_more_steps_change_no_earlier_one():
    first, again, other = (fit("aparch", returns=RETURNS, seed=seed) for seed in "aab")
    np.testing.assert_allclose(first.forecast(10)[:6], again.forecast(6), rtol=1e-12)
    assert first.forecast(10)[-1] != other.forecast(10)[-1]
    np.testing.assert_allclose(first.forecast(10), other.forecast(10), rtol=0.01)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("garch", {"fixed": {"gamma": 0.1}}, "no parameter 'gamma' to fix. Its parameters: mu, omega, alpha, beta"),
        ("garch", {"fixed": {"delta_vix": 0.1}}, "no parameter 'delta_vix'"),
        ("garch", {"fixed": {"beta": np.nan}}, "finite"),
        ("garch", {"dist": "t", "fixed": {"nu": 2}}, "above 2"),
        ("garch", {"dist": "skewt", "fixed": {"lambda": 1.5}}, "below 1"),
        ("garch", {"p": 0}, "p or o must be 1 or more"),
        ("garch", {"lags": 2}, 'lags needs mean="ar"'),
        ("garch", {"mean": "ar", "lags": 100}, "from 1 to 25"),
        ("garch", {"in_mean": "log", "variance_of": "sum"}, "residual"),
        ("aparch", {"o": 2}, "o may not exceed p"),
        ("figarch", {"p": 2}, "less than or equal to 1"),
    ],
)
def test_options_that_make_no_model_are_refused(name, options, message):
    with pytest.raises(ModelError, match=message):
        fit(name, returns=RETURNS, **options)


def test_a_constant_regressor_or_impossible_parameters_fail_the_fit():
    assert fit("gjr", returns=RETURNS, regressors={"x": np.ones(400)}).reason == "x is constant"
    impossible = {"mu": 0, "omega": -1, "alpha": 0.1, "beta": 0.8}
    assert fit("garch", returns=RETURNS, fixed=impossible).reason == "the fixed parameters give no likelihood"


def test_figarch_forecasts_a_constant_where_no_weight_helps():
    returns = np.tile([3.0, -0.1, -3.0, 0.1], 100)  # each large move is followed by a small one
    result = fit("figarch", returns=returns, p=0, q=0, truncation=1)
    assert "d" in result.on_bound
    np.testing.assert_allclose(result.forecast(3), returns.var(), rtol=1e-4)
