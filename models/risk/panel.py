"""Several symbols on one grid of days: what their covariance and a book's risk are estimated from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volhouse.models.arrays import Flags, Floats

USUAL_DAYS = 250


class Ahead(NamedTuple):
    """One origin's forecasts over one horizon, by symbol."""

    horizon: int
    variances: Floats
    event_shares: Floats  # of the variances, what the symbol's own events add


@dataclass(frozen=True)
class Panel:
    """The tables are [day, symbol]. A row holds what is known once all that day's markets have closed."""

    days: np.ndarray
    symbols: list[str]
    returns: Floats  # NaN where there is none
    is_gap: Flags  # where the lack of a return is not just a holiday
    last_seen: np.ndarray  # [symbol]: its last session
    next_day: Floats  # the variance forecast for its next session. NaN before the first
    event_shares: Floats
    closes: Floats  # [symbol]: the hour after midnight UTC at which it closes. NaN if that is not known

    @cached_property
    def z(self) -> Floats:
        """Each return over the standard deviation that was forecast for it."""
        return np.vstack([np.full(len(self.symbols), np.nan), self.returns[1:] / np.sqrt(self.next_day[:-1])])

    @cached_property
    def levels(self) -> Floats:
        """The log of `next_day` without events."""
        return np.asarray(np.log(self.next_day * (1 - self.event_shares)))

    @cached_property
    def deviations(self) -> Floats:
        """The root of `next_day` without events."""
        return np.asarray(np.exp(self.levels / 2))

    @cached_property
    def unrest(self) -> Floats:
        """How far each level has risen above its usual one, beyond the rise of the others. Zero before the first."""
        levels = pd.DataFrame(self.levels)
        rises = levels - levels.rolling(USUAL_DAYS, min_periods=1).mean()
        return rises.sub(rises.mean(axis=1), axis=0).fillna(0).to_numpy()

    @cached_property
    def first_origin(self) -> int:
        """The first day on which every symbol has a forecast."""
        return int(np.isnan(self.next_day).any(axis=1).sum())
