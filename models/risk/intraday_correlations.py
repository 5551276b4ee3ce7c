"""A weighted average of the realized correlations of past sessions."""

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.numerics.fading_products import FadingProducts
from volhouse.models.risk.long_run import MOST_MEAN, normalized, shrunk

DECAY = 0.97  # what a day keeps of its weight at each later one
LEAST_SHRINKAGE = 0.001


class Correlations:
    """Of intraday returns, taken in one session at a time.

    Each session's returns, scaled to unit realized variance, give a matrix that is positive semidefinite. So is their
    weighted average, which is then shrunk in one of two ways.
    """

    def __init__(self, symbols: int, memory: int | None = None) -> None:
        self._products = FadingProducts(symbols, DECAY, memory)

    def add(self, returns: Floats) -> None:
        """[symbol, return]: the night's, and the day's on a common grid. Zero where a symbol has none."""
        lengths = np.sqrt((returns * returns).sum(axis=1, keepdims=True))
        self._products.add(returns / np.where(lengths > 0, lengths, 1))

    def shrunk(self) -> Floats:
        """As daily correlations are, so that a close hedge keeps its small variance. The warehouse uses this."""
        return shrunk(normalized(self._products.sums), np.full(self._products.sums.shape, self._products.columns))

    def forecast(self) -> Floats:
        """Toward equal correlations, by the share N / (N + m) for N symbols and m returns. It is quicker, but among
        many symbols it overstates the variance of a close hedge several times."""
        size, own = len(self._products.sums), normalized(self._products.sums)
        mean = np.clip((own.sum() - size) / max(size * (size - 1), 1), 0, MOST_MEAN)
        share = max(size / (size + self._products.columns), LEAST_SHRINKAGE)
        matrix = (1 - share) * own + share * mean
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix)
