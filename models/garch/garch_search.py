"""The compiled refits of `garch` and `gjr`, which take most of a warehouse's time.

The search is that of `engine/refits.py`: the peaks of the window before, then the cold starts that are called for.
It leaves out the passes over the data that would tell nothing new:

- A peak of the warm stage is not climbed again beside the cold starts.
- A cold start is dropped once its next step lands on a peak that is known.
"""

import inspect
import math

from volhouse.models import newton
from volhouse.models.arrays import Floats
from volhouse.models.engine.refits import MAX_PEAKS, Job, cold_starts_wanted
from volhouse.models.garch.garch_likelihood import LOG_2_PI, Form, Moments, Student, lay_out, loglik, moments_of
from volhouse.models.garch.garch_pass import BETA, FALL, MU, OMEGA, RISE, TAIL
from volhouse.models.jit import inner_kernel, keep_small, lean_kernel
from volhouse.models.newton import Search

# (α, β): the usual mode, and the rivals that short or heavy-tailed samples have.
COLD_STARTS = ((0.07, 0.90), (0.01, 0.985), (0.2, 0.2), (0.0, 0.999))
LEAST_NU = 2.05
PROBE = 1000  # a refit whose gain is weak takes as many cold starts as cost this many observations a pass
PILOT = 20_000  # on a longer sample the cold starts are tried on this many points only
LANDED = 1e-3  # from a known peak, in squared standard errors and in log-likelihood
CLOSING = 0.01  # the most that is then left to go, as a share of the step, both squared

WARM, ON_PILOT, COLD, AT_PEAK = range(4)

# Their entries from Python would be a tenth of what the first fit has to compile.
begin, advance = inner_kernel(inspect.unwrap(newton.begin)), inner_kernel(inspect.unwrap(newton.advance))


@lean_kernel
def refit(returns: Floats, form: Form, student: Student, laid: Floats, job: Job) -> None:
    """`laid` is room for a window."""
    keep_small()
    schedule, search = job.schedule, job.search
    progress, best, hessian, no_outer = search.progress[0], search.points[0], search.hessian, job.scores[:0]
    peaks = 0
    for row in range(schedule.origin.size):
        y = returns[schedule.start[row] : schedule.origin[row] + 1]
        whole = moments = moments_of(y, form)
        lay_out(y, laid)
        set_bounds(search.lower, search.upper, form, whole)
        job.plain[row] = plain = -y.size * (LOG_2_PI + math.log(whole.variance) + 1) / 2
        starts = peaks = peaks if schedule.chain[row] == schedule.chain[row - 1] else 0
        known, has_pilot = 0, y.size > 5 * PILOT

        for stage in range(AT_PEAK + 1):
            if stage == ON_PILOT:
                if_weak = PROBE // y.size if y.size < PROBE else 1
                wanted = cold_starts_wanted(
                    peaks, progress["longest"], search.values[0] - plain, len(COLD_STARTS), if_weak
                )
                known = peaks if peaks < MAX_PEAKS else MAX_PEAKS
                starts = known + wanted if wanted else 0
                for turn in range(wanted):
                    set_start(search.points[known + turn], schedule.origin[row] + turn, whole)
                if not has_pilot:
                    continue
            if stage == AT_PEAK:
                if not peaks or not job.outer.size:
                    break
            elif not starts:
                continue
            elif stage != WARM and has_pilot:
                part = y[y.size - PILOT if stage == ON_PILOT else 0 :]
                known, moments = 0, moments_of(part, form)
                lay_out(part, laid)

            if stage != AT_PEAK:
                begin(search, starts, known)
            while True:
                x = best if stage == AT_PEAK else search.trial
                outer = job.outer[row] if stage == AT_PEAK else no_outer
                value = loglik(laid, form, student, moments, x, search.gradient, hessian, outer)
                if stage == AT_PEAK:
                    for i in range(x.size):
                        for j in range(x.size):
                            job.information[row, i, j] = -hessian[i, j]
                    break
                climbing = advance(search, value)
                if climbing and stage == COLD and _lands_on_a_peak(search, value):
                    progress["evaluations"] = 0  # a start with no value is given up
                    climbing = advance(search, math.nan)
                if not climbing:
                    peaks = progress["peaks"]
                    starts = peaks or starts
                    break

        if peaks:
            job.loglik[row] = search.values[0]
            for i in range(best.size):
                job.params[row, i] = best[i]
                job.on_bound[row, i] = best[i] == search.lower[i] or best[i] == search.upper[i]


@inner_kernel
def set_bounds(lower: Floats, upper: Floats, form: Form, moments: Moments) -> None:
    reach = 0.0 if form.zero_mean else math.sqrt(moments.variance)
    lower[MU], upper[MU] = moments.mean - reach, moments.mean + reach
    lower[OMEGA], upper[OMEGA] = 1e-8 * moments.variance, 100 * moments.variance
    lower[RISE], upper[RISE] = 0.0, 1.0
    lower[FALL], upper[FALL] = 0.0, 2.0 if form.asymmetric else 0.0
    lower[BETA], upper[BETA] = 0.0, 1.0
    lower[TAIL], upper[TAIL] = (1 / 500, 1 / LEAST_NU) if form.student else (0.0, 0.0)


@inner_kernel
def set_start(x: Floats, turn: int, moments: Moments) -> None:
    alpha, beta = COLD_STARTS[turn % len(COLD_STARTS)]
    x[MU], x[OMEGA], x[BETA], x[TAIL] = moments.mean, (1 - alpha - beta) * moments.variance, beta, 1 / 8
    x[RISE] = x[FALL] = alpha


@inner_kernel
def _lands_on_a_peak(search: Search, value: float) -> bool:
    """Whether the step from the point just taken ends on the peak of an earlier start, at that peak's height.

    Nearness is not enough, since a flat ridge may lead on to a higher peak. The step must also take the climb
    nearly all the way, as Newton's steps do where they converge.
    """
    keep_small()
    progress, x, peaks = search.progress[0], search.trial, search.points
    for k in range(progress["current"] if progress["length"] == 1 else 0):
        if abs(search.values[k] - value - progress["slope"] / 2) < LANDED:
            left = 0.0
            for i in range(x.size):
                for j in range(x.size):
                    left -= (x[i] - peaks[k, i]) * search.hessian[i, j] * (x[j] - peaks[k, j])
            if 0 <= left < LANDED and left < CLOSING * progress["slope"]:
                return True
    return False
