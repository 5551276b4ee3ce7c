"""volhouse's own forecast: a regression of log variance, free of calendar effects and shrunk toward typical weights.

    v(t) = RV(t) / exp(c′ kinds(t))
    ln mean(v(t+1..t+k)) = const + w′ x(t) + error
    forecast = exp(const + w′ x(t)) × mean(exp(error)) × Σ exp(c′ kinds(t+j)),  j = 1..k

`models/diary.py` has the kinds of session, and `house_terms.py` the terms x. Each horizon k has its own regression.
Both c and w minimize the squared errors plus a penalty on their distance from a prior, so a short history leans on the
prior and a long one speaks for itself. `house_priors.py` has the priors.

In a warehouse, the terms of a reference come as regressors, and `house_events.py` takes events out of RV and adds them
to the forecast.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import Estimate, Estimates, FitFailed, Forecasts, Model
from volhouse.models.diary import KINDS, Dates, Diary
from volhouse.models.house import house_terms, house_window
from volhouse.models.house.house_priors import PRIORS, REALIZED, REFERENCE_PRIORS, SQUARED_RETURN
from volhouse.models.house.house_terms import TERMS, WARM_UP
from volhouse.models.house.house_window import COARSENESS, Window
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

ROBUST = ("rv_absolute", "bv", "rv", "garman_klass")  # a session's robust measure is the first that it has

YEAR = 250  # sessions, over which the usual level is taken


class Reading(NamedTuple):
    """What the model makes of one origin."""

    means: Floats  # [horizon]: the forecast of v's mean
    usual: float  # the mean of v over the last year
    causes: dict[str, Floats]  # [horizon]: what some groups of terms add to the forecast's log


class House(Model):
    name = "house"
    description = "Our own model: log variance on its averages, returns, the day's path and the calendar ahead"
    version = 4
    inputs = ("realized",)
    optional_inputs = ("returns", *ROBUST, "late_share", "coarseness")
    takes_gaps = True
    regressors = "optional"
    min_sessions = 20
    in_default_set = True
    default_refit_every = 22
    default_window = 2500
    example: ClassVar = {
        "const": -0.15,
        **dict(zip(TERMS, PRIORS[REALIZED].weights[0].tolist(), strict=True)),
        "sigma2": 0.2,
    }

    shrinkage: float = Field(default=1.0, ge=1e-6)  # a multiple of the penalties
    calendar: bool = True

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return ("const", *TERMS, *sample.regressors, "sigma2", *(KINDS if self._diary(sample) else ()))

    def estimate(self, sample: Sample, previous: Estimate | None, std_errors: bool) -> Estimate:
        """The one-session regression of the sessions that are measured in the window's commonest way. Its standard
        errors allow for the penalty, and take the calendar as known."""
        window, size = self._window(_merged(sample), len(sample)), len(self.parameter_names(sample))
        counts = np.bincount(window.series[COARSENESS, WARM_UP:-1].astype(np.int64), minlength=len(PRIORS)).tolist()
        n, noise = max(counts), sum(count * PRIORS[way].noise for way, count in enumerate(counts)) / sum(counts)
        effects = house_window.calendar(window, noise) if len(window.kinds) else np.empty(0)
        lower = np.zeros((2, size, size))
        own = house_window.estimate(window, effects, counts.index(n), lower)
        if not (sigma2 := own[-1]) > 1e-12:
            raise FitFailed("the terms fit exactly")
        params, loglik = np.concatenate([own, effects]), -n * (math.log(2 * math.pi * sigma2) + 1) / 2
        if not std_errors:
            return Estimate(params, loglik, n)
        is_lower, known, jacobian = _shapes(size, own.size)
        information, outer = np.where(is_lower, lower, lower.transpose(0, 2, 1)) + known
        return Estimate(params, loglik, n, information=information, outer=outer, jacobian=jacobian)

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        return super().estimate_all(_merged(data), schedule, std_errors)

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        forecasts, at, diary, data = Forecasts.blank(schedule, horizons), 0, self._diary(data), _merged(data)
        means, days = np.empty((2, *forecasts.variances.shape))
        lowest, highest = np.empty((2, len(means)))
        for params, (start, origin, stop, _) in zip(estimates.params, np.transpose(schedule).tolist(), strict=True):
            fitted, rows = origin + 1 - start, slice(at, at + stop - origin)
            at = rows.stop
            means[rows], steady, _ = self._means(data.window(start, stop - 1), fitted, params, horizons, stop - origin)
            lowest[rows] = steady[:fitted].min()
            highest[rows] = np.maximum(np.maximum.accumulate(steady[fitted - 1 :]), steady[:fitted].max())
            days[rows] = (
                diary.ahead(params[-len(KINDS) :], diary.sessions[origin:stop], horizons) if diary else horizons
            )
        totals = means.clip(lowest[:, None], highest[:, None]) * days
        for column in range(1, horizons.size):  # further sessions must add something
            least = totals[:, column - 1] + lowest * (days[:, column] - days[:, column - 1])
            totals[:, column] = np.maximum(totals[:, column], least)
        forecasts.variances[:], forecasts.guarded[:] = totals, totals != means * days
        return forecasts

    def postponed(self, diary: Diary, params: Floats, made: Dates, due: Dates, horizons: Ints) -> Floats | float:
        if not self.calendar:
            return 1.0
        return diary.ahead(params[-len(KINDS) :], due, horizons) / diary.ahead(params[-len(KINDS) :], made, horizons)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        means, _, season = self._means(sample, len(sample), estimate.params, np.array([1]), len(sample))
        return {"fitted": np.r_[np.nan, means[:-1, 0]] * season}

    def reading(self, sample: Sample, fitted: int, params: Floats, horizons: Ints) -> Reading:
        """After the sample's last session, given the parameters of its first so many."""
        window = self._window(_merged(sample), fitted)
        effects = params[params.size - len(window.kinds) :].copy()
        means, steady, parts = house_window.contributions(window, effects, horizons)
        names = ("const", *TERMS, *sample.regressors)
        groups = {"direction": ("return_5", "return_20"), "market": tuple(REFERENCE_PRIORS)}
        if own := tuple(name for name in sample.regressors if name not in REFERENCE_PRIORS):
            groups["regressors"] = own
        causes = {cause: parts @ [1.0 * (name in group) for name in names] for cause, group in groups.items()}
        return Reading(means.clip(steady[:fitted].min(), steady.max()), float(steady[-YEAR:].mean()), causes)

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        weights = np.array([params[name] for name in ("const", *TERMS)])
        return house_terms.simulate(weights, params["sigma2"], sessions, rng)

    def _diary(self, sample: Sample) -> Diary | None:
        return sample.diary if self.calendar else None

    def _window(self, sample: Sample, fitted: int) -> Window:
        """Of a merged sample. A zero counts as the least positive variance of the fitted sessions."""
        series = np.array([*sample.series.values(), *sample.regressors.values()])
        if not (realized := series[0]).min() > 0:
            seen = realized[:fitted]
            series[0] = np.where(realized > 0, realized, seen.min(initial=np.inf, where=seen > 0))
        diary, days = self._diary(sample), slice(sample.offset, sample.offset + realized.size)
        kinds = diary.past[:, days].copy() if diary else np.empty((0, 0))
        return Window(series, kinds, fitted, self.shrinkage, tuple(sample.regressors))

    def _means(
        self, sample: Sample, fitted: int, params: Floats, horizons: Ints, origins: int
    ) -> tuple[Floats, Floats, Floats]:
        """The forecasts of v's mean from the last so many sessions; v; and the calendar's factor."""
        window = self._window(_merged(sample), fitted)
        return house_window.forecast(window, params[params.size - len(window.kinds) :].copy(), horizons, origins)


@cache
def _shapes(size: int, own: int) -> tuple[Flags, Floats, Floats]:
    """The lower triangle; ones on the calendar's diagonal; and a Jacobian that gives the calendar no errors."""
    is_effect = np.arange(size) >= own
    return np.tri(size, dtype=np.bool_), np.diag(1.0 * is_effect), np.where(is_effect[:, None], np.nan, np.eye(size))


def _merged(sample: Sample) -> Sample:
    """With the series of a window in their order, and one robust measure. It is made once for a whole run."""
    if "robust" in sample.series:
        return sample
    realized, missing = sample["realized"], np.full(len(sample), np.nan)
    given = sample.series.get("coarseness", missing)  # where it is not said, the session has a realized measure
    ways = np.floor(np.where(given > REALIZED, np.minimum(given, SQUARED_RETURN), REALIZED))
    robust = missing
    for values in (sample[name] for name in ROBUST if name in sample.series):
        robust = np.where(robust > 0, robust, values)
    series = {
        "realized": realized,
        "returns": sample.series.get("returns", missing),
        "robust": np.where(ways == SQUARED_RETURN, math.pi / 2 * realized, robust),  # the root's mean is then σ
        "late_share": sample.series.get("late_share", missing),
        "coarseness": ways,
    }
    return replace(sample, series=series)
