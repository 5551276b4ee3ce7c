"""Each bin's return from the rows up to its end alone, so that a later row never changes it."""

import math
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.intraday.grid import Grid
from volhouse.models.jit import kernel
from volhouse.models.ticks.paths import HAS_VENUE, KEPT, Rules, Stretches, Tape, cleaned
from volhouse.models.ticks.sessions import PAUSE, RESUME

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
        _tick_prices(trades, quotes, hours, grid, rules, opens, closes)
        _count_trades(trades, out.totals)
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


def _tick_prices(
    trades: Tape, quotes: Tape, hours: Ints, grid: Grid, rules: Rules, opens: Floats, closes: Floats
) -> None:
    """In a bin that has both, these take the place of the bars' prices."""
    tails, is_new = np.empty((2, grid.end.size, 2), dtype=np.int64), np.zeros(grid.end.size, dtype=np.bool_)
    for tape, spans in zip((trades, quotes), tails, strict=True):
        _find_tails(tape, grid.end, grid.edges, TAIL * rules.outlier_neighbours, spans, is_new)

    def price(rows: Ints, spans: Ints) -> Flags:
        """Returns which of these bins have a price."""
        breaks, is_priced = hours[:, [PAUSE, RESUME]][grid.session[rows]], np.zeros(rows.size, dtype=np.bool_)
        for piece, paths in cleaned(trades, quotes, Stretches(spans[0], spans[1], breaks, ~is_priced), rules):
            for kind, path in enumerate(paths.by_kind):
                at = np.flatnonzero((paths.source == kind) & (np.diff(path.edges) > 0))
                chosen, is_priced[piece][at] = rows[piece][at], True
                opens[chosen], closes[chosen] = path.price[path.edges[at]], path.price[path.edges[at + 1] - 1]
        return is_priced

    # Until a session has its first price, a bin is judged among all the session's rows so far.
    is_open = np.zeros(len(hours), dtype=np.bool_)
    while (waiting := np.flatnonzero(is_new & ~is_open[grid.session])).size:
        sessions, places = np.unique(grid.session[waiting], return_index=True)
        spans, is_new[waiting[places]] = tails[:, waiting[places]], False
        spans[:, :, 0] = trades.bounds[sessions, 1], quotes.bounds[sessions, 1]
        is_open[sessions] = price(waiting[places], spans)
    price(np.flatnonzero(is_new), tails[:, is_new])


@kernel
def _find_tails(tape: Tape, ends: Ints, edges: Ints, length: int, spans: Ints, is_new: Flags) -> None:
    """Each bin's span of its session's last `length` good rows up to its end, and whether it brings any row."""
    ts, _, _, code, bounds = tape
    for session in range(len(bounds)):
        start = stop = bounds[session, 1]
        good = 0
        for row in range(edges[session], edges[session + 1]):
            while stop < bounds[session, 2] and ts[stop] <= ends[row]:
                good, stop, is_new[row] = good + (code[stop] % HAS_VENUE == KEPT), stop + 1, True
            while good > length:
                good, start = good - (code[start] % HAS_VENUE == KEPT), start + 1
            spans[row, 0], spans[row, 1] = start, stop


@kernel
def _count_trades(trades: Tape, totals: Floats) -> None:
    _, price, size, code, bounds = trades
    for session in range(len(bounds)):
        turnover = 0.0
        for i in range(bounds[session, 1], bounds[session, 2]):
            if code[i] % HAS_VENUE == KEPT:
                totals[session, N_TRADES] += 1
                turnover += price[i] * size[i]
        totals[session, TURNOVER] = turnover if turnover > totals[session, TURNOVER] else totals[session, TURNOVER]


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
