"""Simulated inputs of a chosen size."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from volhouse.models.market import simulate_ticks
from volhouse.warehouse import calendars

LAST = dt.date(2024, 12, 20)


def sessions(count: int) -> pd.DataFrame:
    """The last so many NYSE sessions."""
    first = LAST - dt.timedelta(days=count * 3 // 2 + 30)
    return calendars.sessions(calendars.resolve("XNYS", {}), first, LAST).tail(count)


def trades(symbols: int, days: pd.DataFrame, per_session: int) -> Iterator[pd.DataFrame]:
    """A table for each symbol. As on a real tape, prices are in cents, stamps in milliseconds, and some tie."""
    opens, closes = (days[name].dt.as_unit("us").astype("int64") for name in ("open", "close"))
    for number in range(symbols):
        ticks = simulate_ticks(opens, closes, seed=number, ticks_per_session=per_session)
        times = pd.to_datetime(ticks.ts // 1000, unit="ms", utc=True)
        yield pd.DataFrame({"symbol": f"S{number:03}", "ts": times, "price": ticks.price.round(2), "size": ticks.size})


def bars(symbols: int, days: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A table of 5-minute bars for each symbol."""
    for ticks in trades(symbols, days, per_session=400):
        by_bin = ticks.groupby(["symbol", ticks["ts"].dt.floor("5min")])
        yield by_bin["price"].ohlc().assign(volume=by_bin["size"].sum()).reset_index()
