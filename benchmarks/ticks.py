"""From a CSV file of ticks to every realized measure, at 20 million rows."""

import shutil
import tempfile
from pathlib import Path

import duckdb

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

# The first run, on a tiny symbol, takes the imports and Dagster's first launch out of the timing.
TIMED_RUN = """
import sys, time, volhouse
volhouse.run(sys.argv[1], models="none", symbols=["TINY"], full=True)
start = time.perf_counter()
volhouse.run(sys.argv[1], models="none", full=True)
print(time.perf_counter() - start)
"""
SYMBOLS, SESSIONS, PER_SESSION = 4, 250, 20_100


def run(per_session: int = PER_SESSION) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with duckdb.connect() as con:
            con.execute("create table ticks (symbol varchar, ts timestamp, price double, size integer)")
            for ticks in markets.trades(SYMBOLS, markets.sessions(SESSIONS), per_session):
                con.from_df(
                    ticks.assign(ts=ticks["ts"].dt.tz_convert("America/New_York").dt.tz_localize(None))
                ).insert_into("ticks")
            rows = []
            for order, note in (("symbol, ts", "symbol by symbol"), ("ts", "four symbols mixed, so it is sorted")):
                con.execute(f"copy (from ticks order by {order}) to '{folder / 'ticks.csv'}'")
                rows.append(_ingest(folder, note))
        return [*rows, *_measures(folder)]


def _ingest(folder: Path, note: str) -> Row:
    def ours() -> None:
        shutil.rmtree(folder / "home", ignore_errors=True)
        volhouse.ingest(folder / "ticks.csv", folder / "home")

    def bare() -> None:
        (folder / "bare.duckdb").unlink(missing_ok=True)
        with duckdb.connect(folder / "bare.duckdb") as con:
            con.execute(f"create table ticks as from '{folder / 'ticks.csv'}'; checkpoint")

    return Row(
        "Ingest of a 20M-row CSV", seconds(ours, 2), seconds(bare, 2), "s", "DuckDB's bare load", 2.5, False, note
    )


def _measures(folder: Path) -> list[Row]:
    with duckdb.connect(folder / "bare.duckdb") as con:
        bare = seconds(lambda: con.execute(BARE_RV).fetchall(), repeats=3)
    ours, memory = timed_run(folder / "home", repeats=2)
    work, peer = "20M stored ticks cleaned, with every measure", "bare 5-minute RV query"
    return [
        Row(work, ours, bare, "s", peer, 12, False, "Dagster and publish included"),
        Row("Its peak memory", memory, 2, "GB", "limit", 1, False),
    ]


def timed_run(home: Path, repeats: int) -> tuple[float, float]:
    """The shortest time, and the most memory."""
    volhouse.ingest(next(markets.trades(1, markets.sessions(2), 100)), home, symbol="TINY")
    runs = [in_own_process(TIMED_RUN, str(home)) for _ in range(repeats)]
    return min(float(printed) for printed, _ in runs), max(memory for _, memory in runs)
