"""The two penalized regressions of the house model. Each shrinks its weights toward a prior."""

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.house.house_terms import WARM_UP
from volhouse.models.jit import kernel
from volhouse.models.numerics.linear_algebra import solve
from volhouse.models.numerics.long_rows import add_products

NEIGHBOURS, DECAY = 10, 0.75  # a session is compared with so many on each side, with weights that fall at this rate
NEARNESS = DECAY ** np.arange(NEIGHBOURS) * (1 - DECAY) / (2 * (1 - DECAY**NEIGHBOURS))  # those of one side


def calendar_effects(logs: Floats, kinds: Floats, prior: Floats, penalties: Floats) -> Floats:
    """Regress the log variance on the kinds, both less their local level."""
    size, n = len(kinds) + 1, max(logs.size - 2 * NEIGHBOURS, 0)
    table, products = np.empty((size, n)), np.zeros((size, size))
    _less_level(kinds, table[:-1])
    _less_level(logs[None], table[-1:])
    add_products(table, 0, n, products)
    return _shrink(products, size - 1, prior, penalties)


def regress(rows: Floats, stops: Ints, priors: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """The weights [horizon, term], and the lower triangle of the cross products at the first horizon.

    `rows` holds the terms, and then each horizon's target. That is known from `WARM_UP` up to before the horizon's
    stop, which is earlier for a longer one. A session whose column is zero is left out.
    """
    weights, products, start = np.empty_like(priors), np.zeros((len(rows), len(rows))), WARM_UP
    for at, stop in reversed(list(enumerate(stops.tolist()))):
        add_products(rows, start, stop, products)
        if products[0, 0]:
            weights[at] = _shrink(products, priors.shape[1] + at, priors[at], penalties[at])
        else:
            weights[at] = priors[at]
        start = stop
    return weights, products


def _shrink(products: Floats, target: int, prior: Floats, penalties: Floats) -> Floats:
    """The terms are the first rows of the cross products."""
    matrix, weights = products.copy(), products[target, : prior.size] + penalties * prior
    matrix.ravel()[:: len(matrix) + 1][: prior.size] += penalties
    if not solve(matrix, weights):
        weights[0] = np.nan
    return weights


@kernel
def _less_level(rows: Floats, out: Floats) -> None:
    """`out` lacks the sessions at both ends that have too few neighbours."""
    for i in range(len(out)):
        row, own = out[i], rows[i, NEIGHBOURS:]
        for t in range(row.size):
            row[t] = own[t]
        for lag in range(1, NEIGHBOURS + 1):
            before, after, weight = rows[i, NEIGHBOURS - lag :], rows[i, NEIGHBOURS + lag :], NEARNESS[lag - 1]
            for t in range(row.size):
                row[t] -= weight * (before[t] + after[t])
