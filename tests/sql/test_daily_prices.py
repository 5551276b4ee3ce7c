"""Daily prices: their measures, their cleaning, and how they join bars."""

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, frame, rows, update, value, walk
from tests.shared import shared
from tests.sql.daily_market import DAYS, PRICES, returns_of, scaled, stock

AT = 40  # the row that a test spoils


def spoiled(symbol, table=None, **values):
    """With values of one row multiplied."""
    table = (stock() if table is None else table).assign(symbol=symbol)
    for name, factor in values.items():
        table.loc[AT, name] *= factor
    return table


def flags(home):
    found = rows(home, "select symbol, session, flag from realized where flag is not null order by all")
    return [(symbol, DAYS.get_loc(pd.Timestamp(day)), flag) for symbol, day, flag in found]


def test_rv_range_equals_a_naive_twin_and_is_near_the_true_variance(home):
    table = stock(len(DAYS))
    build(home, table, calendar="24/7")
    o, h, low, c = (100 * np.log(table[name]) for name in PRICES)
    expected = (o - c.shift()) ** 2 + (h - low) ** 2 / 2 - (2 * np.log(2) - 1) * (c - o) ** 2
    found = frame(home, "from daily_series join realized using (symbol, session) order by session")
    np.testing.assert_allclose(found["rv_range"], expected, rtol=1e-8)
    usual = expected.rolling(60, min_periods=1).mean().shift()
    returns, ranges = (
        50 + (each / usual).clip(upper=25).fillna(0).cumsum() for each in (found["squared_return"], expected)
    )
    np.testing.assert_allclose(found["variance"], expected * (returns / ranges).round(3).clip(lower=1), rtol=1e-8)
    assert set(found["target"]) == {"rv_range"}
    assert found["variance"].mean() == pytest.approx(1.25, rel=0.08)
    assert rows(home, "from daily_corrections") == rows(home, "from data_quality") == []


def test_closes_alone_and_a_fund_take_squared_returns_which_are_positive(home):
    closes = stock()[["symbol", "date", "close"]]
    closes.loc[AT, "close"] = closes.loc[AT - 1, "close"]
    fund = closes.assign(symbol="FUND", **dict.fromkeys(PRICES[:3], closes["close"]))
    build(home, [closes, fund], calendar="24/7")
    assert rows(home, "select distinct target from targets") == [("squared_return",)]
    for _, found in frame(home, "from daily_series order by symbol, session").groupby("symbol"):
        assert set(found["target"]) == {"squared_return"} and found["is_usable"][1:].all()
        np.testing.assert_allclose(found["variance"], returns_of(closes) ** 2, atol=3e-4)


def test_a_bad_open_or_range_is_listed_and_leaves_no_hole(home):
    faults = {
        "A_ZERO_OPEN": ({"open": 0}, [("open", "not_positive")]),
        "B_FAR_OPEN": ({"open": 2.2}, [("open", "outside_range")]),
        "C_TINY_LOW": ({"low": 0.001}, [("low", "long_wick")]),
        "D_LONG_HIGH": ({"high": 1.1}, [("high", "long_wick")]),
        "E_NO_HIGH": ({"high": 0}, [("high", "not_positive")]),
        "F_OTHER_RANGE": (
            dict.fromkeys(PRICES[:3], 2),
            [("high", "bad_range"), ("low", "bad_range"), ("open", "outside_range")],
        ),
    }
    build(home, pd.concat(spoiled(name, **values) for name, (values, _) in faults.items()), calendar="24/7")
    listed = [(name, *change) for name, (_, changes) in faults.items() for change in changes]
    assert rows(home, "select symbol, name, rule from daily_corrections order by all") == listed
    assert value(home, "select sum(n_given - n_kept) from cleaning where kind = 'daily'") == len(listed)
    assert value(home, "select count(*) from data_quality where finding = 'bad_prices'") == len(faults)
    assert value(home, "select max(variance) from daily_series") < 50
    for _, found in frame(home, "from daily_series order by symbol, session").groupby("symbol"):
        assert found["is_usable"][1:].all()
        np.testing.assert_allclose(found["ret"], returns_of(stock()), atol=1e-9)
    configure(home, "max_wick = 0")
    update(home)
    assert value(home, "select count(*) from daily_corrections where rule = 'long_wick'") == 0


def test_a_bad_close_flags_its_own_session_and_gives_no_return(home):
    build(home, pd.concat([spoiled("NEGATIVE", close=-1), spoiled("PENCE", close=0.01)]), calendar="24/7")
    assert flags(home) == [("NEGATIVE", AT, "bad_close"), ("PENCE", AT, "bad_close")]
    assert value(home, "select max(abs(ret)) from session_returns") < 5
    assert value(home, "select count(*) from data_quality where finding = 'bad_prices'") == 2


def test_volume_or_an_adjusted_close_tells_a_crash_from_a_change_of_basis(home):
    halved = scaled(stock(), 0.5, slice(AT, None))
    plain = [
        spoiled("CRASH", halved, volume=15),
        spoiled("FLIP", scaled(stock(), 0.23, slice(AT, AT)), volume=4),
        spoiled("SPIN_OFF", scaled(stock(), 0.58, slice(AT, None)), volume=3),
        spoiled("SPLIT", halved, volume=2),
        spoiled("TAKEOVER", scaled(stock(), 1.5, slice(AT, None)), volume=20),
    ]
    build(home, [pd.concat(plain), halved.assign(symbol="VOUCHED", adj_close=halved["close"])], calendar="24/7")
    assert [each[:2] for each in flags(home)] == [("FLIP", AT), ("FLIP", AT + 1), ("SPIN_OFF", AT), ("SPLIT", AT)]
    large = "select list(symbol order by symbol) from session_returns where abs(ret) > 30"
    assert value(home, large) == ["CRASH", "TAKEOVER", "VOUCHED"]


def test_no_return_crosses_a_long_gap(home):
    build(home, scaled(stock(), 1.3, slice(AT, None)).drop(range(AT - 20, AT)))
    assert value(home, "select max(abs(close_to_close)) from daily_returns") < 5
    assert rows(home, "select session from data_quality where finding = 'long_gap'") == [(DAYS[AT].date(),)]


@pytest.mark.slow
def test_batches_change_nothing(home, tmp_path):
    table = spoiled("A", scaled(stock(), 0.23, slice(AT + 2, AT + 2)), low=0.5, close=0.01)
    build(home, table, calendar="24/7")
    for part in (table[: AT + 1], table[AT + 3 :], table[AT + 1 : AT + 3]):
        build(tmp_path / "parts", part, calendar="24/7")
    for relation in ("daily_prices", "daily_series"):
        assert_same(home, tmp_path / "parts", f"from {relation}")


def test_daily_history_and_bars_on_another_basis_are_one_series(home):
    days = pd.bdate_range("2024-03-04", periods=12)
    ticks = pd.concat([walk(f"{day:%F} 09:30", f"{day:%F} 15:59", seed=seed) for seed, day in enumerate(days)])
    daily = ticks.groupby(ticks["ts"].dt.normalize().rename("date"))["price"].ohlc().reset_index()
    bars = as_bars(ticks[ticks["ts"] > days[8]].assign(price=lambda rows: 1.2 * rows["price"]))
    volhouse.ingest([daily[:10].assign(symbol="A"), daily[:8].assign(symbol="APART")], home, calendar="XNYS")
    build(home, [bars, bars.assign(symbol="APART")])
    found = frame(home, "from daily_series where symbol = 'A' order by session")
    assert list(found["target"]) == ["rv_range"] * 8 + ["rv_total"] * 4
    np.testing.assert_allclose(found["ret"], returns_of(daily), atol=1e-9)
    assert rows(home, "select symbol, session from realized where flag is not null") == [("APART", days[8].date())]


def test_real_faults_go_and_real_crashes_stay(home):
    symbols = ["BA", "CRH", "DECK", "EBAY", "HIG", "JNJ", "MO", "PG"]
    given = pd.read_parquet(shared("data/stocks/us_daily.parquet"), filters=[("symbol", "in", symbols)])
    build(home, given)
    suspected = rows(home, "select symbol, session::varchar from realized where flag = 'suspected_split'")
    assert {("DECK", "2010-07-06"), ("EBAY", "2015-07-20"), ("MO", "2004-06-03")} <= set(suspected)
    assert value(home, "select ret from session_returns where symbol = 'HIG' and session = '2008-10-30'") < -72
    assert value(home, "select max(variance) from daily_series where is_usable and symbol != 'HIG'") < 1000
    truth = pd.read_parquet(shared("data/stocks/dow_whole_day.parquet")).astype({"date": "datetime64[us]"})
    both = frame(home, "select symbol, session as date, variance from daily_series where target = 'rv_range'")
    both = both.merge(truth).dropna(subset=["variance", "rv_total"])
    assert len(both) > 10_000
    assert both["variance"].mean() == pytest.approx(both["rv_total"].mean(), rel=0.1)
    assert np.log(both["variance"]).corr(np.log(both["rv_total"])) > 0.8
