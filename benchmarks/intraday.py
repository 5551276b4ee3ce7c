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
UPDATES = 5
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


def run(stocks: int = STOCKS, pooled_points: int = POOLED) -> list[Row]:
    with tempfile.TemporaryDirectory() as home:
        build(Path(home), 30, 45)
        volhouse.live(home=home)  # compiles the kernels, or loads them
    with tempfile.TemporaryDirectory() as home:
        later = build(Path(home), stocks, SESSIONS)
        printed, memory = in_own_process(BATCH, home)
        live = float(np.median([live_seconds(home, later, bin) for bin in range(UPDATES)]))
    z = markets.intraday_garch(np.random.default_rng(0), pooled_points // 1000, 1000).ravel()
    pooled = seconds(lambda: arch_model(z, mean="Zero", rescale=False).fit(disp="off"))
    start = seconds(lambda: subprocess.run([sys.executable, "-c", "import dagster"], check=True), 3)
    work = f"Six intraday models of {stocks:,} stocks over {SESSIONS} sessions"
    return [
        Row(work, float(printed), pooled, "s", "arch's one pooled fit", 3, False, "fitted, forecast and scored"),
        Row("Their peak memory", memory, 4, "GB", "limit", 1, False),
        Row("One live update", live, start, "s", "importing dagster", 15, False, "file to publish, with start-up"),
    ]


def build(folder: Path, stocks: int, sessions: int) -> pd.DataFrame:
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


def live_seconds(folder: str, later: pd.DataFrame, bin: int) -> float:
    """Of `volhouse live` on a file with one bin of the later bars."""
    later[later["ts"] == later["ts"].unique()[bin]].to_csv(path := Path(folder) / f"bin_{bin}.csv", index=False)
    command = [sys.executable, "-m", "volhouse", "live", str(path), "--home", folder]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))
