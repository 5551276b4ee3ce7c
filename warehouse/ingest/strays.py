"""Rows whose dates lie far from the rest of their market's data, as a slip in the year or a clock at zero leaves them.

A load's dates fall into stretches, parted by long gaps. A stretch that touches nothing stored is stray if it has only a
few stamps, or if it is a small part of a load and lies in the future or in January 1970.
"""

import datetime as dt
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volhouse.sql import query
from volhouse.warehouse.ingest.readers import Staged
from volhouse.warehouse.storage.store import Store

GAP = 90  # days
FEW = 5  # stamps of one symbol
FEW_ALONE = 2  # the same, for a whole load or a daily table whose dates could be true
ESTABLISHED = 20  # rows that the rest must have to outweigh a stray
SMALL_SHARE = 0.05
REMEDY = "--keep-strays loads it."
DAY_US = 86_400_000_000


def periods(store: Store, kind: str) -> pd.DataFrame:
    """The staged rows of each symbol, in periods too short to hold a gap."""
    found = store.con.execute(query("staged_days" if kind == "daily" else "staged_periods"), {"days": GAP})
    return pd.DataFrame(found.to_arrow_table().to_pandas())


def reject(store: Store, staged: Staged, held: pd.DataFrame, markets: Mapping[str, str | None]) -> Staged:
    """Move the strays from the view `staged` to the rejects. A market is a calendar, or None for daily tables' own."""
    found: list[dict[str, Any]] = []
    for market, own in held.groupby(held["symbol"].map(markets).fillna("")):
        symbols = list(own["symbol"].unique())
        chosen = {"calendar": market, "symbols": [] if market else symbols, "is_daily": staged.kind == "daily"}
        stored = np.array(store.rows(query("stored_spans"), chosen), float).reshape(-1, 3)
        for first, last, reason in _far(own, stored, staged.kind == "daily"):
            found += [{"symbol": symbol, "first_us": first, "last_us": last, "reason": reason} for symbol in symbols]
    if not found:
        return staged
    with store.viewing("far", pd.DataFrame(found)):
        store.con.execute(query("set_strays_aside"))
    if staged.kind == "daily":
        store.con.execute("create or replace temp view staged_dates as select distinct line, symbol, ts from staged")
    strays = store.rows("select line, min(reason), string_agg(text, '; ' order by text) from strays group by line")
    left = store.value("select count(distinct line) from staged")
    return replace(staged, rows=left, rejects=sorted([*staged.rejects, *strays]))


def are_none(stamps: NDArray[np.int64], stored: Iterable[tuple[int, int]]) -> bool:
    """Whether `reject` is sure to keep a load of one symbol with these ordered stamps, beside its `stored` spans."""
    gap, steps = GAP * DAY_US, np.diff(stamps)
    is_near = (stamps[0] <= last + gap and stamps[-1] >= first - gap for first, last in stored)
    return not (steps > gap).any() and (int(np.count_nonzero(steps)) >= FEW or any(is_near))


def _far(held: pd.DataFrame, stored: Any, is_daily: bool) -> Iterator[tuple[int, int, str]]:
    """The first and last microsecond of each stray stretch, and why. `stored` has each load's first, last and rows."""
    gap, now = GAP * DAY_US, time.time() * 1e6
    held = held.sort_values("first_us")
    stretches = []
    for _, part in held.groupby((held["first_us"] > held["last_us"].cummax().shift() + gap).cumsum()):
        first, last = int(part["first_us"].min()), int(part["last_us"].max())
        is_near = bool(((first <= stored[:, 1] + gap) & (last >= stored[:, 0] - gap)).any())
        stretches.append((first, last, part, is_near))
    if all(is_near for *_, is_near in stretches) or (len(stretches) == 1 and not len(stored)):
        return
    is_alone, total = len(stretches) == 1, held["n_rows"].sum()
    strays, kept = [], [tuple(span) for span in stored]
    for first, last, part, is_near in stretches:
        rows, is_future = part["n_rows"].sum(), first > now + 2 * DAY_US
        # One day's prices of a whole market are a deliberate load, and a feed may resume after any pause.
        size = rows if is_alone and is_daily and not is_future else part.groupby("symbol")["n_stamps"].sum().max()
        is_current = is_alone and not is_future and last > now - 7 * DAY_US
        is_impossible = is_future or -DAY_US <= first <= last < 31 * DAY_US
        few = FEW if is_impossible or not (is_alone or is_daily) else FEW_ALONE
        if not (is_near or is_current) and (size <= few or (is_impossible and rows <= SMALL_SHARE * total)):
            strays.append((first, last, rows))
        else:
            kept.append((first, last, rows))
    is_sparse = len(strays) > FEW and sum(rows for *_, rows in strays) > SMALL_SHARE * total
    if is_sparse or sum(rows for *_, rows in kept) < ESTABLISHED:
        return
    for first, last, _ in strays:
        nearest = min((end for span in kept for end in span[:2]), key=lambda end: abs(end - first))
        days = int(min(abs(nearest - first), abs(nearest - last)) // DAY_US)
        date = dt.date(1970, 1, 1) + dt.timedelta(microseconds=nearest)
        side = "after" if first > nearest else "before"
        yield first, last, f"it lies {days:,} days {side} the rest of the data ({date}); {REMEDY}"
