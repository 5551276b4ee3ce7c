"""One window of the house model, from the data to its estimates or forecasts."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.house.house_priors import CALENDAR_PENALTY, CALENDAR_PRIOR, PRIORS
from volhouse.models.house.house_regression import calendar_effects, regress
from volhouse.models.house.house_terms import TERMS, WARM_UP, fill, usual_factor
from volhouse.models.numerics.elementwise import exponentials, logarithms
from volhouse.models.numerics.long_rows import add_products, combine, moving_means

PENALTY_GROWTH = 0.7  # the power of the horizon by which the penalty grows
REGRESSOR_PENALTY = 4.0  # at one session, for a user's regressor in units of its own variance. Its prior is zero
ENOUGH = 250  # outcomes, from which on the smearing factor needs no prior
OWN = 1 + len(TERMS)  # rows of a table before the regressors
NEXT = np.array([1])


class Window(NamedTuple):
    realized: Floats  # positive
    returns: Floats
    robust: Floats
    late: Floats
    coarseness: Ints  # only the sessions that were measured in the way that a prior is for teach its weights
    regressors: list[Floats]
    kinds: Floats  # [kind, session]. No rows if the calendar is not used
    fitted: int  # the sessions that are fitted. Any later ones only update the terms
    shrinkage: float


def calendar(window: Window, noise: float) -> Floats:
    """The effect of each kind of session."""
    logs = window.realized.copy()
    logarithms(logs)
    return calendar_effects(logs, window.kinds, CALENDAR_PRIOR, window.shrinkage * noise * CALENDAR_PENALTY)


def estimate(window: Window, effects: Floats, coarseness: int, std_errors: bool) -> tuple[Floats, Floats | None]:
    """The weights at one session, and then sigma2. If asked, their information and the scores' outer products."""
    rows = _table(window, effects, NEXT)[0]
    _leave_out(rows, window.coarseness != coarseness)
    priors, penalties = _priors(window, coarseness, NEXT)
    weights, products = regress(rows, window.fitted - NEXT, priors, penalties)
    fits, n, used = np.empty((1, window.fitted)), products[0, 0], slice(WARM_UP, window.fitted - 1)
    combine(weights, rows, fits)
    errors = rows[-1] - fits[0]
    squares = errors * errors
    params = np.append(weights, sigma2 := squares[used].sum() / n)
    if not std_errors:
        return params, None
    rows[-1] = rows[0] * (squares - sigma2) / (2 * sigma2**2)
    rows[:-1] *= errors / sigma2
    information, outer = lower = np.zeros((2, *products.shape))
    add_products(rows, used.start, used.stop, outer)
    information[:-1] = products[:-1] / sigma2
    information.ravel()[:: len(rows) + 1] += np.append(penalties / sigma2, n / (2 * sigma2**2))
    return params, np.where(_lower_triangle(len(rows)), lower, lower.transpose(0, 2, 1))


def forecast(window: Window, effects: Floats, horizons: Ints, origins: int) -> tuple[Floats, Floats, Floats]:
    """The forecasts [origin, horizon] of v's mean from the last so many sessions; v; and the calendar's factor."""
    table, steady, season = _table(window, effects, horizons)
    means, fits = np.empty((origins, horizons.size)), np.empty((horizons.size, steady.size))
    stops, ways = np.maximum(window.fitted - horizons, WARM_UP), window.coarseness[-origins:]
    for coarseness in set(ways.tolist()):
        rows = table
        if (is_other := window.coarseness != coarseness).any():
            _leave_out(rows := table.copy(), is_other)
        weights = regress(rows, stops, *_priors(window, coarseness, horizons))[0]
        combine(weights, table, fits)
        ratios = table[-horizons.size :] - fits
        exponentials(ratios.ravel())
        # Duan's factor, the mean of outcome / fit. A prior stands in for the outcomes that `ENOUGH` still lacks.
        smearing, ratios[:, is_other] = np.empty(horizons.size), 0.0
        for at, stop in enumerate(stops.tolist()):
            total, n = ratios[at, WARM_UP:stop].sum(), stop - WARM_UP - np.count_nonzero(is_other[WARM_UP:stop])
            if n < ENOUGH:
                total += (ENOUGH - n) * usual_factor(table, steady[: window.fitted], weights[at])
            smearing[at] = total / max(n, ENOUGH)
        np.copyto(means, smearing * np.exp(fits[:, -origins:].T), where=(ways == coarseness)[:, None])
    return means, steady, season


def _table(window: Window, effects: Floats, horizons: Ints) -> tuple[Floats, Floats, Floats]:
    """A row for the constant, each term and regressor, and each horizon's target; v; and the calendar's factor."""
    steady, season = window.realized.copy(), np.empty(window.realized.size)
    combine(effects[None], window.kinds, season[None])
    exponentials(season)
    table = np.empty((OWN + len(window.regressors) + horizons.size, steady.size))
    fill(table, steady, season, window.returns, window.robust, window.late)
    for row, values in enumerate(window.regressors, OWN):
        table[row] = values
    targets = table[-horizons.size :]
    for at, horizon in enumerate(horizons.tolist()):
        moving_means(steady, horizon, horizon, targets[at])
    logarithms(targets.ravel())
    return table, steady, season


def _leave_out(rows: Floats, sessions: Flags) -> None:
    rows[:, sessions.nonzero()[0]] = 0.0


def _priors(window: Window, coarseness: int, horizons: Ints) -> tuple[Floats, Floats]:
    """The weights to shrink toward, and the penalty on each: both [horizon, term]."""
    weights, penalties, growth = _own_priors(coarseness, *horizons.tolist())
    if window.regressors:
        variances = np.array([np.var(values[: window.fitted] - values[0]) for values in window.regressors])
        weights = np.hstack([weights, np.zeros((horizons.size, variances.size))])
        penalties = np.hstack([penalties, growth * REGRESSOR_PENALTY * np.where(variances > 0, variances, 1.0)])
    return weights, window.shrinkage * penalties


@cache
def _own_priors(coarseness: int, *horizons: int) -> tuple[Floats, Floats, Floats]:
    """Between those at 1 and at 22 sessions, the weights follow the horizon's log. The constant has no penalty."""
    (near, far), penalty, _ = PRIORS[coarseness]
    column, (weights, penalties) = np.array(horizons)[:, None], np.zeros((2, len(horizons), OWN))
    growth = column**PENALTY_GROWTH
    weights[:, 1:], penalties[:, 1:] = (
        near + np.minimum(np.log(column) / math.log(22), 1) * (far - near),
        growth * penalty,
    )
    return weights, penalties, growth


@cache
def _lower_triangle(size: int) -> Flags:
    return np.tri(size, dtype=np.bool_)
