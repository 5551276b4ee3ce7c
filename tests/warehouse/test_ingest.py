from collections import Counter

import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, rows, trades, update, value, walk
from volhouse import VolhouseError
from volhouse.warehouse.ingest import bar_length
from volhouse.warehouse.storage import bulk

T = "2024-03-08 10:00"


def test_repeats_within_a_load_stay_and_those_across_loads_count_once(home):
    volhouse.ingest(trades([(T, 100), (T, 100), (T, 101)]), home)
    (load,) = volhouse.ingest(trades([(T, 100), (T, 100), (T, 100), (T, 102)]), home)
    assert (load.rows, load.new_rows) == (4, 2)
    assert rows(home, "select price, count(*) from ticks group by 1 order by 1") == [(100, 3), (101, 1), (102, 1)]


def test_every_load_is_kept_whole(home):
    ticks = walk(T, "2024-03-08 11:00")
    volhouse.ingest([ticks[:40], ticks[20:]], home)
    assert value(home, "select count(*) from ticks") == 61
    assert rows(home, "select load_id, count(*) from internal.tick_rows group by 1 order by 1") == [(1, 40), (2, 41)]


def test_a_file_has_the_checksum_under_which_volhouse_0_1_stored_it(home, tmp_path):
    """It holds the repr of the options, so a new option must stay out of that, or no earlier load is recognized."""
    configure(home, '[vendors.mine]\ntz = "UTC"')
    (path := tmp_path / "spy.csv").write_text("ts,price\n2024-03-04 09:30:00,100\n2024-03-04 09:31:00,101\n")
    volhouse.ingest(path, home, tz="America/New_York", calendar="XNYS")
    assert value(home, "select checksum from loads") == "52d6e7ed16a3e636:96887cf2e4bf195b"


def test_the_same_file_again_is_not_stored_again(home, tmp_path):
    walk(T, "2024-03-08 11:00").to_csv(path := tmp_path / "a.csv", index=False)
    volhouse.ingest(path, home)
    (load,) = volhouse.ingest(path, home)
    assert (load.load_id, load.new_rows) == (1, 0)
    assert value(home, "select count(*) from internal.tick_rows") == 61


def test_for_a_bar_the_later_load_wins_even_if_it_is_an_earlier_file(home, tmp_path):
    bars = as_bars(walk(T, "2024-03-08 11:00"))
    bars.to_parquet(path := tmp_path / "a.parquet")
    closes = "select list(close order by ts) from vendor_bars"
    volhouse.ingest([path, bars[3:4].assign(close=7.0)], home)
    assert value(home, closes) == [*bars["close"][:3], 7, *bars["close"][4:]]
    volhouse.ingest(path, home)
    assert value(home, closes) == list(bars["close"])


def test_of_two_bars_on_one_stamp_in_a_file_the_last_is_used(home):
    bars = as_bars(walk(T, "2024-03-08 11:00")).assign(volume=1.0)
    (load,) = build(home, pd.concat([bars, bars[3:4].assign(close=7.0)]))
    assert "share a stamp" in load.warnings[0]
    assert value(home, "select count(*) from vendor_bars") == len(bars) + 1
    assert rows(home, "select close, volume from bars where bin = 10") == [(7, 1)]


def test_a_time_without_a_zone_is_read_in_the_calendars_and_the_summary_says_so(home):
    (load,) = volhouse.ingest(trades([(T, 100)]), home, calendar="xlon")
    assert any("Europe/London" in note for note in load.notes)
    volhouse.ingest(trades([("2024-07-08 10:00", 100)]), home)
    volhouse.ingest(trades([("2024-07-09 10:00", 100)]), home, tz="UTC")
    assert value(home, "select list(hour(ts) order by ts) from ticks") == [10, 9, 10]


def test_a_bad_file_is_refused_whole_and_the_others_load(home, tmp_path):
    (tmp_path / "bad.csv").write_text(f"symbol,ts,price\nB,{T},100\nB,{T},oops\n")
    trades([(T, 100)]).to_csv(tmp_path / "good.csv", index=False)
    with pytest.raises(VolhouseError, match=r"bad\.csv.*3.*oops"):
        volhouse.ingest(str(tmp_path / "*.csv"), home)
    assert rows(home, "select symbol from ticks union all select symbol from instruments") == [("A",), ("A",)]


def test_rows_on_a_closed_day_and_a_wrong_clock_are_warned_of(home):
    (holiday,) = volhouse.ingest(walk("2024-07-04 10:00", "2024-07-04 10:09"), home)
    assert any("10 rows fall on days when XNYS is closed (2024-07-04)" in text for text in holiday.warnings)
    (night,) = volhouse.ingest(walk("2024-07-08 18:00", "2024-07-08 19:00"), home)
    assert night.warnings == [
        "100% of the rows lie outside the sessions of XNYS. If that is a surprise, check --calendar and --tz."
    ]


def test_an_unknown_calendar_is_refused_with_near_names(home):
    with pytest.raises(VolhouseError, match=r"no calendar 'XNYZ'.*XNYS"):
        volhouse.ingest(trades([(T, 100)]), home, calendar="XNYZ")


@pytest.mark.slow
def test_a_new_calendar_rebuilds_the_symbol(home, other):
    ticks = walk("2024-03-07 00:00", "2024-03-08 23:59").assign(ts=lambda rows: rows["ts"].dt.tz_localize("UTC"))
    build(home, ticks)
    volhouse.instruments(pd.DataFrame({"symbol": ["A"], "calendar": ["24/7"]}), home)
    update(home)
    build(other, ticks, calendar="24/7")
    assert_same(home, other, "from realized")


def test_awkward_symbols_and_homes_stay_text(tmp_path):
    home = tmp_path / "it's [a] home* é"
    names = ["O'X", 'a"b', "../c", "x); drop table loads; --", "$1?"]
    build(home, [walk(T, "2024-03-08 16:00", symbol=name) for name in names])
    assert value(home, "select list(symbol order by symbol) from realized") == sorted(names)


@pytest.mark.slow
def test_small_files_are_merged_and_nothing_is_lost(home):
    ticks = walk(T, "2024-03-08 10:39")
    volhouse.ingest([ticks[row : row + 1] for row in range(40)], home)
    assert value(home, "select count(*) from internal.bulk_files") <= bulk.MOST_FILES
    assert value(home, "select list(price order by ts) from ticks") == list(ticks["price"])


@pytest.mark.parametrize(
    ("steps", "known", "expected"),
    [
        ({300: 500, 63300: 6}, {}, 300),
        ({600: 30, 900: 28, 1500: 9}, {}, 300),  # a thin stock, whose commonest step is not its length
        ({3600: 500, 143: 1}, {}, 3600),  # a last bar off the grid
        ({900: 2}, {"A": 300}, 300),
        ({}, {"A": 60}, 60),
    ],
)
def test_the_bar_length_is_inferred(steps, known, expected):
    assert bar_length.infer(["A"], {"A": Counter(steps)}, known) == {"A": expected}


def test_one_bar_alone_needs_its_length(home):
    bar = as_bars(walk(T, T))
    with pytest.raises(VolhouseError, match="--interval"):
        volhouse.ingest(bar, home)
    volhouse.ingest(bar, home, interval="1min")
    assert value(home, "select seconds from vendor_bars") == 60


@pytest.mark.parametrize(
    ("calendar", "first", "last", "length"),
    [
        ("XNYS", "2024-03-08 09:30", "2024-03-08 16:00", "5min"),
        ("XNYS", "2024-03-08 09:30", "2024-03-08 16:00", "30s"),
        ("XETR", "2024-03-08 09:00", "2024-03-08 17:30", "30min"),
        ("FX", "2024-03-03 17:00", "2024-03-08 17:00", "1h"),
    ],
)
def test_bars_that_look_stamped_at_their_end_are_warned_of(home, calendar, first, last, length):
    bars = as_bars(walk(first, last, length), length)
    loads = volhouse.ingest([bars[1:], bars[:-1], bars, bars[3:-1]], home, calendar=calendar)
    loads += volhouse.ingest(bars[1:], home, stamp="start")
    assert ["--stamp end" in " ".join(load.warnings) for load in loads] == [True, False, False, False, False]


def test_a_downloads_side_files_are_passed_over_even_when_named(home, tmp_path):
    (tmp_path / "manifest.json").write_text('{"files": []}')
    (tmp_path / "a.csv").write_text("ts,symbol,price\n2024-03-08 10:00,A,100")
    (load,) = volhouse.ingest([tmp_path / "manifest.json", tmp_path / "a.csv"], home)
    assert "manifest.json" in load.notes[-1]
    with pytest.raises(volhouse.VolhouseError, match="holds no prices"):
        volhouse.ingest(tmp_path / "manifest.json", home)
