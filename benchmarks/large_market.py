"""The memory that 3,000 simulated stocks of 20 years need, with two models. It takes about eight minutes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import Row
from benchmarks.release import command, disk, nightly_files

MODELS = "log_har,riskmetrics"


def run(stocks: int = 3000) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        files = nightly_files(markets.daily_prices(range(stocks), markets.sessions(252 * 20)), 1, Path(folder, "files"))
        built, night = (command(home, "ingest", file).then(command(home, "run", "--models", MODELS)) for file in files)
        report = command(home, "report", "--output", Path(folder, "report.html"))
        note = f"{disk(home):.3g} GB of disk in the end"
    costs = {f"to load and build {stocks:,} stocks of 20 years": built, "for a new session": night, "to report": report}
    for work, cost in costs.items():
        yield Row(f"Memory {work}", cost.gigabytes, 4, "GB", "limit", 1, False, f"{cost}; {note}")
