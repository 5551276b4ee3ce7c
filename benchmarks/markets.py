"""Simulated inputs of a chosen size."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import signal

from volhouse.models.ticks.simulator import simulate_ticks
from volhouse.warehouse.reference import calendars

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


def daily_prices(numbers: range, days: pd.DataFrame) -> pd.DataFrame:
    """Open, high, low, close and volume of the stocks with these numbers. Their variances persist and cluster."""
    tables = []
    for number in numbers:
        rng, size = np.random.default_rng(number), len(days)
        deviation = 0.015 * np.exp(signal.lfilter([0.07], [1, -0.98], rng.standard_normal(size)))
        night, day = (share * deviation * rng.standard_t(8, size) for share in (0.4, 0.8))
        # The extremes of a Brownian bridge from the open to the close.
        up, down = np.sqrt(day**2 + 2 * (0.9 * deviation) ** 2 * rng.exponential(size=(2, size)))
        close = signal.lfilter([1], [1, -0.9995], night + day)
        logs = {"open": close - day, "high": close + (up - day) / 2, "low": close - (down + day) / 2, "close": close}
        prices = {name: (200 * np.exp(values)).round(2) for name, values in logs.items()}
        volume = (5e7 * deviation * rng.lognormal(0, 0.3, size)).round()
        tables.append(pd.DataFrame({"symbol": f"S{number:04}", "date": days["session"], **prices, "volume": volume}))
    return pd.concat(tables, ignore_index=True)


def intraday_garch(rng: np.random.Generator, symbols: int, bins: int) -> np.ndarray:
    """Normalized returns, [symbol, bin], with the parameters of Engle and Sokalska's pooled fit."""
    z, q = rng.standard_normal((bins, symbols)), np.ones(symbols)
    for row in z:
        row *= np.sqrt(q)
        q = 0.093 + 0.084 * row**2 + 0.823 * q
    return z.T


def ten_minute_bars(symbols: int, days: pd.DataFrame) -> pd.DataFrame:
    """Those returns on a U-shaped day, for symbols of different volatility and turnover."""
    starts = [pd.date_range(day.open, day.close, freq="10min", inclusive="left") for day in days.itertuples()]
    place = np.concatenate([np.linspace(-1, 1, len(each)) for each in starts])
    rng, sizes = np.random.default_rng(days["session"].iloc[0].toordinal()), np.linspace(1, 3, symbols)
    returns = 0.002 * sizes[:, None] * np.sqrt(1 + 2 * place**2 - place) * intraday_garch(rng, symbols, place.size)
    closes = 50 * np.exp(returns.cumsum(axis=1))
    return pd.DataFrame(
        {
            "symbol": pd.Categorical([f"S{number:04}" for number in range(symbols)]).repeat(place.size),
            "ts": starts[0].append(starts[1:])[np.tile(np.arange(place.size), symbols)],
            "open": (closes / np.exp(returns)).ravel().round(4),
            "close": closes.ravel().round(4),
            "volume": (10_000 / sizes**3).round().repeat(place.size),
        }
    )
