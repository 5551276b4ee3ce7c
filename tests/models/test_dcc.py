from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from volhouse.models import ModelError, backtest, fit
from volhouse.models.multivariate import dcc_likelihood


def simulated(sessions, size, alpha=0.04, beta=0.93, seed=0):
    rng, target = np.random.default_rng(seed), np.where(np.eye(size), 1, 0.4)
    q, h, rows = target, np.ones(size), []
    for _ in range(sessions):
        z = np.linalg.cholesky(q) @ rng.normal(size=size) / np.sqrt(q.diagonal())
        rows.append(np.sqrt(h) * z)
        q, h = (1 - alpha - beta) * target + alpha * np.outer(z, z) + beta * q, 0.05 + 0.1 * rows[-1] ** 2 + 0.85 * h
    return pd.DataFrame(rows, pd.bdate_range("2010-01-01", periods=sessions), [f"S{at}" for at in range(size)])


def naive_correlations(z, alpha, beta):
    matrices = [target := z.T @ z / len(z)]
    for row in z:
        matrices.append((1 - alpha - beta) * target + alpha * np.outer(row, row) + beta * matrices[-1])
    return [each / np.sqrt(np.outer(each.diagonal(), each.diagonal())) for each in matrices]


def naive_terms(z, alpha, beta):
    pairs = zip(z, naive_correlations(z, alpha, beta), strict=False)
    return np.array([stats.multivariate_normal.logpdf(row, cov=r) for row, r in pairs]) - stats.norm.logpdf(z).sum(
        axis=1
    )


@pytest.mark.parametrize("size", [2, 3, 6])
def test_both_likelihoods_equal_naive_ones(size):
    z = np.array(simulated(40, size), order="C")
    arguments = z, z.T @ z / len(z), 0.1, 0.8
    assert dcc_likelihood.whole(*arguments) == pytest.approx(naive_terms(z, 0.1, 0.8))
    pairs = sum(naive_terms(z[:, pair], 0.1, 0.8) for pair in combinations(range(size), 2))
    assert dcc_likelihood.by_pairs(*arguments) == pytest.approx(pairs)


def test_it_finds_the_peak_that_scipy_does():
    result = fit("dcc", returns=simulated(800, 3))
    z = np.array(result.std_resid, order="C")
    found = optimize.minimize(
        lambda x: -dcc_likelihood.whole(z, z.T @ z / len(z), *x).sum(), [0.02, 0.9], method="Nelder-Mead"
    )
    assert list(result.params.values()) == pytest.approx(found.x, abs=1e-3)
    assert result.loglik == pytest.approx(sum(each.loglik for each in result.margins.values()) - found.fun)


@pytest.mark.parametrize(("size", "likelihood"), [(4, "full"), (20, "composite")])
def test_it_recovers_the_truth_with_errors_of_the_right_size(size, likelihood):
    fits = [fit("dcc", returns=simulated(2000, size, seed=seed)) for seed in range(12)]
    params, errors = (pd.DataFrame([getattr(each, name) for each in fits]) for name in ("params", "std_errors"))
    assert {each.likelihood for each in fits} == {likelihood}
    assert params.mean().tolist() == pytest.approx([0.04, 0.93], abs=0.006)
    assert (errors.mean() / params.std()).tolist() == pytest.approx([1, 1], abs=0.5)


def test_forecasts_join_the_margins_and_correlations_that_return_to_the_long_run():
    returns = simulated(600, 3)
    result = fit("dcc", returns=returns, margin="gjr", dist="t")
    matrices, naive = result.forecast(600), naive_correlations(result.std_resid.to_numpy(), *result.params.values())
    assert matrices[:5, 1, 1] == pytest.approx(fit("gjr", returns=returns["S1"], dist="t").forecast(5))
    for matrix, expected in ((matrices[0], naive[-1]), (matrices[-1], naive[0])):
        assert matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())) == pytest.approx(expected, abs=1e-4)
    assert result.correlations().loc[returns.index[-1]].to_numpy() == pytest.approx(naive[-2])
    assert result.covariance(5).loc["S0", "S2"] == pytest.approx(matrices[:5, 0, 2].sum())
    assert "alpha" in result.summary()


def test_series_may_begin_at_different_sessions():
    returns = simulated(600, 3)
    returns.iloc[:1], returns.iloc[:200, 1] = np.nan, np.nan
    result = fit("dcc", returns=returns)
    assert (result.n_obs, result.margins["S0"].n_obs) == (400, 599)


def test_constant_correlations_give_no_dynamics():
    assert np.median([fit("dcc", returns=simulated(1500, 3, 0, 0, seed)).params["alpha"] for seed in range(7)]) < 0.008


@pytest.mark.filterwarnings("ignore:1 of 2 series")
def test_data_that_cannot_be_fitted_fails_with_its_cause():
    returns = simulated(300, 2)
    holed = returns.copy()
    holed.iloc[100, 1] = np.nan
    for frame, cause in ((returns.assign(twin=2 * returns["S0"]), "copy"), (holed, "S1: returns has missing")):
        result = fit("dcc", returns=frame)
        assert cause in result.reason
        with pytest.raises(ModelError, match="failed"):
            result.forecast()
    with pytest.raises(ModelError, match="two or more series"):
        fit("dcc", returns=returns["S0"])
    with pytest.raises(ModelError, match="only `fit`"):
        backtest("dcc", returns=returns)
