"""Clean trades and quotes into paths of prices, after Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).

The caller applies the rules that judge a row alone, and gives each row the code of the first that it fails. Each
stretch of rows, such as a session or its night, is cleaned by itself.

A kernel applies one rule to many stretches, and Python calls them in turn. Kernels that called one another would take
three times as long to compile, and all would be compiled whether or not the data has quotes or ties.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.ticks.medians import median
from volhouse.models.ticks.outliers import off_quote, outliers

COUNTS = (
    *("n_kept", "bad_price", "other_venue", "corrected", "sale_condition", "outside_hours", "crossed", "wide_spread"),
    *("merged", "off_quote", "outlier", "n_given", "after_close", "before_open", "closed_day", "with_venue"),
)
KEPT, BAD_PRICE, _, _, CONDITION, OUTSIDE, _, WIDE, MERGED, OFF_QUOTE, OUTLIER, GIVEN = range(12)
AFTER_CLOSE, BEFORE_OPEN, CLOSED_DAY, WITH_VENUE = range(12, 16)
# A row's code is its place in COUNTS, but for these two.
EXTENDED = 5  # regular at night, and an irregular condition by day
HAS_VENUE = 8  # added where the venue rule applies

TRADES, QUOTES = 0, 1
PIECE_ROWS = 100_000  # so many stay in the processor's cache from one rule to the next

Codes = NDArray[np.int8]


class Rules(NamedTuple):
    """Zero turns a rule off."""

    tied_mean: bool  # else the median
    max_spread_multiple: float
    quote_band: float
    outlier_deviations: float
    outlier_neighbours: int
    prefers_quotes: bool
    kernel_bandwidth: int
    two_scale_ticks: int


class Tape(NamedTuple):
    """Rows in order of symbol and time."""

    ts: Ints
    first: Floats  # the price, or the bid
    second: Floats  # the size, NaN where there is none; or the ask
    code: Codes
    bounds: Ints  # [session, 3]: its night's first row, its own first row, and the row after its last


class Stretches(NamedTuple):
    trades: Ints  # [stretch, 2]: the first row of that tape, and the row after the last
    quotes: Ints
    breaks: Ints  # [stretch, 2]: when a midday break begins and ends
    is_day: Flags


class Path(NamedTuple):
    """One row for each stamp, stretch after stretch."""

    ts: Ints
    price: Floats
    first: Floats
    second: Floats
    rows: Ints
    edges: Ints  # each stretch's first row, and the number of rows


class Dropped(NamedTuple):
    stretch: Ints
    ts: Ints
    kind: Ints
    rule: Ints
    price: Floats


class Paths(NamedTuple):
    by_kind: list[Path]
    source: Ints  # the kind that gives each stretch's prices
    counts: Ints  # [kind, stretch, COUNTS]
    widest: Floats  # the widest spread allowed
    dropped: list[Dropped]


def cleaned(trades: Tape, quotes: Tape, stretches: Stretches, rules: Rules) -> Iterator[tuple[slice, Paths]]:
    """Some stretches at a time."""
    sizes = (np.diff(stretches.trades) + np.diff(stretches.quotes)).ravel()
    starts = np.flatnonzero(np.diff((sizes.cumsum() - sizes) // PIECE_ROWS, prepend=-1))
    for start, stop in pairwise([*starts.tolist(), sizes.size]):
        piece = Stretches._make(np.ascontiguousarray(each[start:stop]) for each in stretches)
        yield slice(start, stop), _cleaned(trades, quotes, piece, rules)


def _cleaned(trades: Tape, quotes: Tape, stretches: Stretches, rules: Rules) -> Paths:
    count = stretches.is_day.size
    counts, widest, dropped = np.zeros((2, count, len(COUNTS)), dtype=np.int64), np.full(count, np.inf), []
    if rules.max_spread_multiple and quotes.ts.size:
        spreads = np.empty(np.diff(stretches.quotes).max())
        _widest(quotes, stretches.quotes, stretches.breaks, rules.max_spread_multiple, spreads, widest)

    def without(path: Path, marks: Flags, kind: int, rule: int) -> Path:
        if not (at := np.flatnonzero(marks)).size:
            return path
        before, keep = np.searchsorted(at, path.edges), ~marks
        counts[kind, :, rule] = np.diff(before)
        stretch = np.repeat(np.arange(count), counts[kind, :, rule])
        dropped.append(Dropped(stretch, path.ts[at], np.full(at.size, kind), np.full(at.size, rule), path.price[at]))
        return Path._make([*(column[keep] for column in path[:-1]), path.edges - before])

    def without_outliers(path: Path, kind: int) -> Path:
        if rules.outlier_deviations and path.ts.size:
            marks = outliers(path.price, path.edges, rules.outlier_neighbours, rules.outlier_deviations)
            path = without(path, marks, kind, OUTLIER)
        counts[kind, :, KEPT] = np.diff(path.edges)
        return path

    quoted = without_outliers(_merged(quotes, QUOTES, stretches, widest, rules, counts[QUOTES]), QUOTES)
    traded = _merged(trades, TRADES, stretches, np.full(count, np.inf), rules, counts[TRADES])
    if rules.quote_band and quoted.ts.size and traded.ts.size:
        book = quoted.ts, quoted.first, quoted.second, quoted.edges
        marks = off_quote(traded.ts, traded.price, traded.edges, *book, rules.quote_band)
        traded = without(traded, marks, TRADES, OFF_QUOTE)
    traded = without_outliers(traded, TRADES)
    by_quotes = (counts[QUOTES, :, KEPT] > 0) & (rules.prefers_quotes | (counts[TRADES, :, KEPT] == 0))
    return Paths([traded, quoted], by_quotes.astype(np.int64), counts, widest, dropped)


def _merged(tape: Tape, kind: int, stretches: Stretches, widest: Floats, rules: Rules, counts: Ints) -> Path:
    """Apply the rows' codes and merge equal stamps."""
    spans = stretches.quotes if kind == QUOTES else stretches.trades
    size, edges = int(np.diff(spans).sum()), np.zeros(len(spans) + 1, dtype=np.int64)
    ts, first, second, rows = np.empty(size, np.int64), np.empty(size), np.empty(size), np.ones(size, np.int64)
    _keep(tape, spans, stretches.breaks, stretches.is_day, widest, counts, ts, first, second, edges)
    if counts[:, MERGED].any():
        _merge(ts, first, second, rows, edges, kind == QUOTES, rules.tied_mean)
    ts, first, second, rows = ts[: edges[-1]], first[: edges[-1]], second[: edges[-1]], rows[: edges[-1]]
    return Path(ts, (first + second) / 2 if kind == QUOTES else first, first, second, rows, edges)


@kernel
def _widest(quotes: Tape, spans: Ints, breaks: Ints, multiple: float, spreads: Floats, widest: Floats) -> None:
    ts, bid, ask, code, _ = quotes
    for stretch in range(len(spans)):
        count = 0
        for i in range(spans[stretch, 0], spans[stretch, 1]):
            if code[i] % HAS_VENUE == KEPT and not breaks[stretch, 0] < ts[i] < breaks[stretch, 1]:
                spreads[count] = ask[i] - bid[i]
                count += 1
        usual = median(spreads[:count]) if count else 0.0
        if usual > 0:
            widest[stretch] = multiple * usual


@kernel
def _keep(
    tape: Tape,
    spans: Ints,
    breaks: Ints,
    is_day: Flags,
    widest: Floats,
    counts: Ints,
    ts: Ints,
    first: Floats,
    second: Floats,
    edges: Ints,
) -> None:
    """Copy the rows that pass into the last four, and count the others and the ties."""
    given_ts, given_first, given_second, codes, _ = tape
    kept = 0
    for stretch in range(len(spans)):
        pause, resume, limit = breaks[stretch, 0], breaks[stretch, 1], widest[stretch]
        venues, ties, last, begin = 0, 0, 0, kept
        for i in range(spans[stretch, 0], spans[stretch, 1]):
            at, one, other, code = given_ts[i], given_first[i], given_second[i], codes[i]
            venues += code >= HAS_VENUE
            rule = code & (HAS_VENUE - 1)
            if at < resume and at > pause and rule != BAD_PRICE:
                rule = OUTSIDE
            elif rule == EXTENDED:
                rule = CONDITION if is_day[stretch] else KEPT
            if rule == KEPT and other - one > limit:
                rule = WIDE
            if rule == KEPT:
                ties += (at == last) & (kept > begin)
                ts[kept], first[kept], second[kept], last = at, one, other, at
                kept += 1
            else:
                counts[stretch, rule] += 1
        counts[stretch, MERGED], counts[stretch, WITH_VENUE], edges[stretch + 1] = ties, venues, kept


@kernel
def _merge(ts: Ints, first: Floats, second: Floats, rows: Ints, edges: Ints, is_quotes: bool, by_mean: bool) -> None:
    """In place."""
    stamps = at = 0
    for stretch in range(1, edges.size):
        stop = edges[stretch]
        while at < stop:
            end, one, other = at + 1, first[at], second[at]
            while end < stop and ts[end] == ts[at]:
                one, other, end = one + first[end], plus(other, second[end]), end + 1
            if end > at + 1:
                one = one / (end - at) if by_mean else median(first[at:end])
                if is_quotes:
                    other = other / (end - at) if by_mean else median(second[at:end])
            ts[stamps], rows[stamps], first[stamps], second[stamps] = ts[at], end - at, one, other
            stamps, at = stamps + 1, end
        edges[stretch] = stamps


@kernel
def plus(total: float, value: float) -> float:
    """NaN only if both are."""
    return value if math.isnan(total) else total if math.isnan(value) else total + value
