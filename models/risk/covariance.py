"""A forecast of the covariance matrix of any symbols, which is always positive definite.

    covariance(i, j) = σ(i) k(i) R(i, j) k(j) σ(j),  and σ(i)² on the diagonal

σ is each symbol's own forecast. R comes from intraday returns as far as all the symbols have them on one calendar, and
else from daily returns: mostly their long-run correlations, and partly their recent ones. k ≤ 1 is the share of σ that
moves with the others. An earnings report, or unrest in one stock alone, raises that stock's variance and little else.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.long_run import FEWEST_FOR_LAG, MOST_MEAN, LongRun, long_run, normalized, shrunk
from volhouse.models.risk.panel import Ahead, Panel

DECAY = 0.97  # what a day keeps of its weight at each later one
LONG_DAYS, RECENT_DAYS, INTRADAY_DAYS = 2000, 250, 100  # the windows
RECENT_SHARE = 0.2
MOST_Z = 5.0
LEAST_SHRINKAGE = 0.001
UNREST = 0.6  # the power of a symbol's own rise in variance that counts as its own affair
TWINS = 0.4  # where a symbol's closest peer leaves less of its variance unexplained, they share their affairs


class Correlations:
    """Of intraday returns, taken in one session at a time.

    Each session's returns, scaled to unit realized variance, give a matrix that is positive semidefinite. So is their
    weighted average, which is then shrunk in one of two ways.
    """

    def __init__(self, symbols: int, memory: int | None = None) -> None:
        self.sums, self.n_returns = np.zeros((symbols, symbols)), 0.0  # both weighted
        self._memory, self._held = memory, deque[Floats]()

    def add(self, returns: Floats) -> None:
        """[symbol, return]: the night's, and the day's on a common grid. Zero where a symbol has none."""
        lengths = np.sqrt((returns * returns).sum(axis=1, keepdims=True))
        scaled = returns / np.where(lengths > 0, lengths, 1)
        self.sums = DECAY * self.sums + scaled @ scaled.T
        self.n_returns = DECAY * self.n_returns + returns.shape[1]
        if self._memory:
            self._held.append(scaled)
            if len(self._held) > self._memory:
                oldest, weight = self._held.popleft(), DECAY**self._memory
                self.sums, self.n_returns = (
                    self.sums - weight * oldest @ oldest.T,
                    self.n_returns - weight * oldest.shape[1],
                )

    def shrunk(self) -> Floats:
        """As daily correlations are, so that a close hedge keeps its small variance. The warehouse uses this."""
        return shrunk(normalized(self.sums), np.full(self.sums.shape, self.n_returns))

    def forecast(self) -> Floats:
        """Toward equal correlations, by the share N / (N + m) for N symbols and m returns. It is quicker, but among
        many symbols it overstates the variance of a close hedge several times."""
        size, own = len(self.sums), normalized(self.sums)
        mean = np.clip((own.sum() - size) / max(size * (size - 1), 1), 0, MOST_MEAN)
        share = max(size / (size + self.n_returns), LEAST_SHRINKAGE)
        matrix = (1 - share) * own + share * mean
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix)


class Dependence(NamedTuple):
    """How the symbols move together, as of one origin."""

    correlations: Floats  # R, of returns to a common close
    marked: Floats  # the same of returns that end at each symbol's own close
    apartness: Floats  # [symbol]: 0 if it has a twin, up to 1
    calm: Floats  # [symbol]: the share of its ordinary variance that is no unrest of its own

    def own_events(self, ahead: Ahead) -> Floats:
        """The share of each variance that is an event of that symbol alone."""
        return self.apartness * ahead.event_shares

    def loadings(self, ahead: Ahead) -> Floats:
        return np.sqrt(self.calm * (1 - self.own_events(ahead)))

    def covariance(self, ahead: Ahead) -> Floats:
        common = self.loadings(ahead) * np.sqrt(ahead.variances)
        matrix = self.correlations * np.outer(common, common)
        np.fill_diagonal(matrix, ahead.variances)
        return np.asarray(matrix)


def dependences(panel: Panel, first: int, paths: Iterable[Floats] | None = None) -> Iterator[Dependence]:
    """For each origin from `first` on. `paths` has, for each day from `first_path(first)` on, the intraday returns as
    `Correlations.add` takes them."""
    # A symbol's own unrest does not change what it shares with the others, so it is not divided out.
    size, z = len(panel.symbols), panel.z.clip(-MOST_Z, MOST_Z) * np.exp(np.roll(panel.unrest, 1, axis=0) / 2)
    filled, weights = np.nan_to_num(z), DECAY ** np.arange(RECENT_DAYS)[::-1]
    intraday, is_covered = Correlations(size, INTRADAY_DAYS), deque[bool](maxlen=INTRADAY_DAYS)
    days = zip(range(first_path(first), len(z)), paths or repeat(np.empty((size, 0))), strict=False)
    months, seen = panel.days.astype("datetime64[M]"), np.isfinite(z).cumsum(axis=0).min(axis=1)
    slow: tuple[int, LongRun] | None = None
    for day, path in days:
        if paths:
            intraday.add(path)
            is_covered.append(bool(path.any() and (path.any(axis=1) | ~(np.abs(panel.returns[day]) > 0)).all()))
        if day < first:
            continue
        share = float(np.average(is_covered, weights=weights[-len(is_covered) :])) if paths else 0.0
        marked = correlations = intraday.shrunk() if share else np.zeros((size, size))
        if share < 1:
            # The long run is renewed on each month's first day, or daily while a symbol is new.
            anchor = int(months.searchsorted(months[day]))
            anchor = anchor if seen[anchor] >= FEWEST_FOR_LAG else day
            if not slow or slow[0] != anchor:
                slow = anchor, long_run(z[max(anchor + 1 - LONG_DAYS, 0) : anchor + 1], panel.closes)
            recent = filled[max(day + 1 - RECENT_DAYS, 0) : day + 1]
            products = recent.T * weights[-len(recent) :] @ recent
            weight = RECENT_SHARE * min(seen[day] / FEWEST_FOR_LAG, 1)
            daily = (1 - weight) * slow[1].marked + weight * normalized(products)
            synchronizer = slow[1].synchronizer
            synchronous = daily if synchronizer is None else normalized(synchronizer @ daily @ synchronizer.T)
            marked, correlations = (share * marked + (1 - share) * each for each in (daily, synchronous))
        yield Dependence(correlations, marked, *_own_affairs(panel.unrest[day], correlations))


def first_path(origin: int) -> int:
    return max(origin + 1 - INTRADAY_DAYS, 0)


def _own_affairs(unrest: Floats, correlations: Floats) -> tuple[Floats, Floats]:
    closest = np.abs(correlations - np.eye(len(correlations))).max(axis=1)
    apartness = np.minimum((1 - closest * closest) / TWINS, 1)
    return apartness, np.exp(-UNREST * apartness * np.maximum(unrest, 0))
