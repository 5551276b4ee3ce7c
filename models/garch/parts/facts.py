"""The statistics of each window from which the equations take their units, their starts and their first variance."""

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.jit import keep_small, lean_kernel
from volhouse.models.schedule import Schedule

NAMES = ("mean", "variance", "least", "unexplained", "backcast")
BACKCAST_SESSIONS, BACKCAST_DECAY = 75, 0.94


def facts(series: Floats, lags: tuple[int, ...], centred: bool, schedule: Schedule) -> dict[str, Floats]:
    """Of each window, without the sessions that only supply lags.

    `ar1` and so on are the least-squares coefficients of those lags, with an `intercept` if `centred`. `unexplained` is
    the mean of the squared residuals, and `backcast` a weighted mean of the first of them.
    """
    shifts = np.array((0, *lags), dtype=np.int64)
    found, work = np.empty((schedule.origin.size, len(NAMES) + shifts.size)), np.empty((shifts.size + 1, shifts.size))
    _describe(series, shifts, centred, schedule.start + shifts.max(), schedule.origin + 1, work, found)
    return dict(zip((*NAMES, "intercept", *(f"ar{lag}" for lag in lags)), found.T, strict=True))


@lean_kernel
def _describe(y: Floats, lags: Ints, centred: bool, starts: Ints, stops: Ints, work: Floats, found: Floats) -> None:
    keep_small()
    size, means = lags.size, work[lags.size]
    for row in range(starts.size):
        start, stop, result = starts[row], stops[row], found[row]
        for i in range(size):
            lagged = y[start - lags[i] : stop - lags[i]]
            means[i] = _mean_product(lagged, 0.0, lagged, 0.0, True) if centred else 0.0
            for j in range(i + 1):
                other = y[start - lags[j] : stop - lags[j]]
                work[i, j] = work[j, i] = _mean_product(lagged, means[i], other, means[j], False)
        result[0], result[1], result[2] = means[0], work[0, 0], y[start]
        for t in range(start, stop):
            result[2] = y[t] if y[t] < result[2] else result[2]

        for k in range(1, size):  # Gauss-Jordan on the lags leaves the residual variance in the corner
            for i in range(size):
                factor = work[i, k] / work[k, k] if i != k else 0.0
                for j in range(size):
                    work[i, j] -= factor * work[k, j]
        result[3], coefficients = work[0, 0], result[len(NAMES) :]
        coefficients[0] = means[0]
        for k in range(1, size):
            coefficients[k] = work[k, 0] / work[k, k]
            coefficients[0] -= coefficients[k] * means[k]

        weighted, weights, weight = 0.0, 0.0, 1.0
        for t in range(start, stop if stop < start + BACKCAST_SESSIONS else start + BACKCAST_SESSIONS):
            e = y[t] - coefficients[0]
            for k in range(1, size):
                e -= coefficients[k] * y[t - lags[k]]
            weighted, weights, weight = weighted + weight * e * e, weights + weight, weight * BACKCAST_DECAY
        result[4] = weighted / weights


@lean_kernel
def _mean_product(a: Floats, a_mean: float, b: Floats, b_mean: float, only_a: bool) -> float:
    result = 0.0
    for t in range(a.size):
        result += (a[t] - a_mean) * (1.0 if only_a else b[t] - b_mean)
    return result / a.size
