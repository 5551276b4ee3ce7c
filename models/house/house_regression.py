"""The two penalized regressions of the house model. Each takes a prior in the array that it leaves its estimate in."""

import math

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.house.house_terms import WARM_UP
from volhouse.models.jit import inner_kernel, keep_small, lean_kernel
from volhouse.models.numerics.elementwise import logarithms
from volhouse.models.numerics.linear_algebra import solve
from volhouse.models.numerics.long_rows import add_products

NEIGHBOURS, DECAY = 10, 0.75  # a session is compared with so many on each side, with weights that fall at this rate
NEARNESS = DECAY ** np.arange(NEIGHBOURS) * (1 - DECAY) / (2 * (1 - DECAY**NEIGHBOURS))  # those of one side
NOW = np.array([0])


def calendar_effects(realized: Floats, kinds: Floats, prior: Floats, penalties: Floats) -> Floats:
    """Regress the log variance on the kinds, both less their local level."""
    size, n = len(kinds) + 1, max(realized.size - 2 * NEIGHBOURS, 0)
    logs, table, effects = realized.copy(), np.empty((size, n)), prior[None].copy()
    logarithms(logs)
    _less_level(kinds, logs, table)
    regress(table, 0, n, NOW, penalties[None], effects, np.zeros((2, size, size)))
    return np.asarray(effects[0])


@lean_kernel
def regress(
    rows: Floats, start: int, end: int, horizons: Ints, penalties: Floats, weights: Floats, products: Floats
) -> None:
    """`rows` holds the terms, and then each horizon's target, which is known up to that many sessions before `end`.
    A session whose column is zero is left out. The weights and their penalties are [horizon, term].

    `products[0]` gets the lower triangle of the cross products at the first horizon. `products[1]` is room to work in.
    """
    sums, matrix, size = products[0], products[1], weights.shape[1]
    for at in range(horizons.size - 1, -1, -1):
        stop = end - horizons[at] if end - horizons[at] > start else start
        add_products(rows, start, stop, sums)
        if sums[0, 0] or penalties[at, 0]:  # with no session, there is no constant to find
            _shrink(sums, size + at, penalties[at], weights[at], matrix)
        start = stop


@inner_kernel
def _shrink(products: Floats, target: int, penalties: Floats, weights: Floats, matrix: Floats) -> None:
    keep_small()
    for i in range(weights.size):
        for j in range(i + 1):
            matrix[i, j] = products[i, j]
        matrix[i, i] += penalties[i]
        weights[i] = products[target, i] + penalties[i] * weights[i]
    if not solve(matrix, weights):
        weights[0] = math.nan


@lean_kernel
def precision(rows: Floats, fits: Floats, end: int, penalties: Floats, products: Floats, information: Floats) -> float:
    """The error variance of a regression with one target. It fills the lower triangle of `information`, and turns the
    rows into the scores of the weights and of that variance."""
    last, total, n = len(rows) - 1, 0.0, products[0, 0]
    for t in range(WARM_UP, end):
        fits[t] = rows[last, t] - fits[t]
        total += fits[t] * fits[t]
    sigma2 = total / n
    for t in range(WARM_UP, end):
        rows[last, t] = rows[0, t] * (fits[t] * fits[t] - sigma2) * (0.5 / (sigma2 * sigma2))
    for i in range(last):
        row, errors, scale = rows[i, WARM_UP:end], fits[WARM_UP:end], 1 / sigma2
        for t in range(row.size):
            row[t] *= errors[t] * scale
        for j in range(i + 1):
            information[i, j] = (products[i, j] + (penalties[i] if i == j else 0.0)) * scale
    information[last, last] = n / (2 * sigma2 * sigma2)
    return float(sigma2)


@lean_kernel
def _less_level(kinds: Floats, logs: Floats, out: Floats) -> None:
    """`out` lacks the sessions at both ends that have too few neighbours."""
    for i in range(len(out)):
        row, source = out[i], kinds[i] if i < len(kinds) else logs
        for t in range(row.size):
            total = source[t + NEIGHBOURS]
            for lag in range(1, NEIGHBOURS + 1):
                total -= NEARNESS[lag - 1] * (
                    source[np.uint64(t + NEIGHBOURS - lag)] + source[np.uint64(t + NEIGHBOURS + lag)]
                )
            row[t] = total
