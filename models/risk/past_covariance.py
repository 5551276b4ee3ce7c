"""Past correlations and variances of the same days, which together give those days' betas.

All of a day's returns are divided by one number, the market's level of volatility. So no turbulent spell outweighs the
other days, and the ratios between the symbols stay as they were.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.numerics.fading_products import FadingProducts

DAYS, DECAY, RECENT_SHARE = 1000, 0.98, 0.4  # so much of the daily returns' weight decays, and the rest is even
WEIGHTS = (1 - RECENT_SHARE) / DAYS + RECENT_SHARE * (1 - DECAY) * DECAY ** np.arange(DAYS)[::-1]
ENOUGH = 125  # returns other than zero, from which on a symbol's past counts in full
TINY = 1e-100


class PastCovariance(NamedTuple):
    correlations: Floats
    levels: Floats  # [symbol]: the log variance, but for one constant
    trust: Floats  # [symbol]: from 0 without a past to 1


def of_days(returns: Floats, forecasts: Floats, fallback: Floats) -> PastCovariance:
    """From [day, symbol] returns and the variances that were forecast for them. Both are zero where there is no return.
    A pair with a short past leans on the correlations of `fallback`."""
    weights, returns, forecasts = WEIGHTS[-len(returns) :], returns[-DAYS:], forecasts[-DAYS:]
    is_known = forecasts > 0
    usual = np.maximum(forecasts.sum(axis=0), TINY) / np.maximum(is_known.sum(axis=0), 1)
    market = np.maximum(forecasts @ (1 / usual), TINY) / np.maximum(is_known.sum(axis=1), 1)
    weighted = returns * np.sqrt(weights / market)[:, None]
    moves = np.count_nonzero(returns, axis=0)
    return _by_pair(weighted.T @ weighted, weighted * weighted, is_known, weights, moves, fallback)


class Sessions:
    """The same of intraday returns, taken in one session at a time."""

    def __init__(self, symbols: int, memory: int, decay: float) -> None:
        self._products, self._squares = FadingProducts(symbols, decay, memory), deque[Floats](maxlen=memory)
        self._weights = decay ** np.arange(memory, dtype=np.float64)[::-1]

    def add(self, returns: Floats) -> None:
        """[symbol, return], zero where a symbol has none."""
        squares = (returns * returns).sum(axis=1)
        level = np.exp(np.log(squares[squares > 0]).mean()) if squares.any() else 1.0
        self._products.add(returns / level**0.5)
        self._squares.append(squares / level)

    def past(self, fallback: Floats) -> PastCovariance:
        weights = self._weights[-len(self._squares) :]
        squares = np.array(self._squares) * weights[:, None]
        return _by_pair(self._products.sums, squares, squares > 0, weights, self._products.nonzero, fallback)


def _by_pair(
    products: Floats, squares: Floats, is_known: Flags, weights: Floats, moves: Floats, fallback: Floats
) -> PastCovariance:
    """`products` is summed over the days, and `squares` is [day, symbol]. Both are weighted already."""
    trust, sums, gaps = np.minimum(moves / ENOUGH, 1), squares.sum(axis=0), ~is_known.all(axis=0)
    common = np.repeat(sums[:, None], sums.size, axis=1)  # the row's squares, on the days that the column has too
    common[:, gaps] = squares.T @ is_known[:, gaps]
    scales = np.sqrt(common * common.T)
    pairs = np.divide(products, scales, out=fallback.copy(), where=scales > 0)
    variances = np.divide(sums, weights @ is_known, out=np.ones(sums.size), where=sums > 0)
    return PastCovariance(fallback + np.minimum.outer(trust, trust) * (pairs - fallback), np.log(variances), trust)
