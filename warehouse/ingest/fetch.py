"""Decide what to ask each source for, and download it. It reads the published state, and takes no lock."""

import datetime as dt
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import duckdb
import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import bar_length, sources
from volhouse.warehouse.ingest.sources import clock
from volhouse.warehouse.ingest.sources.retries import Unavailable, retrying
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home

log = logging.getLogger(__name__)

PATIENCE = 3  # symbols in a row for which a source may be unavailable, before its other symbols are given up

Spans = dict[tuple[str, str, int | None], tuple[dt.date, dt.date]]  # by symbol, source and length of bar


@dataclass
class Order:
    """What is asked for one symbol, and what came."""

    symbol: str
    source: str
    bar_seconds: int | None = None
    is_followed: bool = False  # whether it was fetched before
    asked_at: pd.Timestamp = field(default_factory=clock.now)
    daily: sources.Download | None = None
    bars: sources.Download | None = None
    failure: str | None = None
    earnings: pd.DataFrame | None = None
    no_earnings: str | None = None  # why they did not come, which is no failure of the order

    @property
    def name(self) -> str:
        """The `source` of its loads."""
        return f"{self.source}:{self.symbol}"


def followed(con: duckdb.DuckDBPyConnection) -> dict[str, Order]:
    """The symbols fetched before."""
    try:
        rows = con.execute(query("followed_symbols")).fetchall()
    except duckdb.CatalogException:  # the table comes with the first write to a home that lacks it
        return {}
    return {symbol: Order(symbol, source, seconds, True, failure=why) for symbol, source, seconds, why in rows}


def download(
    home: Home,
    symbols: Sequence[str] = (),
    source: str | None = None,
    since: dt.date | None = None,
    bars: str | None = None,
    in_words: Callable[[Exception], str] = repr,
) -> list[Order]:
    """An order for each symbol, or without any for each fetched before. One that fails does not stop the others.

    `in_words` describes an error that a source did not foresee.
    """
    known, spans = dict[str, Order](), Spans()
    if home.published.exists():
        with connections.connect(home) as con:
            known = followed(con)
            spans = {row[:3]: row[3:] for row in con.execute(query("fetched_spans")).fetchall()}
    orders = _orders(known, symbols, source, bar_length.parse(bars, "--bars") if bars else None)
    outages, earnings_outages = Counter[str](), Counter[str]()
    for number, order in enumerate(orders, start=1):
        if outages[order.source] >= PATIENCE:
            order.failure = f"it was not asked for, since the source failed for {PATIENCE} symbols in a row."
            continue
        log.info("Fetching %s (%d of %d)", order.symbol, number, len(orders), extra={"transient": True})
        try:
            asked = sources.create(order.source)
            _fill(order, asked, since, spans)
            outages[order.source] = 0
        except Exception as error:
            cause = str(error) if isinstance(error, VolhouseError) else in_words(error)
            order.failure = f"its daily prices came, but no bars: {cause}" if order.daily else cause
            outages[order.source] += isinstance(error, Unavailable)
        if order.daily:
            _add_earnings(order, asked, earnings_outages, in_words)
    return orders


def _orders(known: dict[str, Order], symbols: Sequence[str], source: str | None, seconds: int | None) -> list[Order]:
    chosen, orders = sources.create(source or sources.DEFAULT), {}
    for given in symbols or [symbol for symbol, order in known.items() if source in (None, order.source)]:
        if not (given.strip() and given.isprintable()):
            raise VolhouseError(f"{given!r} is not a symbol. Give one such as SPY.")
        symbol = given if given in known else chosen.spelled(given.strip())
        earlier = known.get(symbol)
        name = source or (earlier.source if earlier else sources.DEFAULT)
        kept = earlier.bar_seconds if earlier and earlier.source == name else None
        orders[symbol] = Order(symbol, name, seconds or kept, earlier is not None)
    return list(orders.values())


def _fill(order: Order, source: sources.Source, since: dt.date | None, spans: Spans) -> None:
    order.asked_at = clock.now()

    def start(seconds: int | None, overlap_days: int) -> dt.date | None:
        """Never after what is stored, which would leave a hole."""
        if not (span := spans.get((order.symbol, order.source, seconds))):
            return since
        first, last = span
        return min(max(first, last - dt.timedelta(overlap_days)), since or last)

    order.daily = _checked(retrying(partial(source.daily, order.symbol, start(None, source.overlap_days))), "date")
    if seconds := order.bar_seconds:
        order.bars = _checked(retrying(partial(source.bars, order.symbol, start(seconds, 0), seconds)), "ts")


def _add_earnings(
    order: Order, source: sources.Source, outages: Counter[str], in_words: Callable[[Exception], str]
) -> None:
    """Once the source has been unavailable for several symbols in a row, each further one gets a single attempt."""
    ask = partial(source.earnings, order.symbol)
    try:
        order.earnings = retrying(ask) if outages[order.source] < PATIENCE else ask()
        if order.earnings is not None:
            outages[order.source] = 0
    except Exception as error:
        order.no_earnings = str(error) if isinstance(error, VolhouseError) else in_words(error)
        outages[order.source] += isinstance(error, Unavailable)


def _checked(got: sources.Download, key: str) -> sources.Download:
    """Sorted by `key`, with dates as dates, times in UTC, and numbers in every other column."""
    if got.table.empty:
        raise VolhouseError("the source has no finished day for these dates.")
    table = got.table.reset_index(drop=True).dropna(axis="columns", how="all").rename(columns=str)
    if not {key, "close"} <= set(table) or table[key].isna().any():
        raise VolhouseError(f"the source's table needs a column `close`, and a `{key}` in each row.")
    times = pd.to_datetime(table.pop(key))
    keys = times.dt.date if key == "date" else times.dt.tz_convert("UTC")
    table = pd.concat([keys, table.astype(float)], axis="columns").sort_values(key, kind="stable")
    return sources.Download(table, got.calendar, got.warnings)
