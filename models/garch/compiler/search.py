"""The compiled refits of any set of equations: the peaks of the window before, then cold starts if called for.

It differs from `engine/refits.py` in how it climbs. With |e| in a formula, the likelihood has a crease wherever the
mean equals a return, and Newton's steps zigzag across one. So a climb that sticks holds the mean still while the other
parameters finish, and then tries again with all of them.
"""

import math
from typing import NamedTuple

from volhouse.models.arrays import Floats, Ints
from volhouse.models.engine.refits import MAX_PEAKS, WEAK, Job
from volhouse.models.garch.compiler.program import DERIVATIVES, STATES, Program, run
from volhouse.models.jit import inner_kernel, keep_small, lean_kernel
from volhouse.models.newton import Search, advance, begin, rank_peaks
from volhouse.models.schedule import Schedule

UPHEAVAL = 60  # evaluations; a warm start that needs more hints at new modes
PATIENCE, RETRY = 15, 6  # evaluations before the mean is held still: the first time, and later
ROUNDS = 6  # of holding and freeing it
CREASE = 0.01  # a step that promises less than this, and fails, has met a crease
NEAR = 0.1  # to a known peak, in log-likelihood and in squared standard errors
CLOSING = 0.1  # the most that may then be left to go, as a share of the step, both squared
SETTLED = 0.01  # a round that gains less is the last, and peaks this close are one


class Windows(NamedTuple):
    """All but the first three have a row for each refit."""

    inputs: Floats  # [input, session]
    held_back: int  # the sessions at a window's start that only supply lags
    of_mean: Ints  # the coordinates of the mean
    constants: Floats
    lower: Floats
    upper: Floats
    cold: Floats  # [refit, start, coordinate]


@inner_kernel
def lay_out(program: Program, inputs: Floats, held_back: int, start: int, stop: int) -> int:
    """Copy a window to the first rows of the scratch array, and count the sessions that have all their lags."""
    for row in range(len(inputs)):
        source, target = inputs[row, start:stop], program.scratch[row, program.margin - held_back :]
        for t in range(source.size):
            target[t] = source[t]
    return stop - start - held_back


@lean_kernel
def refit(program: Program, windows: Windows, first_score: int, job: Job, points: Floats, values: Floats) -> None:
    """`points` and `values` are room for the peaks and the cold starts."""
    keep_small()
    schedule, search, size, available = job.schedule, job.search, points.shape[1], windows.cold.shape[1]
    peaks = 0
    for row in range(schedule.origin.size):
        sessions = lay_out(program, windows.inputs, windows.held_back, schedule.start[row], schedule.origin[row] + 1)
        warm = count = peaks if schedule.chain[row] == schedule.chain[row - 1] else 0
        turn, longest, best = 0, 0, -math.inf
        while turn <= count:
            if turn == warm:
                upset = longest > UPHEAVAL or best == -math.inf
                count += available if upset else 1 if best - job.plain[row] < WEAK else 0
            if turn == count:
                break
            for i in range(size if turn >= warm else 0):
                points[turn, i] = windows.cold[row, (schedule.origin[row] * (warm > 0) + turn) % available, i]
            values[turn], evaluations = _climb(program, windows, row, sessions, search, points, values, turn)
            best = values[turn] if values[turn] > best else best
            longest, turn = evaluations if evaluations > longest and values[turn] == best else longest, turn + 1

        found, peaks = rank_peaks(points, values, count), 0
        for rank in range(found):
            if peaks < MAX_PEAKS and (not peaks or values[rank] < values[peaks - 1] - SETTLED):
                for i in range(size):
                    points[peaks, i] = points[rank, i]
                values[peaks], peaks = values[rank], peaks + 1
        if not peaks:
            continue
        job.loglik[row] = values[0]
        for i in range(size):
            job.params[row, i] = points[0, i]
        if job.outer.size:
            constants = windows.constants[row]
            job.loglik[row] = run(program, DERIVATIVES, sessions, points[0], constants, search.gradient, search.hessian)
            for i in range(size):
                for j in range(i + 1):
                    job.information[row, i, j] = job.information[row, j, i] = -search.hessian[i, j]
                    product = _product(program, first_score + i, first_score + j, sessions)
                    job.outer[row, i, j] = job.outer[row, j, i] = product


@inner_kernel
def _climb(
    program: Program, windows: Windows, row: int, sessions: int, search: Search, points: Floats, values: Floats, k: int
) -> tuple[float, int]:
    """Move start k to a peak. Return its height, or −∞ if there is no new one, and the evaluations that it took."""
    keep_small()
    x, progress, evaluations, height = points[k], search.progress[0], 0, -math.inf
    for turn in range(2 * ROUNDS):
        holding, patience = turn % 2 == 1, PATIENCE if turn == 0 else RETRY
        for i in range(x.size):
            search.lower[i], search.upper[i], search.points[0, i] = windows.lower[row, i], windows.upper[row, i], x[i]
        for at in range(windows.of_mean.size if holding else 0):
            i = windows.of_mean[at]
            search.lower[i] = search.upper[i] = x[i]
        begin(search, 1, 0)
        progress["value"], search.values[0], setbacks = -math.inf, -math.inf, 0
        while True:
            constants = windows.constants[row]
            value = run(program, DERIVATIVES, sessions, search.trial, constants, search.gradient, search.hessian)
            evaluations += 1
            if not advance(search, value):
                break
            if progress["length"] == 1 and _is_heading_for(search, points, values, k):
                return -math.inf, evaluations
            setbacks += progress["length"] < 1 and progress["slope"] < CREASE
            if not holding and windows.of_mean.size and (setbacks > 1 or progress["evaluations"] >= patience):
                break
        for i in range(x.size):
            x[i] = search.points[0, i]
        reached = search.values[0]
        if holding:
            if reached < height + SETTLED or reached == -math.inf:
                return reached, evaluations
            height = reached
        elif reached > -math.inf or progress["value"] == -math.inf or not windows.of_mean.size:
            return reached, evaluations
        elif setbacks > 1:
            height = math.inf  # it is on a crease, with next to nothing left to gain
    return height, evaluations


@inner_kernel
def _is_heading_for(search: Search, points: Floats, values: Floats, known: int) -> bool:
    """Whether the next step ends next to a peak that is known, at that peak's height."""
    keep_small()
    progress, x = search.progress[0], search.trial
    for k in range(known):
        if abs(values[k] - progress["value"] - progress["slope"] / 2) < NEAR:
            left = 0.0
            for i in range(x.size):
                for j in range(x.size):
                    left -= (x[i] - points[k, i]) * search.hessian[i, j] * (x[j] - points[k, j])
            if 0 <= left < NEAR and left < CLOSING * progress["slope"]:
                return True
    return False


@inner_kernel
def _product(program: Program, a: int, b: int, sessions: int) -> float:
    first, second, result = program.scratch[a, program.margin :], program.scratch[b, program.margin :], 0.0
    for t in range(sessions):
        result += first[t] * second[t]
    return result


@lean_kernel
def recall(
    program: Program,
    inputs: Floats,
    held_back: int,
    constants: Floats,
    schedule: Schedule,
    past: Floats,
    weights: Floats,
) -> None:
    """For each origin, the last values of the inputs and states, and the weights: both [row, origin, lag].

    The equations must have no coordinates. `past` is oldest first, and arrives full of zeros.
    """
    at, depth, scratch, margin = 0, past.shape[2], program.scratch, program.margin
    for row in range(schedule.origin.size):
        start, given = schedule.start[row], constants[row]
        run(program, STATES, lay_out(program, inputs, held_back, start, schedule.stop[row]), given, given, given, given)
        for origin in range(schedule.origin[row], schedule.stop[row]):
            end = margin + origin + 1 - start - held_back
            known = depth if depth < end else end
            for series in range(len(past) + len(weights)):
                if series < len(past):
                    source, target = scratch[series, end - known : end], past[series, at, depth - known :]
                else:
                    source, target = scratch[series, margin:], weights[series - len(past), at]
                for t in range(target.size):
                    target[t] = source[t]
            at += 1


@lean_kernel
def derivatives_at(
    program: Program, inputs: Floats, held_back: int, constants: Floats, x: Floats, gradient: Floats, hessian: Floats
) -> float:
    sessions = lay_out(program, inputs, held_back, 0, inputs.shape[1])
    return run(program, DERIVATIVES, sessions, x, constants, gradient, hessian)
