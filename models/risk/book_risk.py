"""A book's value at risk and expected shortfall, by filtered historical simulation on its symbols.

Each past day is a scenario: every symbol's return over the deviation that was forecast for it, times the deviation
that is forecast now. Each scenario is then scaled by how the book's own recent variance compares with what it was on
that day, which allows for a change of correlations. A symbol's own event takes its move from another day than the
other symbols do. For more than one day, paths are drawn from the scenarios, as in `simulation.py`. A book
in money is held along each path, so a long position cannot lose more than its value.

Where positions nearly cancel, an error in the ratio of their forecasts would undo the hedge. Such a book leans less on
its symbols' forecasts, and more on its own past returns.
"""

import zlib
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.risk.covariance import RECENT_SHARE, Dependence
from volhouse.models.risk.intraday_correlations import DECAY
from volhouse.models.risk.panel import Ahead, Panel
from volhouse.models.risk.parametric import FEWEST, FEWEST_SIMULATED, NU, parametric_risk

WINDOW, PATHS = 1000, 4000
REVALUED = 0.2  # the least share of the paths, the worst by their summed days, on which a book in money is compounded
YOUNG = 0.1  # a symbol that lacks more than this share of the scenarios has them made up from the others'
EVENT_TAIL = 0.25  # how far an event's move is widened, as in `event_days.py` at the 1% level
OFFSET = 3.0  # a book is a close hedge if its symbols' variances sum to more than so many times its own
OWN_SHARE = 0.9  # takes the place of RECENT_SHARE where no symbol's forecast is used
REVISION = -0.2  # a longer forecast is revised less than the next day's, by this power of the horizon


class Exposures(NamedTuple):
    values: Floats  # [position]
    legs: Floats  # [position, symbol]: 1 for its own symbol, and 1 or -1 for each exchange rate that converts it
    is_money: bool  # if so a profit is value × (exp(return) − 1), and else value × return

    def volatility(self, covariance: Floats) -> Floats:
        """Each position's part of the standard deviation, in the units of the values."""
        parts = self.values * (self.legs @ (covariance @ (self.values @ self.legs)))
        return np.asarray(parts / max(parts.sum(), 1e-300) ** 0.5 / 100)

    def profits(self, returns: Floats) -> Floats:
        """[scenario, position], from the symbols' log returns in percent."""
        is_plain = self.legs.shape[0] == self.legs.shape[1] == np.count_nonzero(self.legs) == self.legs.trace()
        own = (returns if is_plain else returns @ self.legs.T) / 100
        return np.asarray((np.expm1(own) if self.is_money else own) * self.values)


class BookRisk(NamedTuple):
    """Positive losses, in the units of the values."""

    value_at_risk: Floats  # [level]
    expected_shortfall: Floats
    contributions: Floats  # [level, position], if they were asked for
    shortfall_contributions: Floats
    is_simulated: bool


class Scenarios:
    """Of one origin."""

    def __init__(self, panel: Panel, day: int, dependence: Dependence) -> None:
        start = max(day + 1 - WINDOW, 1)
        z, revisions = panel.z[start : day + 1], np.diff(panel.levels[start - 1 : day + 1], axis=0)
        former, now = panel.deviations[start - 1 : day], panel.deviations[day]
        if (is_missing := np.isnan(z)).any():
            rows = ~is_missing.all(axis=1)
            former = former[rows]  # before its first forecast, a symbol is taken to have moved with the others
            former = np.where(np.isnan(former), now * np.nanmean(former / now, axis=1, keepdims=True), former)
            z, revisions, is_missing = z[rows], np.nan_to_num(revisions[rows]), is_missing[rows]
        self.n, self._symbols, self._dependence, self._revisions = len(z), panel.symbols, dependence, revisions
        self.n_missing = is_missing.sum(axis=0)
        self.is_young = self.n_missing > YOUNG * self.n
        self._z = np.where(is_missing, 0.0, z)
        if self.is_young.any() and not self.is_young.all():
            young = self.is_young
            self._z[:, young] = np.where(is_missing[:, young], self._made_up(), self._z[:, young])
        self._former, self._returns = former, self._z * former  # without events

    def risk(self, book: Exposures, ahead: Ahead, levels: Floats, by_position: bool = False) -> BookRisk | None:
        """None if there are too few scenarios."""
        if self.n < FEWEST:
            return None
        own = self._dependence.own_events(ahead)
        deviations, daily = self._days(book, ahead)
        moves = np.zeros(self._z.shape if own.any() else (1, own.size))
        for at in np.flatnonzero(own).tolist():
            deviation = (ahead.variances[at] * own[at]) ** 0.5 * (1 + EVENT_TAIL * own[at] ** 3)
            moves[:, at] = deviation * self._shuffled(self._z[:, at], self._symbols[at])
        events = np.broadcast_to(book.profits(moves), daily.shape)
        if self.n < FEWEST_SIMULATED:
            return _parametric(np.vstack([daily * ahead.horizon**0.5, events]), self.n, levels)
        days, sizes = np.arange(self.n)[None], np.ones((1, self.n))
        if ahead.horizon > 1:
            daily -= daily.mean(axis=0)
            days, sizes = self._paths((book.values @ book.legs * deviations) ** 2, ahead.horizon)
        losses = -(daily.sum(axis=1).take(days) * sizes).sum(axis=0) - events.sum(axis=1).take(days[0])
        if not book.is_money or ahead.horizon == 1:
            return _tails(losses, levels, partial(_summed, daily, events, days, sizes) if by_position else None)
        worst = np.argsort(-losses, kind="stable")[: int(PATHS * max(REVALUED, 4 * levels.max()))]
        logs = (np.log1p((each / np.where(book.values, book.values, 1)).clip(-0.99)) for each in (daily, events))
        held = -book.values * np.expm1(-_summed(next(logs), next(logs), days, sizes, worst))
        losses = np.r_[held.sum(axis=1), np.full(PATHS - worst.size, -np.inf)]
        return _tails(losses, levels, held.__getitem__ if by_position else None)

    def trust(self, book: Exposures) -> float:
        """The power to which each symbol's change of forecast is applied: 1, or less for a close hedge."""
        sizes = book.values @ book.legs
        apart, profits = float(np.einsum("ij,ij->j", self._returns, self._returns) @ sizes**2), self._returns @ sizes
        return min(OFFSET * float(profits @ profits) / apart, 1.0) if apart > 0 else 1.0

    def volatility(self, book: Exposures, ahead: Ahead) -> float:
        """The standard deviation of the profit in these scenarios."""
        events = (book.values @ book.legs / 100) ** 2 @ (ahead.variances * self._dependence.own_events(ahead))
        return float(np.sqrt(ahead.horizon * np.mean(self._days(book, ahead)[1].sum(axis=1) ** 2) + events))

    def _days(self, book: Exposures, ahead: Ahead) -> tuple[Floats, Floats]:
        """Each symbol's deviation on a day ahead, and [scenario, position] the profits. Both lack its own events."""
        deviations = np.sqrt(ahead.variances * (1 - self._dependence.own_events(ahead)) / ahead.horizon)
        returns, trust = self._z * deviations, self.trust(book)
        if trust < 1:  # an event that the symbols share still counts in full
            ordinary = np.sqrt(ahead.variances * (1 - ahead.event_shares) / ahead.horizon)
            returns *= (self._former / ordinary) ** (1 - trust)
        daily = book.profits(returns)
        scales = self._rescaling(daily.sum(axis=1), trust * RECENT_SHARE + (1 - trust) * OWN_SHARE)
        return deviations, daily * (scales * self._lag_factor(book, deviations, ahead.horizon))[:, None]

    def _shuffled(self, values: Floats, symbol: str) -> Floats:
        return np.roll(values, 1 + zlib.crc32(symbol.encode()) % max(self.n - 1, 1))

    def _made_up(self) -> Floats:
        """[scenario, young symbol]: its regression on the old ones, and an error with the tails of one of those."""
        young, old, marked = self.is_young, ~self.is_young, self._dependence.marked
        slopes, z = np.linalg.solve(marked[old][:, old], marked[old][:, young]), self._z[:, old]
        values, vectors = np.linalg.eigh(marked[young][:, young] - marked[young][:, old] @ slopes)
        names = [name for name, is_young in zip(self._symbols, young, strict=True) if is_young]
        noise = np.column_stack([self._shuffled(z[:, at % z.shape[1]], name) for at, name in enumerate(names)])
        return np.asarray(z @ slopes + noise @ (vectors * np.sqrt(values.clip(0)) @ vectors.T))

    def _rescaling(self, profits: Floats, share: float) -> Floats:
        squares, growing = profits * profits, _growing(self.n)
        if not (usual := squares.mean()) > 0:
            return np.ones(self.n)
        recent = np.r_[usual, (usual + (1 - DECAY) * np.cumsum(growing * squares)) / growing]
        expected = (1 - share) * usual + share * recent
        return np.asarray(np.sqrt(expected[-1] / expected[:-1]))

    def _lag_factor(self, book: Exposures, deviations: Floats, horizon: int) -> float:
        """Over several days, the markets that close earlier catch up on all but the last."""
        if horizon == 1:
            return 1.0
        sizes, (synchronous, marked, *_) = book.values @ book.legs * deviations, self._dependence
        one, other = float(sizes @ marked @ sizes), float(sizes @ synchronous @ sizes)
        return float(((one + (horizon - 1) * other) / (horizon * one)) ** 0.5) if one > 0 else 1.0

    def _paths(self, weights: Floats, horizon: int) -> tuple[Ints, Floats]:
        """[step, path]: the scenario that is drawn, and the factor on it from the revisions of those before."""
        growth = np.exp(self._revisions @ (weights / max(weights.sum(), 1e-300)) * horizon**REVISION)
        days, sizes, revisions = _draws(self.n, horizon), np.ones((horizon, PATHS)), np.sqrt(growth / growth.mean())
        for step in range(1, horizon):
            sizes[step] = sizes[step - 1] * revisions.take(days[step - 1])
        return days, sizes


@cache
def _growing(n: int) -> Floats:
    return np.asarray(DECAY ** -np.arange(1.0, n + 1))


@lru_cache(8)
def _draws(n: int, horizon: int) -> Ints:
    """The same for every book and origin, so that risk does not jitter from one draw to the next."""
    return (np.random.default_rng(0).random((horizon, PATHS)) * n).astype(np.int64)


def _summed(daily: Floats, events: Floats, days: Ints, sizes: Floats, paths: Ints) -> Floats:
    """[path, position]: the loss along each of these paths."""
    total = events[days[0, paths]]
    for each, size in zip(days[:, paths], sizes[:, paths], strict=True):
        total += daily[each] * size[:, None]
    return np.asarray(-total)


def _tails(losses: Floats, levels: Floats, parts: Callable[[Ints], Floats] | None) -> BookRisk:
    """The quantile at p lies at rank p (n + 1). A position's part of it is its mean loss in the ranks around that."""
    ranks = (levels * (losses.size + 1)).clip(1, losses.size)
    ordered = np.sort(losses)[::-1]
    value_at_risk = np.interp(ranks, np.arange(1, losses.size + 1), ordered)
    shortfall = np.array([ordered[: int(rank)].mean() for rank in ranks])
    shares: list[list[Floats]] = [[], []]
    if parts:
        order = np.argsort(-losses, kind="stable")
        for rank, quantile in zip(ranks.tolist(), value_at_risk.tolist(), strict=True):
            worst = order[: int(2 * min(rank, losses.size / 2) + 1)]
            own = parts(worst)
            near = np.average(own, axis=0, weights=np.maximum(rank - np.abs(np.arange(1, worst.size + 1) - rank), 1e-9))
            shares[0].append(near * (quantile / near.sum() if near.sum() else 0.0))
            shares[1].append(own[: int(rank)].mean(axis=0))
    return BookRisk(value_at_risk, shortfall, np.array(shares[0]), np.array(shares[1]), True)


def _parametric(profits: Floats, n: int, levels: Floats) -> BookRisk:
    parts = profits.T @ profits.sum(axis=1) / n
    parts /= max(parts.sum(), 1e-300) ** 0.5
    value_at_risk, shortfall = (
        np.outer(each, parts) for each in np.array([parametric_risk(1, p, NU) for p in levels]).T
    )
    return BookRisk(value_at_risk.sum(axis=1), shortfall.sum(axis=1), value_at_risk, shortfall, False)
