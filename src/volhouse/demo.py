"""A small simulated market, to try volhouse without data of one's own."""

import datetime as dt
import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from volhouse import api, compile_ahead
from volhouse.models.ticks.simulator import Floats, SimulatedTicks, simulate_ticks
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import calendars
from volhouse.warehouse.storage.home import Home

CALENDAR = "XNYS"
FIRST, LAST = dt.date(2021, 1, 4), dt.date(2024, 12, 31)
TICKS_PER_SESSION = 400
MARKET_VOLATILITY = 16.0  # percent a year, in the long run


class Stock(NamedTuple):
    sector: str
    beta: float
    own_volatility: float  # percent a year, in the long run
    earnings_move: float  # the standard deviation of the gap after a report, in percent
    report_day: int  # days from the start of a quarter
    held: int  # dollars in the book


STOCKS = {
    "SIM_BANK": Stock("Financials", 1.0, 16.0, 4.0, 12, 2_000_000),
    "SIM_TECH": Stock("Technology", 1.3, 24.0, 7.0, 8, 2_500_000),
    "SIM_UTILITY": Stock("Utilities", 0.6, 11.0, 2.0, 36, -1_500_000),
}
BOOK, EXPIRY = "demo_fund", dt.date(2025, 1, 17)


def build(home: Home) -> pd.DataFrame:
    """Simulate, load and run. Returns the true variance of each symbol and session, in percent squared."""
    home.claim()
    with compile_ahead.meanwhile():
        trades, earnings, truth = _simulate()
        if not _keeps(home, trades):
            api.ingest(trades, home.root, calendar=CALENDAR)
        api.events(earnings, home.root, kind="earnings")
        positions = [(symbol, stock.held, stock.sector) for symbol, stock in STOCKS.items()]
        api.baskets(pd.DataFrame(positions, columns=["symbol", "value", "sector"]), home.root, name=BOOK)
        api.run(home.root)
    return truth


def _keeps(home: Home, trades: pd.DataFrame) -> bool:
    """Whether the home has these trades already. Those that another version simulated are taken out."""
    if not home.published.exists():
        return False
    with api.connect(home.root) as con:
        if {symbol for (symbol,) in con.execute("select symbol from instruments").fetchall()} - STOCKS.keys():
            raise VolhouseError(f"{home.root} holds other data. Give the demo a folder of its own with --home.")
        symbol, time, last_price = trades[["symbol", "ts", "price"]].iloc[-1]
        stored = con.execute("select price from ticks where symbol = ? and ts = ?", [symbol, time]).fetchall()
        whole = "select load_id from loads where undone_at is null and source = 'DataFrame' and n_rows = ?"
        loads = [load for (load,) in con.execute(whole, [len(trades)]).fetchall()]
    if any(math.isclose(price, last_price) for (price,) in stored):
        return True
    if loads:
        api.undo(loads, home.root)
    return False


def _simulate() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Each stock moves with the market and by itself, and gaps in the night before each of its reports."""
    sessions = calendars.sessions(calendars.resolve(CALENDAR, {}), FIRST, LAST)
    opens, closes = (sessions[name].dt.as_unit("us").astype("int64").to_numpy() for name in ("open", "close"))
    simulate = partial(simulate_ticks, opens, closes, ticks_per_session=TICKS_PER_SESSION)
    market = simulate(seed=0, annual_volatility=MARKET_VOLATILITY, spread=0)
    times, quarters = pd.to_datetime(market.ts, unit="us", utc=True), pd.date_range("2021", "2026", freq="QS")
    trades, reports, truths = [], [], []
    for seed, (symbol, stock) in enumerate(STOCKS.items(), 1):
        own = simulate(seed=seed, annual_volatility=stock.own_volatility)
        dates = quarters + pd.Timedelta(days=stock.report_day) + 0 * pd.offsets.BDay()
        past = pd.DatetimeIndex(sessions["session"]).searchsorted(dates[dates.date <= LAST])
        gaps = np.zeros(len(sessions))
        gaps[past] = np.random.default_rng(seed).normal(0, stock.earnings_move, past.size)
        so_far = np.cumsum(gaps)[np.searchsorted(opens, market.ts, "right") - 1]
        price = own.price * (market.price / market.price[0]) ** stock.beta * np.exp(so_far / 100)
        trades.append(pd.DataFrame({"symbol": symbol, "ts": times, "price": price, "size": own.size}))
        reports.append(pd.DataFrame({"symbol": symbol, "date": dates, "time": "bmo"}))
        variance = _variance(own) + stock.beta**2 * _variance(market) + gaps**2
        truths.append(pd.DataFrame({"symbol": symbol, "session": sessions["session"], "variance": variance}))
    return pd.concat(trades), pd.concat(reports), pd.concat(truths)


def _variance(ticks: SimulatedTicks) -> Floats:
    return ticks.integrated_variance + ticks.jump_variation + ticks.overnight_variance
