"""A market's returns over some sessions, and what a fit to them gives."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats, Ints
from volhouse.models.intraday.grid import Grid


class Panel(NamedTuple):
    returns: Floats  # [symbol, row of the grid]; NaN where there is none, and in unfinished bins
    daily: Floats  # [symbol, session]; NaN where there is none
    grid: Grid
    finished: int  # the rows of the grid that are

    def scale(self, diurnal: Floats) -> Floats:
        """h s for every bin. A bin beyond the profile, on a longer day than any before, takes its last factor."""
        return np.asarray(self.daily.take(self.grid.session, axis=1) * diurnal.take(self.grid.bin, axis=1, mode="clip"))


class GroupFit(NamedTuple):
    members: Ints  # rows of the panel
    n: int
    reason: str  # why it failed, or empty. A failed fit's q is 1
    loglik: float  # of z
    params: Mapping[str, float]
    std_errors: Mapping[str, float]


# (z, first row, row after the last, finished rows, coefficients, state, q). It fills q for those rows and moves the
# state on. A missing z changes nothing, and in an unfinished bin z² takes its expected value.
Recursion = Callable[[Floats, int, int, int, Floats, Floats, Floats], None]


class Filter(NamedTuple):
    """All that a model needs to go on from the open of some session. Each array has a row for each symbol."""

    coefficients: Floats
    state: Floats


def run(recursion: Recursion, start: Filter, z: Floats, panel: Panel) -> tuple[Floats, list[Filter]]:
    """Each bin's q from the bins before it, and the filter at each session's open and after the last."""
    q, filters, edges = np.empty_like(z), [start], panel.grid.edges.tolist()
    for first, stop in pairwise(edges):
        filters.append(Filter(start.coefficients, filters[-1].state.copy()))
        recursion(z, first, stop, panel.finished, *filters[-1], q)
    return q, filters
