"""A small simulated market, to try volhouse without data of one's own."""

import datetime as dt

import pandas as pd

from volhouse import api, compile_ahead
from volhouse.models.ticks.simulator import simulate_ticks
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import calendars
from volhouse.warehouse.storage.home import Home

CALENDAR = "XNYS"
FIRST, LAST = dt.date(2021, 1, 4), dt.date(2024, 12, 31)
TICKS_PER_SESSION = 400
VOLATILITIES = {"SIM_BANK": 24.0, "SIM_TECH": 35.0, "SIM_UTILITY": 15.0}  # percent a year, in the long run


def build(home: Home) -> pd.DataFrame:
    """Simulate, load and run. Returns the true variance of each symbol and session, in percent squared."""
    home.claim()
    if home.published.exists():
        with api.connect(home.root) as con:
            if {symbol for (symbol,) in con.execute("select symbol from instruments").fetchall()} - VOLATILITIES.keys():
                raise VolhouseError(f"{home.root} holds other data. Give the demo a folder of its own with --home.")
    with compile_ahead.meanwhile():
        trades, truth = _simulate()
        if not home.published.exists() or not _is_loaded(home):
            api.ingest(trades, home.root, calendar=CALENDAR)
        api.run(home.root)
    return truth


def _simulate() -> tuple[pd.DataFrame, pd.DataFrame]:
    sessions = calendars.sessions(calendars.resolve(CALENDAR, {}), FIRST, LAST)
    opens, closes = (sessions[name].dt.as_unit("us").astype("int64") for name in ("open", "close"))
    trades, truths = [], []
    for seed, (symbol, volatility) in enumerate(VOLATILITIES.items()):
        ticks = simulate_ticks(
            opens, closes, seed=seed, ticks_per_session=TICKS_PER_SESSION, annual_volatility=volatility
        )
        times = pd.to_datetime(ticks.ts, unit="us", utc=True)
        trades.append(pd.DataFrame({"symbol": symbol, "ts": times, "price": ticks.price, "size": ticks.size}))
        variance = ticks.integrated_variance + ticks.jump_variation + ticks.overnight_variance
        truths.append(pd.DataFrame({"symbol": symbol, "session": sessions["session"], "variance": variance}))
    return pd.concat(trades), pd.concat(truths)


def _is_loaded(home: Home) -> bool:
    with api.connect(home.root) as con:
        return bool(con.execute("from load_symbols").fetchall())
