"""volhouse's own forecast: a regression of log variance, free of calendar effects and shrunk toward typical weights.

    v(t) = RV(t) / exp(c′ kinds(t))
    ln mean(v(t+1..t+k)) = const + w′ x(t) + error
    forecast = exp(const + w′ x(t)) × mean(exp(error)) × Σ exp(c′ kinds(t+j)),  j = 1..k

`diary.py` has the kinds of session, and `house_terms.py` the terms x. There is one regression for each horizon k.
Both c and w minimize the squared errors plus a penalty on their distance from a prior, so a short history leans on the
prior and a long one speaks for itself. No other symbol's data is used.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from pydantic import Field

from volhouse.models import house_terms
from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Estimate, Estimates, FitFailed, Forecasts, Model
from volhouse.models.diary import KINDS, Dates, Diary
from volhouse.models.house_regression import calendar_effects, regress
from volhouse.models.house_terms import TERMS, WARM_UP
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

# The weights at 1 and at 22 sessions, in the order of TERMS. Between the two they follow the log of the horizon.
PRIOR = np.array(
    [
        [0.10, 0.30, 0.45, 0.18, -0.14, 0.07, -0.05, 0.07, -0.15, 0.06, 0.06, 0.10],
        [0.07, 0.28, 0.15, 0.20, -0.07, 0.25, -0.20, 0.02, -0.14, 0.12, 0.00, 0.27],
    ]
)
PENALTY, PENALTY_GROWTH = 80.0, 0.7  # at one session, and the power of the horizon by which it grows
REGRESSOR_PENALTY = 0.05  # of that, for a user's regressor in units of its own variance. Its prior is zero
CALENDAR_PRIOR = np.array([0, 0, 0, 0, 0, -0.4, -0.6, -0.3, 0.1])  # in the order of KINDS
CALENDAR_PENALTY = np.array([60, 60, 60, 60, 60, 15, 15, 15, 15.0])


class House(Model):
    name = "house"
    description = "Our own model: log variance on its averages, returns, the day's path and the calendar ahead"
    inputs = ("realized",)
    optional_inputs = ("returns", "rv_absolute", "bv", "rv", "late_share")
    takes_gaps = True
    regressors = "optional"
    min_sessions = 60
    in_default_set = True
    default_refit_every = 22
    default_window = 2500
    example: ClassVar = {"const": -0.15, **dict(zip(TERMS, PRIOR[0].tolist(), strict=True)), "sigma2": 0.2}

    shrinkage: float = Field(default=1.0, ge=1e-6)  # a multiple of the penalties
    calendar: bool = True

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        return ("const", *TERMS, *sample.regressors, "sigma2", *(KINDS if self._diary(sample) else ()))

    def estimate(self, sample: Sample, previous: Estimate | None, std_errors: bool) -> Estimate:
        """The one-session regression. Its standard errors allow for the penalty, and take the calendar as known."""
        effects = np.empty(0)
        if diary := self._diary(sample):
            effects = CALENDAR_PRIOR.copy()
            logs, kinds = np.log(_floored(sample, len(sample))), _kinds(diary, sample)
            calendar_effects(logs, kinds, self.shrinkage * CALENDAR_PENALTY, effects)
        table, steady, _ = self._table(sample, len(sample), effects)
        weights, penalties = self._prior(table, len(sample), 1)
        products, errors = np.empty((len(table), len(table))), np.empty(len(sample) - 1 - WARM_UP)
        regress(table, steady, len(sample), 1, penalties, weights, products, errors)
        sigma2 = float(np.mean(errors * errors))
        if not sigma2 > 1e-12:
            raise FitFailed("the terms fit exactly")
        params, loglik = np.r_[weights, sigma2, effects], -errors.size * (math.log(2 * math.pi * sigma2) + 1) / 2
        if not std_errors:
            return Estimate(params, loglik, errors.size)
        own = slice(weights.size + 1)
        information, outer, jacobian = np.eye(params.size), np.eye(params.size), np.eye(params.size)
        information[own, own] = products / sigma2 + np.diag(np.r_[penalties, 0]) / sigma2
        information[own, weights.size] = information[weights.size, own] = 0
        information[weights.size, weights.size] = errors.size / (2 * sigma2**2)
        scores = table[:, WARM_UP:-1] * (errors / sigma2)
        scores[-1] = (errors * errors - sigma2) / (2 * sigma2**2)
        outer[own, own] = np.einsum("it,jt", scores, scores)
        jacobian[own.stop :] = np.nan
        return Estimate(params, loglik, errors.size, information=information, outer=outer, jacobian=jacobian)

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        forecasts, at = Forecasts.blank(schedule, horizons), 0
        for params, (start, origin, stop, _) in zip(estimates.params, zip(*schedule, strict=True), strict=True):
            sample, fitted, rows = data.window(start, stop - 1), origin + 1 - start, slice(at, at + stop - origin)
            effects = params[-len(KINDS) :] if (diary := self._diary(data)) else np.empty(0)
            table, steady, _ = self._table(sample, fitted, effects)
            means = np.column_stack([self._mean(table, steady, fitted, horizon) for horizon in horizons.tolist()])
            lowest, highest = steady[:fitted].min(), np.maximum.accumulate(steady)[fitted - 1 :, None]
            days = diary.ahead(effects, diary.sessions[origin:stop], horizons) if diary else horizons[None, :]
            totals = means.clip(lowest, highest) * days
            for column in range(1, horizons.size):  # further sessions must add something
                least = totals[:, column - 1] + lowest * (days[:, column] - days[:, column - 1])
                totals[:, column] = np.maximum(totals[:, column], least)
            forecasts.variances[rows], forecasts.guarded[rows], at = totals, totals != means * days, rows.stop
        return forecasts

    def postponed(self, diary: Diary, params: Floats, made: Dates, due: Dates, horizons: Ints) -> Floats | float:
        if not self.calendar:
            return 1.0
        return diary.ahead(params[-len(KINDS) :], due, horizons) / diary.ahead(params[-len(KINDS) :], made, horizons)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        effects = estimate.params[-len(KINDS) :] if self._diary(sample) else np.empty(0)
        table, steady, season = self._table(sample, len(sample), effects)
        return {"fitted": np.r_[np.nan, self._mean(table, steady, len(sample), 1, first=0)[:-1]] * season}

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        weights = np.array([params[name] for name in ("const", *TERMS)])
        return house_terms.simulate(weights, params["sigma2"], sessions, rng)

    def _diary(self, sample: Sample) -> Diary | None:
        return sample.diary if self.calendar else None

    def _table(self, sample: Sample, fitted: int, effects: Floats) -> tuple[Floats, Floats, Floats]:
        """A row for the constant, for each term and regressor, and for the target; v; and the calendar's factor."""
        diary = self._diary(sample)
        season = np.exp(effects @ _kinds(diary, sample)) if diary else np.ones(len(sample))
        table, steady = np.empty((len(TERMS) + len(sample.regressors) + 2, len(sample))), _floored(sample, fitted)
        missing = np.full(len(sample), np.nan)
        missing.flags.writeable = False  # as the inputs are, so that one compiled version serves
        others = (sample.series.get(name, missing) for name in self.optional_inputs)
        house_terms.fill(table, steady, season, *others)
        for row, values in enumerate(sample.regressors.values(), len(TERMS) + 1):
            table[row] = values
        return table, steady / season, season

    def _prior(self, table: Floats, fitted: int, horizon: int) -> tuple[Floats, Floats]:
        """The weights to shrink toward, and the penalty on each. The constant has none."""
        weights, penalties = np.zeros(len(table) - 1), np.ones(len(table) - 1)
        reach = min(math.log(horizon) / math.log(22), 1)
        weights[1 : len(TERMS) + 1], penalties[0] = PRIOR[0] + reach * (PRIOR[1] - PRIOR[0]), 0
        for row in range(len(TERMS) + 1, weights.size):
            penalties[row] = REGRESSOR_PENALTY * (table[row, :fitted].var() or 1)
        return weights, penalties * (self.shrinkage * PENALTY * horizon**PENALTY_GROWTH)

    def _mean(self, table: Floats, steady: Floats, fitted: int, horizon: int, first: int | None = None) -> Floats:
        """The forecast of v's mean from each session since the fit. NaN if the window has too few outcomes."""
        columns = table[:-1, fitted - 1 if first is None else first :]
        if (rows := fitted - horizon - WARM_UP) < WARM_UP:
            return np.full(columns.shape[1], np.nan)
        weights, penalties = self._prior(table, fitted, horizon)
        products = np.empty((len(table), len(table)))
        smear = regress(table, steady, fitted, horizon, penalties, weights, products, np.empty(rows))
        return np.asarray(smear * np.exp(weights @ columns))


def _kinds(diary: Diary, sample: Sample) -> Floats:
    return np.ascontiguousarray(diary.past[:, sample.offset : sample.offset + len(sample)])


def _floored(sample: Sample, fitted: int) -> Floats:
    """A zero counts as the least positive variance of the fitted sessions."""
    realized = sample["realized"]
    return np.where(realized > 0, realized, realized[:fitted].min(where=realized[:fitted] > 0, initial=np.inf))
