"""The compiled loop that fits a likelihood to every window of a schedule, each from the peaks of the one before.

A model supplies three kernels:

    prepare(data, start, stop, lower, upper, cold) -> window, plain
    next_starts(window, job, row, stage, peaks) -> count
    loglik(window, x, gradient, hessian, scores) -> value

`prepare` sets the bounds and the cold starts for the sessions from `start` up to before `stop`. It returns whatever
the other two need, and the log-likelihood of a model with no dynamics. `loglik` fills `scores` [parameter, session]
unless that is empty.

A window is searched in stages. Before each, the first `peaks` rows of `job.search.points` hold the peaks known, best
first. `next_starts` leaves the stage's starts there and counts them, or returns 0 to end the search. In stage `WARM`
the peaks are those of the window before; with none, the search begins at `COLD`. Most models use `warm_then_cold`.

numba cannot cache a kernel that takes another as an argument. So each model has a one-line kernel that calls
`refit_windows` with its own three, and the loop is inlined there. `garch/garch_search.py` has a shorter form of the
same search, for the two models that are refitted most.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import Derivatives, Estimates
from volhouse.models.jit import inlined as inlined
from volhouse.models.jit import inner_kernel, kernel
from volhouse.models.newton import NO_CONVERGENCE, Search, advance, begin, new_search
from volhouse.models.numerics.linear_algebra import assign, cross_products
from volhouse.models.schedule import Schedule

WARM, COLD = range(2)
MAX_STAGES = 4
MAX_PEAKS = 4
UPHEAVAL = 6  # a warm start that needs more evaluations hints at new modes, so all the cold starts are tried too
WEAK = 15.0  # with a smaller gain over the plain model, modes come and go, so each refit takes cold starts in turn

Prepare = Callable[[Any, int, int, Floats, Floats, Floats], tuple[Any, float]]
NextStarts = Callable[[Any, "Job", int, int, int], int]
Loglik = Callable[[Any, Floats, Floats, Floats, Floats], float]


class Job(NamedTuple):
    schedule: Schedule
    search: Search
    cold: Floats  # [start, parameter]
    scores: Floats
    plain: Floats  # for each window
    n_obs: Ints  # this and the rest are columns of `Estimates`
    params: Floats
    loglik: Floats
    on_bound: Flags
    information: Floats
    outer: Floats


def estimate_with(
    refit: Callable[[Any, Job], None], data: Any, schedule: Schedule, estimates: Estimates, cold_starts: int
) -> Floats:
    """Fill in blank `estimates` with a model's kernel, and return each fit's gain over the plain model.

    Their `n_obs` must be the number of terms in `loglik`.
    """
    size = estimates.params.shape[1]
    search, cold = new_search(size, MAX_PEAKS + cold_starts), np.zeros((cold_starts, size))
    scores = np.empty((size, estimates.n_obs.max() if estimates.outer.size else 0))
    plain = np.empty_like(estimates.loglik)
    refit(data, Job(schedule, search, cold, scores, plain, *(getattr(estimates, name) for name in Job._fields[5:])))
    estimates.reason[np.isnan(estimates.loglik)] = NO_CONVERGENCE
    return estimates.loglik - plain


def derivatives_of(prepare: Prepare, loglik: Loglik, data: Any, sessions: int, size: int) -> Derivatives:
    """The objective on all the sessions, and its first cold start."""
    cold = np.zeros((1, size))
    window, _ = prepare(data, 0, sessions, np.empty(size), np.empty(size), cold)

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        gradient, hessian = np.empty(size), np.empty((size, size))
        return loglik(window, x, gradient, hessian, np.empty((0, 0))), gradient, hessian

    return Derivatives(objective, cold[0], exact_hessian=True)


@inlined
def refit_windows(prepare: Prepare, next_starts: NextStarts, loglik: Loglik, data: Any, job: Job) -> None:
    schedule, search, no_scores = job.schedule, job.search, job.scores[:0]
    peaks = 0 * schedule.origin.size  # a literal zero would have numba compile `next_starts` twice
    for row in range(schedule.origin.size):
        start, stop = schedule.start[row], schedule.origin[row] + 1
        window, job.plain[row] = prepare(data, start, stop, search.lower, search.upper, job.cold)
        if schedule.chain[row] != schedule.chain[row - 1]:
            peaks = 0
        for stage in range(WARM if peaks else COLD, MAX_STAGES):
            starts = next_starts(window, job, row, stage, peaks)
            if starts == 0:
                break
            peaks = climb(loglik, window, search, starts, no_scores)
        if peaks:
            if job.scores.size:
                loglik(window, search.points[0], search.gradient, search.hessian, job.scores)
            _record(job, row)


@inlined
def climb(loglik: Loglik, window: Any, search: Search, starts: int, no_scores: Floats) -> int:
    """Climb from each start, and count the distinct peaks."""
    begin(search, starts)
    while advance(search, loglik(window, search.trial, search.gradient, search.hessian, no_scores)):
        pass
    return int(search.progress[0]["peaks"])


@inlined
def warm_then_cold(window: Any, job: Job, row: int, stage: int, peaks: int) -> int:
    """The usual `next_starts`: the peaks of the window before, and then the cold starts that are called for."""
    if stage != COLD:
        return peaks if stage == WARM else 0
    return add_cold_starts(job, row, peaks, min(len(job.cold), 1))  # a literal would have it compiled again


@kernel
def add_cold_starts(job: Job, row: int, peaks: int, if_weak: int) -> int:
    """Put the cold starts that are called for after the peaks. Return the count of both, or 0 if none is."""
    search, cold = job.search, job.cold
    gain = search.values[0] - job.plain[row]
    wanted = cold_starts_wanted(peaks, search.progress[0]["longest"], gain, len(cold), if_weak)
    kept = min(peaks, MAX_PEAKS)
    for turn in range(wanted):
        assign(search.points[kept + turn], cold[(job.schedule.origin[row] + turn) % len(cold)])
    return kept + wanted if wanted else 0


@inner_kernel
def cold_starts_wanted(peaks: int, longest: int, gain: float, available: int, if_weak: int) -> int:
    """After warm starts that found these peaks, the longest of them in so many evaluations."""
    if not peaks or longest > UPHEAVAL:
        return available
    return (if_weak if if_weak < available else available) if gain < WEAK else 0


@kernel
def _record(job: Job, row: int) -> None:
    search = job.search
    job.loglik[row] = search.values[0]
    for i in range(search.trial.size):
        job.params[row, i] = best = search.points[0, i]
        job.on_bound[row, i] = best == search.lower[i] or best == search.upper[i]
    if job.scores.size:
        cross_products(job.scores, 0, job.n_obs[row], job.outer[row])
        for i in range(search.trial.size):
            for j in range(search.trial.size):
                job.information[row, i, j] = -search.hessian[i, j]
