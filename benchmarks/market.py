"""A whole market of simulated stocks: a night with 20 years of history against one with 2, and then 3,000 stocks.

It takes most of an hour, and 20 GB of disk.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import Row
from benchmarks.release import Cost, command, disk, load_and_run

STOCKS, ALL_STOCKS, NIGHTS = 1000, 3000, 3


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _, *short = _costs(folder / "short", range(STOCKS), 2)
        first, *long = _costs(folder / "long", range(STOCKS), 20)
        for work, ours, peer in zip(("One new session", "A run with no work"), long, short, strict=True):
            note = f"{ours}; with 2 years: {peer}"
            yield Row(f"{work}, 1,000 stocks of 20 years", ours.seconds, peer.seconds, "s", "2 years", 1.5, False, note)
        rest, night = _whole_market(folder / "long")
        report = command(folder / "long", "report", "--output", folder / "report.html")
        built = first.then(rest)
        note = f"the first 1,000: {first}; the others: {rest}; {disk(folder / 'long'):.3g} GB of disk"
        yield Row(
            "Memory to load and build 3,000 stocks of 20 years", built.gigabytes, 4, "GB", "limit", 1, False, note
        )
        note = f"{night}; the report: {report}"
        yield Row("Memory for one new session of them", night.gigabytes, 4, "GB", "limit", 1, False, note)


def _costs(home: Path, stocks: range, years: int) -> tuple[Cost, Cost, Cost]:
    """Of the first run, the median night, and the median run with no work."""
    days = markets.sessions(252 * years)["session"]
    first = load_and_run(home, _file(home, stocks, years, slice(-NIGHTS - 1)))
    places = range(len(days) - NIGHTS - 1, len(days) - 1)
    nights = sorted(load_and_run(home, _file(home, stocks, years, slice(at, at + 1))) for at in places)
    return first, nights[NIGHTS // 2], sorted(command(home, "run") for _ in range(NIGHTS))[NIGHTS // 2]


def _whole_market(home: Path) -> tuple[Cost, Cost]:
    rest = load_and_run(home, _file(home, range(STOCKS, ALL_STOCKS), 20, slice(-1)))
    return rest, load_and_run(home, _file(home, range(ALL_STOCKS), 20, slice(-1, None)))


def _file(home: Path, stocks: range, years: int, kept: slice) -> Path:
    days = markets.sessions(252 * years)
    prices = markets.daily_prices(stocks, days)
    prices[prices["date"].isin(days["session"].iloc[kept])].to_parquet(path := home.with_suffix(".parquet"))
    return path
