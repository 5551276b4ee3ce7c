"""A nightly update, and the start-up of a reading command."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import volhouse
from benchmarks import markets
from benchmarks.measure import Row, seconds


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return [one_new_session(Path(folder)), start_up(Path(folder))]


def one_new_session(home: Path) -> Row:
    days = markets.sessions(2520)
    bars = pd.concat(markets.bars(50, days))
    is_new = bars["ts"] >= days["open"].iloc[-1]
    volhouse.ingest(bars[~is_new], home)
    volhouse.run(home, symbols=["S000"])  # compiles the models, or loads them
    full = seconds(lambda: volhouse.run(home, full=True))
    volhouse.ingest(bars[is_new], home)
    update = seconds(lambda: volhouse.run(home))
    note = f"both include Dagster and the publish, which take {seconds(lambda: volhouse.run(home)):.2g} s with no work"
    return Row("One new session, 50 symbols of 10 years", update, full, "s", "full build", 0.2, False, note)


def start_up(home: Path) -> Row:
    def timed(*arguments: str) -> float:
        return seconds(lambda: subprocess.run(arguments, check=True, capture_output=True), repeats=7)

    ours = timed(str(Path(sys.executable).with_name("volhouse")), "sql", "select 1", "--home", str(home))
    peer = timed(sys.executable, "-c", "import duckdb, pandas")
    return Row('`volhouse sql "select 1"`', ours, peer, "s", "importing duckdb and pandas", 2, False)
