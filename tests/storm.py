"""Kill volhouse at random moments while two readers query it, and check that nothing is lost or seen half done.

    python -m tests.storm --kills 100 --seed 0

The home's old results settle into files, which a full run replaces.
Each round loads one more session, or runs. It is killed with SIGKILL after a random share of the time that the same
command last took. Every third kill waits instead for a publish or a new bulk file to begin, since those are brief.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import duckdb

import volhouse
from tests.markets import assert_same, build, configure, rows, simulated, update
from volhouse.warehouse.storage import bulk

SETTINGS = "min_sessions = 60\nhorizons = [1]\nresamples = 100\nkeep_snapshots = 2"
SETTLES = "\nsettle_above_mb = 0"
MODELS = ["riskmetrics", "har"]
HISTORY = 70  # sessions that are there before the first kill

# Each is true of every published state, and false of most half-made ones.
INVARIANTS = """
select
    (select count(*) from ticks) = (select sum(n_rows) from loads),
    (select count(*) from bars) = (select sum(n_returns) from realized),
    (select count(*) = count(distinct (model, origin)) from forecasts),
    (select max(origin) from forecasts) = (select max(session) from daily_series),
    (select max(n) from scores) = (select count(actual) from compared where model = 'har'),
    (select count(*) from loads)
"""


def read(home, stop):
    """As a BI tool does: a plain client that connects anew, and stays for a few queries."""
    reads, faults, loads = 0, [], 0
    while not Path(stop).exists():
        try:
            with duckdb.connect(f"{home}/current/volhouse.duckdb", read_only=True, config={"threads": 1}) as con:
                for _ in range(2):
                    *holds, seen = con.execute(INVARIANTS).fetchone()
                    if not all(holds) or seen < loads:
                        faults.append(f"{holds}; {seen} loads after {loads}")
                    reads, loads = reads + 1, seen
                    time.sleep(0.3)
        except duckdb.Error as error:
            faults.append(str(error))
    print(json.dumps([reads, faults]))


def attempt(command, home, is_due):
    """Returns the seconds that it took, or None if it was killed."""
    start = time.monotonic()
    process = subprocess.Popen(
        [sys.executable, "-m", "volhouse", *command, "--home", home], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    while process.poll() is None:
        if is_due(time.monotonic() - start):
            process.kill()
        time.sleep(0.001)
    errors = process.communicate()[1].decode()
    assert process.returncode in (0, -9), errors
    return time.monotonic() - start if process.returncode == 0 else None


def moment(rng, home, usual, is_aimed):
    """A name, and a test of whether the moment has come."""
    if not is_aimed:
        delay = rng.uniform(0, usual)
        return "any time", lambda seconds: seconds > delay
    name, folder = rng.choice([("a publish", home / "snapshots"), ("a bulk write or merge", home / "bulk")])
    before, delay, seen = set(folder.iterdir()), rng.uniform(0, 0.02), []

    def is_due(seconds):
        if not seen and set(folder.iterdir()) - before:
            seen.append(seconds)
        return bool(seen) and seconds >= seen[0] + delay

    return name, is_due


def storm(folder, kills, seed):
    rng, home, calm = random.Random(seed), folder / "home", folder / "calm"
    ticks = simulated(HISTORY + bulk.MOST_FILES + 2 * kills + 2, per_session=100, seed=seed)
    days = [day for _, day in ticks.groupby(ticks["ts"].dt.date)]
    configure(home, SETTINGS + SETTLES)
    configure(calm, SETTINGS)
    loaded = HISTORY + bulk.MOST_FILES - 1  # in so many files that the next load merges some
    build(home, [ticks[: sum(map(len, days[:HISTORY]))], *days[HISTORY:loaded]], MODELS)
    reader = [
        sys.executable,
        "-c",
        "import sys; from tests.storm import read; read(*sys.argv[1:])",
        home,
        folder / "stop",
    ]
    readers = [subprocess.Popen(reader, stdout=subprocess.PIPE, cwd=Path(__file__).parents[1]) for _ in range(2)]
    usual, killed = {}, Counter()
    try:
        while killed.total() < kills:
            name = rng.choice(["ingest", "ingest", "run", "full run"])
            days[loaded].to_csv(path := folder / f"{loaded}.csv", index=False)
            command = ["ingest", path] if name == "ingest" else ["run", "--models", ",".join(MODELS)]
            command += ["--full"] * (name == "full run")
            when, is_due = moment(rng, home, usual.get(name, 0), killed.total() % 3 == 2)
            is_spared = name not in usual or rng.random() < 0.2
            if seconds := attempt(command, home, (lambda _: False) if is_spared else is_due):
                usual[name] = seconds
                loaded += name == "ingest"
            else:
                killed[f"{name}, at {when}"] += 1
            acknowledged = sum(map(len, days[:loaded]))
            ((stored,),) = rows(home, "select count(*) from ticks")
            assert stored in (acknowledged, acknowledged + len(days[loaded])), "an acknowledged load is lost"
            loaded += stored > acknowledged
    finally:
        (folder / "stop").touch()
        reports = [json.loads(each.communicate()[0]) for each in readers]
    assert all(reads and not faults for reads, faults in reports), reports

    configure(home, SETTINGS + SETTLES + "\ngrace_hours = 0")
    volhouse.run(home, models=MODELS)
    volhouse.ingest(ticks[: sum(map(len, days[:loaded]))], calm)
    update(calm, MODELS)
    for query in ("select symbol, ts, price, size from ticks", "from realized", "from forecasts", "from scores"):
        assert_same(home, calm, query, rtol=1e-8)
    assert {path.name for path in (home / "bulk").iterdir()} == {
        n for (n,) in rows(home, "select file from internal.bulk_files")
    }
    assert list((home / "bulk").glob("forecasts-*.parquet"))
    assert len(list((home / "snapshots").iterdir())) == 1
    return killed, sum(reads for reads, _ in reports)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        killed, reads = storm(Path(name), arguments.kills, arguments.seed)
    print(*(f"{count:4} kills of {what}" for what, count in sorted(killed.items())), sep="\n")
    print(f"No row was lost, and none of {reads:,} reads failed or was inconsistent.")
