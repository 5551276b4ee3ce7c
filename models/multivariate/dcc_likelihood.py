"""The correlations of Engle's (2002) DCC model, and their normal likelihood, whole or by pairs.

    Q(t+1) = (1 − α − β) S + α z(t) z(t)′ + β Q(t),    Q(1) = S,    R(t) = Q(t) scaled to a unit diagonal

z are the standardized residuals, and S is their mean outer product. Each likelihood is counted from that of
independent series, so that it adds to those of the margins.
"""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel
from volhouse.models.numerics.elementwise import logarithms

MOST_PAIRS = 2000


def whole(z: Floats, target: Floats, alpha: float, beta: float) -> Floats:
    """Each session's term."""
    terms = np.empty(len(z))
    _whole(z, target, alpha, beta, target.copy(), np.empty((len(target) + 1, len(target))), terms)
    return terms


def by_pairs(z: Floats, target: Floats, alpha: float, beta: float) -> Floats:
    """Each session's term of the composite likelihood (Pakel, Shephard, Sheppard and Engle 2021): the sum over all
    pairs, or for many series over those whose columns are near each other."""
    size, terms = len(target), np.empty(len(z))
    reach = min(size // 2, max(MOST_PAIRS // size, 1))
    columns = np.arange(size)
    targets = target[columns, (columns + np.arange(reach + 1)[:, None]) % size]
    _by_pairs(z, targets, alpha, beta, targets.copy(), np.empty((2, 2 * size)), np.empty((2, size)), terms)
    return terms


@kernel
def _whole(z: Floats, target: Floats, alpha: float, beta: float, q: Floats, work: Floats, terms: Floats) -> None:
    """With Q = L L′, the determinant of R is that of Q over its diagonal, and z′ R⁻¹ z is |L⁻¹ (z √diag Q)|²."""
    size, rest = len(target), 1 - alpha - beta
    for t in range(len(z)):
        total, solved = 0.0, work[size]
        for i in range(size):
            row, entry = work[i], 0.0
            for j in range(i + 1):
                entry, other = q[i, j], work[j]
                for k in range(j):
                    entry -= row[k] * other[k]
                row[j] = entry / other[j] if j < i else math.sqrt(entry)
            value = z[t, i] * math.sqrt(q[i, i])
            for k in range(i):
                value -= row[k] * solved[k]
            solved[i] = value / row[i]
            total += math.log(entry / q[i, i]) + solved[i] * solved[i] - z[t, i] * z[t, i]
            for j in range(i + 1):
                q[i, j] = rest * target[i, j] + alpha * z[t, i] * z[t, j] + beta * q[i, j]
        terms[t] = -total / 2


@kernel
def _by_pairs(
    z: Floats, targets: Floats, alpha: float, beta: float, q: Floats, twice: Floats, work: Floats, terms: Floats
) -> None:
    """`targets[k, i]` and `q[k, i]` are of the series i and i + k, counted in a circle."""
    size, rest = z.shape[1], 1 - alpha - beta
    values, scales, products, sums = twice[0], twice[1], work[0], work[1]
    for t in range(len(z)):
        total = 0.0
        for i in range(size):
            values[i] = values[size + i] = z[t, i]
            scales[i] = scales[size + i] = 1 / math.sqrt(q[0, i])
            q[0, i] = rest * targets[0, i] + alpha * z[t, i] * z[t, i] + beta * q[0, i]
            products[i], sums[i] = 1.0, 0.0
        for k in range(1, len(q)):
            own, target, others, other_scales = q[k], targets[k], values[k:], scales[k:]
            for i in range(size // 2 if 2 * k == size else size):
                x, y, rho = values[i], others[i], own[i] * scales[i] * other_scales[i]
                products[i] *= 1 - rho * rho
                sums[i] += rho * (rho * (x * x + y * y) - 2 * x * y) / (1 - rho * rho)
                own[i] = rest * target[i] + alpha * x * y + beta * own[i]
        logarithms(products)
        for i in range(size):
            total += products[i] + sums[i]
        terms[t] = -total / 2
