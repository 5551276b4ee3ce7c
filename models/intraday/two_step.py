"""Standard errors that allow for the estimated diurnal factors: the paper's equations 10 to 13.

The system is triangular, so a session's influence on the GARCH parameters is its score plus, for each symbol and bin,
the score's slope by ln s times that session's error in ln s. The moments are summed by session over all of a group's
symbols, which allows for their moving together. The slopes are expected values. z² is correlated from one session to
the next, so each error in s is credited to the session of the shock that caused it.
"""

from collections.abc import Sequence

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.intraday.grid import Grid
from volhouse.models.jit import kernel


def covariance(z: Floats, grid: Grid, x: Floats, free: Sequence[int]) -> Floats:
    """`z` is [symbol, row of the grid], and `x` is (ω, α, γ, β), of which `free` were estimated inside their bounds."""
    information, influence = np.zeros((4, 4)), np.zeros((grid.edges.size - 1, 4))
    _moments(z, grid, x, int(grid.bin.max()) + 1, information, influence)
    influence = influence[influence.any(axis=1)][:, free]
    try:
        effects = np.linalg.solve(information[np.ix_(free, free)], (influence - influence.mean(axis=0)).T)
    except np.linalg.LinAlgError:
        return np.full((len(free), len(free)), np.nan)
    return np.asarray(effects @ effects.T * len(influence) / max(len(influence) - 1, 1))


@kernel
def _moments(z: Floats, grid: Grid, x: Floats, bins: int, information: Floats, influence: Floats) -> None:
    omega, alpha, gamma, beta = x[0], x[1], x[2], x[3]
    q, slopes = np.empty(z.shape[1]), np.empty((z.shape[1], 4))  # those of ln q, halved
    for symbol in range(len(z)):
        rows = np.flatnonzero(~np.isnan(z[symbol]))
        variance, dq, later, shocks = 1.0, np.zeros(4), np.zeros(4), np.ones(4)
        by_factor, counts = np.zeros((bins, 4)), np.zeros(bins)
        for j in rows:
            square = z[symbol, j] ** 2
            q[j], shocks[1], shocks[2], shocks[3] = variance, square, square * (z[symbol, j] < 0), variance
            for a in range(4):
                slopes[j, a] = dq[a] / (2 * variance)
                dq[a] = shocks[a] + beta * dq[a]
            for a in range(4):
                for b in range(4):
                    information[a, b] += 2 * slopes[j, a] * slopes[j, b]
            variance = omega + alpha * square + gamma * shocks[2] + beta * variance
            counts[grid.bin[j]] += 1
        # A larger factor lowers its own bin's z², and through that every later q.
        for j in rows[::-1]:
            news = (alpha + gamma * (z[symbol, j] < 0)) * z[symbol, j] ** 2
            for a in range(4):
                by_factor[grid.bin[j], a] += news * later[a] - slopes[j, a]
                later[a] = slopes[j, a] / q[j] + beta * later[a]
        # A shock enters the mean square of its own bin, and through q those of later bins.
        later[:] = 0.0
        for j in rows[::-1]:
            at, square = grid.bin[j], z[symbol, j] ** 2
            news = (alpha + gamma * (z[symbol, j] < 0)) * square - (alpha + gamma / 2) * q[j]
            for a in range(4):
                weight = by_factor[at, a] / counts[at]
                influence[grid.session[j], a] += (square - q[j]) * (slopes[j, a] / q[j] + weight) + news * later[a]
                later[a] = weight + min(alpha + gamma / 2 + beta, 1.0) * later[a]
