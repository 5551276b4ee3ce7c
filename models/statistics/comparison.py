"""Which of several forecasts is best, from a bootstrap of their losses.

The test of superior predictive ability is Hansen's (2005), and the model confidence set that of Hansen, Lunde and
Nason (2011). Two models whose losses do not differ at all count as tied.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.jit import kernel
from volhouse.models.statistics.resampling import Resampled

SAME = 1e-12  # a variance of a difference below this share of the losses' own is rounding


class Spa(NamedTuple):
    """Small p-values say that some rival beats the benchmark. `lower` and `upper` bound the consistent one."""

    statistic: float
    p_value: float
    lower: float
    upper: float
    reality_check: float  # White's (2000), which is not studentized


def superior_predictive_ability(losses: Resampled, benchmark: int) -> Spa:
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
    shifts = (np.where(poor, t, 0.0), np.minimum(t, 0.0), np.zeros_like(t))
    p_values = [_share_above(losses.errors, benchmark, scales, shift, statistic) for shift in shifts]
    plain = _share_above(losses.errors, benchmark, 1.0 * rivals, shifts[2], float(leads[rivals].max(initial=0.0)))
    return Spa(statistic, p_values[0], p_values[1], p_values[2], plain)


@kernel
def _share_above(errors: Floats, benchmark: int, scales: Floats, shifts: Floats, statistic: float) -> float:
    count = 0
    for row in errors:
        largest = 0.0
        for k in range(row.size):
            largest = max(largest, (row[benchmark] - row[k]) * scales[k] + shifts[k])
        count += largest >= statistic
    return count / len(errors)


def confidence_set(losses: Resampled, statistic: Literal["range", "max"] = "range") -> Floats:
    """Each model's p-value. Those at or above α form the set that holds the best with probability 1 − α.

    `range` judges by the most significant pair, and `max` by each model against the mean of those left.
    """
    means, errors = losses.means, losses.errors
    p_values, left, highest = np.ones(means.size), np.ones(means.size, dtype=np.bool_), 0.0
    products = np.einsum("bi,bj", errors, errors) / len(errors)
    own = products.diagonal()
    floor = SAME * own.max() + (SAME * np.abs(means).max()) ** 2 + np.finfo(np.float64).tiny
    pair_scales = 1 / np.sqrt(np.maximum(own[:, None] + own - 2 * products, floor))
    while left.sum() > 1:
        kept = np.flatnonzero(left)
        if statistic == "range":
            t = ((means[:, None] - means) * pair_scales)[np.ix_(kept, kept)].max(axis=1)
            share = _share_of_ranges(errors, left, pair_scales, t.max())
        else:
            centred = errors[:, kept] - errors[:, kept].mean(axis=1, keepdims=True)
            scales = 1 / np.sqrt(np.maximum((centred**2).mean(axis=0), floor))
            t = (means[kept] - means[kept].mean()) * scales
            share = float(((centred * scales).max(axis=1) >= t.max()).mean())
        if t.max() < 1e-4:  # those that are left are tied
            break
        p_values[kept[t.argmax()]] = highest = max(highest, share)
        left[kept[t.argmax()]] = False
    return p_values


@kernel
def _share_of_ranges(errors: Floats, left: Flags, scales: Floats, statistic: float) -> float:
    count = 0
    for row in errors:
        largest = 0.0
        for i in range(row.size):
            for j in range(i if left[i] else 0):
                largest = max(largest, abs(row[i] - row[j]) * scales[i, j] * left[j])
        count += largest >= statistic
    return count / len(errors)
