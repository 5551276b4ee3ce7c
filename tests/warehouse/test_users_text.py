"""Whatever characters a stored symbol or a home's path has, every command goes on working."""

import pytest

import volhouse
from tests.markets import configure, rows, simulated, update, value
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.storage import bulk
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing


@pytest.mark.slow
@pytest.mark.parametrize("symbol", ["A\0\0", "O'N\"; drop table loads; -- $first ? \\ ü"])
def test_a_stored_symbol_of_any_characters_can_be_run_and_undone(home, symbol):
    configure(home, "intraday_window = 15")
    volhouse.ingest([simulated(20, "B"), simulated(20, "A")], home)
    with writing(Home.at(home)) as store:  # the reader refuses a NUL, but an earlier release stored it
        for table in ("instruments", "load_symbols", "internal.stale"):
            store.con.execute(f"update {table} set symbol = ? where symbol = 'A'", [symbol])
        ticks = relations()["tick_rows"]
        renamed = f"select * replace (if(symbol = 'A', $name, symbol) as symbol) from {ticks.qualified}"
        bulk.write(store, ticks, renamed, bulk.files(store, ticks), {"name": symbol})
    update(home, ["riskmetrics", "intraday"])
    for table in ("realized", "forecasts", "nowcasts"):
        assert set(rows(home, f"select symbol from {table}")) == {(symbol,), ("B",)}
    volhouse.undo(2, home)
    update(home, ["riskmetrics"])
    assert rows(home, "select distinct symbol from forecasts") == [("B",)]


def test_a_home_whose_path_looks_like_a_glob_and_has_a_backslash_reads_its_bulk_files(tmp_path):
    volhouse.ingest(ticks := simulated(1, "A"), home := tmp_path / "desk\\[1]*")
    assert value(home, "select count(*) from ticks") == len(ticks)
