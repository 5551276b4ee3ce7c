"""The intraday models on a simulated market: a batch from stored returns, and one live update."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model

import volhouse
from benchmarks import markets
from benchmarks.measure import Row, in_own_process, seconds
from volhouse.orchestration.steps.intraday import binning
from volhouse.warehouse.build import runner
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

STOCKS, SESSIONS, POOLED = 2700, 66, 4_200_000
WITH_BARS = 20  # sessions, after a daily history
BATCH = """
import sys, time
import volhouse
from volhouse.orchestration.steps.intraday import intraday_steps
from volhouse.warehouse.build import runner
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing
start = time.perf_counter()
with writing(Home.at(sys.argv[1])) as store:
    list(runner.run(store, intraday_steps(store.settings)))
volhouse.connect(sys.argv[1]).execute("from intraday_scores").fetchall()
print(time.perf_counter() - start)
"""


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _build(Path(folder), 30, 45)
        volhouse.live(home=folder)  # compiles the kernels, or loads them
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        later = {long: _build(Path(long), STOCKS, 10 * SESSIONS), short: _build(Path(short), STOCKS, SESSIONS)}
        volhouse.live(home=long)
        printed, memory = in_own_process(BATCH, short)
        # The homes take turns, since a shared machine's speed drifts.
        live, longer = np.median([[_live(home, later[home], bin) for home in (short, long)] for bin in range(5)], 0)
    z = markets.intraday_garch(np.random.default_rng(0), POOLED // 1000, 1000).ravel()
    pooled = seconds(lambda: arch_model(z, mean="Zero", rescale=False).fit(disp="off"))
    start = seconds(lambda: subprocess.run([sys.executable, "-c", "import dagster"], check=True), 3)
    work = f"Six intraday models of {STOCKS:,} stocks over {SESSIONS} sessions"
    return [
        Row(work, float(printed), pooled, "s", "arch's one pooled fit", 3, False, "fitted, forecast and scored"),
        Row("Their peak memory", memory, 4, "GB", "limit", 1, False),
        Row("One live update", live, start, "s", "importing dagster", 15, False, "file to publish, with start-up"),
        Row("With ten times the history", longer, live, "s", "the above", 1.5, False),
        after_daily_history(1000),
    ]


def after_daily_history(stocks: int) -> Row:
    """A live update where the same weeks of bars follow 2 years of daily prices, and 20."""
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        later = {home: _build_on_daily(Path(home), stocks, years) for home, years in {short: 2, long: 20}.items()}
        two, twenty = np.median([[_live(home, later[home], bin) for home in (short, long)] for bin in range(5)], 0)
    return Row(f"A live update of {stocks:,} stocks with 20 years", twenty, two, "s", "with 2 years", 1.5, False)


def _build_on_daily(folder: Path, stocks: int, years: int) -> pd.DataFrame:
    """Store and run all but the last session, which is returned."""
    (folder / "volhouse.toml").write_text("grid_minutes = 10\nintraday_window = 15\nsettle_above_mb = 0")
    days = markets.sessions(252 * years + WITH_BARS + 1)
    volhouse.ingest(markets.daily_prices(range(stocks), days.head(252 * years)), folder, calendar="XNYS")
    volhouse.ingest(markets.ten_minute_bars(stocks, days.iloc[252 * years : -1]), folder)
    volhouse.run(folder, models="none", intraday=True)
    return markets.ten_minute_bars(stocks, days.tail(1))


def _build(folder: Path, stocks: int, sessions: int) -> pd.DataFrame:
    """Store and bin all but the last session, which is returned."""
    (folder / "volhouse.toml").write_text("grid_minutes = 10")
    days = markets.sessions(sessions + 1)
    for stretch in np.array_split(np.arange(sessions), -(-sessions // SESSIONS)):
        volhouse.ingest(markets.ten_minute_bars(stocks, days.iloc[stretch]), folder)
    last = markets.ten_minute_bars(stocks, days.tail(1))
    symbols = last["symbol"].unique()
    volhouse.instruments(pd.DataFrame({"symbol": symbols, "industry": np.arange(stocks) % 54}), folder)
    with writing(Home.at(folder)) as store:
        list(runner.run(store, [binning.STEP]))
    return last


def _live(folder: str, later: pd.DataFrame, bin: int) -> float:
    later[later["ts"] == later["ts"].unique()[bin]].to_csv(path := Path(folder) / f"bin_{bin}.csv", index=False)
    command = [sys.executable, "-m", "volhouse", "live", str(path), "--home", folder]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))
