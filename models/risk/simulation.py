"""Value at risk and expected shortfall by filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999).

Each past return is divided by the standard deviation that was forecast for it. For one session, the tail of those is
scaled to tomorrow's forecast. For more, paths are drawn from them, each with the revision of the variance forecast that
followed it, so a fall raises the variance of the rest of a path as much as it did in the model.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.risk.parametric import FEWEST, FEWEST_SIMULATED, NU, parametric_risk
from volhouse.models.risk.tails import Tails, both_tails

WINDOW = 1000  # standardized returns
PATHS, REDRAW_EVERY = 4000, 66  # the second counts standardized returns
DECAY = 0.94  # of the average that stands in for forecasts before a model's first
WEIGHTS = DECAY ** -np.arange(1.0, 2001)  # of so many values at a time, since more would overflow
FEWEST_SMOOTHED = 5  # returns in that average


class Risk(NamedTuple):
    """Positive losses in the units of the returns, [origin, level]. NaN where there is no forecast."""

    value_at_risk: Floats
    expected_shortfall: Floats
    is_simulated: Flags  # [origin]


def filtered_simulation(
    returns: Floats, next_day: Floats, total: Floats, horizon: int, levels: Floats, first: int = 0
) -> Risk:
    """From the origin `first` on. Each series has a value or NaN for every session: its return, and the variances
    forecast after it for the next session and for the whole horizon."""
    return Standardized.of(returns, smoothed(returns**2), next_day, total, horizon).risk(total, levels, first)


class Standardized(NamedTuple):
    """Past returns over their forecast deviations, each with the revision of the forecast that followed."""

    horizon: int
    origins: Ints  # of the forecasts
    z: Floats
    growth: Floats
    n_earlier: int  # how many came before these

    @classmethod
    def of(
        cls,
        returns: Floats,
        stand_in: Floats,
        next_day: Floats,
        total: Floats,
        horizon: int,
        n_returns: int = 0,
        n_earlier: int = 0,
    ) -> "Standardized":
        """The counts are of the returns, and of the standardized ones, from before the series begin."""
        has_total = np.isfinite(total)
        expected = np.where(np.isfinite(next_day), next_day, stand_in)
        revised = np.where(has_total, total / horizon, stand_in)
        with np.errstate(all="ignore"):
            z, growth = returns[1:] / np.sqrt(expected[:-1]), revised[1:] / revised[:-1]
        growth[has_total[1:] != has_total[:-1]] = 1.0  # a change of source is no news
        is_known = np.isfinite(z) & np.isfinite(growth)
        if n_returns < FEWEST_SMOOTHED:
            is_known &= n_returns + np.cumsum(np.isfinite(returns))[:-1] >= FEWEST_SMOOTHED
        (origins,) = is_known.nonzero()
        return cls(horizon, origins, z[origins], growth[origins], n_earlier)

    def count_before(self, origin: int) -> int:
        return self.n_earlier + int(self.origins.searchsorted(origin))

    def needed_from(self, origin: int) -> int:
        """The first session on which the risk at this origin or a later one can depend, but for the counts."""
        known = int(self.origins.searchsorted(origin))
        return int(self.origins[max(known - WINDOW - REDRAW_EVERY, 0)]) if known else origin

    def risk(self, total: Floats, levels: Floats, first: int) -> Risk:
        return self.sides(total, levels, first)[0]

    def sides(self, total: Floats, levels: Floats, first: int) -> tuple[Risk, Risk]:
        """Of a long position, whose loss is minus the return, and of a short one, whose loss is the return."""
        known = self.origins.searchsorted(np.arange(first, total.size))
        count = known + self.n_earlier
        is_simulated, losses = count >= FEWEST_SIMULATED, np.full((4, known.size, levels.size), np.nan)
        if not is_simulated.all():
            spread = np.sqrt(np.r_[0, np.cumsum(self.z * self.z)][known] / np.maximum(known, 1))
            student = np.array([parametric_risk(1, level, NU) for level in levels]).T
            losses = np.tile(student, (2, 1))[:, None, :] * spread[:, None]
        if self.horizon == 1:
            losses[:, is_simulated] = _losses(*both_tails(self.z, known[is_simulated], WINDOW, levels))
        else:
            drawn_at = known - (count - FEWEST_SIMULATED) % REDRAW_EVERY
            for stop in set(drawn_at[is_simulated & np.isfinite(total[first:])].tolist()):
                losses[:, slice(*drawn_at.searchsorted([stop, stop + 1]))] = self._drawn(stop, levels)
        losses *= np.where(count >= FEWEST, np.sqrt(total[first:]), np.nan)[:, None]
        return Risk(losses[0], losses[1], is_simulated), Risk(losses[2], losses[3], is_simulated)

    def _drawn(self, stop: int, levels: Floats) -> Floats:
        z, growth, sums = self.z[:stop][-WINDOW:], self.growth[:stop][-WINDOW:], np.empty(PATHS)
        _paths(z - z.sum() / z.size, np.sqrt(growth / (growth.sum() / z.size)), _draws(self.horizon), sums)
        return np.asarray(_losses(*both_tails(sums, np.array([PATHS]), PATHS, levels)) / self.horizon**0.5)


def _losses(lower: Tails, upper: Tails) -> Floats:
    """The value at risk and the expected shortfall of the long side, and then of the short."""
    return np.array([-lower.quantiles, -lower.means, upper.quantiles, upper.means])


def smoothed(values: Floats, earlier: tuple[int, float] = (0, 0.0)) -> Floats:
    """The exponentially weighted mean up to each value, skipping NaN. `earlier` is the count and that mean of the
    values before these."""
    count, mean = earlier
    is_known = ~np.isnan(values)
    known, means = values[is_known], [np.array([mean if count else np.nan])]
    for start in range(0, known.size, WEIGHTS.size):
        block, mass = known[start : start + WEIGHTS.size], (1 - DECAY ** (count + start)) / (1 - DECAY)
        weights = WEIGHTS[: block.size]
        means.append((mass * mean + (weights * block).cumsum()) / (mass + weights.cumsum()))
        mean = means[-1][-1]
    return np.asarray(np.concatenate(means)[is_known.cumsum()])


@cache
def _draws(horizon: int) -> NDArray[np.uint32]:
    """The same for every symbol and origin, so that risk does not jitter from one draw to the next."""
    return np.random.default_rng(0).integers(0, 2**32, (PATHS, horizon)).astype(np.uint32)


@kernel
def _paths(z: Floats, revisions: Floats, draws: NDArray[np.uint32], sums: Floats) -> None:
    size = np.uint64(z.size)
    for path in range(sums.size):
        total, deviation = 0.0, 1.0
        for step in range(draws.shape[1]):
            day = draws[path, step] * size >> np.uint64(32)
            total, deviation = total + deviation * z[day], deviation * revisions[day]
        sums[path] = total
