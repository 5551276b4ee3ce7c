"""A whole market of simulated stocks: a night with 20 years of history against one with 2, and then 3,000 stocks.

It takes about an hour, and 20 GB of disk.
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
        homes = {folder / "short": 2, folder / "long": 20}
        _, first = (_load(home, range(STOCKS), years, slice(-NIGHTS - 1)) for home, years in homes.items())
        # The homes take turns, since a shared machine's speed drifts.
        nights = [
            [_load(home, range(STOCKS), years, slice(at, at + 1)) for home, years in homes.items()]
            for at in range(-NIGHTS - 1, -1)
        ]
        idle = [[command(home, "run") for home in homes] for _ in range(NIGHTS)]
        for work, turns in {"One new session": nights, "A run with no work": idle}.items():
            peer, ours = (sorted(costs)[NIGHTS // 2] for costs in zip(*turns, strict=True))
            note = f"{ours}; with 2 years: {peer}"
            yield Row(f"{work}, 1,000 stocks of 20 years", ours.seconds, peer.seconds, "s", "2 years", 1.5, False, note)
        rest = _load(folder / "long", range(STOCKS, ALL_STOCKS), 20, slice(-1))
        night = _load(folder / "long", range(ALL_STOCKS), 20, slice(-1, None))
        report = command(folder / "long", "report", "--output", folder / "report.html")
        built = first.then(rest)
        note = f"the first 1,000: {first}; the others: {rest}; {disk(folder / 'long'):.3g} GB of disk"
        yield Row(
            "Memory to load and build 3,000 stocks of 20 years", built.gigabytes, 4, "GB", "limit", 1, False, note
        )
        note = f"{night}; the report: {report}"
        yield Row("Memory for one new session of them", night.gigabytes, 4, "GB", "limit", 1, False, note)


def _load(home: Path, stocks: range, years: int, kept: slice) -> Cost:
    """Load these sessions of the stocks, and run."""
    days = markets.sessions(252 * years)
    prices = markets.daily_prices(stocks, days)
    prices[prices["date"].isin(days["session"].iloc[kept])].to_parquet(path := home.with_suffix(".parquet"))
    return load_and_run(home, path)
