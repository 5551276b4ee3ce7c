"""A forecast of the covariance matrix of any symbols, which is always positive definite.

    covariance(i, j) = σ(i) σ(j) (b(i) b(j) + k(i) k(j) R(i, j)),  and σ(i)² on the diagonal

σ is each symbol's own forecast, and b its loading on the common factor of `common_factor.py`. R holds the correlations
of what that factor leaves. They come from intraday returns as far as all the symbols have them on one calendar, and
else from daily returns: mostly their long-run correlations, and partly their recent ones. b² + k² ≤ 1 is the share of
σ² that moves with the others. An earnings report, or unrest in one stock alone, raises its variance and little else.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk import past_covariance
from volhouse.models.risk.common_factor import Factor
from volhouse.models.risk.intraday_correlations import DECAY, Correlations
from volhouse.models.risk.long_run import FEWEST_FOR_LAG, LongRun, first_component, long_run, normalized
from volhouse.models.risk.panel import Ahead, Panel

LONG_DAYS, RECENT_DAYS, INTRADAY_DAYS = 2000, 250, 100  # the windows
WEIGHTS = DECAY ** np.arange(RECENT_DAYS)[::-1]
RECENT_SHARE = 0.2
MOST_Z = 5.0
UNREST = 0.6  # the power of a symbol's own rise in variance that counts as its own affair
TWINS = 0.4  # where a symbol's closest peer leaves less of its variance unexplained, they share their affairs


class Dependence(NamedTuple):
    """How the symbols move together, as of one origin."""

    correlations: Floats  # of returns to a common close, before the forecasts are known
    marked: Floats  # the same of returns that end at each symbol's own close
    apartness: Floats  # [symbol]: 0 if it has a twin, up to 1
    factor: Factor
    rest: Floats  # R

    @classmethod
    def of(cls, correlations: Floats, marked: Floats, factor: Factor, unrest: Floats) -> "Dependence":
        closest = np.abs(correlations - np.eye(len(correlations))).max(axis=1)
        apartness = np.minimum((1 - closest * closest) / TWINS, 1)
        calm = np.exp(-UNREST * apartness * np.maximum(unrest, 0) / 2)  # the share of σ that is no unrest of its own
        calmed = correlations * np.outer(calm, calm)
        np.fill_diagonal(calmed, 1.0)
        return cls(correlations, marked, apartness, factor, factor.rest(calmed))

    def own_events(self, ahead: Ahead) -> Floats:
        """The share of each variance that is an event of that symbol alone."""
        return self.apartness * ahead.event_shares

    def loadings(self, ahead: Ahead) -> Floats:
        """[2, symbol]: b and k."""
        return self.factor.implied(ahead.variances * (1 - ahead.event_shares)) * np.sqrt(1 - self.own_events(ahead))

    def covariance(self, ahead: Ahead) -> Floats:
        common, left = self.loadings(ahead) * np.sqrt(ahead.variances)
        matrix = np.outer(common, common) + self.rest * np.outer(left, left)
        np.fill_diagonal(matrix, ahead.variances)
        return np.asarray(matrix)


def dependences(panel: Panel, first: int, paths: Iterable[Floats] | None = None) -> Iterator[Dependence]:
    """For each origin from `first` on. `paths` has, for each day from `first_path(first)` on, the intraday returns as
    `Correlations.add` takes them."""
    size, daily, is_covered = len(panel.symbols), _Daily(panel), deque[bool](maxlen=INTRADAY_DAYS)
    intraday, sessions = Correlations(size, INTRADAY_DAYS), past_covariance.Sessions(size, INTRADAY_DAYS, DECAY)
    for day, path in zip(range(first_path(first), panel.days.size), paths or repeat(np.empty(0)), strict=False):
        if paths:
            intraday.add(path)
            sessions.add(path)
            is_covered.append(bool(path.any() and (path.any(axis=1) | ~(np.abs(panel.returns[day]) > 0)).all()))
        if day < first:
            continue
        share = float(np.average(is_covered, weights=WEIGHTS[-len(is_covered) :])) if paths else 0.0
        marked = correlations = intraday.shrunk() if share else np.zeros((size, size))
        if share < 1:
            own, synchronous, factor = daily.at(day)
            marked, correlations = (share * marked + (1 - share) * each for each in (own, synchronous))
        if share > 0.5:
            factor = Factor.of(first_component(correlations), sessions.past(correlations))
        yield Dependence.of(correlations, marked, factor, panel.unrest[day])


class _Daily:
    """What the daily returns give."""

    def __init__(self, panel: Panel) -> None:
        z = panel.z.clip(-MOST_Z, MOST_Z)
        # A symbol's own unrest does not change what it shares with the others, so it is not divided out.
        self._z, self._closes = z * np.exp(np.roll(panel.unrest, 1, axis=0) / 2), panel.closes
        deviations = np.where(np.isfinite(z), np.roll(panel.deviations, 1, axis=0), 0)
        self._filled, self._returns, self._forecasts = (
            np.nan_to_num(self._z),
            np.nan_to_num(z) * deviations,
            deviations**2,
        )
        self._months, self._seen = panel.days.astype("datetime64[M]"), np.isfinite(self._z).cumsum(axis=0).min(axis=1)
        self._slow: tuple[int, LongRun] | None = None

    def at(self, day: int) -> tuple[Floats, Floats, Factor]:
        """The correlations to each symbol's own close, those to a common one, and the common factor."""
        slow, recent = self._long_run(day), self._filled[max(day + 1 - RECENT_DAYS, 0) : day + 1]
        weight = RECENT_SHARE * min(self._seen[day] / FEWEST_FOR_LAG, 1)
        marked = (1 - weight) * slow.marked + weight * normalized(recent.T * WEIGHTS[-len(recent) :] @ recent)
        past = past_covariance.of_days(self._returns[: day + 1], self._forecasts[: day + 1], marked)
        factor = Factor.of(slow.component, past._replace(correlations=slow.synchronized(past.correlations)))
        return marked, slow.synchronized(marked), factor

    def _long_run(self, day: int) -> LongRun:
        """It is renewed on each month's first day, or daily while a symbol is new."""
        anchor = int(self._months.searchsorted(self._months[day]))
        anchor = anchor if self._seen[anchor] >= FEWEST_FOR_LAG else day
        if not self._slow or self._slow[0] != anchor:
            self._slow = anchor, long_run(self._z[max(anchor + 1 - LONG_DAYS, 0) : anchor + 1], self._closes)
        return self._slow[1]


def first_path(origin: int) -> int:
    return max(origin + 1 - INTRADAY_DAYS, 0)
