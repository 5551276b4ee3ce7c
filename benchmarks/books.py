"""Commands that only read a home of real stocks, each in a new process, beside a Python that only starts."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import volhouse
from benchmarks.measure import Row, seconds
from benchmarks.real_data import DATA

POSITIONS = 250
REPEATS = 5
PEER = "import duckdb, pandas"
COVARIANCE = "import sys, volhouse; volhouse.covariance(sys.argv[2:], sys.argv[1])"


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        volhouse.ingest(DATA / "stocks/us_daily.parquet", home)
        volhouse.run(home, models="house")
        yield from _timed(home, Path(folder, "book.csv"))


def _timed(home: Path, book: Path) -> Iterator[Row]:
    with volhouse.connect(home) as con:
        select = "select symbol from last_sessions order by last_session desc, symbol limit ?"
        symbols = [symbol for (symbol,) in con.execute(select, [POSITIONS]).fetchall()]
    shares = np.random.default_rng(0).integers(-700, 1300, len(symbols))
    pd.DataFrame({"symbol": symbols, "shares": shares}).to_csv(book, index=False)
    commands = [
        (f"`volhouse risk` on {len(symbols)} positions", ["-m", "volhouse", "risk", book, "--home", home], 4),
        (f"`volhouse.covariance` of {len(symbols)} symbols", ["-c", COVARIANCE, home, *symbols], 4),
        ('`volhouse sql "select 1"`', ["-m", "volhouse", "sql", "select 1", "--home", home], 2),
    ]
    for work, arguments, target in commands:
        pairs = [(_python(*arguments), _python("-c", PEER)) for _ in range(REPEATS)]
        ours, peer = map(min, zip(*pairs, strict=True))
        yield Row(work, ours, peer, "s", f"`{PEER}`", target, False, "start-up included")


def _python(*arguments: str | os.PathLike[str]) -> float:
    return seconds(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))
