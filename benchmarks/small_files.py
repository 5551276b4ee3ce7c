"""Many small files in one command, beside the same rows in one file."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import markets
from benchmarks.measure import Row, seconds

FILES = 2000


def run() -> Iterator[Row]:
    yield compared(f"{FILES:,} daily files of a year, one for each symbol", daily_files(FILES))
    yield compared(f"{FILES:,} files of 5-minute bars, one for each symbol and day", bar_files(FILES))


def daily_files(count: int) -> dict[str, pd.DataFrame]:
    prices = markets.daily_prices(range(count), markets.sessions(252))
    return {f"{symbol}.csv": rows for symbol, rows in prices.groupby("symbol")}


def bar_files(count: int) -> dict[str, pd.DataFrame]:
    bars = pd.concat(markets.bars(count // 20, markets.sessions(20)))
    bars["ts"] = bars["ts"].dt.tz_convert("America/New_York").dt.tz_localize(None)
    return {f"{symbol}_{day}.csv": rows for (symbol, day), rows in bars.groupby(["symbol", bars["ts"].dt.date])}


def write(folder: Path, files: dict[str, pd.DataFrame]) -> tuple[Path, Path]:
    """The folder of small files, whose names give their symbols, and the one file of all their rows."""
    (many := folder / "many").mkdir(parents=True)
    for name, rows in files.items():
        rows.drop(columns="symbol").to_csv(many / name, index=False)
    pd.concat(files.values()).to_csv(one := folder / "one.csv", index=False)
    return many, one


def compared(work: str, files: dict[str, pd.DataFrame]) -> Row:
    def timed(source: Path) -> float:
        command = [Path(sys.executable).with_name("volhouse"), "ingest", source, "--home", f"{source}-home"]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    with tempfile.TemporaryDirectory() as folder:
        many, one = write(Path(folder), files)
        return Row(work, timed(many), timed(one), "s", "one file", 5, False, "start-up included")
