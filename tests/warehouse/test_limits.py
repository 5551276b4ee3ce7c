"""What volhouse asks of the machine, and of other programs that open a home."""

import json
import os
import subprocess
import sys

import pytest

import volhouse
from tests.markets import build, configure, rows, value, walk
from volhouse.warehouse.build.catalog import relations, sources
from volhouse.warehouse.storage import bulk
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

OLD_CLIENT = """
import duckdb, json, sys
con, found = duckdb.connect(sys.argv[1], read_only=True), {"version": duckdb.__version__}
for (name,) in con.execute("show tables").fetchall():
    try:
        found[name] = con.execute(f"select count(*), max(hash(columns(*))) from {name}").fetchone()[0]
    except duckdb.Error as error:
        found[name] = str(error)
print(json.dumps(found))
"""
LIMITED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
from volhouse.warehouse.storage import home, writer
with writer.writing(home.Home.at(sys.argv[1])) as store:
    memory = store.value("select parse_formatted_bytes(current_setting('memory_limit'))")
    print(store.threads, memory, resource.getrlimit(resource.RLIMIT_NOFILE)[0])
"""


def python(script, argument, **environment):
    command = [sys.executable, "-c", script, argument]
    return subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.mark.skipif("VOLHOUSE_OLD_DUCKDB" not in os.environ, reason="needs the folder of an installed duckdb 1.4")
def test_duckdb_1_4_reads_every_relation_but_those_over_ticks_and_bars(home):
    configure(home, "settle_above_mb = 0")
    build(home, [walk("2024-03-04 09:30", "2024-03-04 16:00"), walk("2024-06-04 09:30", "2024-06-04 16:00")])
    assert list((home / "bulk").glob("realized-*.parquet"))
    found = json.loads(python(OLD_CLIENT, Home.at(home).published, PYTHONPATH=os.environ["VOLHOUSE_OLD_DUCKDB"]))
    assert found.pop("version").startswith("1.4.")
    failed = {name for name, result in found.items() if isinstance(result, str)}
    assert {"ticks", "bars"} <= failed
    assert not failed & {"realized", "forecasts", "scores", "risk"}
    for name in failed:
        assert "read_duckdb" in found[name]
        assert any(each.is_bulk for each in sources([name]))
    assert found["realized"] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="DuckDB looks for these limits on Linux")
def test_the_limits_that_duckdb_finds_are_respected_and_that_on_open_files_is_raised(home):
    # DuckDB takes Slurm's limits as it takes a container's, and a test can set these.
    threads, memory, files = map(int, python(LIMITED, home, SLURM_CPUS_ON_NODE="1", SLURM_MEM_PER_NODE="600").split())
    assert (threads, files) == (1, 1000)
    assert 400e6 < memory < 630e6


def test_full_files_are_merged_too_and_keep_every_row(home, monkeypatch):
    monkeypatch.setattr(bulk, "FULL_ROWS", 100)
    monkeypatch.setattr(bulk, "MOST_FULL", 2)
    volhouse.ingest([walk(f"2024-03-0{day} 09:30", f"2024-03-0{day} 16:00") for day in range(4, 9)], home)
    assert value(home, "select count(*) from internal.bulk_files") == 2
    volhouse.undo(2, home)
    assert rows(home, "select day(ts), count(*) from ticks group by 1 order by 1") == [(d, 391) for d in (4, 6, 7, 8)]


def test_a_step_that_writes_many_files_merges_them_as_it_goes(home, monkeypatch):
    monkeypatch.setattr(bulk, "MOST_FILES", 1)
    monkeypatch.setattr(bulk, "MOST_FULL", 1)
    relation = relations()["tick_rows"]
    with writing(Home.at(home)) as store:
        for line in range(6):
            bulk.write(store, relation, f"select 'A' as symbol, now() as ts, {line} as line")
            assert len(bulk.files(store, relation)) <= 3
        assert sorted(store.column("select line from internal.tick_rows")) == list(range(6))
