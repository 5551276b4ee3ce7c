"""The standard errors of many refits at once, beside LAPACK on each."""

import numpy as np
import pytest

from volhouse.models.contract import Estimates
from volhouse.models.engine.std_errors import standard_errors
from volhouse.models.schedule import refits


def blank(rows, size):
    estimates = Estimates.blank(refits(rows, 0, 0, 10, 1, 1), size, std_errors=True)
    estimates.params[:] = 1.0
    return estimates


@pytest.mark.parametrize("size", [1, 2, 7])
def test_they_are_the_inverse_and_the_sandwich_of_the_free_parameters(size):
    rng, estimates = np.random.default_rng(0), blank(20, size)
    for matrices in (estimates.information, estimates.outer):
        factors = rng.standard_normal((20, size, 30)) * np.logspace(-6, 6, size)[:, None]
        matrices[:] = factors @ factors.transpose(0, 2, 1)
    estimates.jacobian[:] = rng.standard_normal((20, size, size))
    estimates.on_bound[:, 1:] = rng.random((20, size - 1)) < 0.3
    classical, robust = standard_errors(estimates)
    for row, free in enumerate(~estimates.on_bound):
        pairs = np.ix_(free, free)
        inverse, jacobian = np.linalg.inv(estimates.information[row][pairs]), estimates.jacobian[row][pairs]
        for found, covariance in ((classical, inverse), (robust, inverse @ estimates.outer[row][pairs] @ inverse)):
            np.testing.assert_allclose(found[row, free], np.diag(jacobian @ covariance @ jacobian.T) ** 0.5, rtol=1e-9)
            assert np.isnan(found[row, ~free]).all()


def test_there_are_none_where_the_information_is_not_safely_positive_definite():
    correlations = [0.5, 1 - 1.5e-12, 1 - 5e-13, 1.0, 2.0, np.nan]  # the smallest eigenvalue is 1 less each
    estimates = blank(len(correlations), 3)
    estimates.information[:] = estimates.outer[:] = np.eye(3)
    estimates.information[:, 0, 1] = estimates.information[:, 1, 0] = correlations
    for errors in standard_errors(estimates):
        assert np.isfinite(errors).sum(axis=1).tolist() == [3, 3, 0, 0, 0, 0]
