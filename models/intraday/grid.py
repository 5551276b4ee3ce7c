"""The bins of trading sessions. They start at the open and again after a break, as those of `bars` do."""

from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Ints

HOURS = ("open_us", "pause_us", "resume_us", "close_us")


class Grid(NamedTuple):
    """A row for each bin, in order. Times are microseconds since 1970."""

    session: Ints  # the session's row in the hours
    bin: Ints  # from 0
    start: Ints
    end: Ints
    edges: Ints  # each session's first row, and the number of rows


def grid(hours: Ints, minutes: int) -> Grid:
    """`hours` is [session, HOURS]."""
    step = minutes * 60_000_000
    opens, pauses, resumes, closes = hours.T
    early = -((opens - pauses) // step)
    counts = early - (resumes - closes) // step
    edges = np.concatenate([[0], counts.cumsum()])
    session = np.repeat(np.arange(counts.size), counts)
    number = np.arange(session.size) - edges[session]
    is_early = number < early[session]
    start = np.where(is_early, opens[session], (resumes - early * step)[session]) + number * step
    return Grid(
        session, number, start, np.minimum(start + step, np.where(is_early, pauses[session], closes[session])), edges
    )
