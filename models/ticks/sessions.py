"""Each session's ticks and those of its night, cleaned, counted, gathered by the minute and measured."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Floats, Ints
from volhouse.models.jit import kernel
from volhouse.models.ticks import measures
from volhouse.models.ticks.measures import MINUTE, measure
from volhouse.models.ticks.paths import (
    AFTER_CLOSE,
    BAD_PRICE,
    BEFORE_OPEN,
    CLOSED_DAY,
    COUNTS,
    GIVEN,
    HAS_VENUE,
    OUTSIDE,
    QUOTES,
    Codes,
    Dropped,
    Path,
    Rules,
    Stretches,
    Tape,
    cleaned,
    plus,
)

HOURS = ("since_us", "open_us", "pause_us", "resume_us", "last_us", "closed_from_us", "closed_until_us")
SINCE, OPEN, PAUSE, RESUME, LAST, CLOSED_FROM, CLOSED_UNTIL = range(7)

Columns = dict[str, NDArray[Any]]


class Cleaned(NamedTuple):
    counts: Ints  # [session, kind, COUNTS]
    max_spread: Floats
    source: Ints  # the kind that gave a session's prices
    measures: Floats  # [session, measures.NAMES]
    minutes: Columns
    dropped: Columns


def clean(trades: Tape, quotes: Tape, hours: Ints, rules: Rules) -> Cleaned:
    """`hours` is [session, HOURS], for one session or more. A session in the results is its row there."""
    # Each session is two stretches: its night, and then its day.
    traded, quoted = (tape.bounds[:, [0, 1, 1, 2]].reshape(-1, 2) for tape in (trades, quotes))
    is_day = np.tile([False, True], len(hours))
    stretches = Stretches(traded, quoted, hours[:, [PAUSE, RESUME]].repeat(2, axis=0), is_day)
    counts, widest = np.empty((is_day.size, 2, len(COUNTS)), np.int64), np.empty(is_day.size)
    source, measured = np.empty(is_day.size, np.int64), np.full((is_day.size, len(measures.NAMES)), np.nan)
    none = np.empty(0, np.int64)
    minutes, dropped = [], [Dropped(none, none, none, none, np.empty(0))]
    for piece, paths in cleaned(trades, quotes, stretches, rules):
        counts[piece], widest[piece], source[piece] = paths.counts.swapaxes(0, 1), paths.widest, paths.source
        dropped += [each._replace(stretch=each.stretch + piece.start) for each in paths.dropped]
        for kind, path in enumerate(paths.by_kind):
            if (used := np.flatnonzero(paths.source == kind)).size:
                minutes.append(_minutes(path, used, piece.start, kind == QUOTES))
                days, scales = used[is_day[piece][used]], (rules.kernel_bandwidth, rules.two_scale_ticks)
                measure(path.ts, path.price, path.edges, days, *scales, measured[piece])

    counts = counts[is_day]
    for kind, tape in enumerate((trades, quotes)):
        counts[:, kind, GIVEN] = tape.bounds[:, 2] - tape.bounds[:, 0]
        if (tape.bounds[:, 1] > tape.bounds[:, 0]).any():
            _count_nights(tape.ts, tape.code, tape.bounds, hours, kind, counts)
    listed = dict(zip(Dropped._fields, map(np.concatenate, zip(*dropped, strict=True)), strict=True))
    listed["session"], by_day = np.divmod(listed.pop("stretch"), 2)
    return Cleaned(
        counts,
        widest[is_day],
        source[is_day],
        measured[is_day],
        {name: np.concatenate([each[name] for each in minutes]) for name in minutes[0]},
        {name: column[by_day == 1] for name, column in listed.items()},
    )


def _minutes(path: Path, stretches: Ints, earlier: int, is_quotes: bool) -> Columns:
    """`earlier` stretches come before the path's."""
    places, prices = np.empty((path.ts.size, 4), np.int64), np.empty((path.ts.size, 3))
    count = _gather(path, stretches, places, prices)
    (stretch, first, last, rows), (high, low, volume) = places[:count].T, prices[:count].T.copy()
    return {
        "session": (earlier + stretch) // 2,
        "first_ts": path.ts[first],
        "last_ts": path.ts[last],
        "n_rows": rows.copy(),
        "open": path.price[first],
        "high": high,
        "low": low,
        "close": path.price[last],
        "volume": np.full(count, np.nan) if is_quotes else volume,
    }


@kernel
def _gather(path: Path, stretches: Ints, places: Ints, prices: Floats) -> int:
    """For each minute: its stretch, first stamp, last stamp and rows; its high, low and volume. Returns how many."""
    ts, price, _, size, merged, edges = path
    count = 0
    for stretch in stretches:
        at, stop = edges[stretch], edges[stretch + 1]
        while at < stop:
            start, high, low, volume, rows = at, -math.inf, math.inf, math.nan, 0
            past = ts[at] % MINUTE
            until = ts[at] + (MINUTE - past if past else 1)
            while at < stop and ts[at] < until:
                high, low = max(high, price[at]), min(low, price[at])
                volume, rows, at = plus(volume, size[at]), rows + merged[at], at + 1
            places[count, 0], places[count, 1], places[count, 2], places[count, 3] = stretch, start, at - 1, rows
            prices[count, 0], prices[count, 1], prices[count, 2] = high, low, volume
            count += 1
    return count


@kernel
def _count_nights(ts: Ints, code: Codes, bounds: Ints, hours: Ints, kind: int, counts: Ints) -> None:
    for session in range(len(hours)):
        times, found = hours[session], counts[session, kind]
        for i in range(bounds[session, 0], bounds[session, 1]):
            found[BAD_PRICE if code[i] % HAS_VENUE == BAD_PRICE else OUTSIDE] += 1
            found[AFTER_CLOSE if ts[i] - times[SINCE] < times[OPEN] - ts[i] else BEFORE_OPEN] += 1
            found[CLOSED_DAY] += times[CLOSED_FROM] <= ts[i] < times[CLOSED_UNTIL]
