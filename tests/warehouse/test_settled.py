"""A home whose old rows lie in Parquet files gives what one with plain tables gives, and is as safe."""

import os
import shutil
import subprocess

import duckdb
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, build, configure, frame, rows, simulated, update, value
from tests.sql.daily_market import scaled, stock
from tests.warehouse.test_damage import command
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.storage import settling
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

SETTINGS = "min_sessions = 40\nhorizons = [1, 10]\nresamples = 100\n"
SETTLES, MODELS = "settle_above_mb = 0\n", ["riskmetrics", "har"]
DAYS, LOADED = 230, 200
NAMES = (
    "daily_values",
    "daily_prices",
    "realized",
    "daily_series",
    "forecasts",
    "fits",
    "parameters",
    "risk",
    "scores",
)
MARKET = pd.concat([stock(DAYS, seed).assign(symbol=name) for seed, name in enumerate(["A", "B'", "C"])])


def sessions(first, last, symbol=None):
    return MARKET[MARKET.index.isin(range(first, last)) & ((MARKET["symbol"] == symbol) | (symbol is None))]


def files(home, relation="%"):
    found = rows(home, f"select file from internal.bulk_files where relation like '{relation}' order by number")
    return [home / "bulk" / name for (name,) in found]


def assert_alike(home, other, names=NAMES):
    for name in names:
        assert_same(home, other, f"from {name}", rtol=1e-8)


def rot(path):
    """Flip one bit among the values, and keep the file's times."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settled")
    sessions(0, LOADED).to_csv(folder / "prices.csv", index=False)
    for name, text in (("home", SETTINGS + SETTLES), ("plain", SETTINGS)):
        configure(folder / name, text)
        build(folder / name, folder / "prices.csv", MODELS)
    return folder


@pytest.fixture
def home(pair, tmp_path):
    """Moved, to a path that DuckDB would take for a pattern and for a column's value."""
    shutil.copytree(pair / "home", home := tmp_path / "symbol=X" / "it's [a] home*", symlinks=True)
    assert value(home, "select count(*) from loads") == 1
    return home


@pytest.fixture
def plain(pair, tmp_path):
    return shutil.copytree(pair / "plain", tmp_path / "plain", symlinks=True)


def test_every_relation_keeps_its_columns_comments_and_rows(home, plain):
    assert files(plain) == []
    assert (
        value(home, "select count(*) from internal.recent_forecasts")
        < value(home, "select count(*) from forecasts") / 2
    )
    assert value(home, "select count(*) from internal.recent_daily_rows") == 0
    described = (
        "select table_name, column_index, column_name, data_type, comment from duckdb_columns() where not internal"
    )
    assert_same(home, plain, f"{described} and schema_name = 'main'")
    filled = [
        name
        for name, each in relations().items()
        if each.settles and each.kind != "record" and rows(plain, f"from {each.qualified} limit 1")
    ]
    assert_alike(home, plain, [relations()[name].qualified for name in filled])
    assert {path.name.partition("-")[0] for path in files(home)} == set(filled)


@pytest.mark.slow
def test_a_night_touches_no_result_file_and_a_new_month_adds_one(home, plain):
    before = files(home, "forecasts")
    for each in (home, plain):
        build(each, sessions(LOADED, LOADED + 1), MODELS)
    assert files(home, "forecasts") == before
    assert rows(home, "from internal.cuts") == []
    for each in (home, plain):
        build(each, sessions(LOADED + 1, DAYS), MODELS)
    assert files(home, "forecasts")[:-1] == before
    assert_alike(home, plain)


@pytest.mark.slow
def test_a_correction_and_its_undoing_rewrite_no_file_of_the_other_symbols(home, plain):
    before, was = files(home, "forecasts"), frame(home, "from forecasts order by all")
    for each in (home, plain):
        build(each, scaled(sessions(100, 101, "B'"), 1.02), MODELS)
    assert set(before) < set(files(home, "forecasts"))
    assert rows(home, "select distinct symbol from internal.cuts") == [("B'",)]
    assert not frame(home, "from forecasts order by all").equals(was)
    assert_alike(home, plain)
    volhouse.undo(2, home)
    update(home, MODELS)
    pd.testing.assert_frame_equal(frame(home, "from forecasts order by all"), was, rtol=1e-8)


@pytest.mark.slow
def test_files_that_are_mostly_cut_are_written_anew_and_small_ones_are_joined(home, plain, monkeypatch):
    update(home, MODELS, symbols=["A", "C"], full=True)
    assert rows(home, "from internal.cuts") == []
    assert value(home, "select sum(n_cut) from internal.bulk_files") == 0
    monkeypatch.setattr(settling, "MOST_SMALL", 2)
    for each in (home, plain):
        volhouse.ingest(sessions(LOADED, LOADED + 1), each)
    assert len(files(home, "daily_rows")) == 1
    for each in (home, plain):
        volhouse.undo(2, each)
        update(each, MODELS)
    assert len(files(home, "forecasts")) == 1
    assert_alike(home, plain)


@pytest.mark.slow
def test_a_reader_keeps_its_snapshot_while_every_file_is_replaced(home):
    with volhouse.connect(home) as con:
        before = con.execute("select count(*), sum(variance) from forecasts").fetchall()
        configure(home, SETTINGS.replace("1, 10", "1") + SETTLES + "keep_snapshots = 1")
        update(home, MODELS)
        assert con.execute("select count(*), sum(variance) from forecasts").fetchall() == [pytest.approx(before[0])]
    assert value(home, "select count(*) from forecasts") < before[0][0]
    configure(home, SETTINGS.replace("1, 10", "1") + SETTLES + "grace_hours = 0")
    (own := home / "bulk" / "forecasts-mine.parquet").touch()
    update(home, MODELS)
    assert set((home / "bulk").iterdir()) == {own, *files(home)}


@pytest.mark.slow
def test_a_home_begins_to_settle_at_its_size_shrinks_and_can_go_back(pair, plain):
    configure(plain, SETTINGS + "settle_above_mb = 1")
    assert not any(outcome.symbols for outcome in update(plain, MODELS).values())
    assert files(plain, "forecasts")
    assert_alike(plain, pair / "plain")
    configure(plain, SETTINGS + 'settle_above_mb = "never"\ngrace_hours = 0')
    update(plain, MODELS)
    assert list((plain / "bulk").iterdir()) == []
    assert_alike(plain, pair / "plain")
    assert_same(plain, pair / "plain", "select schema_name, table_name, comment from duckdb_tables()")


@pytest.mark.slow
def test_the_space_of_deleted_rows_is_not_copied_with_every_publish(home, plain):
    size = Home.at(home).published.stat().st_size
    with writing(Home.at(home)) as store:
        store.con.execute("create table ballast as select random() as x from range(6000000); checkpoint")
        store.con.execute("create table last as select 1 as x; checkpoint; drop table ballast")
    assert Home.at(home).published.stat().st_size < size + 2e6
    assert_alike(home, plain)
    assert_same(home, plain, "select function_name, comment from duckdb_functions() where not internal")
    assert_same(home, plain, "select comment from duckdb_columns() where table_name in ('risk', 'loads', 'outlook')")


@pytest.mark.slow
def test_a_damaged_file_of_results_is_found_never_backed_up_and_computed_again(home, plain, other):
    rot(path := files(home, "forecasts")[0])
    (found,) = volhouse.check(home)
    assert path.name in found
    with pytest.raises(volhouse.VolhouseError, match="Nothing was backed up"):
        volhouse.backup(other, home)
    update(home, MODELS)
    assert volhouse.check(home) == []
    volhouse.backup(other, home)
    shutil.rmtree(home)
    assert_alike(other, plain)


@pytest.mark.slow
def test_a_lost_file_of_prices_names_its_load_and_loading_that_again_restores_it(pair, home, plain):
    for each in (home, plain):
        volhouse.ingest(scaled(sessions(100, 101, "A"), 1.02), each)
    files(home, "daily_rows")[0].unlink()
    text = "\n".join(volhouse.check(home))
    assert ("load 1: " in text, "load 2" in text) == (True, False)
    with pytest.raises(volhouse.VolhouseError, match="volhouse undo 1`"):
        update(home)
    assert volhouse.ingest(pair / "prices.csv", home)[0].load_id == 1
    assert volhouse.check(home) == []
    for each in (home, plain):
        update(each, MODELS)
    assert_alike(home, plain)


@pytest.mark.slow
def test_a_moved_copy_that_cannot_be_written_is_read_and_exported(home, tmp_path):
    count = value(home, "select count(*) from outcomes")
    moved = home.rename(tmp_path / "moved")
    subprocess.run(["chmod", "-R", "a-w", moved], check=True)
    try:
        found = command("sql", "select count(*) from outcomes, (from daily_values limit 1)", "--home", moved)
        assert f"{count}" in found.stdout.replace(",", ""), found.stderr
        through_internal_views = command("sql", "select count(*) from readjustments, cleaning", "--home", moved)
        assert through_internal_views.returncode == 0, through_internal_views.stderr
        assert command("export", tmp_path / "all.duckdb", "--home", moved).returncode == 0
    finally:
        subprocess.run(["chmod", "-R", "u+w", moved], check=True)
    with duckdb.connect(tmp_path / "all.duckdb", read_only=True) as con:
        assert con.execute("select count(*) from outcomes").fetchall() == [(count,)]


@pytest.mark.slow
def test_an_exported_database_needs_no_other_file(home, tmp_path):
    build(home, simulated(3, "T"), MODELS)
    queries = [f"from {name} order by all" for name in (*NAMES, "ticks", "bars", "outlook", "scores_of('compared')")]
    expected = [frame(home, query) for query in queries]
    path = tmp_path / "all.duckdb"
    assert volhouse.export(path, home, tables="risk") == {"risk": len(expected[7])}
    assert volhouse.export(path, home)["forecasts"] == len(expected[4])
    with duckdb.connect(mine := tmp_path / "mine.duckdb") as con:
        con.execute("create table mine as select 1")
    with pytest.raises(volhouse.VolhouseError, match="not an earlier export"):
        volhouse.export(mine, home)
    shutil.rmtree(home)
    with duckdb.connect(path, read_only=True) as con:
        con.execute("set timezone = 'UTC'")
        for query, table in zip(queries, expected, strict=True):
            pd.testing.assert_frame_equal(con.execute(query).df(), table, obj=query)
        assert con.execute("select comment from duckdb_tables() where table_name = 'forecasts'").fetchall() == [
            (relations()["forecasts"].description,)
        ]
