import itertools

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import NEW_YORK, as_bars, assert_same, build, configure, frame, rows, trades, update, value, walk
from tests.sql import naive


def test_a_bin_holds_its_end_and_the_first_also_the_open(home):
    day = [("09:29:59", 99), ("09:30:00", 100), ("09:35:00", 100.1), ("09:35:00.000001", 100.2), ("09:49:00", 100.3)]
    day += [("16:00:00", 100.4), ("16:00:00.000001", 101)]
    build(home, trades((f"2024-03-08 {time}", price) for time, price in day))
    found = rows(home, "select bin, open, close, previous_close, n_rows from bars where bin < 6 or bin > 76 order by 1")
    assert found == [
        (1, 100, 100.1, 100, 2),
        (2, 100.2, 100.2, 100.1, 1),
        (3, 100.2, 100.2, 100.2, 0),
        (4, 100.3, 100.3, 100.2, 1),
        (5, 100.3, 100.3, 100.3, 0),
        (77, 100.3, 100.3, 100.3, 0),
        (78, 100.4, 100.4, 100.3, 1),
    ]


@pytest.mark.parametrize("minutes", [1, 5, 30])
def test_returns_equal_a_naive_grid_on_a_thin_day(home, minutes):
    configure(home, f"grid_minutes = {minutes}")
    ticks = walk("2024-03-08 09:47", "2024-03-08 15:21", "7s").sample(60, random_state=1)
    build(home, ticks)
    prices = ticks.set_index("ts")["price"].sort_index()
    grid = naive.grid_prices(prices, "2024-03-08 09:30", "2024-03-08 16:00", f"{minutes}min")
    found = frame(home, "from intraday_returns order by bin")
    np.testing.assert_allclose(found["ret"], 100 * np.diff(np.log(grid)), atol=1e-12)
    assert list(found["bin_end"]) == list(grid.index[1:].tz_localize(NEW_YORK))


def test_trades_on_one_stamp_give_their_median_in_any_order(home):
    orders = itertools.permutations([100, 101, 105])
    build(home, [trades([("2024-03-08 10:00:01", p) for p in order], f"S{i}") for i, order in enumerate(orders)])
    assert rows(home, "select distinct open, close from bars") == [(101, 101)]


def test_a_clock_change_and_a_half_day_keep_their_bins_for_a_client_in_any_zone(home):
    build(home, [walk(f"{day} 08:00", f"{day} 17:00") for day in ("2024-03-08", "2024-03-11", "2024-11-29")])
    with volhouse.connect(home) as con:
        con.execute("set timezone = 'Pacific/Auckland'")
        found = con.execute("select session::varchar, n_returns, is_short, flag from realized order by 1").fetchall()
    assert found == [("2024-03-08", 78, False, None), ("2024-03-11", 78, False, None), ("2024-11-29", 42, True, None)]


def test_in_a_market_that_never_closes_each_tick_is_in_one_session(home):
    ticks = trades([("2024-03-09 23:59:59.9995", 100), ("2024-03-10 00:00:00", 101)])
    build(home, ticks, calendar="24/7")
    assert rows(home, "select session::varchar, n_bins, n_rows, first_bin from session_spans order by 1") == [
        ("2024-03-09", 288, 1, 288),
        ("2024-03-10", 288, 1, 1),
    ]


def test_no_bin_lies_in_a_lunch_break_and_new_hours_start_on_their_date(home):
    build(home, [walk(f"{day} 08:00", f"{day} 16:00") for day in ("2024-11-01", "2024-11-05")], calendar="XTKS")
    bins = frame(home, "select session, bin, bin_start, bin_end, n_rows from bars order by all")
    assert list(bins.groupby("session")["bin"].max()) == [60, 66]
    local = bins[bins["session"] == "2024-11-01"].set_index("bin")
    assert local.loc[30, "bin_end"] == pd.Timestamp("2024-11-01 11:30", tz="Asia/Tokyo")
    assert local.loc[31, "bin_start"] == pd.Timestamp("2024-11-01 12:30", tz="Asia/Tokyo")
    assert local["n_rows"].sum() == 2 * 151


def test_a_grid_that_does_not_divide_the_session_ends_with_a_short_bin(home):
    configure(home, "grid_minutes = 60")
    build(home, walk("2024-03-08 09:30", "2024-03-08 16:00"))
    assert value(home, "select list(date_diff('minute', bin_start, bin_end) order by bin) from bars") == [60] * 6 + [30]


@pytest.mark.parametrize(("length", "stamp"), [("1min", "start"), ("5min", "start"), ("5min", "end")])
def test_vendor_bars_give_the_same_grid_as_their_trades(home, other, length, stamp):
    ticks = walk("2024-03-08 09:00:03", "2024-03-08 16:30", "10s")
    bars = as_bars(ticks, length)
    if stamp == "end":
        bars["ts"] += pd.Timedelta(length)
    build(home, ticks)
    build(other, bars, stamp=stamp)
    assert_same(home, other, "select bin, bin_start, open, high, low, close, previous_close from bars")


def test_close_only_bars_start_from_their_first_close(home):
    bars = as_bars(walk("2024-03-08 09:30", "2024-03-08 15:59"), "1min")[["symbol", "ts", "close"]]
    build(home, bars)
    closes = [bars["close"].iloc[0], *bars["close"].iloc[4::5]]
    assert value(home, "select rv from realized") == pytest.approx(naive.rv(closes), rel=1e-12)
    assert value(home, "select count(volume) from bars") == 0


def test_coarse_bars_get_a_message_and_no_returns_until_the_grid_is_raised(home):
    (load,) = build(home, as_bars(walk("2024-03-08 09:30", "2024-03-08 15:59"), "30min"))
    assert "30-minute bars of A are coarser than the 5-minute grid" in load.warnings[0]
    assert value(home, "select count(*) from realized") == 0
    configure(home, "grid_minutes = 30")
    update(home)
    assert value(home, "select n_returns from realized") == 13


def test_a_session_with_trades_and_bars_uses_the_fuller_source(home, other):
    bars = as_bars(walk("2024-03-08 09:30", "2024-03-08 15:59"))
    build(home, [bars, walk("2024-03-08 10:00", "2024-03-08 11:00", seed=5)])
    build(other, bars)
    assert_same(home, other, "from bars")


def test_prices_that_are_not_positive_are_kept_but_not_used(home):
    build(home, trades([("2024-03-08 09:31", 100), ("2024-03-08 09:32", 0), ("2024-03-08 09:33", -1)]))
    assert value(home, "select count(*) from ticks") == 3
    assert value(home, "select rv from realized") == 0
