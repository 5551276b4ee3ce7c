"""The one optimizer: damped Newton ascent inside a box, from several starts.

It never calls the objective. The caller does, in a loop that reads the same in Python and in a kernel:

    begin(search, number_of_starts)
    while advance(search, objective(search.trial, search.gradient, search.hessian)):
        pass

So it is compiled once for all models. The Hessian may be exact, or an approximation such as BHHH or
Gauss-Newton. Its steps do not depend on the units of the parameters.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import FitFailed
from volhouse.models.jit import inlined, inner_kernel, keep_small, lean_kernel

TOLERANCE = 1e-6  # the climb ends with a step that promises less than this rise in log-likelihood
STALL = 1e-3  # a smaller promise that no step can keep is put down to rounding
SAME_PEAK = 1e-4  # peaks this close in log-likelihood are one
RIVAL = 10.0  # a peak further than this below the best is forgotten
MAX_EVALUATIONS = 400  # for each start
NO_CONVERGENCE = "the optimizer did not converge from any start"

_PROGRESS = np.dtype(
    [(name, np.int64) for name in ("starts", "current", "evaluations", "longest", "peaks")]
    + [(name, np.float64) for name in ("value", "slope", "length")]
)


class Search(NamedTuple):
    lower: Floats  # equal bounds fix a parameter
    upper: Floats
    points: Floats  # [start, parameter]: the starts, and at the end the distinct peaks, best first
    values: Floats  # the objective at those peaks
    trial: Floats  # where the caller must evaluate next,
    gradient: Floats  # and where it puts the derivatives
    hessian: Floats
    step: Floats
    free: Ints  # the parameters that the step may still move
    work: Floats
    progress: NDArray[Any]


def new_search(n_params: int, max_starts: int) -> Search:
    return Search(
        lower=np.full(n_params, -np.inf),
        upper=np.full(n_params, np.inf),
        points=np.zeros((max_starts, n_params)),
        values=np.zeros(max_starts),
        trial=np.zeros(n_params),
        gradient=np.zeros(n_params),
        hessian=np.zeros((n_params, n_params)),
        step=np.zeros(n_params),
        free=np.zeros(n_params, dtype=np.int64),
        work=np.zeros((n_params + 1, n_params)),
        progress=np.zeros(1, dtype=_PROGRESS),
    )


@lean_kernel
def begin(search: Search, starts: int, known: int = 0) -> None:
    """Climb from the first `starts` rows of `search.points`, but for the first `known`, which are peaks already."""
    progress = search.progress[0]
    progress["starts"], progress["current"], progress["longest"], progress["peaks"] = starts, known, 0, 0
    progress["evaluations"], progress["length"] = 0, 0.0
    _aim(search.trial, search.points[known], 0.0, search.step, search.lower, search.upper)


@lean_kernel
def advance(search: Search, value: float) -> bool:
    """Take in the objective at `search.trial`. True while there is another trial to evaluate."""
    keep_small()
    progress, trial, step, lower, upper = search.progress[0], search.trial, search.step, search.lower, search.upper
    point = search.points[progress["current"]]
    progress["evaluations"] += 1
    at_start = progress["evaluations"] == 1
    promised = progress["length"] * progress["slope"]
    peak, length = -math.inf, 0.0

    if math.isfinite(value) and (at_start or value >= progress["value"] + 1e-4 * promised):
        slope, length = _choose_step(search), 1.0
        progress["value"], progress["slope"] = value, slope
        for i in range(point.size):
            point[i] = trial[i]
        climbing = slope > TOLERANCE + 1e-13 * abs(value)
        if not climbing and math.isfinite(slope):
            _aim(point, point, length, step, lower, upper)  # so small a step needs no check
            peak = value + slope / 2
    elif at_start:
        climbing = False
    else:
        # Back to the top of the parabola through the two values and the slope, within limits.
        share = promised / (2 * (promised - value + progress["value"])) if math.isfinite(value) else 0.0
        length = progress["length"] * (0.2 if share < 0.2 else 0.5 if share > 0.5 else share)
        climbing = promised > TOLERANCE / 100
        if not climbing and progress["slope"] < STALL:
            peak = progress["value"]

    if not climbing or progress["evaluations"] >= MAX_EVALUATIONS:
        search.values[progress["current"]] = peak
        if progress["evaluations"] > progress["longest"]:
            progress["longest"] = progress["evaluations"]
        progress["current"] += 1
        progress["evaluations"], length = 0, 0.0
        if progress["current"] == progress["starts"]:
            progress["peaks"] = rank_peaks(search.points, search.values, progress["starts"])
            return False
    progress["length"] = length
    _aim(trial, search.points[progress["current"]], length, step, lower, upper)
    return True


@inner_kernel
def _aim(trial: Floats, point: Floats, length: float, step: Floats, lower: Floats, upper: Floats) -> None:
    """Put the trial this far along the step, and exactly on any bound that it reaches."""
    keep_small()
    for i in range(trial.size):
        move = length * step[i] if length else 0.0
        end, slack = point[i] + move, 1e-12 * abs(move)
        trial[i] = lower[i] if end <= lower[i] + slack else upper[i] if end >= upper[i] - slack else end


@inlined
def _choose_step(search: Search) -> float:
    """Find the step with the least damping that makes the problem concave, and return its slope."""
    damping = 0.0
    while damping < 1e12:
        slope = _step_in_box(search, damping)
        if not math.isnan(slope):
            return _step_in_box(search, 2 * damping) if damping else slope  # barely concave means an enormous step
        damping = 4 * damping if damping else 1e-6
    return math.nan


@inner_kernel
def _step_in_box(search: Search, damping: float) -> float:
    """Climb the quadratic model. On meeting a bound, hold that parameter there and solve for the others.

    Returns the step's slope, or NaN if the model is not safely concave.
    """
    keep_small()
    point, lower, upper, free = search.trial, search.lower, search.upper, search.free
    gradient, hessian, step, matrix = search.gradient, search.hessian, search.step, search.work
    move, count, slope = matrix[point.size], 0, 0.0
    for i in range(point.size):
        step[i], free[count], rate = 0.0, i, gradient[i]
        is_held = ((point[i] <= lower[i]) & (rate <= 0)) | ((point[i] >= upper[i]) & (rate >= 0))
        count += not (is_held | (lower[i] == upper[i]) | ((rate == 0) & (hessian[i, i] == 0)))

    while True:
        # L D L′ among the free parameters, row by row: L below the diagonal, 1/D on it, and D L′ above it.
        for a in range(count):
            i = free[a]
            ridge = damping * abs(hessian[i, i])
            rest, pivot = gradient[i] - ridge * step[i], ridge - hessian[i, i]
            least = 1e-11 * abs(pivot)
            for j in range(point.size if slope else 0):
                rest += hessian[i, j] * step[j] if step[j] else 0.0
            for b in range(a):
                entry = -hessian[i, free[b]]
                for k in range(b):
                    entry -= matrix[a, k] * matrix[k, b]
                matrix[b, a], matrix[a, b] = entry, entry * matrix[b, b]
                rest, pivot = rest - matrix[a, b] * move[b], pivot - matrix[a, b] * entry
            if not pivot > least:
                return math.nan
            matrix[a, a], move[a] = 1 / pivot, rest

        share, blocked = 1.0, -1
        for a in range(count - 1, -1, -1):
            i, rest = free[a], move[a] * matrix[a, a]
            for b in range(a + 1, count):
                rest -= matrix[b, a] * move[b]
            move[a], room = rest, ((upper[i] if rest > 0 else lower[i]) - point[i] - step[i]) / rest
            if rest != 0 and room < 1 and room <= share:
                share, blocked = room if room > 0 else 0.0, a
        for a in range(count):
            step[free[a]] += share * move[a]
            slope += share * move[a] * gradient[free[a]]
        if blocked < 0:
            return slope
        count -= 1
        for a in range(blocked, count):
            free[a] = free[a + 1]


@inner_kernel
def rank_peaks(points: Floats, values: Floats, count: int) -> int:
    """Move the distinct peaks worth keeping to the front, best first, and count them."""
    keep_small()
    for rank in range(count):
        ceiling = values[rank - 1] - SAME_PEAK if rank else math.inf
        best, top = -1, values[0] - RIVAL if rank else -math.inf
        for row in range(rank, count):
            if top < values[row] < ceiling:
                best, top = row, values[row]
        if best < 0:
            return rank
        values[rank], values[best] = top, values[rank]
        for i in range(points.shape[1]):
            points[rank, i], points[best, i] = points[best, i], points[rank, i]
    return count


Objective = Callable[[Floats], tuple[float, Floats, Floats]]


class Maximum(NamedTuple):
    point: Floats
    value: float
    on_bound: Flags
    peaks: Floats  # the point and its rivals, which make good starts for the next window


def maximize(objective: Objective, starts: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Maximum:
    """The loop above, from Python. `objective` returns the value, the gradient and the Hessian."""
    points = np.atleast_2d(np.asarray(starts, dtype=np.float64))
    search = new_search(points.shape[1], len(points))
    search.points[:], search.lower[:], search.upper[:] = points, lower, upper
    begin(search, len(points))
    while True:
        value, search.gradient[:], search.hessian[:] = objective(search.trial)
        if not advance(search, float(value)):
            break
    peaks = search.points[: search.progress[0]["peaks"]]
    if len(peaks) == 0:
        raise FitFailed(NO_CONVERGENCE)
    on_bound = (peaks[0] == search.lower) | (peaks[0] == search.upper)
    return Maximum(peaks[0], float(search.values[0]), on_bound, peaks)


def by_differences(
    function: Callable[[Floats], float], scales: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> Objective:
    """An objective from values alone. `scales` are the parameters' typical sizes; no value is taken outside
    the bounds."""
    low, high = np.asarray(lower, dtype=np.float64), np.asarray(upper, dtype=np.float64)
    widths = np.minimum(1e-4 * np.asarray(scales, dtype=np.float64), (high - low) / 2)
    shifts, free = np.diag(widths), np.flatnonzero(widths)

    def objective(point: Floats) -> tuple[float, Floats, Floats]:
        value = function(point)
        gradient, hessian = np.zeros(point.size), np.zeros((point.size, point.size))
        if not math.isfinite(value):
            return value, gradient, hessian
        centre = point.clip(low + widths, high - widths)

        def at(shift: Floats | float) -> float:
            return function((centre + shift).clip(low, high))

        middle = value if (centre == point).all() else at(0.0)
        bends = np.zeros(point.size)
        for i in free:
            above, below = at(shifts[i]), at(-shifts[i])
            gradient[i], bends[i] = (above - below) / (2 * widths[i]), above + below - 2 * middle
            hessian[i, i] = bends[i] / widths[i] ** 2
            for j in free[free < i]:
                both = at(shifts[i] + shifts[j]) + at(-shifts[i] - shifts[j]) - 2 * middle
                hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / (2 * widths[i] * widths[j])
        return value, gradient + hessian @ (point - centre), hessian

    return objective
