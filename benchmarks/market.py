"""A market of simulated stocks: a night with 20 years of history, beside a night with 2."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import Row
from benchmarks.release import command, load_and_run, nightly_files
from volhouse.warehouse.storage.settling import USUAL_MB

NIGHTS = 3


def run(stocks: int = 200) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        homes = {Path(folder, "short"): 2, Path(folder, "long"): 20}
        nights = {}
        for home, years in homes.items():
            home.mkdir()
            # The limit shrinks with the market, so that these homes settle as those of 1,000 stocks do.
            (home / "volhouse.toml").write_text(f"settle_above_mb = {USUAL_MB * stocks // 1000}")
            prices = markets.daily_prices(range(stocks), markets.sessions(252 * years))
            history, *nights[home] = nightly_files(prices, NIGHTS, Path(folder, f"{years}_years"))
            load_and_run(home, history)
        # The homes take turns, since a shared machine's speed drifts.
        new = [[load_and_run(home, nights[home][night]) for home in homes] for night in range(NIGHTS)]
        idle = [[command(home, "run") for home in homes] for _ in range(NIGHTS)]
    for case, turns in {"One new session": new, "A run with no work": idle}.items():
        peer, ours = (sorted(costs)[NIGHTS // 2] for costs in zip(*turns, strict=True))
        work, note = f"{case}, {stocks:,} stocks of 20 years", f"{ours}; with 2 years: {peer}"
        yield Row(work, ours.seconds, peer.seconds, "s", "2 years", 1.5, False, note)
