import shutil
import subprocess
import sys

import duckdb
import pandas as pd
import pytest
import sqlalchemy

import volhouse
from tests.markets import assert_same, build, configure, rows, update, value, walk
from volhouse.warehouse.storage import migrations, schema, writer
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

READER = """
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=True)
for line in sys.stdin:
    print(tuple(len(con.table(name)) for name in ("ticks", "bars", "realized")), flush=True)
"""


def day(number):
    return walk(f"2024-03-0{number} 09:30", f"2024-03-0{number} 16:00")


@pytest.mark.slow
def test_a_reader_in_another_process_neither_blocks_runs_nor_is_broken_by_them(home):
    configure(home, "keep_snapshots = 1")
    build(home, day(4))
    command = [sys.executable, "-c", READER, str(home / "current" / "volhouse.duckdb")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def ask():
            print(file=reader.stdin, flush=True)
            return reader.stdout.readline().strip()

        assert ask() == "(391, 78, 1)"
        volhouse.ingest(day(5), home)
        volhouse.run(home, models="none", full=True)  # replaces the bulk file that the reader's `bars` names
        assert ask() == "(391, 78, 1)"
    assert subprocess.run(command, input="\n", capture_output=True, text=True).stdout.strip() == "(782, 156, 2)"


def test_connections_in_this_process_keep_their_state_and_new_ones_see_the_next(home):
    build(home, day(4))
    engine = volhouse.engine(home)
    with volhouse.connect(home) as old:
        assert len(pd.read_sql("select * from realized", engine)) == 1
        build(home, day(5))
        assert old.execute("select count(*) from bars").fetchone() == (78,)
        with pytest.raises(duckdb.Error, match="read-only"):
            old.execute("delete from realized")
    assert len(pd.read_sql("select * from realized", engine)) == 2
    assert "rv" in [column["name"] for column in sqlalchemy.inspect(engine).get_columns("realized")]


def test_a_writer_that_fails_or_is_killed_changes_nothing(home):
    build(home, day(4))
    with pytest.raises(KeyError), writing(Home.at(home)) as store:
        store.con.execute("delete from realized")
        raise KeyError
    killed = (
        "import os, sys; from volhouse.warehouse.storage import home, writer\n"
        "with writer.writing(home.Home.at(sys.argv[1])) as store:\n"
        "    store.con.execute('delete from loads; checkpoint; delete from realized'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", killed, home]).returncode == -9
    update(home)
    assert rows(home, "select (select count(*) from loads), count(*) from realized") == [(1, 1)]


@pytest.mark.slow
def test_old_snapshots_and_their_bulk_files_go_after_the_grace_period(home):
    configure(home, "keep_snapshots = 2")
    build(home, day(4))
    for _ in range(3):
        update(home, full=True)
    assert len(list(home.glob("snapshots/*/volhouse.duckdb"))) == 2
    assert len(list(home.glob("bulk/bars-*"))) == 4
    configure(home, "grace_hours = 0")
    update(home)
    assert len(list(home.glob("snapshots/*"))) == len(list(home.glob("bulk/bars-*"))) == 1
    assert value(home, "select count(*) from bars") == 78


@pytest.mark.parametrize("symlinks", [True, False])
def test_a_moved_home_is_repaired_by_the_next_command(home, other, symlinks):
    build(home, day(4))
    shutil.copytree(home, other, symlinks=symlinks)
    shutil.rmtree(home)
    assert value(other, "select count(*) from ticks") == 391
    assert not rows(other, f"select view_name from duckdb_views() where contains(sql, '{home}')")


def test_the_empty_database_that_the_tests_copy_equals_a_new_one(home, other, monkeypatch):
    volhouse.ingest(day(4), home)
    monkeypatch.setattr(writer, "open_database", writer.open_database.__wrapped__)
    monkeypatch.setattr(schema, "define", schema.define.__wrapped__)
    volhouse.ingest(day(4), other)
    for query in (
        "select schema_name, table_name, column_name, data_type, comment from duckdb_columns()",
        "select schema_name, table_name, sql, comment, estimated_size from duckdb_tables()",
        "select function_name, parameters, comment from duckdb_functions() where not internal",
        "select * exclude (home) from internal.store, settings",
    ):
        assert_same(home, other, query)


def test_migrations_run_in_order_and_a_newer_format_is_refused(home, monkeypatch):
    build(home, day(4))
    with monkeypatch.context() as later:
        later.setattr(migrations, "FORMAT", 4)
        later.setitem(migrations.MIGRATIONS, 3, lambda con, _: con.execute("create table steps as select 2 as n"))
        later.setitem(migrations.MIGRATIONS, 4, lambda con, _: con.execute("update steps set n = 10 * n + 3"))
        update(home)
        update(home)
        assert rows(home, "select n, format from steps, internal.store") == [(23, 4)]
    for command in (volhouse.connect, update):
        with pytest.raises(volhouse.VolhouseError, match="newer volhouse"):
            command(home)


def test_a_table_gains_a_column_that_its_file_has_gained_and_keeps_its_rows(home):
    build(home, day(4))
    with writing(Home.at(home)) as store:
        store.con.execute("alter table instruments drop sector; update internal.store set definitions = 'older'")
    update(home)
    assert rows(home, "select symbol, sector from instruments") == [("A", None)]


def as_if_written_by(home, release):
    with writing(Home.at(home)) as store:
        store.con.execute("drop view latest_forecasts; alter table instruments drop sector")
        store.con.execute("update internal.store set definitions = 'other', release = ?", [release])


def test_a_reader_gives_a_home_the_relations_of_a_newer_volhouse_and_never_waits_to_do_so(home, caplog):
    volhouse.ingest(day(4), home)
    as_if_written_by(home, "0.0.9")
    with writer.locked(Home.at(home)):
        assert value(home, "select count(*) from ticks") == 391
    assert "They come with the next `volhouse run`" in caplog.text
    caplog.clear()
    assert rows(home, "select symbol, sector from instruments anti join latest_forecasts using (symbol)") == [
        ("A", None)
    ]
    snapshot = (home / "current").resolve()
    assert value(home, "select count(*) from ticks") == 391
    assert ((home / "current").resolve(), caplog.text) == (snapshot, "")


def test_a_reader_that_cannot_give_it_those_says_why_and_reads_the_rest(home, caplog):
    volhouse.ingest(day(4), home)
    as_if_written_by(home, "0.0.9")
    configure(home, "threads = 0")
    assert value(home, "select count(*) from ticks") == 391
    assert "An earlier volhouse last wrote" in caplog.text
    assert "`threads`" in caplog.text


def test_a_reader_leaves_the_relations_of_a_later_release_alone(home):
    volhouse.ingest(day(4), home)
    as_if_written_by(home, "0.100.0")
    assert value(home, "select definitions from internal.store") == "other"
