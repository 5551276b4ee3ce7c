"""Load what a fetch has downloaded: finished sessions only, and only if something in them is new."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.fetch import Order, followed
from volhouse.warehouse.ingest.load_one import IngestOptions, Load, ingest
from volhouse.warehouse.ingest.readers import ReadOptions
from volhouse.warehouse.ingest.sources import Download
from volhouse.warehouse.reference import calendars, events, instruments, sessions
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing
from volhouse.warehouse.wording import listed


@dataclass
class Fetched:
    loads: list[Load] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)  # symbols of which nothing was new
    failures: list[str] = field(default_factory=list)  # each names its symbol
    earnings: list[str] = field(default_factory=list)  # symbols whose earnings dates have changed
    warnings: list[str] = field(default_factory=list)  # on earnings dates that did not come


def publish(home: Home, orders: Sequence[Order]) -> Fetched:
    """If only new symbols were asked for and all failed, nothing is written."""
    if not any(order.daily or order.is_followed for order in orders):
        return Fetched(failures=failures(orders))
    with writing(home) as store:
        return load(store, orders)


def load(store: Store, orders: Sequence[Order]) -> Fetched:
    fetched = Fetched()
    sessions.update(store)
    for order in orders:
        before, came = len(fetched.loads), list[int | None]()
        try:
            for got, seconds in ((order.daily, None), (order.bars, order.bar_seconds)):
                if got:
                    fetched.loads += _load(store, order, got, seconds)
                    came.append(seconds)
        except VolhouseError as error:
            order.failure = str(error).removeprefix("DataFrame: ")
        if came and _load_earnings(store, order):
            fetched.earnings.append(order.symbol)
        elif len(fetched.loads) == before and not order.failure:
            fetched.unchanged.append(order.symbol)
        _remember(store, order, came)
    fetched.failures, fetched.warnings = failures(orders), _without_earnings(orders)
    return fetched


def failures(orders: Sequence[Order]) -> list[str]:
    return [f"{order.symbol} from {order.source}: {order.failure}" for order in orders if order.failure]


def drop(home: Home, symbols: Sequence[str]) -> None:
    """Stop updating these symbols. Their data stays."""
    if not symbols:
        raise VolhouseError("Name the symbols to drop.")
    with writing(home.require()) as store:
        known = followed(store.con)
        for symbol in symbols:
            if not (order := known.get(symbol) or known.get(symbol.upper())):
                raise VolhouseError(f"{symbol} is not fetched. The table fetched_symbols lists those that are.")
            store.con.execute("delete from fetched_symbols where symbol = ?", [order.symbol])


def _load(store: Store, order: Order, got: Download, seconds: int | None) -> list[Load]:
    # A calendar that the symbol has, perhaps from the user, outranks the source's.
    own = instruments.calendars(store).get(order.symbol)
    calendar = own or (got.calendar and sessions.calendar_name(store, got.calendar))
    if seconds and not calendar:
        raise VolhouseError("its bars need trading hours. Give it a calendar with `volhouse instruments`.")
    table = _finished(got.table, calendars.resolve(calendar or "24/7", store.settings.calendars), order.asked_at)
    if table.empty:
        raise VolhouseError("the source has no finished day for these dates.")
    if not _is_news(store, order, table, seconds):
        return []
    interval = f"{seconds}s" if seconds else None
    options = IngestOptions(ReadOptions(order.symbol), calendar, "start" if seconds else None, interval)
    made = ingest(store, table.reset_index(drop=True), options)
    for relation in ("loads", "rejected_rows"):
        store.con.execute(f"update {relation} set source = ? where load_id = ?", [order.name, made.load_id])
    made.source = order.name
    made.warnings += got.warnings
    if calendar and not own:
        made.notes.append(f"{order.symbol} has the calendar {calendar}.")
    return [made]


def _load_earnings(store: Store, order: Order) -> bool:
    """Whether they differ from those stored."""
    if order.earnings is None or order.earnings.empty:
        return False
    try:
        return events.take_fetched(store, order.symbol, order.source, order.earnings)
    except VolhouseError as error:
        order.no_earnings = str(error).removeprefix("DataFrame: ")
        return False


def _without_earnings(orders: Sequence[Order]) -> list[str]:
    by_cause = defaultdict(list)
    for order in orders:
        if order.no_earnings:
            by_cause[order.no_earnings.rstrip(".")].append(order.symbol)
    return [
        f"No earnings dates came for {listed(symbols)}: {cause}. The prices and any stored dates are kept."
        for cause, symbols in by_cause.items()
    ]


def _finished(table: pd.DataFrame, calendar: calendars.Calendar, at: pd.Timestamp) -> pd.DataFrame:
    """Without the rows of a session that had not closed by then, which would be forecast as a whole one."""
    near = _sessions_around(calendar, at.date())
    if (unfinished := near[near["close"] > at]).empty:
        return table
    first = unfinished.iloc[0]
    is_over: pd.Series[bool] = table["ts"] < first["open"] if "ts" in table else table["date"] < first["session"].date()
    return table[is_over]


@cache
def _sessions_around(calendar: calendars.Calendar, day: dt.date) -> pd.DataFrame:
    return calendars.sessions(calendar, day - dt.timedelta(15), day + dt.timedelta(15))


def _is_news(store: Store, order: Order, table: pd.DataFrame, seconds: int | None) -> bool:
    """A source's first download always is, so that the next can go on from it."""
    if (order.symbol, order.source, seconds) not in (row[:3] for row in store.rows(query("fetched_spans"))):
        return True
    with store.viewing("downloaded", table):
        if seconds:
            return bool(
                store.value(
                    query("bars_differ"), {"symbol": order.symbol, "seconds": seconds, "since": table["ts"].min()}
                )
            )
        return bool(store.value(query("days_differ"), {"symbol": order.symbol, "since": table["date"].min()}))


def _remember(store: Store, order: Order, came: list[int | None]) -> None:
    """A source or a length of bar that has never worked is not kept, or every later fetch would fail on it."""
    earlier = store.rows("delete from fetched_symbols where symbol = ? returning source, bar_seconds", [order.symbol])
    if not (came or earlier):
        return
    source, seconds = earlier[0] if earlier else (None, None)
    if came:
        source, seconds = order.source, came[-1] or (seconds if source == order.source else None)
    row = [order.symbol, source, seconds, order.asked_at.to_pydatetime(), order.failure]
    store.con.execute("insert into fetched_symbols values (?, ?, ?, ?, ?)", row)
