"""The last release as a peer, and a way to time one command of it or of this code."""

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

COMMIT = "365df13"
# A process inherits its parent's peak of memory, so the command is started by a small one.
MEASURING = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024))
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float  # of memory, at the peak

    def then(self, other: "Cost") -> "Cost":
        most = max(self.gigabytes, other.gigabytes)
        return Cost(self.seconds + other.seconds, self.cpu_seconds + other.cpu_seconds, most)

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.cpu_seconds:.4g} CPU s, {self.gigabytes:.2g} GB"


@cache
def source() -> Path:
    """The folder to put on PYTHONPATH. It is kept, with its compiled kernels, for the next benchmark."""
    repository = Path(__file__).parents[1]
    folder = Path(os.environ.get("VOLHOUSE_RELEASE") or repository / "build" / f"release-{COMMIT}")
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", repository, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", COMMIT], check=True)
    return folder / "src"


def command(home: Path, *arguments: str | Path, released: bool = False) -> Cost:
    """As a user runs it, start-up included."""
    line = [sys.executable, "-c", MEASURING, sys.executable, "-m", "volhouse", *arguments, "--home", home]
    environment = os.environ | ({"PYTHONPATH": str(source())} if released else {})
    start = time.perf_counter()
    done = subprocess.run(line, env=environment, cwd=tempfile.gettempdir(), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(time.perf_counter() - start, *map(float, done.stdout.split()))


def nightly_files(prices: pd.DataFrame, nights: int, folder: Path) -> list[Path]:
    """Write a file of the history, and then one for each of the last sessions."""
    folder.mkdir()
    dates = prices["date"]
    last = sorted(dates.unique())[-nights:]
    files = [folder / f"{number}.parquet" for number in range(nights + 1)]
    for file, rows in zip(files, [dates < last[0], *(dates == date for date in last)], strict=True):
        prices[rows].to_parquet(file)
    return files


def load_and_run(home: Path, file: Path, released: bool = False) -> Cost:
    return command(home, "ingest", file, released=released).then(command(home, "run", released=released))


def disk(home: Path) -> float:
    """In GB."""
    return sum(path.stat().st_size for path in home.rglob("*") if path.is_file() and "current" not in path.parts) / 1e9
