"""Clean trades and quotes session by session, after Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).

The caller applies the rules that judge a row alone, and gives each row the code of the first that it fails.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.ticks import measures
from volhouse.models.ticks.measures import MINUTE, measure
from volhouse.models.ticks.medians import median
from volhouse.models.ticks.outliers import mark_off_quote, mark_outliers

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
HOURS = ("since_us", "open_us", "pause_us", "resume_us", "last_us", "closed_from_us", "closed_until_us")
SINCE, OPEN, PAUSE, RESUME, LAST, CLOSED_FROM, CLOSED_UNTIL = range(7)

_MINUTE = np.dtype(
    [(name, np.int64) for name in ("session", "first_ts", "last_ts", "n_rows")]
    + [(name, np.float64) for name in ("open", "high", "low", "close", "volume")]
)
_DROPPED = np.dtype([*((name, np.int64) for name in ("session", "ts", "kind", "rule")), ("price", np.float64)])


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
    code: NDArray[np.int8]
    bounds: Ints  # [session, 3]: its night's first row, its own first row, and the row after its last


class Path(NamedTuple):
    """One row for each stamp."""

    ts: Ints
    price: Floats
    first: Floats
    second: Floats
    rows: Ints


class Cleaned(NamedTuple):
    counts: Ints  # [session, kind, COUNTS]
    max_spread: Floats
    source: Ints  # the kind that gave a session's prices
    measures: Floats  # [session, measures.NAMES]
    minutes: NDArray[Any]
    dropped: NDArray[Any]
    filled: Ints  # the rows of those two


def clean(trades: Tape, quotes: Tape, hours: Ints, rules: Rules) -> Cleaned:
    """`hours` is [session, HOURS]. A session in the results is its row there."""
    out = blank(len(hours), trades.ts.size + quotes.ts.size)
    _clean(trades, quotes, hours, rules, out)
    return out._replace(minutes=out.minutes[: out.filled[0]], dropped=out.dropped[: out.filled[1]])


def blank(sessions: int, rows: int) -> Cleaned:
    return Cleaned(
        np.zeros((sessions, 2, len(COUNTS)), dtype=np.int64),
        np.full(sessions, np.nan),
        np.zeros(sessions, dtype=np.int64),
        np.full((sessions, len(measures.NAMES)), np.nan),
        np.empty(rows, dtype=_MINUTE),  # memory that is never written is never taken
        np.empty(rows, dtype=_DROPPED),
        np.zeros(2, dtype=np.int64),
    )


@kernel
def _clean(trades: Tape, quotes: Tape, hours: Ints, rules: Rules, out: Cleaned) -> None:
    uncounted = np.zeros((2, len(COUNTS)), dtype=np.int64)
    for session in range(len(hours)):
        times = hours[session]
        for kind, tape in enumerate((trades, quotes)):
            _count_night(tape, session, times, out.counts[session, kind])
        for part in range(2):  # the night, and the day
            counts, logged = (out.counts[session], session) if part else (uncounted, -1)
            path, by_quotes, widest = clean_part(trades, quotes, session, part, times, rules, counts, logged, out)
            _add_minutes(path, by_quotes, session, out)
            if part:
                out.source[session], out.max_spread[session] = by_quotes, widest
                measure(path.ts, path.price, rules.kernel_bandwidth, rules.two_scale_ticks, out.measures[session])


@kernel
def clean_part(
    trades: Tape,
    quotes: Tape,
    session: int,
    part: int,
    times: Ints,
    rules: Rules,
    counts: Ints,
    logged: int,
    out: Cleaned,
) -> tuple[Path, bool, float]:
    """The clean prices of a night (0) or a day (1), whether they are mid quotes, and the widest spread allowed."""
    widest = _widest(quotes, session, part, times, rules.max_spread_multiple)
    quoted = _merge(quotes, session, part, times, widest, rules.tied_mean, counts[QUOTES])
    quoted = _without_outliers(quoted, rules, counts[QUOTES], logged, part * QUOTES, out)
    traded = _merge(trades, session, part, times, math.nan, rules.tied_mean, counts[TRADES])
    if rules.quote_band and quoted.ts.size:
        marks = np.zeros(traded.ts.size, dtype=np.bool_)
        mark_off_quote(traded.ts, traded.price, quoted.ts, quoted.first, quoted.second, rules.quote_band, marks)
        traded = _drop(traded, marks, counts[TRADES], logged, part * TRADES, part * OFF_QUOTE, out)
    traded = _without_outliers(traded, rules, counts[TRADES], logged, part * TRADES, out)
    counts[TRADES, KEPT], counts[QUOTES, KEPT] = traded.ts.size, quoted.ts.size

    by_quotes = quoted.ts.size > 0 and (rules.prefers_quotes or traded.ts.size == 0)
    return quoted if by_quotes else traded, by_quotes, widest


@kernel
def _count_night(tape: Tape, session: int, times: Ints, counts: Ints) -> None:
    night, day, stop = tape.bounds[session, 0], tape.bounds[session, 1], tape.bounds[session, 2]
    counts[GIVEN] = stop - night
    for i in range(night, day):
        at = tape.ts[i]
        counts[BAD_PRICE if tape.code[i] % HAS_VENUE == BAD_PRICE else OUTSIDE] += 1
        counts[AFTER_CLOSE if at - times[SINCE] < times[OPEN] - at else BEFORE_OPEN] += 1
        counts[CLOSED_DAY] += times[CLOSED_FROM] <= at < times[CLOSED_UNTIL]


@kernel
def _widest(quotes: Tape, session: int, part: int, times: Ints, multiple: float) -> float:
    """The widest spread allowed."""
    start, stop = quotes.bounds[session, part], quotes.bounds[session, part + 1]
    spreads, count = np.empty(stop - start if multiple else 0), 0
    for i in range(start, start + spreads.size):
        if quotes.code[i] % HAS_VENUE == KEPT and not times[PAUSE] < quotes.ts[i] < times[RESUME]:
            spreads[count] = quotes.second[i] - quotes.first[i]
            count += 1
    usual = median(spreads, count) if count else 0.0
    return multiple * usual if usual > 0 else math.inf


@kernel
def _merge(tape: Tape, session: int, part: int, times: Ints, widest: float, tied_mean: bool, counts: Ints) -> Path:
    """Apply the rows' codes and merge equal stamps. `widest` is NaN for trades."""
    start, stop = tape.bounds[session, part], tape.bounds[session, part + 1]
    size, is_quotes = stop - start, not math.isnan(widest)
    ts, rows, first, second = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size), np.empty(size)
    kept = venues = 0
    for i in range(start, stop):
        code = tape.code[i] & (HAS_VENUE - 1)
        venues += tape.code[i] >= HAS_VENUE
        if code != BAD_PRICE and times[PAUSE] < tape.ts[i] < times[RESUME]:
            counts[OUTSIDE] += 1
        elif code != KEPT and (part or code != EXTENDED):
            counts[CONDITION if code == EXTENDED else code] += 1
        elif tape.second[i] - tape.first[i] > widest:
            counts[WIDE] += 1
        else:
            ts[kept], first[kept], second[kept] = tape.ts[i], tape.first[i], tape.second[i]
            kept += 1

    stamps = at = 0
    while at < kept:
        end = at + 1
        while end < kept and ts[end] == ts[at]:
            end += 1
        one, other = first[at], second[at]
        if end > at + 1:
            one = _centre(first[at:end], tied_mean)
            other = _centre(second[at:end], tied_mean) if is_quotes else _total(second[at:end])
        ts[stamps], rows[stamps], first[stamps], second[stamps] = ts[at], end - at, one, other
        stamps, at = stamps + 1, end
    counts[MERGED], counts[WITH_VENUE] = kept - stamps, venues
    price = np.empty(stamps)
    for i in range(stamps):
        price[i] = (first[i] + second[i]) / 2 if is_quotes else first[i]
    return Path(ts[:stamps], price, first[:stamps], second[:stamps], rows[:stamps])


@kernel
def _centre(values: Floats, by_mean: bool) -> float:
    return _total(values) / values.size if by_mean else median(values, values.size)


@kernel
def _total(values: Floats) -> float:
    total = math.nan
    for value in values:
        total = _plus(total, value)
    return total


@kernel
def _plus(total: float, value: float) -> float:
    """NaN only if both are."""
    return value if math.isnan(total) else total if math.isnan(value) else total + value


@kernel
def _without_outliers(path: Path, rules: Rules, counts: Ints, session: int, kind: int, out: Cleaned) -> Path:
    if not (rules.outlier_deviations and path.ts.size):
        return path
    marks = np.zeros(path.ts.size, dtype=np.bool_)
    mark_outliers(path.price, rules.outlier_neighbours, rules.outlier_deviations, marks)
    return _drop(path, marks, counts, session, kind, OUTLIER * (session >= 0), out)


@kernel
def _drop(path: Path, marks: Flags, counts: Ints, session: int, kind: int, rule: int, out: Cleaned) -> Path:
    """Remove the marked stamps, and list them unless `session` is negative."""
    ts, price, first, second, rows = path
    kept = 0
    for i in range(marks.size):
        if not marks[i]:
            if kept < i:
                ts[kept], price[kept], first[kept], second[kept], rows[kept] = (
                    ts[i],
                    price[i],
                    first[i],
                    second[i],
                    rows[i],
                )
            kept += 1
        elif session >= 0:
            row = out.dropped[out.filled[1]]
            row["session"], row["ts"], row["kind"], row["rule"], row["price"] = session, ts[i], kind, rule, price[i]
            out.filled[1] += 1
            counts[rule] += 1
    return Path(ts[:kept], price[:kept], first[:kept], second[:kept], rows[:kept])


@kernel
def _add_minutes(path: Path, is_quotes: bool, session: int, out: Cleaned) -> None:
    at = 0
    while at < path.ts.size:
        start, high, low, volume, rows = at, -math.inf, math.inf, math.nan, 0
        past = path.ts[at] % MINUTE
        until = path.ts[at] + (MINUTE - past if past else 1)
        while at < path.ts.size and path.ts[at] < until:
            high, low = max(high, path.price[at]), min(low, path.price[at])
            volume, rows, at = _plus(volume, path.second[at]), rows + path.rows[at], at + 1
        row = out.minutes[out.filled[0]]
        row["session"], row["first_ts"], row["last_ts"], row["n_rows"] = session, path.ts[start], path.ts[at - 1], rows
        row["open"], row["high"], row["low"], row["close"] = path.price[start], high, low, path.price[at - 1]
        row["volume"] = math.nan if is_quotes else volume
        out.filled[0] += 1
