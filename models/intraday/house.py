"""The stochastic component of `house_intraday`: one set of weights for the whole market.

q = ω + fast × (the symbol's z², averaged with the decay 0.7) + slow × (the same with 0.97)
      + market × (the mean z² of all symbols, averaged with 0.6)
"""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import FitFailed
from volhouse.models.intraday.panel import Filter, GroupFit, Panel
from volhouse.models.intraday.pooled import CONSTANT, LEAST_Q
from volhouse.models.jit import kernel
from volhouse.models.newton import maximize

NAMES = ("omega", "fast", "slow", "market")
FAST, SLOW, MARKET = 0.7, 0.97, 0.6
MOST_SQUARE = 25.0  # what one symbol may add to the market's mean


def fit(z: Floats, panel: Panel) -> GroupFit:
    """Gaussian quasi-likelihood. The standard errors allow for dependence within a session, and take s as known."""
    averages = np.empty((len(NAMES), *z.shape))
    for weights, path in zip(np.eye(len(NAMES)), averages, strict=True):
        recursion(z, 0, z.shape[1], z.shape[1], np.tile(weights, (len(z), 1)), np.ones((len(z), 3)), path)
    scores = np.empty((panel.daily.shape[1], len(NAMES)))

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        scores[:], hessian = 0.0, np.zeros((x.size, x.size))
        return _loglik(z, averages, x, panel, scores, hessian), scores.sum(axis=0), hessian

    members, n = np.arange(len(z)), int(np.isfinite(z).sum())
    try:
        best = maximize(objective, [0.25] * len(NAMES), [LEAST_Q, 0, 0, 0], [np.inf] * len(NAMES))
    except FitFailed as error:
        return GroupFit(members, n, str(error), math.nan, {}, {})
    x, free = best.peaks[0], np.flatnonzero(~best.on_bound)
    value, _, hessian = objective(x)
    effects = np.linalg.pinv(hessian[np.ix_(free, free)]) @ scores[:, free].T
    errors = {NAMES[i]: math.sqrt(each @ each) for i, each in zip(free, effects, strict=True)}
    return GroupFit(
        members, n, "", value - n * math.log(2 * math.pi) / 2, dict(zip(NAMES, x.tolist(), strict=True)), errors
    )


def start(fitted: GroupFit) -> Filter:
    weights = CONSTANT if fitted.reason else [fitted.params[name] for name in NAMES]
    return Filter(np.tile(weights, (fitted.members.size, 1)), np.ones((fitted.members.size, 3)))


@kernel
def recursion(z: Floats, first: int, stop: int, finished: int, coefficients: Floats, state: Floats, q: Floats) -> None:
    """The state is the three averages. In a projection the market's stays where it is."""
    sums, counts = np.zeros(stop - first), np.zeros(stop - first)
    for series in z:
        for j in range(first, min(stop, finished)):
            if not math.isnan(series[j]):
                sums[j - first] += min(series[j] ** 2, MOST_SQUARE)
                counts[j - first] += 1
    for symbol in range(len(z)):
        omega, of_fast, of_slow, of_market = coefficients[symbol]
        fast, slow, market = state[symbol]
        for j in range(first, stop):
            q[symbol, j] = omega + of_fast * fast + of_slow * slow + of_market * market
            square = q[symbol, j] if j >= finished else z[symbol, j] ** 2
            if not math.isnan(square):
                fast, slow = FAST * fast + (1 - FAST) * square, SLOW * slow + (1 - SLOW) * square
            if counts[j - first]:
                market = MARKET * market + (1 - MARKET) * sums[j - first] / counts[j - first]
        state[symbol, 0], state[symbol, 1], state[symbol, 2] = fast, slow, market


@kernel
def _loglik(z: Floats, averages: Floats, x: Floats, panel: Panel, scores: Floats, hessian: Floats) -> float:
    """Without its constant. It adds up the scores by session, and the expected Hessian."""
    total = 0.0
    for symbol in range(len(z)):
        for j in range(z.shape[1]):
            if math.isnan(z[symbol, j]):
                continue
            row = (averages[0, symbol, j], averages[1, symbol, j], averages[2, symbol, j], averages[3, symbol, j])
            over_q = 1 / (x[0] * row[0] + x[1] * row[1] + x[2] * row[2] + x[3] * row[3])
            ratio = z[symbol, j] ** 2 * over_q
            total += (math.log(over_q) - ratio) / 2
            for a in range(4):
                scores[panel.grid.session[j], a] += (ratio - 1) * row[a] * over_q / 2
                for b in range(4):
                    hessian[a, b] -= row[a] * row[b] * over_q * over_q / 2
    return total
