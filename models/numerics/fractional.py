"""Lag polynomials for long memory. An array c stands for c[0] + c[1] L + c[2] L² + ..."""

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel


@kernel
def fractional_weights(d: float, size: int) -> Floats:
    """The first `size` terms of (1 − L)^d."""
    weights = np.ones(size)
    for lag in range(1, size):
        weights[lag] = weights[lag - 1] * ((lag - 1 - d) / lag)
    return weights


@kernel
def multiply(left: Floats, right: Floats, size: int) -> Floats:
    """The first `size` terms of left(L) right(L). If `right` is a series, `left` filters it, with zeros before it."""
    product = np.zeros(size)
    for lag in range(min(left.size, size)):
        shifted, weight = product[lag:], left[lag]
        for i in range(min(right.size, shifted.size)):
            shifted[i] += weight * right[i]
    return product


@kernel
def divide(numerator: Floats, denominator: Floats, size: int) -> Floats:
    """The first `size` terms of numerator(L) / denominator(L), where denominator[0] = 1.

    The moving-average polynomial over the autoregressive one gives the ψ weights.
    """
    quotient = np.zeros(size)
    for i in range(size):
        rest = numerator[i] if i < numerator.size else 0.0
        for lag in range(1, min(i + 1, denominator.size)):
            rest -= denominator[lag] * quotient[i - lag]
        quotient[i] = rest
    return quotient


@kernel
def from_partial_autocorrelations(partial: Floats) -> Floats:
    """The coefficients φ of the autoregression that has these partial autocorrelations.

    1 − φ[0] L − φ[1] L² − ... is stationary if and only if every partial autocorrelation is inside (−1, 1).
    """
    phi = partial.copy()
    for order in range(1, partial.size):
        last = phi.copy()
        for i in range(order):
            phi[i] -= partial[order] * last[order - 1 - i]
    return phi
