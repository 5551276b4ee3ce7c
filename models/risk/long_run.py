"""The long-run correlations of daily returns, for unequal histories and for markets that close at different hours."""

from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats

FEW = 30  # common days. With about so few, a pair leans on the mean of all pairs
MOST_MEAN, LEAST_EIGENVALUE = 0.99, 1e-4
APART = 2.0  # hours between two closes, from which on the later market's news reaches the earlier one a day late
FEWEST_FOR_LAG = 60
# Where no closing times say so, a lagged correlation must have so many standard errors. They are robust ones,
# since a few turbulent days in a row would otherwise pass for a lag.
SURE_IF_UNKNOWN, SURE_IF_TOGETHER = 4.0, 6.0


class LongRun(NamedTuple):
    marked: Floats  # of the returns as they are stored, each to its own close
    synchronizer: Floats | None  # turns those returns into ones to a common close. None if they are such already
    component: Floats  # the first principal one

    def synchronized(self, marked: Floats) -> Floats:
        return marked if self.synchronizer is None else normalized(self.synchronizer @ marked @ self.synchronizer.T)


def long_run(z: Floats, closes: Floats) -> LongRun:
    """`z` is [day, symbol], with NaN where there is no value."""
    same_day, lagged, counts = by_pair(z, closes)
    marked = shrunk(same_day, counts)
    if not lagged.any():
        return LongRun(marked, None, first_component(marked))
    synchronous = shrunk(same_day + lagged + lagged.T, counts)
    return LongRun(marked, _power(synchronous, 0.5) @ _power(marked, -0.5), first_component(synchronous))


def first_component(correlations: Floats) -> Floats:
    return np.asarray(np.linalg.eigh(correlations)[1][:, -1])


def by_pair(z: Floats, closes: Floats) -> tuple[Floats, Floats, Floats]:
    """The correlations of the same day, those with the day before where they count, and the days in common.

    A pair's correlation to a common close is that of the same day plus that of the earlier market's next day.
    """
    is_known, z = np.isfinite(z).astype(np.float64), np.nan_to_num(z)
    squares, counts = z * z, is_known.T @ is_known
    sums, products = squares.T @ is_known, z[1:].T @ z[:-1]
    scales = np.sqrt(np.maximum(sums * sums.T, 1e-200))
    same_day, lagged, later_by = z.T @ z / scales, products / scales, closes - closes[:, None]
    strength = np.abs(products) / np.sqrt(np.maximum(squares[1:].T @ squares[:-1], 1e-200))
    # Among many pairs, some would pass by chance. This keeps that chance as small as it is for one pair.
    bar = np.sqrt(np.where(np.isnan(later_by), SURE_IF_UNKNOWN, SURE_IF_TOGETHER) ** 2 + 4 * np.log(closes.size / 2))
    is_lagged = (later_by > APART) | (strength > bar)
    lagged *= is_lagged & (counts >= FEWEST_FOR_LAG) & ~np.eye(len(counts), dtype=np.bool_)
    return same_day, lagged, counts


def normalized(products: Floats) -> Floats:
    """With ones on the diagonal. A symbol that has not moved is correlated with none."""
    lengths = np.sqrt(np.where(products.diagonal() > 1e-9, products.diagonal(), np.inf))
    matrix = products / np.outer(lengths, lengths)
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix)


def shrunk(pairs: Floats, counts: Floats) -> Floats:
    """Positive definite. A pair with fewer days than the others is first drawn toward what one common factor gives."""
    size, pairs, n = len(pairs), pairs.clip(-1, 1), max(float(np.median(counts.diagonal())), 1)
    np.fill_diagonal(pairs, 1.0)
    if size == 1:
        return pairs
    weights = counts * ~np.eye(size, dtype=np.bool_)
    mean = np.clip((weights * pairs).sum() / max(weights.sum(), 1), 0, MOST_MEAN)
    pairs += np.exp(-counts / FEW) * (mean - pairs)
    np.fill_diagonal(pairs, 1.0)
    # Nonlinear shrinkage needs well more days than symbols. The less that holds, the more the factor stands in.
    shares = np.maximum(size / (size + counts) - (size / (size + n) if n >= 2 * size else 0), 0)
    if shares.max() > 1e-3:
        values, vectors = np.linalg.eigh(pairs)
        factor = vectors[:, -1] * np.sqrt(max(values[-1] - 1, 0) * size / (size - 1))
        pairs += shares * (np.outer(factor, factor).clip(-1, 1) - pairs)
        np.fill_diagonal(pairs, 1.0)
    values, vectors = np.linalg.eigh(pairs)
    values = np.maximum(values, max(-values[0], LEAST_EIGENVALUE))  # a negative one shows how large the errors are
    return normalized(vectors * (_nonlinear(values, n) if n >= 2 * size else values) @ vectors.T)


def _nonlinear(values: Floats, n: float) -> Floats:
    """The quadratic-inverse shrinkage of eigenvalues (Ledoit and Wolf 2022), for fewer symbols than days."""
    ratio, inverses = values.size / n, 1 / values
    width, apart = (ratio * ratio / values.size) ** 0.35 * inverses[:, None], inverses[:, None] - inverses
    kernel = inverses[:, None] / (apart * apart + width * width)
    theta, conjugate = (kernel * apart).mean(axis=0), (kernel * width).mean(axis=0)
    return np.asarray(values / ((1 - ratio + ratio * theta) ** 2 + (ratio * conjugate) ** 2))


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * values**exponent @ vectors.T)
