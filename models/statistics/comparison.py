"""Which of several forecasts is best, from their losses.

The test of two is Diebold and Mariano's (1995). The others rest on a bootstrap. The test of superior predictive
ability is Hansen's (2005), and the model confidence set that of Hansen, Lunde and Nason (2011). Two models whose
losses do not differ at all count as tied.

Given the `block` of the bootstrap, the last two allow for the few blocks that a sample holds. Without it they are as
published, and reject too often where the blocks are long.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from volhouse.models.arrays import Floats
from volhouse.models.statistics.resampling import Resampled, as_normal

SAME = 1e-12  # a variance of a difference below this share of the losses' own is rounding


class Spa(NamedTuple):
    """Small p-values say that some rival beats the benchmark. `lower` and `upper` bound the consistent one."""

    statistic: float
    p_value: float
    lower: float
    upper: float
    reality_check: float  # White's (2000), which is neither studentized nor changed by `block`


class DieboldMariano(NamedTuple):
    lags: int
    difference: float  # the mean loss less the rival's
    std_error: float
    statistic: float
    p_value: float


def is_testable(n: int, horizon: int) -> bool:
    """Whether n forecasts are enough for a test: 30 or more, and ten that do not overlap."""
    return n >= max(30, 10 * horizon)


def diebold_mariano(differences: Floats, horizon: int) -> DieboldMariano:
    """From one model's losses less another's, as the macro `diebold_mariano_of` has it: a Newey-West variance, the
    correction of Harvey, Leybourne and Newbold (1997), and a two-sided p-value from the fixed-b law (Sun 2014)."""
    n, mean = differences.size, float(differences.mean())
    lags = min(3 * (horizon - 1) + math.floor(4 * (n / 100) ** (2 / 9)), n // 3)
    lags = max(lags, math.floor(1.3 * math.sqrt(n)))
    sums = np.convolve(differences - mean, np.ones(lags + 1))  # their squares carry Bartlett's weights
    error = math.sqrt(sums @ sums / (lags + 1)) / n or math.nan
    statistic = mean and mean / error * math.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    b = (lags + 1) / n
    t = mean and abs(mean) / error * math.sqrt(2 / (math.exp(b) + 1 + b))
    return DieboldMariano(lags, mean, error, statistic, 2 * float(special.stdtr(1.5 / b, -t)))


def superior_predictive_ability(losses: Resampled, benchmark: int, *, block: float | None = None) -> Spa:
    own = losses.covariance.diagonal()
    variances = own + own[benchmark] - 2 * losses.covariance[benchmark]
    rivals = variances > SAME * own[benchmark]
    leads = losses.means[benchmark] - losses.means
    if (leads[~rivals] > SAME * abs(losses.means[benchmark])).any():  # better by the same amount every time
        return Spa(math.inf, 0.0, 0.0, 0.0, 0.0)
    scales = np.sqrt(losses.n / np.where(rivals, variances, np.inf))
    t = leads * scales
    statistic = max(float(t.max()), 0.0)
    # How far below zero each rival's resampled statistic is centred.
    poor = t < -math.sqrt(2 * math.log(math.log(losses.n)))
    shifts = np.array([np.where(poor, t, 0.0), np.minimum(t, 0.0), np.zeros_like(t)])
    errors = losses.errors.T
    differences = errors[benchmark] - errors
    largest = (differences * scales[:, None] + shifts[:, :, None]).max(axis=1, initial=0.0)
    deviate = as_normal(statistic, losses.n, block)
    p_values = [np.count_nonzero(each >= deviate) / each.size for each in largest]
    plain = differences[rivals].max(axis=0, initial=0.0) >= leads[rivals].max(initial=0.0)
    return Spa(statistic, p_values[0], p_values[1], p_values[2], np.count_nonzero(plain) / plain.size)


def confidence_set(
    losses: Resampled, statistic: Literal["range", "max"] = "range", *, block: float | None = None
) -> Floats:
    """Each model's p-value. Those at or above α form the set that holds the best with probability 1 − α.

    `range` judges by the most significant pair, and `max` by each model against the mean of those left.
    """
    means, errors = losses.means, np.ascontiguousarray(losses.errors.T)
    products = np.einsum("ib,jb", errors, errors) / errors.shape[1]
    own = products.diagonal()
    floor = SAME * own.max() + (SAME * np.abs(means).max()) ** 2 + np.finfo(np.float64).tiny
    pair_scales = 1 / np.sqrt(np.maximum(own[:, None] + own - 2 * products, floor))
    pair_t, left, dropped, shares = (means[:, None] - means) * pair_scales, list(range(means.size)), {}, {}
    while len(left) > 1:
        if statistic == "range":
            t = pair_t[left][:, left].max(axis=1)
        else:
            centred = errors[left] - errors[left].mean(axis=0)
            scales = 1 / np.sqrt(np.maximum((centred**2).mean(axis=1), floor))
            t = (means[left] - means[left].mean()) * scales
            deviate = as_normal(t.max(), losses.n, block)
            shares[left[t.argmax()]] = ((centred * scales[:, None]).max(axis=0) >= deviate).mean()
        if t.max() < 1e-4:  # those that are left are tied
            break
        dropped[left.pop(t.argmax())] = as_normal(t.max(), losses.n, block)
    if statistic == "range":  # from the best to the worst, so that each pair is looked at once
        order, ranges = [*left, *reversed(dropped)], np.zeros(errors.shape[1])
        for at, model in enumerate(order[1:], 1):
            gaps = np.abs(errors[order[:at]] - errors[model]) * pair_scales[model, order[:at], None]
            ranges = np.maximum(ranges, gaps.max(axis=0))
            shares[model] = np.count_nonzero(ranges >= dropped.get(model, 0.0)) / ranges.size
    p_values = np.ones(means.size)
    p_values[list(dropped)] = np.maximum.accumulate([shares[model] for model in dropped])
    return p_values
