"""Whether a live update slows as the history of bars or of daily prices grows. It takes about six minutes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import volhouse
from benchmarks import markets
from benchmarks.intraday import SESSIONS, STOCKS, UPDATES, build, live_seconds
from benchmarks.measure import Row

WITH_BARS = 20  # sessions, after a daily history


def run(stocks: int = STOCKS, daily_stocks: int = 1000) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        later = {home: build(Path(home), stocks, size) for home, size in {short: SESSIONS, long: 10 * SESSIONS}.items()}
        for home in later:
            volhouse.live(home=home)
        peer, ours = _updates(later)
    work = f"A live update of {stocks:,} stocks with {10 * SESSIONS} sessions of bars"
    yield Row(work, ours, peer, "s", f"with {SESSIONS}", 1.5, False)
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        homes = {short: 2, long: 20}
        peer, ours = _updates({home: _build_on_daily(Path(home), daily_stocks, years) for home, years in homes.items()})
    work = f"A live update of {daily_stocks:,} stocks with 20 years of daily prices"
    yield Row(work, ours, peer, "s", "with 2 years", 1.5, False)


def _updates(later: dict[str, pd.DataFrame]) -> np.ndarray:
    """The median seconds in each home. The homes take turns, since a shared machine's speed drifts."""
    return np.median([[live_seconds(home, bars, bin) for home, bars in later.items()] for bin in range(UPDATES)], 0)


def _build_on_daily(folder: Path, stocks: int, years: int) -> pd.DataFrame:
    """Store and run all but the last session, which is returned."""
    (folder / "volhouse.toml").write_text("grid_minutes = 10\nintraday_window = 15\nsettle_above_mb = 0")
    days = markets.sessions(252 * years + WITH_BARS + 1)
    volhouse.ingest(markets.daily_prices(range(stocks), days.head(252 * years)), folder, calendar="XNYS")
    volhouse.ingest(markets.ten_minute_bars(stocks, days.iloc[252 * years : -1]), folder)
    volhouse.run(folder, models="none", intraday=True)
    return markets.ten_minute_bars(stocks, days.tail(1))
