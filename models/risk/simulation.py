"""Value at risk and expected shortfall by filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999).

Each past return is divided by the standard deviation that was forecast for it. For one session, the tail of those is
scaled to tomorrow's forecast. For more, paths are drawn from them, each with the revision of the variance forecast that
followed it, so a fall raises the variance of the rest of a path as much as it did in the model.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy import special

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.risk.tails import tails

WINDOW = 1000  # standardized returns
FEWEST, FEWEST_SIMULATED = 10, 100  # of them. Between the two the tail is Student's, with NU degrees of freedom
NU = 5
PATHS, REDRAW_EVERY = 4000, 66  # the second counts standardized returns
DECAY = 0.94  # of the average that stands in for forecasts before a model's first


class Risk(NamedTuple):
    """Positive losses in the units of the returns, [origin, level]. NaN where there is no forecast."""

    value_at_risk: Floats
    expected_shortfall: Floats
    is_simulated: Flags  # [origin]


def parametric_risk(variance: float, level: float, nu: float = math.inf) -> tuple[float, float]:
    """Value at risk and expected shortfall of a return with mean zero: normal, or Student t with nu degrees."""
    if math.isinf(nu):
        z = NormalDist().inv_cdf(level)
        return -z * variance**0.5, NormalDist().pdf(z) / level * variance**0.5
    t, scale = float(special.stdtrit(nu, level)), math.sqrt(variance * (nu - 2) / nu)
    density = (1 + t * t / nu) ** (-(nu + 1) / 2) / (math.sqrt(nu) * float(special.beta(0.5, nu / 2)))
    return -t * scale, density / level * (nu + t * t) / (nu - 1) * scale


def filtered_simulation(
    returns: Floats, next_day: Floats, total: Floats, horizon: int, levels: Floats, first: int = 0
) -> Risk:
    """From the origin `first` on. Each series has a value or NaN for every session: its return, and the variances
    forecast after it for the next session and for the whole horizon."""
    stand_in = smoothed(returns**2)
    expected, revised = (np.where(np.isfinite(each), each, stand_in) for each in (next_day, total / horizon))
    with np.errstate(all="ignore"):
        z, growth = returns[1:] / np.sqrt(expected[:-1]), revised[1:] / revised[:-1]
    growth[np.isfinite(total[1:]) != np.isfinite(total[:-1])] = 1.0  # a change of source is no news
    days = np.flatnonzero(np.isfinite(z) & np.isfinite(growth) & (np.cumsum(np.isfinite(returns))[:-1] >= 5))
    z, growth = z[days], growth[days]
    known = np.searchsorted(days + 1, np.arange(first, returns.size), side="right")

    is_simulated = known >= FEWEST_SIMULATED
    spread = np.sqrt(np.r_[0, np.cumsum(z * z)][known] / np.maximum(known, 1))
    losses = np.array([parametric_risk(1, level, NU) for level in levels]).T[:, None, :] * spread[:, None]
    if horizon == 1:
        losses[:, is_simulated] = np.negative(tails(z, known[is_simulated], WINDOW, levels)[1:])
    else:
        drawn_at = known - (known - FEWEST_SIMULATED) % REDRAW_EVERY
        for stop in np.unique(drawn_at[is_simulated & np.isfinite(total[first:])]):
            past = slice(max(stop - WINDOW, 0), stop)
            sums = np.empty(PATHS)
            _paths(z[past] - z[past].mean(), np.sqrt(growth[past] / growth[past].mean()), _draws(horizon), sums)
            losses[:, drawn_at == stop] = np.negative(tails(sums, np.array([PATHS]), PATHS, levels)[1:]) / horizon**0.5
    losses *= np.where(known >= FEWEST, np.sqrt(total[first:]), np.nan)[:, None]
    return Risk(losses[0], losses[1], is_simulated)


def smoothed(values: Floats) -> Floats:
    """The exponentially weighted mean up to each value, skipping NaN."""
    means = np.empty(values.size)
    _smooth(np.array(values), means)
    return means


@cache
def _draws(horizon: int) -> Ints:
    """The same for every symbol and origin, so that risk does not jitter from one draw to the next."""
    return np.random.default_rng(0).integers(0, 2**32, (PATHS, horizon))


@kernel
def _smooth(values: Floats, means: Floats) -> None:
    total = mass = 0.0
    for t in range(values.size):
        if values[t] == values[t]:
            total, mass = DECAY * total + values[t], DECAY * mass + 1
        means[t] = total / mass


@kernel
def _paths(z: Floats, revisions: Floats, draws: Ints, sums: Floats) -> None:
    for path in range(sums.size):
        total, deviation = 0.0, 1.0
        for step in range(draws.shape[1]):
            day = draws[path, step] * z.size >> 32
            total, deviation = total + deviation * z[day], deviation * revisions[day]
        sums[path] = total
