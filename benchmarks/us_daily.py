"""Real stocks of 15 years, beside the last release: the first run, a night, the report and the disk.

It takes every third stock. Start-up weighs more on fewer stocks, which brings the ratios of time nearer to 1.
"""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row
from benchmarks.real_data import DATA
from benchmarks.release import Cost, command, disk, load_and_run, nightly_files
from volhouse.warehouse.storage.settling import USUAL_MB

NIGHTS = 5
TARGET = 'target = "parkinson"\n'


def run(every: int = 3) -> list[Row]:
    prices = pd.read_parquet(DATA / "stocks/us_daily.parquet")
    symbols = sorted(prices["symbol"].unique())[::every]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prices[prices["symbol"] == symbols[0]].to_parquet(folder / "one.parquet")
        files = nightly_files(prices[prices["symbol"].isin(symbols)], NIGHTS, folder / "files")
        # The limit shrinks with the data, so that the home settles as that of all the stocks does.
        ours, our_disk = _costs(folder, files, f"{TARGET}settle_above_mb = {USUAL_MB // every}", released=False)
        # The release's disk is at its full size after one night, when it holds all its copies, and then only grows.
        peer, peer_disk = _costs(folder, files[:2], TARGET, released=True)
    targets = {f"Ingest and first run of {len(symbols)} stocks": 3, "One new session of them": 5, "Their report": 5}
    return [
        *(
            Row(work, new.seconds, old.seconds, "s", "the release", target, True, f"{new}; the release: {old}")
            for (work, target), new, old in zip(targets.items(), ours, peer, strict=True)
        ),
        Row("Their disk after five nights", our_disk, peer_disk, "GB", "the release after one", 1 / 3, False),
    ]


def _costs(folder: Path, files: list[Path], settings: str, released: bool) -> tuple[list[Cost], float]:
    """Of the first run, the median night and the report; and the disk."""
    warm, home = (folder / f"{name}-{released}" for name in ("warm", "home"))
    for each in (warm, home):
        each.mkdir()
        (each / "volhouse.toml").write_text(settings)
    load_and_run(warm, folder / "one.parquet", released)  # compiles the models
    first, *nights = (load_and_run(home, file, released) for file in files)
    report = command(home, "report", "--output", folder / "report.html", released=released)
    return [first, sorted(nights)[len(nights) // 2], report], disk(home)
