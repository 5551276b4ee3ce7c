"""The stationary bootstrap of Politis and Romano (1994), for the means of several series at once."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel
from volhouse.models.schedule import ModelError


class Resampled(NamedTuple):
    n: int
    means: Floats  # [series]
    errors: Floats  # [resample, series]: each resample's means less the sample's
    covariance: Floats  # n times that of the errors, over all possible resamples

    def take(self, series: slice) -> "Resampled":
        errors = np.asfortranarray(self.errors[:, series])  # the tests work on one series at a time
        return Resampled(self.n, self.means[series].copy(), errors, self.covariance[series, series])


def block_length(n: int, horizon: int) -> float:
    """The mean length of a block. Losses over h sessions overlap, and one model's lead can last for months."""
    return max(min(max(10, 5 * horizon, math.isqrt(n)), n / 5), 1)


def as_normal(t: float, n: int, block: float | None) -> float:
    """The normal deviate that is as rare as `t`, a mean over its bootstrap standard error.

    A sample holds only about n / block blocks, so the bootstrap's variance is too small and is noisy. It is taken as
    a multiple of a chi-squared variable with the same mean and variance, which makes `t` a multiple of Student's.
    """
    if block is None:
        return t
    share, degrees = _variance_law(n, block)
    return -float(special.ndtri(special.stdtr(degrees, -t * math.sqrt(share))))


@lru_cache(64)
def _variance_law(n: int, block: float) -> tuple[float, float]:
    """For white noise: the mean of the bootstrap's variance as a share of the true one, and its degrees of freedom."""
    weights = 2 * np.fft.fft(_lag_weights(n, block)).real[1:] - 1
    return weights.sum() / n, weights.sum() ** 2 / (weights @ weights)


def _lag_weights(n: int, block: float) -> Floats:
    lags = np.arange(n)
    return np.asarray((1 - lags / n) * (1 - 1 / block) ** lags)


def resample(values: ArrayLike, block: float = 10, resamples: int = 1000, seed: int = 0) -> Resampled:
    """`values` is [time, series]. Blocks have a geometric length with the mean `block`, and wrap round."""
    table = np.asarray(values, dtype=np.float64)
    if table.ndim != 2 or len(table) < 3 or not np.isfinite(table).all():
        raise ModelError("Too few observations: a bootstrap needs a table of three rows or more, all finite.")
    if block < 1 or resamples < 1:
        raise ModelError("The mean block length and the number of resamples must be 1 or more.")
    n, means = len(table), table.mean(axis=0)
    centred = table - means
    sums = np.zeros((2 * n + 1, means.size))
    np.cumsum(np.vstack([centred, centred]) / n, axis=0, out=sums[1:])
    errors = np.zeros((resamples, means.size))
    _sum_blocks(sums, float(block), np.uint64(seed), errors)

    # Hansen's (2005) variance is a weighted sum of circular autocovariances, so of the periodogram.
    weights = 2 * np.fft.rfft(_lag_weights(n, block)).real - 1
    weights[1 : (n + 1) // 2] *= 2
    spectrum = np.fft.rfft(centred, axis=0)
    return Resampled(n, means, errors, np.einsum("fi,fj", spectrum.conj() * weights[:, None], spectrum).real / n**2)


@kernel
def _sum_blocks(sums: Floats, block: float, seed: np.uint64, errors: Floats) -> None:
    """A block's sum is the difference of two running sums, so a resample costs its blocks and not its rows."""
    n, state = len(sums) // 2, seed
    rate = 1 / math.log1p(-1 / block) if block > 1 else 0.0
    for row in range(len(errors)):
        left = n
        while left:
            state += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64, which needs no lock between threads
            bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            bits ^= bits >> np.uint64(31)
            start = int(float(bits >> np.uint64(32)) / 2**32 * n)
            length = min(1 + int(rate * math.log((float(bits & np.uint64(0xFFFFFFFF)) + 0.5) / 2**32)), left)
            for series in range(errors.shape[1]):
                errors[row, series] += sums[start + length, series] - sums[start, series]
            left -= length
