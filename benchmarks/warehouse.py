"""From stored ticks to `realized`, a nightly update, and the start-up of a reading command."""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pandas as pd

import volhouse
from benchmarks import markets
from benchmarks.measure import Row, in_own_process, seconds

BARE_RV = """
with closes as (
    select symbol, epoch_us(ts) // 300000000 as bin, arg_max(price, ts) as price from ticks group by all
), returns as (
    select symbol, bin // 288 as day, ln(price / lag(price) over (partition by symbol, bin // 288 order by bin)) as r
    from closes
)
select symbol, day, sum(r * r) from returns group by all
"""

# The first run, on nothing, takes the imports and Dagster's first launch out of the timing.
TIMED_RUN = """
import sys, time, volhouse
volhouse.run(sys.argv[1], models="none", symbols=[])
start = time.perf_counter()
volhouse.run(sys.argv[1], models="none", full=True)
print(time.perf_counter() - start)
"""


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ticks, panel = Path(folder, "ticks"), Path(folder, "panel")
        return [*ticks_to_realized(ticks), start_up(ticks), one_new_session(panel)]


def bare_rv_seconds(home: Path) -> float:
    """The plain query, on a plain DuckDB table of the same ticks."""
    with volhouse.connect(home) as con:
        con.execute(f"copy (select symbol, ts, price, size from ticks) to '{home / 'bare.parquet'}'")
    with duckdb.connect(home / "bare.duckdb") as con:
        con.execute(f"create table ticks as from '{home / 'bare.parquet'}'; checkpoint")
        return seconds(lambda: con.execute(BARE_RV).fetchall(), repeats=3)


def ticks_to_realized(home: Path) -> list[Row]:
    volhouse.ingest(markets.trades(4, markets.sessions(250), per_session=20_100), home)
    runs = [in_own_process(["-c", TIMED_RUN, str(home)]) for _ in range(3)]
    ours, memory = min(float(printed) for printed, _ in runs), max(memory for _, memory in runs)
    work = "20M stored ticks to `realized`"
    return [
        Row(
            work,
            ours,
            bare_rv_seconds(home),
            "s",
            "bare 5-minute RV query",
            5,
            False,
            "Dagster and publish included",
        ),
        Row(f"{work}, peak memory", memory, 2, "GB", "limit", 1, False),
    ]


def one_new_session(home: Path) -> Row:
    days = markets.sessions(2520)
    bars = pd.concat(markets.bars(50, days))
    is_new = bars["ts"] >= days["open"].iloc[-1]
    volhouse.ingest(bars[~is_new], home)
    volhouse.run(home, symbols=["S000"])  # compiles the models, or loads them
    full = seconds(lambda: volhouse.run(home, full=True))
    volhouse.ingest(bars[is_new], home)
    update = seconds(lambda: volhouse.run(home))
    return Row("One new session, 50 symbols of 10 years", update, full, "s", "full build", 0.2, False)


def start_up(home: Path) -> Row:
    def timed(*arguments: str) -> float:
        return seconds(lambda: subprocess.run(arguments, check=True, capture_output=True), repeats=7)

    ours = timed(str(Path(sys.executable).with_name("volhouse")), "sql", "select 1", "--home", str(home))
    peer = timed(sys.executable, "-c", "import duckdb, pandas")
    return Row('`volhouse sql "select 1"`', ours, peer, "s", "importing duckdb and pandas", 2, False)
