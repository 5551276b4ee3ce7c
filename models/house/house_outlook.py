"""The latest forecast of the house model, session by session and cause by cause."""

from collections.abc import Mapping

import numpy as np

from volhouse.models.arrays import Floats, Ints

KNOTS = (1, 5, 22, 63, 126)  # horizons that have a regression of their own, unless a stored one is near
NEAR = 1.4
LEAST_RATE = 0.25  # of the sessions between two knots, as a share of the mean rate up to either


def knots(stored: Ints, last: int) -> Ints:
    """The horizons through which a curve up to `last` is drawn."""
    fixed = {*stored.tolist(), last}
    free = {knot for knot in KNOTS if knot < last and all(not 1 / NEAR < knot / each < NEAR for each in fixed)}
    return np.array(sorted(fixed | free))


def curve(days: Floats, horizons: Ints, means: Floats, pinned: Mapping[int, float]) -> Floats:
    """The summed variance up to each session. `days` is the running sum of the calendar's factors.

    It passes through the `pinned` totals, and through the `means` of the other horizons as far as every session still
    adds something. Between them the total's log is a monotone cubic in the log of `days`.
    """
    points = [(0.0, 0.0)]
    for horizon, mean in zip(horizons.tolist(), means.tolist(), strict=True):
        (earlier, before), day = points[-1], days[horizon - 1]
        rate = LEAST_RATE * min(mean, before / earlier if earlier else mean)
        total = pinned.get(horizon, max(mean * day, before + rate * (day - earlier)))
        if horizon in pinned or all(total + rate * (days[k - 1] - day) < pinned[k] for k in pinned if k > horizon):
            points.append((day, total))
    x, y = np.log(points[1:]).T
    logs = np.log(days)
    return np.asarray(np.exp(np.where(logs < x[0], y[0] + logs - x[0], _monotone_cubic(x, y, logs))))


def _monotone_cubic(x: Floats, y: Floats, at: Floats) -> Floats:
    """Fritsch and Butland's, for rising points. Importing SciPy's would slow every night's run."""
    if x.size == 1:
        return np.full(at.size, y[0])
    widths = np.diff(x)
    rises, left, right = np.diff(y) / widths, 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    slopes = np.concatenate([rises[:1], (left + right) / (left / rises[:-1] + right / rises[1:]), rises[-1:]])
    i = (x.searchsorted(at) - 1).clip(0, widths.size - 1)
    t = (at - x[i]) / widths[i]
    bend = (1 - t) * ((1 - t) * (slopes[i] - rises[i]) - t * (slopes[i + 1] - rises[i]))
    return np.asarray(y[i] + t * widths[i] * (rises[i] + bend))


def parts(usual: float, causes: Mapping[str, Floats], ordinary: Floats, total: Floats) -> dict[str, Floats]:
    """Volatilities that add up to the root of `total`. The variances are those of one session, by horizon.

    The causes multiply the variance. Each gets the share of the volatility's distance from the usual level that it has
    of the distance in logs, so their order does not matter. Recent movement is what the others leave.
    """
    distance = np.log(ordinary / usual)
    half = np.where(np.abs(distance) > 1e-9, distance, 1e-9) / 2
    per_log = usual**0.5 * np.expm1(half) / half / 2
    logs = {"recent movement": distance - sum(causes.values()), **causes}
    return {
        "usual level": np.full(total.size, usual**0.5),
        **{name: per_log * each for name, each in logs.items()},
        "events": np.sqrt(total) - np.sqrt(ordinary),
    }
