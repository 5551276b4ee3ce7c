"""A forecast of a basket's correlation matrix that is always positive definite.

Each session's returns, scaled to unit realized variance, give a matrix that is positive semidefinite. So is their
weighted average. It is then shrunk toward equal correlations, which are positive definite, by a share that grows with
the number of symbols over the number of returns behind it.
"""

import numpy as np

from volhouse.models.arrays import Floats

DECAY = 0.97  # what a session keeps of its weight at each later one
LEAST_SHRINKAGE, MOST_MEAN = 0.001, 0.99


class Correlations:
    """Takes in one session at a time."""

    def __init__(self, symbols: int) -> None:
        self.sums, self.n_returns = np.zeros((symbols, symbols)), 0.0  # both weighted

    def add(self, returns: Floats) -> None:
        """[symbol, return]: the night's, and the day's on a common grid. Zero where a symbol has none."""
        lengths = np.sqrt((returns * returns).sum(axis=1, keepdims=True))
        scaled = returns / np.where(lengths > 0, lengths, 1)
        self.sums = DECAY * self.sums + scaled @ scaled.T
        self.n_returns = DECAY * self.n_returns + returns.shape[1]

    def forecast(self) -> Floats:
        size, lengths = len(self.sums), np.sqrt(self.sums.diagonal())
        lengths = np.where(lengths > 1e-100, lengths, np.inf)
        own = self.sums / np.outer(lengths, lengths)
        mean = np.clip((own.sum() - own.trace()) / max(size * (size - 1), 1), 0, MOST_MEAN)
        share = max(size / (size + self.n_returns), LEAST_SHRINKAGE)
        matrix = (1 - share) * own + share * mean
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix)
