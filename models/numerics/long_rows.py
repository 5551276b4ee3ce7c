"""Sums over tables that have a few rows and a column for each session."""

import math

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel


@kernel
def add_products(rows: Floats, start: int, stop: int, out: Floats) -> None:
    """out += rows rows′, over the columns from `start` up to before `stop`, in the lower triangle.

    The sums are limited by the reading of the rows, so each pass reads six and makes eight sums.
    """
    last = len(rows) - 1
    for i in range(last, -1, -2):
        for j in range(0, i + 1, 4):
            a, b, p = rows[i, start:stop], rows[i - 1, start:stop], rows[j, start:stop]
            q, r, s = (
                rows[(j + 1) % len(rows), start:stop],
                rows[(j + 2) % len(rows), start:stop],
                rows[(j + 3) % len(rows), start:stop],
            )
            ap = aq = ar = as_ = bp = bq = br = bs = 0.0
            for t in range(a.size):
                x, y, u, v, w, z = a[t], b[t], p[t], q[t], r[t], s[t]
                ap, aq, ar, as_ = ap + x * u, aq + x * v, ar + x * w, as_ + x * z
                bp, bq, br, bs = bp + y * u, bq + y * v, br + y * w, bs + y * z
            sums = (ap, aq, ar, as_, bp, bq, br, bs)
            for at in range(8):
                row, column = i - at // 4, j + at % 4
                if column <= row:
                    out[row, column] += sums[at]


@kernel
def combine(weights: Floats, rows: Floats, out: Floats) -> None:
    """out = weights rows, for as many of the first rows as there are columns of weights."""
    for k in range(len(out)):
        for t in range(out.shape[1]):
            out[k, t] = 0.0
        for i in range(weights.shape[1]):
            weight = weights[k, i]
            for t in range(out.shape[1]):
                out[k, t] += weight * rows[i, t]


@kernel
def moving_means(values: Floats, length: int, lead: int, out: Floats) -> None:
    """out[t] = the mean of `length` values that end with that at t + `lead`, or NaN if there are not so many.

    Each is summed afresh: a running sum would keep the rounding of an outlier.
    """
    for t in range(out.size):
        out[t] = 0.0 if length - 1 <= t + lead < values.size else math.nan
    first, share = length - 1 - lead if lead < length else 0, 1 / length
    if first + lead < values.size:
        means = out[first : values.size - lead]
        for lag in range(length):
            lagged = values[first + lead - lag :]
            for t in range(means.size):
                means[t] += share * lagged[t]
