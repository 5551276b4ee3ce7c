"""What the HAR family shares: a least-squares regression for each horizon, and a guard on its forecasts.

A model supplies its regressors. The target at horizon k is the mean realized variance of the next k sessions,
or its log. A row enters a fit only if its lags and its target lie inside the window.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Estimate, Estimates, Forecasts, Model
from volhouse.models.jit import kernel
from volhouse.models.numerics.elementwise import logarithms
from volhouse.models.numerics.linear_algebra import cross_products, solve
from volhouse.models.numerics.long_rows import moving_means
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

WEEK, MONTH = 5, 22
ROWS_PER_COEFFICIENT = 3  # with fewer there is no regression
BLOCK = 16  # sessions. Neighbouring windows share the sum over the whole blocks that they hold
# A longer horizon's mean is at most the larger of these multiples: of the next session's, and of the usual variance.
OF_NEXT, OF_USUAL = 2.0, 4.0


def trailing_mean(values: Floats, length: int) -> Floats:
    """The mean of each value and those before it, `length` in all; NaN until there are as many."""
    means = np.empty(values.size)
    moving_means(np.array(values, dtype=np.float64), int(length), 0, means)
    return means


def cascade(realized: Floats) -> dict[str, Floats]:
    """Corsi's three averages, each of which includes the session itself."""
    weekly, monthly = trailing_mean(realized, WEEK), trailing_mean(realized, MONTH)
    return {"daily": realized, "weekly": weekly, "monthly": monthly}


class HarFamily(Model):
    inputs: ClassVar[tuple[str, ...]] = ("realized",)
    version = 2
    min_sessions = 60
    in_logs: ClassVar[bool] = False
    terms: ClassVar[tuple[str, ...]] = ("daily", "weekly", "monthly")

    def columns(self, data: Sample) -> Mapping[str, Floats]:
        """A regressor for each of `terms`. Row t may use the sessions t − 21 to t."""
        raise NotImplementedError

    def companions(self, variance: float, rng: np.random.Generator) -> dict[str, float]:
        """The model's further inputs for a simulated session with this realized variance."""
        return {}

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return ("const", *self.terms, "sigma2")

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        """The one-session regression, with White's errors as the robust ones."""
        data, schedule = trimmed(data, schedule)
        estimates = Estimates.blank(schedule, len(self.parameter_names(data)), std_errors)
        table = self._table(data, self._design(data), 1)
        params, n, products = _regress(table, data.offset, schedule, 1)
        sigma2 = params[:, -1]
        estimates.params[:], estimates.n_obs[:] = params, n
        estimates.loglik[:] = -n * (np.log(2 * math.pi * sigma2) + 1) / 2
        estimates.reason[np.isnan(sigma2)] = "the regressors are collinear, or fit exactly"
        estimates.reason[n < ROWS_PER_COEFFICIENT * (len(table) - 1)] = "too few sessions with a variance"
        if std_errors:
            unbiased = sigma2 * n / np.maximum(n - len(table) + 1, 1)
            estimates.information[:] = 0.0
            estimates.information[:, :-1, :-1] = products[:, :-1, :-1] / unbiased[:, None, None]
            estimates.information[:, -1, -1] = n / (2 * sigma2**2)
            scores = np.empty((len(table), (schedule.origin - schedule.start).max()))
            _outer_products(
                table, schedule.start + MONTH - 1, schedule.origin, params, unbiased, scores, estimates.outer
            )
        return estimates

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        data, schedule = trimmed(data, schedule)
        origins, rows = schedule.forecast_origins()
        design = self._design(data)

        # Each array below has a row for one session, and then one for each horizon.
        later = (
            _regress(self._table(data, design, k), data.offset, schedule, k)[0] for k in horizons.tolist() if k > 1
        )
        params = np.array([estimates.params] * (1 + int(horizons[0] == 1)) + list(later))[:, rows]
        with np.errstate(all="ignore"):
            means = np.einsum("to,hot->ho", design[:, origins], params[:, :, :-1])
            means = np.exp(means + params[:, :, -1] / 2) if self.in_logs else means
        totals = guarded_totals(means, data["realized"], schedule, (origins, rows), horizons)
        variances = np.where(np.isnan(params[1:, :, -1]), np.nan, totals)
        return Forecasts(variances.T, (totals != horizons[:, None] * means[1:]).T)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        fitted = np.append(np.nan, estimate.params[:-1] @ self._design(sample)[:, :-1])
        return {"fitted": np.exp(fitted + estimate.params[-1] / 2) if self.in_logs else fitted}

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        burn_in, sigma2 = 500, params["sigma2"]
        series = {name: np.ones(burn_in + sessions) for name in self.inputs}
        coefficients = np.array([params[name] for name in ("const", *self.terms)])
        for t in range(MONTH, burn_in + sessions):
            mean = coefficients @ self._design(Sample(series, {}).window(t - MONTH, t - 1))[:, -1]
            if self.in_logs:
                variance = rng.lognormal(mean, math.sqrt(sigma2))
            else:  # a gamma variable has the right mean and variance, and unlike a normal one stays positive
                variance = rng.gamma(mean**2 / sigma2, sigma2 / mean)
            for name, value in {"realized": variance, **self.companions(variance, rng)}.items():
                series[name][t] = value
        return {name: values[burn_in:] for name, values in series.items()}

    def _design(self, data: Sample) -> Floats:
        with np.errstate(all="ignore"):
            columns = self.columns(data)
        return np.array([np.ones(len(data)), *(columns[term] for term in self.terms)])

    def _table(self, data: Sample, design: Floats, horizon: int) -> Floats:
        """The regressors above the target. A session with no finite value, such as a log of zero, is all
        zeros, which leaves it out of every sum."""
        table = np.empty((len(design) + 1, design.shape[1]))
        table[:-1] = design
        moving_means(data["realized"].copy(), horizon, horizon, table[-1])
        if self.in_logs:
            logarithms(table[-1])
        table[:, np.flatnonzero(~np.isfinite(table).all(axis=0))] = 0.0
        return table


def guarded_totals(
    means: Floats, realized: Floats, schedule: Schedule, served: tuple[Ints, Ints], horizons: Ints
) -> Floats:
    """The variances [horizon, origin], from forecasts of the mean: a row for one session, then one for each horizon.
    `served` is the schedule's `forecast_origins`."""
    (origins, rows), realized = served, realized.copy()
    lowest, highest = np.empty((2, origins.size))
    _ranges(realized, schedule.start[rows], origins, lowest, highest)
    recent = np.maximum(trailing_mean(realized, MONTH)[origins], lowest)
    in_range = np.where(means >= lowest, np.minimum(means, highest), recent)

    # A long horizon's fit has not yet seen what follows a recent crash, so it extrapolates far beyond its data.
    ceiling = np.maximum(OF_NEXT * in_range[0], OF_USUAL * _geometric_means(realized, schedule)[rows])
    totals: Floats = in_range[1:] * horizons[:, None]
    before, covered = np.zeros(origins.size), 0
    for total, horizon in zip(totals, horizons.tolist(), strict=True):
        growing = np.where(total <= before, before + (horizon - covered) * recent, total)
        before, covered = np.minimum(growing, horizon * ceiling, out=total), horizon
    return totals


def trimmed(data: Sample, schedule: Schedule) -> tuple[Sample, Schedule]:
    """Drop the sessions before the first window, so that a resumed run costs the same at any age."""
    skip = schedule.start[0]
    shifted = Schedule(schedule.start - skip, schedule.origin - skip, schedule.stop - skip, schedule.chain)
    return data.window(skip, schedule.stop[-1] - 1), shifted


def _geometric_means(realized: Floats, schedule: Schedule) -> Floats:
    """Of each window's positive values."""
    padded, edges = np.zeros((2, realized.size + 1)), np.empty(2 * schedule.start.size, dtype=np.int64)
    padded[0, :-1], padded[1, :-1] = np.where(realized > 0, realized, 1.0), realized > 0
    logarithms(padded[0, :-1])
    edges[::2], edges[1::2] = schedule.start, schedule.origin + 1
    logs, counts = np.add.reduceat(padded, edges, axis=1)[:, ::2]
    return np.asarray(np.exp(logs / counts))


def _regress(table: Floats, offset: int, schedule: Schedule, horizon: int) -> tuple[Floats, Floats, Floats]:
    """For each window: the coefficients and then the residual variance; the rows used; the cross products."""
    refits, size = schedule.origin.size, len(table)
    params, products = np.empty((refits, size)), np.empty((refits, size, size))
    begin = schedule.start + MONTH - 1
    end = np.maximum(schedule.origin + 1 - horizon, begin)
    _least_squares(table, offset, begin, end, products, np.empty((2, size, size)), params)
    return params, products[:, 0, 0], products


@kernel
def _least_squares(
    table: Floats, offset: int, begin: Ints, end: Ints, products: Floats, work: Floats, params: Floats
) -> None:
    """No sum is carried from window to window by subtracting: it would keep the rounding of outliers long gone. Blocks
    are counted from the start of the whole history, so a window's sums are the same wherever a run begins."""
    k, shared, factor, held = len(table) - 1, work[0], work[1], (-1, -1)
    for row in range(begin.size):
        first, last = begin[row] + -(offset + begin[row]) % BLOCK, end[row] - (offset + end[row]) % BLOCK
        if last < first:
            first = last = begin[row]
        if first != held[0] or last != held[1]:
            cross_products(table, first, last, shared)
            held = (first, last)
        sums, coefficients = products[row], params[row, :k]
        for i in range(k + 1):
            for j in range(i + 1):
                total = shared[i, j]
                for t in range(np.uint64(begin[row]), np.uint64(first)):  # an unsigned index needs no test of its sign
                    total += table[i, t] * table[j, t]
                for t in range(np.uint64(last), np.uint64(end[row])):
                    total += table[i, t] * table[j, t]
                sums[i, j] = sums[j, i] = factor[i, j] = total
        for i in range(k):
            coefficients[i] = sums[k, i]
        solved = sums[0, 0] >= ROWS_PER_COEFFICIENT * k and solve(factor, coefficients)
        unexplained = sums[k, k]
        for i in range(k):
            unexplained -= coefficients[i] * sums[k, i]
        params[row, k] = unexplained / sums[0, 0] if solved and unexplained > 1e-12 * sums[k, k] else math.nan


@kernel
def _outer_products(
    table: Floats, begins: Ints, ends: Ints, params: Floats, unbiased: Floats, scores: Floats, outer: Floats
) -> None:
    k = len(table) - 1
    for row in range(len(params)):
        begin, end = begins[row], ends[row]
        residuals, target, used = scores[k, : end - begin], table[k, begin:end], table[0, begin:end]
        for t in range(residuals.size):
            residuals[t] = target[t]
        for i in range(k):
            regressor, coefficient = table[i, begin:end], params[row, i]
            for t in range(residuals.size):
                residuals[t] -= coefficient * regressor[t]
        precision, sigma2 = 1 / unbiased[row], params[row, k]
        for i in range(k):
            regressor, score = table[i, begin:end], scores[i]
            for t in range(residuals.size):
                score[t] = regressor[t] * residuals[t] * precision
        weight = 0.5 / sigma2**2
        for t in range(residuals.size):
            residuals[t] = (residuals[t] ** 2 - sigma2 * used[t]) * weight
        cross_products(scores, 0 * row, residuals.size, outer[row])  # a literal would have it compiled again


@kernel
def _ranges(realized: Floats, start: Ints, origin: Ints, lowest: Floats, highest: Floats) -> None:
    """The least positive and the greatest value of each window. Windows only move forward, so one is
    searched afresh only when an extreme has left it."""
    low_at = high_at = seen = -1
    low, high = math.inf, 0.0
    for row in range(origin.size):
        if low_at < start[row] or high_at < start[row]:
            low, high, seen = math.inf, 0.0, start[row] - 1
        for t in range(seen + 1, origin[row] + 1):
            if 0 < realized[t] <= low:
                low, low_at = realized[t], t
            if realized[t] >= high:
                high, high_at = realized[t], t
        lowest[row], highest[row], seen = low, high, origin[row]
