"""Quantiles and tail means of a moving window of past values."""

from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.jit import kernel


class Tails(NamedTuple):
    n: Ints  # values in each window
    quantiles: Floats  # [window, level]
    means: Floats  # of the values at or below each quantile


def tails(values: Floats, stops: Ints, window: int, levels: Floats, with_means: bool = True) -> Tails:
    """Of the last `window` values before each stop, which must not decrease.

    The quantile at p lies at rank p (n + 1), which a new value falls below with probability p.
    """
    return _sides(values, stops, window, levels, 1, with_means)[0]


def both_tails(values: Floats, stops: Ints, window: int, levels: Floats) -> list[Tails]:
    """The lower tail and the upper, from one pass. The upper one's means are of the values at or above a quantile."""
    return _sides(values, stops, window, levels, 2, True)


def _sides(values: Floats, stops: Ints, window: int, levels: Floats, n_sides: int, with_means: bool) -> list[Tails]:
    quantiles, means = np.full((2, n_sides, stops.size, levels.size), np.nan)
    if stops.size:
        ordered, stop = np.empty(window), int(stops[0])
        filled = ordered[: min(stop, window)]
        filled[:] = values[stop - filled.size : stop]
        filled.sort()
        _slide(np.array(values), np.array(stops), ordered, np.array(levels), quantiles, means[: n_sides * with_means])
    return [Tails(np.minimum(stops, window), *side) for side in zip(quantiles, means, strict=True)]


@kernel
def _slide(values: Floats, stops: Ints, ordered: Floats, levels: Floats, quantiles: Floats, means: Floats) -> None:
    window, seen = ordered.size, stops[0]
    n = seen if seen < window else window
    for row in range(stops.size):
        while seen < stops[row]:
            # Two searches without branches: for the gap that the oldest value leaves, and for the newest's place.
            newest, oldest = values[seen], values[seen - window] if n == window else np.inf
            gap, place, span = 0, 0, n
            while span > 0:
                half = (span + 1) >> 1
                gap += half * (ordered[np.uint64(gap + half - 1)] < oldest)
                place += half * (ordered[np.uint64(place + half - 1)] < newest)
                span -= half
            place -= place > gap
            for i in range(gap, place):
                ordered[np.uint64(i)] = ordered[np.uint64(i + 1)]
            for i in range(gap - place):
                ordered[np.uint64(gap - i)] = ordered[np.uint64(gap - i - 1)]
            ordered[place], seen, n = newest, seen + 1, n + (n < window)
        for j in range(levels.size if n else 0):
            rank = levels[j] * (n + 1)
            rank = 1.0 if rank < 1 else float(n) if rank > n else rank
            below = int(rank)
            for side in range(quantiles.shape[0]):
                end, step = side * (n - 1), 1 - 2 * side  # the upper tail is counted down from the largest value
                inner, outer = ordered[end + step * (below - (below == n))], ordered[end + step * (below - 1)]
                quantiles[side, row, j] = outer + (rank - below) * (inner - outer)
                if means.size:
                    total, start = 0.0, side * (n - below)
                    for i in range(below):
                        total += ordered[np.uint64(start + i)]
                    means[side, row, j] = total / below
