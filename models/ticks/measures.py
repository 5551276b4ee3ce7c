"""The measures that use every tick of a session. `sql/4_daily/tick_measures.sql` gives the formulas.

The kernel and its bandwidth are those of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009), and the two-scale
estimator is that of Zhang, Mykland and Aït-Sahalia (2005).
"""

import math

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.jit import kernel

NAMES = ("n_ticks", "rv_ticks", "noise_variance", "rk_bandwidth", "rk", "tsrv")
MINUTE = 60_000_000
SPARSE = 20  # minutes to a return of the variance that the bandwidth rule needs
BLOCK = 2048  # returns that stay in the processor's cache while every lag passes over them


def measure(ts: Ints, prices: Floats, edges: Ints, chosen: Ints, bandwidth: int, slow_scale: int, out: Floats) -> None:
    """Fill the rows of `out`, in the order of NAMES, for the chosen stretches of a path.

    A `bandwidth` or `slow_scale` of zero is chosen from the data.
    """
    out[chosen, 0] = sizes = edges[chosen + 1] - edges[chosen]
    chosen, n = chosen[sizes > 2], sizes[sizes > 2] - 1
    if not chosen.size:
        return
    firsts, logs, returns = edges[chosen], np.empty(ts.size), np.empty(ts.size)
    _logs(prices, firsts, n, logs, returns)
    every_tick, a_minute = _squares(logs, firsts, n, np.ones_like(n))[0], n * MINUTE / (ts[firsts + n] - ts[firsts])

    total, moves = _squares(logs, firsts, n, np.rint(2 * a_minute).clip(1, n).astype(np.int64))
    noise, lags = total / (2 * np.maximum(moves, 1)), np.full(n.size, bandwidth)
    if bandwidth == 0:
        sparse = _sparse_variance(ts, logs, firsts, n)
        ratio = np.divide(noise, sparse, out=np.zeros(n.size), where=sparse > 0)
        lags = np.where(sparse > 0, np.ceil(np.minimum(3.5134 * ratio**0.4 * n**0.6, n)), 1).astype(np.int64)
    lags, covariances = np.minimum(lags, n - 1), np.zeros(n.size)
    _add_covariances(returns, firsts, n, lags, covariances)

    k = np.full(n.size, slow_scale) if slow_scale else np.rint(5 * a_minute).clip(2, n + 1).astype(np.int64)
    share = np.where((k >= 2) & (k <= n), (n - k + 1) / (k * n), np.nan)
    two_scale = (_squares(logs, firsts, n, k)[0] / k - share * every_tick) / (1 - share)
    out[chosen, 1:] = np.array([every_tick, noise, lags, np.maximum(every_tick + 2 * covariances, 0), two_scale]).T


def _squares(logs: Floats, firsts: Ints, n: Ints, steps: Ints) -> Floats:
    """For each stretch, the sum of the squared returns over so many places, and how many of them are not zero."""
    out = np.empty((2, n.size))
    _sum_squares(logs, firsts, n, steps, out)
    return out


def _sparse_variance(ts: Ints, logs: Floats, firsts: Ints, n: Ints) -> Floats:
    """Realized variance at 20 minutes, averaged over grids a minute apart from the first tick."""
    minutes = (ts[firsts + n] - ts[firsts] + MINUTE - 1) // MINUTE
    stops, steps = np.cumsum(minutes + 1), np.minimum(SPARSE, minutes)
    grid = np.empty(stops[-1])
    _each_minute(ts, logs, firsts, n, minutes, grid)
    return np.asarray(_squares(grid, stops - minutes - 1, minutes, steps)[0] / steps * minutes / (minutes - steps + 1))


@kernel
def _logs(prices: Floats, firsts: Ints, n: Ints, logs: Floats, returns: Floats) -> None:
    for stretch in range(n.size):
        first = firsts[stretch]
        logs[first], level = 0.0, 0.0
        for i in range(first + 1, first + n[stretch] + 1):
            before = level
            if prices[i] != prices[i - 1]:
                level = 100 * math.log(prices[i] / prices[first])
            logs[i] = level
            returns[i - 1] = level - before


@kernel
def _sum_squares(logs: Floats, firsts: Ints, n: Ints, steps: Ints, out: Floats) -> None:
    for stretch in range(n.size):
        total, moves, earlier, later = 0.0, 0, logs[firsts[stretch] :], logs[firsts[stretch] + steps[stretch] :]
        for i in range(n[stretch] + 1 - steps[stretch]):
            move = later[i] - earlier[i]
            total, moves = total + move * move, moves + (move != 0)
        out[0, stretch], out[1, stretch] = total, moves


@kernel
def _each_minute(ts: Ints, logs: Floats, firsts: Ints, n: Ints, minutes: Ints, grid: Floats) -> None:
    filled = 0
    for stretch in range(n.size):
        at = firsts[stretch]
        begin, last = ts[at], at + n[stretch]
        for minute in range(minutes[stretch] + 1):
            for stride in (16, 1):
                while at + stride <= last and ts[at + stride] <= begin + minute * MINUTE:
                    at += stride
            grid[filled] = logs[at]
            filled += 1


@kernel
def _add_covariances(returns: Floats, firsts: Ints, n: Ints, bandwidths: Ints, out: Floats) -> None:
    """The sum of the autocovariances, with Parzen's weights. One pass takes four lags."""
    for stretch in range(n.size):
        width, stop = bandwidths[stretch] + 1, firsts[stretch] + n[stretch]
        for start in range(firsts[stretch], stop, BLOCK):
            earlier = returns[start:]
            for lag in range(1, width, 4):
                later, count = returns[start + lag :], min(BLOCK, stop - start - lag)
                a = b = c = d = 0.0
                whole = min(count, stop - start - lag - 3)
                for i in range(whole):
                    x = earlier[i]
                    a, b, c, d = a + x * later[i], b + x * later[i + 1], c + x * later[i + 2], d + x * later[i + 3]
                for more, total in enumerate((a, b, c, d)):
                    for i in range(max(whole, 0), min(count, stop - start - lag - more)):
                        total += earlier[i] * later[i + more]
                    x = min((lag + more) / width, 1.0)
                    out[stretch] += total * (1 - 6 * x * x * (1 - x) if x <= 0.5 else 2 * (1 - x) * (1 - x) * (1 - x))
