"""A default run on 500 symbols against one on 50, and the fits on two cores against one."""

import tempfile
from pathlib import Path

import pandas as pd

import volhouse
from benchmarks import markets
from benchmarks.measure import Row, in_own_process, seconds
from volhouse.orchestration.forecasting import forecast
from volhouse.orchestration.lineup import choose, lineup
from volhouse.warehouse.home import Home
from volhouse.warehouse.writer import writing

RUN = """
import sys, time, volhouse, volhouse.orchestration.launch
start = time.perf_counter()
volhouse.run(sys.argv[1])
print(time.perf_counter() - start)
"""


def run() -> list[Row]:
    bars = pd.concat(markets.bars(50, markets.sessions(2520)))
    with tempfile.TemporaryDirectory() as folder:
        first, small, large = (Path(folder, name) for name in ("first", "small", "large"))
        volhouse.ingest(bars[bars["symbol"] == "S000"], first)
        volhouse.run(first)  # compiles the models
        volhouse.ingest(bars, small)
        for copy in range(10):  # the same prices under other names, which spares a run no work
            volhouse.ingest(bars.assign(symbol=bars["symbol"] + f"_{copy}"), large)
        del bars
        (few, _), (many, memory) = (in_own_process(RUN, str(home)) for home in (small, large))
        one, two = (fits(small, threads) for threads in (1, 2))
    return [
        Row("A default run, 500 symbols of 10 years", float(many), float(few), "s", "50 symbols", 12, False),
        Row("Its peak memory", memory, 4, "GB", "limit", 1, False),
        Row("The default fits of 50 symbols, on two cores", two, one, "s", "one core", 1.6, True),
    ]


def fits(home: Path, threads: int) -> float:
    """From reading the daily series to the stored forecasts."""
    (home / "volhouse.toml").write_text(f"threads = {threads}")
    with writing(Home.at(home)) as store:
        entries = lineup(store.settings)
        return seconds(lambda: [forecast(store, entries[name], None, True) for name in choose(entries, None)], 2)
