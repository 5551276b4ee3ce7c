"""267 real stocks of 15 years, beside the last release: the first run, a night, the report and the disk."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.accuracy_daily import DATA
from benchmarks.measure import Row
from benchmarks.release import Cost, command, disk, load_and_run

NIGHTS = 5


def run() -> list[Row]:
    prices = pd.read_parquet(DATA / "stocks/us_daily.parquet")
    last = sorted(prices["date"].unique())[-NIGHTS:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prices[(prices["date"] < last[0]) & (prices["symbol"] == "A")].to_parquet(folder / "one.parquet")
        prices[prices["date"] < last[0]].to_parquet(folder / "history.parquet")
        for night, date in enumerate(last):
            prices[prices["date"] == date].to_parquet(folder / f"{night}.parquet")
        # The release's disk is at its full size after one night, when it holds all its copies, and then only grows.
        (ours, our_disk), (peer, peer_disk) = _costs(folder, NIGHTS, False), _costs(folder, 1, True)
    targets = {"us_daily: ingest and first run": 3, "One new session, ingest and run": 5, "The report": 5}
    return [
        *(
            Row(work, new.seconds, old.seconds, "s", "the release", target, True, f"{new}; the release: {old}")
            for (work, target), new, old in zip(targets.items(), ours, peer, strict=True)
        ),
        Row("Its disk after five nights", our_disk, peer_disk, "GB", "the release after one", 1 / 3, False),
    ]


def _costs(folder: Path, nights: int, released: bool) -> tuple[list[Cost], float]:
    """Of the first run, the median night and the report; and the disk."""
    warm, home = (folder / f"{name}-{released}" for name in ("warm", "home"))
    for each in (warm, home):
        each.mkdir()
        (each / "volhouse.toml").write_text('target = "parkinson"')
    load_and_run(warm, folder / "one.parquet", released)  # compiles the models
    first = load_and_run(home, folder / "history.parquet", released)
    night = sorted(load_and_run(home, folder / f"{night}.parquet", released) for night in range(nights))[nights // 2]
    return [first, night, command(home, "report", "--output", folder / "report.html", released=released)], disk(home)
