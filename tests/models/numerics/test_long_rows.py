import numpy as np
import pandas as pd
import pytest

from volhouse.models.numerics.long_rows import add_products, combine, moving_means


@pytest.mark.parametrize("size", range(1, 10))
def test_products_and_combinations_equal_numpys(size):
    rng = np.random.default_rng(size)
    rows, weights, products, fits = (
        rng.normal(size=(size, 50)),
        rng.normal(size=(2, size)),
        np.eye(size),
        np.ones((2, 40)),
    )
    add_products(rows, 3, 44, products)
    combine(weights, rows, fits)
    np.testing.assert_allclose(products, np.eye(size) + np.tril(rows[:, 3:44] @ rows[:, 3:44].T), atol=1e-12)
    np.testing.assert_allclose(fits, weights @ rows[:, :40], atol=1e-12)


@pytest.mark.parametrize("length", [1, 5, 12, 30])
@pytest.mark.parametrize("is_ahead", [False, True])
def test_moving_means_equal_those_of_pandas(length, is_ahead):
    values, means = np.random.default_rng(0).uniform(size=12), np.empty(12)
    moving_means(values, length, length * is_ahead, means)
    np.testing.assert_allclose(means, pd.Series(values).rolling(length).mean().shift(-length * is_ahead), rtol=1e-13)
