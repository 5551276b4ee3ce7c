"""Quantiles and tail means of a moving window of past values."""

import math
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.jit import kernel


class Tails(NamedTuple):
    n: Ints  # values in each window
    quantiles: Floats  # [window, level]
    means: Floats  # of the values at or below each quantile


def tails(values: Floats, stops: Ints, window: int, levels: Floats) -> Tails:
    """Of the last `window` values before each stop, which must not decrease.

    The quantile at p lies at rank p (n + 1), which a new value falls below with probability p.
    """
    found = Tails(np.minimum(stops, window), *np.full((2, stops.size, levels.size), np.nan))
    if stops.size:
        begin = max(int(stops[0]) - window, 0)
        ordered = np.empty(window + 1)
        ordered[: stops[0] - begin] = np.sort(values[begin : stops[0]])
        _slide(np.array(values), np.array(stops), ordered, np.array(levels), found.quantiles, found.means)
    return found


@kernel
def _slide(values: Floats, stops: Ints, ordered: Floats, levels: Floats, quantiles: Floats, means: Floats) -> None:
    window, seen = ordered.size - 1, stops[0]
    n = min(seen, window)
    for row in range(stops.size):
        for t in range(seen, stops[row]):
            # The gap that the oldest value leaves moves to where the newest belongs.
            at = n
            if n == window:
                at, high = 0, n
                while at < high:
                    middle = (at + high) // 2
                    at, high = (middle + 1, high) if ordered[middle] < values[t - window] else (at, middle)
            n = min(n + 1, window)
            while at > 0 and ordered[at - 1] > values[t]:
                ordered[at], at = ordered[at - 1], at - 1
            while at < n - 1 and ordered[at + 1] < values[t]:
                ordered[at], at = ordered[at + 1], at + 1
            ordered[at] = values[t]
        seen = stops[row]
        for j in range(levels.size if n else 0):
            rank = min(max(levels[j] * (n + 1), 1.0), n)
            below = math.floor(rank)
            quantiles[row, j] = ordered[below - 1] + (rank - below) * (ordered[min(below, n - 1)] - ordered[below - 1])
            total = 0.0
            for i in range(below):
                total += ordered[i]
            means[row, j] = total / below
