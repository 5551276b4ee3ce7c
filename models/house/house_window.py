"""One window of the house model, from the data to its estimates or forecasts.

It takes few calls of kernels, since the fits of several symbols wait for each other's turn at the interpreter.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.house.house_priors import CALENDAR_PENALTY, CALENDAR_PRIOR, PRIORS, REFERENCE_PRIORS
from volhouse.models.house.house_regression import calendar_effects, precision, regress
from volhouse.models.house.house_terms import LOGS, RATES, TERMS, WARM_UP, average, steadied, usual_session
from volhouse.models.jit import keep_small, lean_kernel
from volhouse.models.numerics.elementwise import exponentials, logarithms
from volhouse.models.numerics.linear_algebra import assign, dot
from volhouse.models.numerics.long_rows import add_products, combine, moving_means

PENALTY_GROWTH = 0.7  # the power of the horizon by which the penalty grows
REGRESSOR_PENALTY = 4.0  # at one session, for a user's regressor in units of its own variance. Its prior is zero
ENOUGH = 250  # outcomes, from which on the smearing factor needs no prior
OWN = 1 + len(TERMS)  # rows of a table before the regressors
INPUTS = ("realized", "returns", "robust", "late_share", "coarseness")
COARSENESS = INPUTS.index("coarseness")
NEXT = np.array([1])


class Window(NamedTuple):
    series: Floats  # [row, session]: those of `INPUTS`, and then the regressors. `realized` is positive
    kinds: Floats  # [kind, session]. No rows if the calendar is not used
    fitted: int  # the sessions that are fitted. Any later ones only update the terms
    shrinkage: float
    regressors: tuple[str, ...]


class Fit(NamedTuple):
    rows: Floats  # the constant, each term and regressor, and each horizon's target; zero in the sessions left out
    weights: Floats  # [horizon, term]
    penalties: Floats
    products: Floats  # of the rows, at the first horizon
    fits: Floats  # [horizon, session]
    steady: Floats  # v
    season: Floats  # the calendar's factor
    usual: Floats  # the terms of a usual session of the last fitted year, and then that year's mean of v


def calendar(window: Window, noise: float) -> Floats:
    """The effect of each kind of session."""
    return calendar_effects(window.series[0], window.kinds, CALENDAR_PRIOR, window.shrinkage * noise * CALENDAR_PENALTY)


def estimate(window: Window, effects: Floats, coarseness: int, matrices: Floats) -> Floats:
    """The weights at one session, and then sigma2. `matrices` get the lower triangles of their information and of the
    scores' outer products."""
    fit, end = _fit(window, effects, coarseness, NEXT), window.fitted - 1
    sigma2 = precision(fit.rows, fit.fits[0], end, fit.penalties[0], fit.products, matrices[0])
    add_products(fit.rows, WARM_UP, end, matrices[1])
    return np.array([*fit.weights[0].tolist(), sigma2])


def forecast(window: Window, effects: Floats, horizons: Ints, origins: int) -> tuple[Floats, Floats, Floats]:
    """The forecasts [origin, horizon] of v's mean from the last so many sessions; v; and the calendar's factor."""
    means = np.empty((origins, horizons.size))
    for coarseness in set(window.series[COARSENESS, -origins:].tolist()):
        fit = _fit(window, effects, int(coarseness), horizons)
        _smear(fit.rows, fit.fits, fit.weights, fit.usual, window.fitted, horizons, means)
    return means, fit.steady, fit.season


def contributions(window: Window, effects: Floats, horizons: Ints) -> tuple[Floats, Floats, Floats]:
    """From the last session: the forecasts of v's mean; v; and [horizon, term] each weight times its term. A user's
    regressor counts from its mean."""
    fit, means = _fit(window, effects, int(window.series[COARSENESS, -1]), horizons), np.empty((1, horizons.size))
    terms = fit.rows[: fit.weights.shape[1], -1].copy()
    for at, name in enumerate(window.regressors):
        terms[OWN + at] -= 0 if name in REFERENCE_PRIORS else window.series[len(INPUTS) + at].mean()
    _smear(fit.rows, fit.fits, fit.weights, fit.usual, window.fitted, horizons, means)
    return means[0], fit.steady, fit.weights * terms


def _fit(window: Window, effects: Floats, coarseness: int, horizons: Ints) -> Fit:
    """Only the sessions that were measured in the way that a prior is for teach its weights."""
    (weights, penalties), n = _priors(window, coarseness, horizons), window.series.shape[1]
    size = weights.shape[1] + horizons.size
    rows, given, fits, usual = np.empty((size, n)), np.empty((5, n)), np.empty((horizons.size, n)), np.empty(size)
    products = np.zeros((2, size, size))
    combine(effects[None], window.kinds, given[4:])
    _table(window.series, window.fitted, float(coarseness), horizons, np.zeros((2, RATES.size)), given, rows, usual)
    regress(rows, WARM_UP, window.fitted, horizons, penalties, weights, products)
    combine(weights, rows, fits)
    return Fit(rows, weights, penalties, products[0], fits, given[0], given[4], usual)


@lean_kernel
def _table(
    series: Floats, fitted: int, way: float, horizons: Ints, state: Floats, given: Floats, rows: Floats, usual: Floats
) -> None:
    """The last row of `given` holds the log of the calendar's factor, and gets the factor. Its first gets v."""
    keep_small()
    size = len(rows) - horizons.size
    exponentials(given[4])
    steadied(series, given)
    average(rows, given, state)
    for i in range(OWN, size):
        assign(rows[i], series[len(INPUTS) + i - OWN])
    for at in range(horizons.size):
        moving_means(given[0], horizons[at], horizons[at], rows[size + at])
    for i in range(len(rows)):
        if 1 <= i <= LOGS or i >= size:
            logarithms(rows[i])
    usual_session(rows, given[0], fitted, usual[: size + 1])
    for t in range(rows.shape[1]):
        if series[COARSENESS, t] != way:
            for i in range(len(rows)):
                rows[i, t] = 0.0


@lean_kernel
def _smear(rows: Floats, fits: Floats, weights: Floats, usual: Floats, end: int, horizons: Ints, means: Floats) -> None:
    """Turn the last fits into means by Duan's factor, the mean of outcome / fit. For the outcomes that `ENOUGH` still
    lacks stands the factor at which a usual session forecasts the mean of v."""
    size, first = weights.shape[1], fits.shape[1] - len(means)
    for at in range(horizons.size):
        ratios = rows[size + at, WARM_UP : max(end - horizons[at], WARM_UP)]
        own, used = fits[at, WARM_UP:], rows[0, WARM_UP:]
        for t in range(ratios.size):
            ratios[t] -= own[t]
        exponentials(ratios)
        total, n = dot(ratios, used), dot(used[: ratios.size], used)
        if n < ENOUGH:
            total, n = total + (ENOUGH - n) * float(usual[size]) / math.exp(dot(weights[at], usual)), ENOUGH
        for t in range(len(means)):
            if rows[0, first + t]:
                means[t, at] = total / n * math.exp(fits[at, first + t])


def _priors(window: Window, coarseness: int, horizons: Ints) -> tuple[Floats, Floats]:
    """The weights to shrink toward, and the penalty on each: both [horizon, term]."""
    weights, penalties, growth = _fixed_priors(coarseness, window.regressors, *horizons.tolist())
    penalties = window.shrinkage * penalties
    for at, name in enumerate(window.regressors):
        if name not in REFERENCE_PRIORS:
            values = window.series[len(INPUTS) + at, : window.fitted]
            penalties[:, OWN + at] = window.shrinkage * growth * REGRESSOR_PENALTY * (np.var(values - values[0]) or 1.0)
    return weights.copy(), penalties


@cache
def _fixed_priors(coarseness: int, regressors: tuple[str, ...], *horizons: int) -> tuple[Floats, Floats, Floats]:
    """Between the horizons for which they are given, the weights follow the horizon's log. The constant has no
    penalty."""
    (near, far), penalty, _ = PRIORS[coarseness]
    logs, (weights, penalties) = np.log(horizons), np.zeros((2, len(horizons), OWN + len(regressors)))
    growth = np.array(horizons) ** PENALTY_GROWTH
    for at, given in enumerate(zip(near, far, strict=True), start=1):
        weights[:, at] = np.interp(logs, np.log([1, 22]), given)
    for at, name in enumerate(regressors):
        weights[:, OWN + at] = np.interp(logs, np.log([1, 22, 63, 252]), [*REFERENCE_PRIORS.get(name, (0, 0, 0)), 0])
    penalties[:, 1:] = growth[:, None] * penalty
    return weights, penalties, growth
