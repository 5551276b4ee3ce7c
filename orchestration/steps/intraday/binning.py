"""The step that makes the intraday models' returns."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from volhouse.models.intraday import grid
from volhouse.models.ticks import bins
from volhouse.models.ticks.sessions import HOURS
from volhouse.orchestration.steps.cleaning import READS, RULES, rules_of
from volhouse.orchestration.steps.tick_batches import COLUMNS, batches, read_rows, read_tape, sessions_in
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.store import Store

ABSURD = 100_000  # percent squared, as in `realized`. A bin with more counts as one without a move
BARS = (
    "epoch_us(ts) + seconds::bigint * 1000000 - 1, coalesce(if(open > $min_price, open, close), 0), "
    "coalesce(close, 0), coalesce(volume, 0), "
    "coalesce(close > $min_price and not is_repeat and seconds <= $seconds, false)"
)


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    waiting = batches(sessions_in(store, scope, ("trades", "quotes", "bars")))
    return store.workers.scan(store.con, (), partial(_batch, store.settings), waiting)


STEP = Step(
    "intraday_bins",
    reads=(*READS, "vendor_bars"),
    makes=("bin_rows", "bin_sessions"),
    compute=_compute,
    settings=(*RULES, "bar_outlier_percent", "intraday_minutes"),
)


def instants(microseconds: Any) -> pa.Array:
    return pa.array(microseconds, pa.timestamp("us", "UTC"))


def _batch(settings: Settings, con: Connection, sessions: pd.DataFrame) -> Rows:
    trades, quotes = (read_tape(con, relation, sessions, settings) for relation in COLUMNS)
    limits = {"min_price": settings.min_price, "seconds": 60 * settings.intraday_minutes}
    bars = bins.Bars(*read_rows(con, "vendor_bars", BARS, sessions, limits))
    rows = grid.grid(sessions[list(grid.HOURS)].to_numpy(np.int64), settings.intraday_minutes)
    hours = np.ascontiguousarray(sessions[list(HOURS)], dtype=np.int64).copy()
    leap = settings.bar_outlier_percent / 100 if settings.outlier_deviations else np.inf
    out = bins.binned(trades, quotes, bars, hours, rows, rules_of(settings), leap)
    if (absurd := out.returns**2 > ABSURD).any():
        out.returns[absurd] = 0
        out.totals[:, bins.RV] = np.bincount(rows.session, np.nan_to_num(out.returns) ** 2, len(sessions))

    keys = pa.Table.from_pandas(sessions[["symbol", "session"]], preserve_index=False)
    at, priced = np.flatnonzero(np.isfinite(out.returns)), np.flatnonzero(out.totals[:, bins.N_BINS])
    times = {"bin_start": instants(rows.start[at]), "bin_end": instants(rows.end[at])}
    by_bin = {name: keys[name].take(rows.session[at]) for name in keys.column_names}
    by_session = {name: keys[name].take(priced) for name in keys.column_names}
    return {
        "bin_rows": pa.table(by_bin | times | {"bin": rows.bin[at] + 1, "ret": out.returns[at]}),
        "bin_sessions": pa.table(by_session | dict(zip(bins.TOTALS, out.totals[priced].T, strict=True))),
    }
