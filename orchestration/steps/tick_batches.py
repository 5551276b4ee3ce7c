"""Stored rows, read in batches of whole sessions as the arrays that the compiled pass takes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from volhouse.models.ticks.paths import HAS_VENUE, Tape
from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.quoting import among
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.store import Store

BATCH_ROWS = 1_500_000
CHUNK_ROWS = 1 << 15  # DuckDB takes longer to grow a larger buffer than to fill it
SETTINGS = ("min_price", "drop_corrected", "sale_conditions", "drop_crossed")
COLUMNS = {
    "ticks": "price, coalesce(size, 'nan'), trade_rule(price, exchange, correction, condition, "
    "$min_price, $venue::varchar, $drop_corrected, $sale_conditions::varchar[])",
    "quotes": "coalesce(bid, 0), coalesce(ask, 0), "
    "quote_rule(bid, ask, exchange, $min_price, $venue::varchar, $drop_crossed)",
}


def sessions_in(store: Store, scope: staleness.Scope, kinds: Sequence[str]) -> pd.DataFrame:
    """The sessions of a scope that loads of these kinds may have rows in."""
    parameters = {"kinds": kinds, "first": min(scope.values())}
    with staleness.viewing(store, scope):
        found: pd.DataFrame = store.con.execute(query("tick_sessions"), parameters).to_arrow_table().to_pandas()
    return found


def batches(sessions: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Whole symbols that are stale from the same date and share a venue, or a stretch of one large symbol.

    Either way one range of times selects a batch's rows. `sessions` is from `sessions_in`.
    """
    for _, alike in sessions.groupby(["since", "venue"], sort=False):
        sizes = alike.groupby("symbol", sort=False)["n_rows"].transform("sum")
        is_large = sizes > BATCH_ROWS / 3  # a symbol is read faster alone
        small, large = alike[~is_large], alike[is_large]
        through_symbol = small["n_rows"].cumsum().groupby(small["symbol"]).transform("last")
        yield from (batch for _, batch in small.groupby(through_symbol // BATCH_ROWS))
        stretch = large.groupby("symbol")["n_rows"].cumsum() // BATCH_ROWS
        yield from (batch for _, batch in large.groupby(["symbol", stretch]))


def read_tape(con: duckdb.DuckDBPyConnection, relation: str, sessions: pd.DataFrame, settings: Settings) -> Tape:
    """The settings go in as constants, not by a join, so that DuckDB folds them and keeps the stored order."""
    columns = (
        f"epoch_us(ts), {COLUMNS[relation]}::tinyint + if(exchange is null or $venue is null, 0, {HAS_VENUE})::tinyint"
    )
    named = {name: getattr(settings, name) for name in SETTINGS if f"${name}" in COLUMNS[relation]}
    return Tape(*read_rows(con, relation, columns, sessions, {"venue": sessions["venue"].iloc[0] or None, **named}))


def read_rows(
    con: duckdb.DuckDBPyConnection,
    relation: str,
    columns: str,
    sessions: pd.DataFrame,
    parameters: Mapping[str, object],
) -> list[Any]:
    """An array for each column, in order of symbol and of the first, a time; and then the bounds, as in a `Tape`."""
    numbers, symbols = pd.factorize(sessions["symbol"])
    has_rows, number = sessions[f"has_{relation}"].any(), "0::utinyint"
    if has_rows and len(symbols) > 1:
        con.execute("create or replace temp type batch as enum (select unnest(?::varchar[]))", [list(symbols)])
        number = "enum_code(symbol::batch)"
    table = con.execute(
        f"select {number}, {columns} from {relation} where {among(symbols) if has_rows else 'false'} "
        "and ts between make_timestamptz($first) and make_timestamptz($last)",
        {"first": int(sessions["since_us"].min()), "last": int(sessions["last_us"].max()), **parameters},
    ).to_arrow_table(CHUNK_ROWS)
    symbol, ts, *others = map(_joined, table.columns)
    if not ts.size:
        return [ts, *others, np.zeros((len(sessions), 3), dtype=np.int64)]

    # Several loads give long runs that are each in order, which a stable sort only has to merge.
    if ((ts[1:] < ts[:-1]) & (symbol[1:] == symbol[:-1]) | (symbol[1:] < symbol[:-1])).any():
        order = np.argsort(symbol, kind="stable")
        edges = np.searchsorted(symbol[order], np.arange(len(symbols) + 1))
        for rows in np.split(order, edges[1:-1]):
            rows[:] = rows[np.argsort(ts[rows], kind="stable")]
        symbol, ts, *others = (column[order] for column in (symbol, ts, *others))

    times = sessions[["since_us", "open_us", "last_us"]].to_numpy(np.int64) + np.array([0, 0, 1])
    bounds = np.empty(times.shape, dtype=np.int64)
    edges = np.searchsorted(symbol, np.arange(len(symbols) + 1))
    places = np.searchsorted(numbers, np.arange(len(symbols) + 1))
    for start, stop, at, end in zip(edges, edges[1:], places, places[1:], strict=False):
        bounds[at:end] = start + np.searchsorted(ts[start:stop], times[at:end])
    return [ts, *others, bounds]


def _joined(column: pa.ChunkedArray) -> Any:
    """In one copy, which the kernels may take as writable."""
    chunks = column.chunks or [pa.array([], column.type)]
    return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in chunks])
