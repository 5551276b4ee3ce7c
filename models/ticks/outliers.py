"""Prints that lie too far from the prices or quotes around them. `edges` are those of a `Path`."""

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.ticks.medians import median

FEWEST_NEIGHBOURS = 4
LASTING = 5  # a move lasts if the median of this many prices on either side bears it out
MOST_TICK = 0.005  # of the price. Else the only move of a flat day, a bad print, would count as its tick
STEPS = 1000  # about so many steps, evenly spread over a session, give its tick
FRESH = 60_000_000  # microseconds for which a quote bears on a trade


def outliers(prices: Floats, edges: Ints, reach: int, deviations: float) -> Flags:
    """More than `deviations` mean absolute deviations from the median of the `reach` prices on each side.

    That scale is at least a tick, taken as the median of the non-zero steps.
    """
    work, ticks = np.empty(max(2 * reach, 2 * STEPS, LASTING)), np.zeros(edges.size - 1)
    marks = np.zeros(prices.size, dtype=np.bool_)
    _ticks(prices, edges, work, ticks)
    _suspect(prices, edges, ticks, reach, deviations, marks)
    if (rows := np.flatnonzero(marks)).size:
        stretch = np.searchsorted(edges, rows, side="right") - 1
        firsts, stops = np.maximum(rows - reach, edges[stretch]), np.minimum(rows + reach + 1, edges[stretch + 1])
        _judge(prices, rows, firsts, stops, ticks[stretch], deviations, work, marks)
    return marks


@kernel
def _ticks(prices: Floats, edges: Ints, work: Floats, ticks: Floats) -> None:
    """Zero if the price never moves."""
    for stretch in range(ticks.size):
        first, stop = edges[stretch], edges[stretch + 1]
        for stride in (max((stop - first) // STEPS, 1), 1):  # where the sample holds no move, there are few
            count = 0
            for i in range(first + 1, stop, stride):
                price, before = prices[i], prices[i - 1]
                if price != before and count < work.size:
                    work[count] = min(abs(price - before), MOST_TICK * min(price, before))
                    count += 1
            if count:
                ticks[stretch] = median(work[:count])
                break


@kernel
def _suspect(path: Floats, edges: Ints, ticks: Floats, reach: int, deviations: float, marks: Flags) -> None:
    """The mean is within one deviation of the median, so nearly every price can be passed without one."""
    margin = 1.01 / max(deviations - 1, 1e-9)
    for stretch in range(ticks.size):
        prices, tick = path[edges[stretch] : edges[stretch + 1]], ticks[stretch]
        n, total = prices.size if tick else 0, 0.0  # of the prices from `reach` before to `reach` after
        for j in range(min(reach, n)):
            total += prices[j]
        for i in range(n):
            total += (prices[i + reach] if i + reach < n else 0.0) - (prices[i - reach - 1] if i > reach else 0.0)
            first, stop = max(i - reach, 0), min(i + reach + 1, n)
            count = stop - first - 1
            room = abs(prices[i] * (count + 1) - total) * margin
            if count < FEWEST_NEIGHBOURS or (room < count * tick and deviations > 1):
                continue
            spread = 0.0  # no more than the sum of the deviations: a pair is at least its own distance from any centre
            for j in range(min(i - first, stop - i - 1)):
                spread += abs(prices[first + j] - prices[i + 1 + j])
            marks[edges[stretch] + i] = room >= spread or deviations <= 1


@kernel
def _judge(
    prices: Floats, rows: Ints, firsts: Ints, stops: Ints, ticks: Floats, deviations: float, work: Floats, marks: Flags
) -> None:
    """Each of the rows, among its neighbours from `firsts` to before `stops`."""
    for number in range(rows.size):
        at, first, stop = rows[number], firsts[number], stops[number]
        count, price = stop - first - 1, prices[at]
        for j in range(count):
            work[j] = prices[first + j + (first + j >= at)]
        centre, total = median(work[:count]), 0.0
        for j in range(count):
            total += abs(work[j] - centre)
        distance = abs(price - centre)
        is_outlier = distance > deviations * max(total / count, ticks[number])
        for start, end in ((max(at - LASTING, first), at), (at + 1, min(at + 1 + LASTING, stop))):
            if is_outlier and start < end:
                for j in range(start, end):
                    work[j - start] = prices[j]
                is_outlier = abs(price - median(work[: end - start])) > distance / 2
        marks[at] = is_outlier


@kernel
def off_quote(
    ts: Ints, prices: Floats, edges: Ints, quoted: Ints, bids: Floats, asks: Floats, quote_edges: Ints, band: float
) -> Flags:
    """More than `band` spreads outside both the quote in force and the next, where both are fresh.

    Asking both spares a trade that leads the quotes, and all those made while the feed of quotes is down.
    """
    marks = np.empty(ts.size, dtype=np.bool_)
    for stretch in range(edges.size - 1):
        first = later = quote_edges[stretch]
        stop = quote_edges[stretch + 1]
        for i in range(edges[stretch], edges[stretch + 1]):
            while later < stop and quoted[later] <= ts[i]:
                later += 1
            marks[i] = first < later < stop
            for j in range(later - 1, later + 1 if marks[i] else 0):
                slack = band * (asks[j] - bids[j]) + 1e-9 * prices[i]
                if abs(quoted[j] - ts[i]) > FRESH or bids[j] - slack <= prices[i] <= asks[j] + slack:
                    marks[i] = False
    return marks
