"""Each bin's return from the rows up to its end alone, so that a later row never changes it."""

import math
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.intraday.grid import Grid
from volhouse.models.jit import kernel
from volhouse.models.ticks.sessions import (
    COUNTS,
    HAS_VENUE,
    KEPT,
    PAUSE,
    RESUME,
    Cleaned,
    Rules,
    Tape,
    blank,
    clean_part,
)

TAIL = 4  # a bin's last price is judged among this many times `outlier_neighbours` rows
TOTALS = ("n_bins", "n_moves", "rv", "n_trades", "turnover")
N_BINS, N_MOVES, RV, N_TRADES, TURNOVER = range(5)


class Bars(NamedTuple):
    """A vendor's bars, in the order and with the bounds of a `Tape`."""

    ts: Ints  # the last instant
    open: Floats
    close: Floats
    volume: Floats
    is_usable: Flags
    bounds: Ints


class Binned(NamedTuple):
    returns: Floats  # for each row of the grid, in percent; NaN before its session's first price
    totals: Floats  # [session, TOTALS]


def binned(trades: Tape, quotes: Tape, bars: Bars, hours: Ints, grid: Grid, rules: Rules, leap: float) -> Binned:
    """A bar that is more than the share `leap` from the one before counts only once the next bears it out."""
    out = Binned(np.full(grid.end.size, np.nan), np.zeros((len(hours), len(TOTALS))))
    opens, closes = np.full((2, grid.end.size), np.nan)
    if bars.ts.size:
        _bar_prices(bars, hours, grid, leap, opens, closes, out.totals)
    if trades.ts.size or quotes.ts.size:
        _tick_prices(trades, quotes, hours, grid, rules, blank(0, 0), opens, closes, out.totals)
    _returns(opens, closes, grid, out)
    return out


@kernel
def _bar_prices(
    bars: Bars, hours: Ints, grid: Grid, leap: float, opens: Floats, closes: Floats, totals: Floats
) -> None:
    for session in range(len(hours)):
        row, accepted, before = grid.edges[session], math.nan, math.nan
        for i in range(bars.bounds[session, 1], bars.bounds[session, 2]):
            if not bars.is_usable[i] or hours[session, PAUSE] <= bars.ts[i] < hours[session, RESUME]:
                continue
            while row + 1 < grid.edges[session + 1] and grid.end[row] <= bars.ts[i]:
                row += 1
            close = bars.close[i]
            if math.isnan(before):
                opens[row] = accepted = before = bars.open[i]
            if abs(close - accepted) <= leap * accepted or abs(close - before) <= leap * before:
                accepted = close
            closes[row], before = accepted, close
            totals[session, TURNOVER] += accepted * bars.volume[i]


@kernel
def _tick_prices(
    trades: Tape,
    quotes: Tape,
    hours: Ints,
    grid: Grid,
    rules: Rules,
    unused: Cleaned,
    opens: Floats,
    closes: Floats,
    totals: Floats,
) -> None:
    """In a bin that has both, these take the place of the bars' prices."""
    counts = np.zeros((2, len(COUNTS)), dtype=np.int64)
    traded = Tape(trades.ts, trades.first, trades.second, trades.code, np.zeros((1, 3), dtype=np.int64))
    quoted = Tape(quotes.ts, quotes.first, quotes.second, quotes.code, np.zeros((1, 3), dtype=np.int64))
    for session in range(len(hours)):
        traded.bounds[0, 2], quoted.bounds[0, 2], is_open = trades.bounds[session, 1], quotes.bounds[session, 1], False
        for row in range(grid.edges[session], grid.edges[session + 1]):
            tail = TAIL * rules.outlier_neighbours if is_open else trades.ts.size + quotes.ts.size
            news = _advance(traded, trades.bounds[session], grid.end[row], tail)
            if news + _advance(quoted, quotes.bounds[session], grid.end[row], tail):
                path, _, _ = clean_part(traded, quoted, 0, 1, hours[session], rules, counts, -1, unused)
                if path.ts.size:
                    opens[row], closes[row], is_open = path.price[0], path.price[-1], True
        turnover = 0.0
        for i in range(trades.bounds[session, 1], trades.bounds[session, 2]):
            if trades.code[i] % HAS_VENUE == KEPT:
                totals[session, N_TRADES] += 1
                turnover += trades.first[i] * trades.second[i]
        totals[session, TURNOVER] = turnover if turnover > totals[session, TURNOVER] else totals[session, TURNOVER]


@kernel
def _advance(window: Tape, session: Ints, end: int, tail: int) -> int:
    """Move the window's bounds to the session's last `tail` good rows up to `end`. Returns the rows that are new."""
    before = stop = window.bounds[0, 2]
    while stop < session[2] and window.ts[stop] <= end:
        stop += 1
    start = stop
    while start > session[1] and tail > 0:
        start -= 1
        tail -= window.code[start] % HAS_VENUE == KEPT
    window.bounds[0, 1], window.bounds[0, 2] = start, stop
    return int(stop - before)


@kernel
def _returns(opens: Floats, closes: Floats, grid: Grid, out: Binned) -> None:
    for session in range(len(out.totals)):
        price, totals = math.nan, out.totals[session]
        for row in range(grid.edges[session], grid.edges[session + 1]):
            price = opens[row] if math.isnan(price) else price
            if not math.isnan(price):
                before, price = price, price if math.isnan(closes[row]) else closes[row]
                out.returns[row] = ret = 100 * math.log(price / before)
                totals[N_BINS] += 1
                totals[N_MOVES] += ret != 0
                totals[RV] += ret * ret
