import numpy as np
import pytest
from scipy import stats

from tests.models.cases import table
from tests.shared import reference
from volhouse.models import ModelError
from volhouse.models.statistics import confidence_set, resample, superior_predictive_ability


def reference_losses(loss):
    rows = table("forecasts").drop(columns="date")
    actual = rows.pop("rv").to_numpy()[:, None]
    ratios = actual / rows.to_numpy()
    losses = (actual - rows.to_numpy()) ** 2 if loss == "mse" else ratios - np.log(ratios) - 1
    return list(rows), resample(losses, 10, 10_000)


def test_reference_spa():
    expected = reference("test_spa")
    for case in expected["cases"]:
        names, losses = reference_losses(case["loss"])
        found = superior_predictive_ability(losses, names.index(case["benchmark"]))
        assert found.statistic == pytest.approx(case["statistic"], rel=expected["tolerance"]["statistic_rel"])
        wanted = [*(case["p_values"][key] for key in ("consistent", "lower", "upper")), case["reality_check_p"]]
        assert found[1:] == pytest.approx(wanted, abs=expected["tolerance"]["p_value_abs_with_10000_resamples"])


def test_reference_confidence_sets():
    expected = reference("test_mcs")
    for case in expected["cases"]:
        names, losses = reference_losses(case["loss"])
        found = dict(zip(names, confidence_set(losses, {"R": "range", "max": "max"}[case["statistic"]]), strict=True))
        assert found == pytest.approx(case["p_values"], abs=expected["tolerance"]["p_value_abs_with_10000_resamples"])


@pytest.mark.parametrize(("n", "block"), [(40, 1), (41, 6), (300, 25)])
def test_the_resamples_have_the_variance_of_the_formula(n, block):
    values = np.random.default_rng(0).standard_normal((n, 2)).cumsum(axis=0)
    found, x, lags, kept = (
        resample(values, block, 100_000),
        values - values.mean(axis=0),
        np.arange(1, n),
        1 - 1 / block,
    )
    weights = (n - lags) / n * kept**lags + lags / n * kept ** (n - lags)
    expected = x[:, 0] @ x[:, 0] / n + 2 * weights @ [x[lag:, 0] @ x[:-lag, 0] / n for lag in lags]
    assert found.covariance[0, 0] == pytest.approx(expected)
    np.testing.assert_allclose(n * np.cov(found.errors.T), found.covariance, atol=0.02 * found.covariance.max())


@pytest.mark.parametrize("statistic", ["range", "max"])
def test_with_blocks_of_one_row_two_models_get_students_test(statistic):
    values = np.random.default_rng(3).normal([0.8, 0], 1, (12, 2))
    losses = resample(values, 1, 100_000)
    normal = losses._replace(
        errors=np.random.default_rng(0).multivariate_normal([0, 0], losses.covariance / 12, 100_000)
    )
    expected = stats.ttest_rel(*values.T).pvalue
    assert 0.02 < expected < 0.5
    assert confidence_set(normal, statistic, block=1).min() == pytest.approx(expected, abs=0.004)
    assert superior_predictive_ability(normal, values.mean(axis=0).argmax(), block=1).p_value == pytest.approx(
        expected / 2, abs=0.003
    )


@pytest.mark.parametrize("statistic", ["range", "max"])
def test_a_poor_model_is_rejected_and_identical_ones_tie(statistic):
    good, other = np.random.default_rng(0).chisquare(2, (2, 500))
    losses = resample(np.column_stack([good, good, other + 1]))
    assert list(confidence_set(losses, statistic)) == [1, 1, 0]
    assert [superior_predictive_ability(losses, at).p_value for at in range(3)] == [1, 1, 0]
    with pytest.raises(ModelError, match="Too few observations"):
        resample([[1.0, 2.0]])
