import numpy as np
import pytest
from scipy import signal, special
from statsmodels.tsa.arima_process import arma_pacf

from volhouse.models.numerics.fractional import divide, fractional_weights, from_partial_autocorrelations, multiply


@pytest.mark.parametrize("d", [-0.4, 0.0, 0.45, 1.0])
def test_the_weights_are_the_binomial_series(d):
    lags = np.arange(50)
    np.testing.assert_allclose(fractional_weights(d, 50), special.binom(d, lags) * (-1) ** lags, atol=1e-14)


@pytest.mark.parametrize("size", [1, 3, 12])
def test_products_and_quotients_are_cut_or_padded_to_size(size):
    left, right = np.array([1.0, -0.5, 0.2]), np.array([2.0, 0.3, 0.0, -0.7])
    padded = np.r_[right, np.zeros(12)][:size]
    np.testing.assert_allclose(multiply(left, right, size), signal.lfilter(left, 1, padded), atol=1e-14)
    np.testing.assert_allclose(divide(right, left, size), signal.lfilter([1], left, padded), atol=1e-14)


def test_the_coefficients_have_the_partial_autocorrelations_given():
    partial = np.array([0.9, -0.6, 0.3, 0.5])
    phi = from_partial_autocorrelations(partial)
    np.testing.assert_allclose(arma_pacf(np.r_[1, -phi], [1], 5)[1:], partial)
