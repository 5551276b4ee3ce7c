"""Prints that lie too far from the prices or quotes around them."""

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.ticks.medians import median, median_between

FEWEST_NEIGHBOURS = 4
LASTING = 5  # a move lasts if the median of this many prices on either side bears it out
MOST_TICK = 0.005  # of the price. Else the only move of a flat day, a bad print, would count as its tick
STEPS = 1000  # about so many steps, evenly spread over a session, give its tick
FRESH = 60_000_000  # microseconds for which a quote bears on a trade


@kernel
def mark_outliers(prices: Floats, reach: int, deviations: float, marks: Flags) -> None:
    """More than `deviations` mean absolute deviations from the median of the `reach` prices on each side.

    That scale is at least a tick, taken as the median of the non-zero steps.
    """
    n = prices.size
    work = np.empty(max(2 * reach, 2 * STEPS, LASTING))
    tick = _tick(prices, work)
    total = 0.0  # of the prices from `reach` before to `reach` after
    for j in range(min(reach, n)):
        total += prices[j]
    for i in range(n):
        total += (prices[i + reach] if i + reach < n else 0.0) - (prices[i - reach - 1] if i > reach else 0.0)
        first, stop, price = max(i - reach, 0), min(i + reach + 1, n), prices[i]
        count = stop - first - 1
        # The mean is within one deviation of the median, so nearly every price can be passed without one.
        room = abs(price * (count + 1) - total) * 1.01 / max(deviations - 1, 1e-9)
        if count < FEWEST_NEIGHBOURS or (room < count * tick and deviations > 1) or tick == 0:
            continue
        spread = 0.0  # no more than the sum of the deviations: each pair is at least its own distance from any centre
        for j in range(min(i - first, stop - i - 1)):
            spread += abs(prices[first + j] - prices[i + 1 + j])
        if room >= spread or deviations <= 1:
            marks[i] = _is_outlier(prices[first:stop], i - first, tick, deviations, work)


@kernel
def _tick(prices: Floats, work: Floats) -> float:
    """Zero if the price never moves."""
    for stride in (max(prices.size // STEPS, 1), 1):  # where the sample holds no move, there are few
        count = 0
        for i in range(1, prices.size, stride):
            if prices[i] != prices[i - 1] and count < work.size:
                work[count] = min(abs(prices[i] - prices[i - 1]), MOST_TICK * min(prices[i], prices[i - 1]))
                count += 1
        if count:
            return median(work, count)
    return 0.0


@kernel
def _is_outlier(around: Floats, at: int, tick: float, deviations: float, work: Floats) -> bool:
    count, price = around.size - 1, around[at]
    for j in range(count):
        work[j] = around[j + (j >= at)]
    centre, total = median(work, count), 0.0
    for j in range(count):
        total += abs(work[j] - centre)
    distance = abs(price - centre)
    if distance <= deviations * max(total / count, tick):
        return False
    for start, stop in ((max(at - LASTING, 0), at), (at + 1, min(at + 1 + LASTING, around.size))):
        if start < stop and abs(price - median_between(around, start, stop, work)) <= distance / 2:
            return False
    return True


@kernel
def mark_off_quote(
    ts: Ints, prices: Floats, quoted: Ints, bids: Floats, asks: Floats, band: float, marks: Flags
) -> None:
    """More than `band` spreads outside both the quote in force and the next, where both are fresh.

    Asking both spares a trade that leads the quotes, and all those made while the feed of quotes is down.
    """
    later = 0
    for i in range(ts.size):
        while later < quoted.size and quoted[later] <= ts[i]:
            later += 1
        marks[i] = 0 < later < quoted.size
        for j in range(later - 1, later + 1 if marks[i] else 0):
            slack = band * (asks[j] - bids[j]) + 1e-9 * prices[i]
            if abs(quoted[j] - ts[i]) > FRESH or bids[j] - slack <= prices[i] <= asks[j] + slack:
                marks[i] = False
