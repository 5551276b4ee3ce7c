import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, rows, update, value, walk
from volhouse.warehouse.ingest import inbox
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

TICKS = walk("2024-03-08 10:00", "2024-03-08 13:00")
KINDS = {
    "ticks": TICKS,
    "quotes": TICKS.assign(bid=TICKS["price"], ask=TICKS["price"] + 0.01).drop(columns="price"),
    "vendor_bars": as_bars(TICKS),
    "daily_values": pd.DataFrame({"symbol": "A", "ts": pd.bdate_range("2024-01-02", periods=40), "rv": 1.5}),
}
YEARS = "select first_year, last_year, (select year(max(session)) from sessions) from calendars"


def dated(table, year):
    return table.assign(ts=table["ts"].map(lambda ts: ts.replace(year=year)))


@pytest.mark.parametrize("relation", KINDS)
def test_strays_are_rejected_in_a_good_file_and_alone(home, tmp_path, relation):
    good = KINDS[relation]
    pd.concat([good[:7], dated(good[:1], 2062), good[7:], dated(good[:1], 1970)]).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    dated(good[-1:], 2025).to_csv(lone := tmp_path / "b.csv", index=False)
    mixed, alone = volhouse.ingest([path, lone], home, **({"units": "percent"} if "rv" in good else {}))
    assert (mixed.rows, mixed.rejected, alone.rows, alone.rejected) == (len(good), 2, 0, 1)
    assert "stray date" in mixed.warnings[0] and "--keep-strays" in alone.warnings[0]
    assert rows(home, "select load_id, line, reason[10:13] from rejected_rows order by all") == [
        (1, 9, "2062"),
        (1, len(good) + 3, "1970"),
        (2, 2, "2025"),
    ]
    assert value(home, f"select count(*) from {relation}") == len(good)
    assert rows(home, YEARS) == [(2024, 2024, 2026)]
    volhouse.undo(2, home)
    assert value(home, "select count(*) from rejected_rows") == 2


def test_a_whole_day_in_the_future_is_a_stray_among_many_real_ones(home):
    (load,) = volhouse.ingest(pd.concat([walk("2024-03-08 10:00", "2024-03-09"), dated(TICKS[:30], 2062)]), home)
    assert load.rejected == 30


def test_deliberate_loads_of_other_years_are_kept(home):
    today = walk(now := pd.Timestamp.now("UTC").floor("min"), now)
    one_day = pd.DataFrame({"symbol": list("ABCDEFG"), "date": "2001-03-01", "close": 9.0})
    yearly = pd.DataFrame({"symbol": "Y", "date": pd.date_range("1975", periods=20, freq="YE"), "close": 9.0})
    both = pd.concat([dated(TICKS, 2012), dated(TICKS[:9], 2018)])
    loads = volhouse.ingest([TICKS, both, dated(TICKS, 2040), today, one_day, yearly], home, calendar="24/7")
    assert [load.rejected for load in loads] == [0] * 6


def test_the_inbox_rejects_a_stray_unless_it_is_told_to_keep_it(home):
    configure(home, "inbox_seconds = 0")
    volhouse.ingest(TICKS, home)
    (kept := home / "inbox" / "kept").mkdir(parents=True)
    (kept / "options.toml").write_text("keep_strays = true")
    dated(TICKS[:1], 2062).to_csv(home / "inbox" / "a.csv", index=False)
    dated(TICKS[:1], 2021).to_csv(kept / "b.csv", index=False)
    with inbox.receiving(Home.at(home)) as (_, delivery):
        assert any("2062-03-08 is a stray" in warning for warning in delivery.warnings)
    assert value(home, "select list(distinct year(ts) order by year(ts)) from ticks") == [2021, 2024]


@pytest.mark.slow
def test_a_calendar_shrinks_after_undo_and_results_are_as_if_never_loaded(home, other):
    build(home, [TICKS, dated(TICKS, 2019), dated(TICKS, 2030)])
    assert rows(home, YEARS) == [(2019, 2030, 2032)]
    volhouse.undo([2, 3], home)
    update(home)
    build(other, TICKS)
    for table in ("calendars", "sessions", "realized"):
        assert_same(home, other, f"from {table}")


def test_a_calendar_that_was_left_stretched_shrinks_at_the_next_load(home):
    volhouse.ingest([TICKS, dated(TICKS, 2030)], home)
    with writing(Home.at(home)) as store:
        store.con.execute("delete from load_symbols where load_id = 2")
    volhouse.ingest(TICKS[:1], home)
    assert rows(home, YEARS) == [(2024, 2024, 2026)]


def test_a_few_days_after_a_long_halt_are_no_strays(home):
    dates = pd.bdate_range("2023-02-01", periods=35).append(pd.bdate_range("2024-04-12", periods=4))
    (load,) = volhouse.ingest(pd.DataFrame({"symbol": "A", "date": dates, "close": 50.0}), home)
    assert (load.rows, load.rejected) == (39, 0)
