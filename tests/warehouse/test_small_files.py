"""Small files that are loaded together give what they give one by one."""

import logging
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, configure, rows, value
from volhouse.warehouse.ingest import inbox, load_batch, load_many
from volhouse.warehouse.ingest.load_one import IngestOptions, ingest
from volhouse.warehouse.ingest.readers import ReadOptions
from volhouse.warehouse.storage.home import Home

COMPARED = (
    "select * exclude (loaded_at) from loads",
    *(f"from {name}" for name in ("load_symbols", "instruments", "calendars", "sessions", "rejected_rows")),
    *(f"from internal.{name}_rows" for name in ("tick", "quote", "bar", "daily")),
)


def prices(stamps, seed=0, form="%Y-%m-%d %H:%M:%S", name="ts"):
    close = (50 * np.exp(np.random.default_rng(seed).normal(0, 0.004, len(stamps)).cumsum())).round(2)
    ranges = {"open": close, "high": (close + 0.25).round(2), "low": (close - 0.25).round(2), "close": close}
    return pd.DataFrame({name: stamps.strftime(form), **ranges, "volume": 100 + np.arange(len(stamps))})


def days(first, count=30, form="%Y-%m-%d", freq="B", seed=0):
    return prices(pd.date_range(first, periods=count, freq=freq), seed, form, "date")


def bars(first, count=78, freq="5min", **how):
    return prices(pd.date_range(first, periods=count, freq=freq), **how)


def csv(table, **how):
    return table.to_csv(index=False, **how)


def spoiled(table, row, column, text):
    table = table.astype(str)
    table.loc[row, column] = text
    return csv(table)


def daily_files():
    """Each name and text, and whether it is plain."""
    holidays = days("2024-05-01", 60).query("date not in ['2024-05-27', '2024-06-19', '2024-07-04']")
    return [
        ("A.csv", csv(days("2024-01-02")), True),
        ("B.csv", "\ufeff" + csv(holidays, lineterminator="\r\n"), True),
        ("A_2.csv", csv(days("2024-02-13", 3)), True),
        ("DMY.csv", csv(days("2024-03-01", form="%d/%m/%Y")), True),
        ("MDY.csv", csv(days("2024-03-01", form="%m/%d/%Y")), True),
        ("EITHER.csv", csv(days("2024-03-01", 7, "%d/%m/%Y")), False),
        ("COMMA.csv", csv(days("2024-01-02"), sep=";", decimal=","), True),
        ("ZONED.csv", csv(days("2024-01-02", form="%Y-%m-%d 00:00:00-05:00")), True),
        ("NULLS.csv", csv(days("2024-01-02")) + "2024-02-13,null,null,null,null,null\n", True),
        ("BACK.csv", csv(days("2024-01-02")[::-1].assign(dividends=0, symbol="o'k")), True),
        ("A_3.csv", csv(days("2024-02-01", seed=5)), False),
        ("again/A.csv", csv(days("2024-01-02")), False),
        ("WEEKS.csv", csv(days("2024-01-01", freq="7D")), False),
        ("TWICE.csv", csv(pd.concat([days("2024-01-02"), days("2024-01-02", 1)])), False),
        ("STRAY.csv", spoiled(days("2024-01-02"), 4, "date", "2014-01-08"), False),
        ("TEXT.csv", spoiled(days("2024-01-02"), 4, "close", "oops"), False),
        ("UNITS.csv", csv(days("2024-01-02")[["date"]].assign(rv=1e-4)), False),
        ("CLOSES.csv", csv(days("2024-01-02", form="%Y-%m-%d 16:00:00")), False),
        ("B_2.csv", csv(days("2022-01-03", 2)), False),
        ("LAST.csv", csv(days("2024-01-02")), True),
    ]


def intraday_files():
    day = bars("2024-03-08 09:30")
    ticks = bars("2024-03-08 09:30", 40, "1500ms", form="%Y-%m-%d %H:%M:%S.%f")[["ts", "close", "volume"]]
    quotes = day[["ts", "low", "high"]].set_axis(["ts", "bid", "ask"], axis=1)
    return [
        ("A_2024-03-08.csv", csv(day), True),
        ("A_trades.csv", csv(ticks.set_axis(["ts", "price", "size"], axis=1).assign(ex="N", corr=0)), True),
        ("A_quotes.csv", csv(quotes), True),
        ("A_2024-03-11.csv", csv(bars("2024-03-11 09:30", 8, "10min")), True),  # few steps, so as long as the last
        ("A_2024-03-12.csv", csv(bars("2024-03-12 09:30", form="%H:%M", name="time")), True),
        ("A_2024-03-13.csv", csv(bars("2024-03-13 09:30", form="%H:%M", name="time")), True),
        ("FINE.csv", csv(bars("2024-03-08 09:30", freq="1min")), True),
        ("COARSE.csv", csv(bars("2024-03-08 09:30", 13, "30min")), True),
        ("ENDS.csv", csv(bars("2024-03-08 09:35")), True),
        ("SHUT.csv", csv(bars("2024-03-09 09:30")), True),
        ("UTC.csv", csv(bars("2024-03-08 14:30", form="%Y-%m-%dT%H:%M:%SZ")), True),
        ("ACROSS.csv", csv(pd.concat([day, bars("2024-03-11 09:30")])), True),
        ("DMY.csv", csv(bars("2024-03-13 09:30", form="%d.%m.%Y %H:%M")), True),
        ("DMY_2.csv", csv(bars("2024-03-12 09:30", form="%d.%m.%Y %H:%M")), False),
        ("SKIPPED.csv", csv(bars("2024-03-10 01:00")), False),
        ("REPEATED.csv", csv(bars("2024-11-03 00:30")), False),
        ("A_2.csv", csv(day[40:]), False),
        ("TWICE.csv", csv(pd.concat([day, day[:1]])), False),
        ("SHORT.csv", csv(day) + "2024-03-08 16:00:00,1\n", False),
        ("EMPTY.csv", "ts,close\n", False),
        ("TWO.csv", csv(day.assign(symbol=["X", "Y"] * 39)), False),
        ("D.csv", csv(days("2024-01-02")), True),
        ("D_2.csv", csv(day), False),
        ("D_3.csv", csv(bars("2024-03-11 09:30")), True),
    ]


def written(folder, files):
    for name, text, _ in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return [folder / name for name, *_ in files]


def assert_as_one_by_one(home, other, paths, options, monkeypatch):
    """Returns the files that were not loaded together."""
    alone = []
    monkeypatch.setattr(load_batch, "FEWEST_FILES", 1)
    monkeypatch.setattr(load_many, "ingest", lambda *given: alone.append(given[1].path) or ingest(*given))
    loads, refusals = load_many.load_all(Home.at(home), paths, options)
    apart = list(alone)
    monkeypatch.setattr(load_batch, "FEWEST_FILES", len(paths) + 1)
    expected, refused = load_many.load_all(Home.at(other), paths, options)
    assert refusals == refused
    for load, wanted in zip(loads, expected, strict=True):
        assert asdict(load) == asdict(wanted)
    for query in COMPARED:
        assert rows(home, f"from ({query}) order by all") == rows(other, f"from ({query}) order by all"), query
    return apart


@pytest.mark.slow
@pytest.mark.parametrize("make", [daily_files, intraday_files])
def test_mixed_overlapping_repeated_and_broken_files(home, other, tmp_path, monkeypatch, make):
    paths = written(tmp_path / "in", files := make())
    alone = assert_as_one_by_one(home, other, paths, IngestOptions(ReadOptions()), monkeypatch)
    assert alone == [path for path, (*_, is_plain) in zip(paths, files, strict=True) if not is_plain]


def test_flags_apply_to_each_file_and_one_load_can_be_undone(home, other, tmp_path, monkeypatch):
    files = [*intraday_files()[:4], ("A.csv", csv(days("2024-03-01")), True)]
    options = IngestOptions(ReadOptions("Z", "Europe/Paris", price_scale=100), "XLON", "end")
    assert not assert_as_one_by_one(home, other, written(tmp_path / "in", files), options, monkeypatch)
    for each in (home, other):
        volhouse.undo(1, each)
    assert_same(home, other, "from vendor_bars")
    assert rows(home, "select distinct load_id from vendor_bars") == [(4,)]


def test_the_inbox_stores_its_small_files_at_once_and_reports_progress(home, caplog):
    configure(home, "inbox_seconds = 0")
    files = [(f"S{letter}.csv", csv(bars("2024-03-08 09:30")), True) for letter in "ABCDEFGH"]
    written(home / "inbox", [*files, ("SZ.csv", "ts,close\n", False)])
    with caplog.at_level(logging.INFO, load_batch.log.name), inbox.receiving(Home.at(home)) as (_, delivery):
        assert [path.name for path in delivery.refused] == ["SZ.csv"]
    assert value(home, "select count(distinct load_id) from vendor_bars") == 8
    assert value(home, "select count(*) from internal.bulk_files") == 1
    assert [each.progress for each in caplog.records if each.name == load_batch.log.name] == [(n, 9) for n in range(9)]
