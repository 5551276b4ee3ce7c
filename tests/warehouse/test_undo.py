"""Rejected rows, dry runs, and taking a load out again."""

import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, rows, simulated, update, value, walk
from volhouse import VolhouseError


def as_quotes(ticks):
    return ticks.assign(bid=ticks["price"] - 0.01, ask=ticks["price"] + 0.01)[["symbol", "ts", "bid", "ask"]]


@pytest.mark.parametrize(
    ("shape", "raw"),
    [
        (lambda ticks: ticks, "ticks"),
        pytest.param(as_quotes, "quotes", marks=pytest.mark.slow),
        pytest.param(as_bars, "vendor_bars", marks=pytest.mark.slow),
    ],
)
def test_undoing_loads_equals_never_having_made_them(home, other, shape, raw):
    good, bad = shape(simulated(12)), shape(pd.concat([simulated(6, seed=1), simulated(3, "B")]))
    build(home, [good[: len(good) // 2], good, bad], ["riskmetrics"])
    assert list(volhouse.undo([1, 3], home)) == [1, 3]
    update(home, ["riskmetrics"])
    build(other, good, ["riskmetrics"])
    for query in (
        f"select * exclude (load_id) from {raw}",
        *(f"from {name}" for name in ("instruments", "cleaning", "bars", "realized", "outcomes")),
    ):
        assert_same(home, other, query)
    assert rows(home, "select load_id from loads where undone_at is null") == [(2,)]
    for load_id, cause in ((1, "undone before"), (9, "no load 9")):
        with pytest.raises(VolhouseError, match=cause):
            volhouse.undo(load_id, home)


def test_a_file_read_on_the_wrong_clock_is_replaced_in_one_step_or_not_at_all(home, tmp_path):
    walk("2024-03-08 15:00", "2024-03-08 15:09").to_csv(path := tmp_path / "a.csv", index=False)
    volhouse.ingest(path, home)
    with pytest.raises(VolhouseError, match="no price"):
        volhouse.ingest(pd.DataFrame({"a": [1]}), home, replace=1)
    assert rows(home, "select distinct hour(ts) from ticks") == [(20,)]
    volhouse.ingest(path, home, tz="UTC", replace=1)
    assert rows(home, "select hour(ts), count(*) from ticks group by 1") == [(15, 10)]
    assert "volhouse undo 2" in volhouse.ingest(path, home)[0].warnings[0]


def test_unreadable_rows_are_kept_counted_and_undone_with_their_load(home, tmp_path):
    (path := tmp_path / "a.csv").write_text("ts,price\n" + "2024-03-08 10:00,1\n" * 30 + "2024-03-08 10:00,=oops\n")
    (load,) = volhouse.ingest(path, home)
    assert (load.rows, load.rejected, "line 32" in load.warnings[0]) == (30, 1, True)
    assert rows(home, "select source, line, text from rejected_rows") == [(str(path), 32, "2024-03-08 10:00,=oops")]
    volhouse.ingest(walk("2024-03-08 10:00", "2024-03-08 10:01").assign(price=[1, None]), home, max_rejected=0.5)
    volhouse.undo(1, home)
    assert rows(home, "select load_id, line, reason from rejected_rows") == [(2, 2, "the price is missing.")]


def test_a_dry_run_shows_the_reading_and_stores_nothing(home):
    ticks = walk("2024-03-08 10:00", "2024-03-08 10:09")
    (load,) = volhouse.ingest(ticks, home, dry_run=True)
    assert (load.rows, load.reading["zone"], load.reading["price"]) == (10, "America/New_York", "'price'")
    assert str(load.first_rows[0]["ts"]) == "2024-03-08 15:00:00"
    assert not home.exists()
    volhouse.ingest(ticks, home, calendar="XLON")
    assert volhouse.ingest(ticks, home, dry_run=True)[0].reading["zone"] == "Europe/London"
    assert value(home, "select count(*) from loads") == 1


def test_a_described_symbol_keeps_only_a_calendar_that_its_description_named(home):
    volhouse.instruments(pd.DataFrame({"symbol": ["A", "B"], "calendar": ["FX", None], "industry": "Oil"}), home)
    volhouse.instruments(pd.DataFrame({"symbol": ["A", "B"], "sector": "Energy"}), home)
    volhouse.ingest(pd.DataFrame({"symbol": ["A", "B"], "ts": "2024-03-08 10:00", "price": 1.0}), home, calendar="FX")
    volhouse.undo(1, home)
    assert rows(home, "select symbol, calendar from instruments order by 1") == [("A", "FX"), ("B", None)]
