"""Finding the highest peak of the ARFIMAX-TARCH likelihood in each window of a chain.

The mean has rival modes, because d and an AR root can both explain persistence and because AR and MA roots
can nearly cancel anywhere. So has the variance. The two sets are almost independent, so a *probe* takes the
best point known and restarts only one half of it. A cold fit runs every probe. A refit climbs from the peaks
of the window before, and runs the next probe in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.engine.refits import COLD, MAX_PEAKS, WARM, Job, refit_windows
from volhouse.models.jit import inlined, kernel
from volhouse.models.long_memory.arfimax_likelihood import (
    BETA,
    BETA2,
    FALL,
    FALL2,
    OMEGA,
    PHI,
    RISE,
    RISE2,
    SIZE,
    W0,
    D,
    Window,
    Y,
    loglik,
    new_window,
    write_scores,
)
from volhouse.models.numerics.fractional_table import Table, move_window
from volhouse.models.numerics.linear_algebra import assign, dot

# d, and the partial autocorrelations at PHI, PHI2, THETA and THETA2. A model takes those that its orders allow.
MEAN_STARTS = (
    (0.4, 0.0, 0.0, 0.0, 0.0),
    (0.05, 0.97, 0.0, 0.0, 0.0),  # an AR root in the place of d
    (0.9, 0.0, 0.0, -0.6, 0.0),  # nearly a unit root, with noise
    (0.2, 0.9, 0.0, -0.7, 0.0),
    (0.3, 0.99, 0.0, -0.95, 0.0),
    (0.6, 0.8, 0.0, -0.92, 0.0),
    (0.4, -0.6, 0.0, 0.6, 0.0),
    (0.4, -0.97, 0.0, 0.97, 0.0),
    (0.1, 0.97, 0.3, -0.8, 0.0),
    (0.9, 0.8, 0.0, -0.97, 0.4),
    (0.2, 0.99, -0.7, -0.97, 0.6),
    (0.2, 0.5, 0.9, -0.1, -0.7),
    (0.4, 0.31, -0.95, -0.31, 0.93),  # a cycle of five sessions, and then other lengths
    (0.4, -0.81, -0.95, 0.81, 0.93),
    (0.4, 0.8, -0.9, -0.8, 0.88),
    (0.4, -0.3, -0.9, 0.3, 0.88),
    (0.4, 0.96, -0.95, -0.96, 0.93),
)
# α1, α2, β1 and β2
VARIANCE_STARTS = (
    (0.05, 0.0, 0.8, 0.0),
    (0.01, 0.0, 0.985, 0.0),
    (0.1, 0.0, 0.0, 0.0),
    (0.0, 0.0, 0.998, 0.0),
    (0.05, 0.0, 0.0, 0.8),
    (0.01, 0.0, 0.0, 0.98),
    (0.0, 0.03, 0.9, 0.0),
)
MAX_AR = 0.999
# Nearer to 1 the zeros assumed before the window are never forgotten, which makes false peaks.
MAX_MA = 0.99


class Strategy(NamedTuple):
    """How one specification is searched."""

    used: Flags
    probes: Floats  # [probe, coordinate], NaN where the best point is kept. Those of the mean come first
    of_mean: int
    lower: Floats
    upper: Floats


class Chain(NamedTuple):
    """The data of refits that share one table of filtered series."""

    returns: Floats
    realized: Floats
    start: int  # the session at which the table begins
    table: Table
    strategy: Strategy


class Climb(NamedTuple):
    """The search of one window."""

    window: Window
    best: Floats  # the point that the probes alter
    of_mean: int
    flat: bool  # y never changes, so that there is no peak


def new_strategy(used: Flags, max_d: float) -> Strategy:
    means, variances = np.full((len(MEAN_STARTS), SIZE), np.nan), np.full((len(VARIANCE_STARTS), SIZE), np.nan)
    means[:, D:OMEGA] = MEAN_STARTS
    variances[:, [RISE, RISE2, BETA, BETA2]] = VARIANCE_STARTS
    variances[:, [FALL, FALL2]] = variances[:, [RISE, RISE2]]
    variances[:, OMEGA] = 1 - np.sum(VARIANCE_STARTS, axis=1)  # as a share of the residual variance
    means, variances = (rows[~(np.abs(rows[:, ~used]) > 0).any(axis=1)] for rows in (means, variances))
    probes = np.vstack([means, variances])

    lower, upper = np.full(SIZE, -np.inf), np.full(SIZE, np.inf)
    lower[D:], upper[D], upper[RISE:] = 0.0, max_d, 1.0
    upper[[FALL, FALL2]] = 2.0
    upper[PHI:OMEGA] = MAX_AR, MAX_AR, MAX_MA, MAX_MA
    lower[PHI:OMEGA] = -upper[PHI:OMEGA]
    lower[~used] = upper[~used] = 0.0
    return Strategy(used, probes, len(means), lower, upper)


@kernel
def observations(returns: Floats, realized: Floats, fitted: int) -> Floats:
    """Rows of the three regressors and of y, from the second session on.

    A variance of zero has no log. It counts as the smallest positive one among the first `fitted` sessions.
    """
    least = math.inf
    for t in range(fitted):
        least = min(least, realized[t]) if realized[t] > 0 else least
    series = np.zeros((Y + 1, realized.size - 1))
    for t in range(realized.size - 1):
        series[0, t], series[1, t], series[2, t] = 1.0, returns[t], max(returns[t], 0.0)
        series[Y, t] = math.log(realized[t + 1] if realized[t + 1] > 0 else least)
    return series


@kernel
def refit(chain: Chain, job: Job) -> None:
    refit_windows(_prepare, _next_starts, _loglik, chain, job)


@kernel
def _prepare(chain: Chain, start: int, stop: int, lower: Floats, upper: Floats, cold: Floats) -> tuple[Climb, float]:
    """The cold starts are the probes, in this window's units. The search has no use for a plain model."""
    strategy, first = chain.strategy, start - chain.start
    series = observations(chain.returns[start:stop], chain.realized[start:stop], stop - start)
    move_window(chain.table, series, first)
    y, n = series[Y], series.shape[1]
    level, noise = dot(y, np.ones(n)) / n, 0.0
    for t in range(n - 1):
        noise += (y[t + 1] - y[t]) ** 2 / n
    assign(lower, strategy.lower)
    assign(upper, strategy.upper)
    lower[OMEGA], upper[OMEGA] = 1e-8 * noise, 100 * noise

    variance = 0.7 * noise  # residuals are a little smaller than daily changes
    for probe in range(len(cold)):
        assign(cold[probe], strategy.probes[probe])
        if probe < strategy.of_mean:
            cold[probe, W0] = level
        else:
            cold[probe, OMEGA] *= variance
    best = np.zeros(SIZE)
    best[OMEGA] = variance
    if len(cold) > strategy.of_mean:
        _restart(best, cold[strategy.of_mean])
    window = new_window(chain.table.filtered, first, n, strategy.used)
    return Climb(window, best, strategy.of_mean, noise == 0), math.nan


@kernel
def _next_starts(climb: Climb, job: Job, row: int, stage: int, peaks: int) -> int:
    """The peaks and the next probe; or, if they fail, the probes of the mean, the variance, and the mean again."""
    points, probes, of_mean = job.search.points, len(job.cold), climb.of_mean
    if peaks and stage != WARM and (stage == COLD or probes == of_mean):
        return 0
    if peaks:
        assign(climb.best, points[0])
    turn, starts = job.schedule.origin[row] % probes, min(peaks, MAX_PEAKS)
    stages = ((turn, turn + 1), (0, of_mean), (of_mean + 1, probes), (0, of_mean))
    for probe in range(*stages[stage]):
        assign(points[starts], climb.best)
        _restart(points[starts], job.cold[probe])
        starts += 1
    return starts


@inlined
def _loglik(climb: Climb, x: Floats, gradient: Floats, hessian: Floats, scores: Floats) -> float:
    if climb.flat:
        return -math.inf
    value = loglik(climb.window, x, gradient, hessian)
    if scores.size:
        write_scores(climb.window, x, scores)
    return value


@kernel
def _restart(x: Floats, probe: Floats) -> None:
    for i in range(SIZE):
        if not math.isnan(probe[i]):
            x[i] = probe[i]
