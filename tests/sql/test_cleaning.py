import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, frame, rows, simulated, update, value, walk
from tests.shared import reference, shared
from tests.sql import naive
from volhouse.models.ticks import paths
from volhouse.models.ticks.outliers import outliers
from volhouse.orchestration.steps import tick_batches

DAY = walk("2024-03-08 09:30", "2024-03-08 16:00", "10s").assign(price=100.0, exchange="N", condition="", correction=0)
DAY["price"] += np.random.default_rng(0).integers(0, 3, len(DAY)) / 100
QUOTES = DAY.assign(ts=DAY["ts"] - pd.Timedelta("1s"), bid=DAY["price"] - 0.02, ask=DAY["price"] + 0.02)[1:][
    ["symbol", "ts", "bid", "ask", "exchange"]
]


def spoiled(table, **changes):
    """Each change is made to a row of its own."""
    table = table.copy()
    for row, (column, given) in enumerate(changes.values(), 1):
        table.iloc[100 * row, table.columns.get_loc(column)] = given
    return table


def counts(home, kind):
    found = frame(home, f"from cleaning where kind = '{kind}'").loc[:, "bad_price":"outlier"].sum(min_count=1)
    return found.dropna().astype(int).to_dict()


def test_each_rule_removes_its_row_counts_it_and_can_be_turned_off(home):
    trades = spoiled(
        DAY, a=("price", 0), b=("exchange", "D"), c=("correction", 1), d=("condition", "Z"), e=("price", 100.12),
        f=("ts", pd.Timestamp("2024-03-08 09:00")), g=("ts", DAY["ts"][5]), h=("condition", "F I"),
    )  # fmt: skip
    quotes = spoiled(QUOTES, a=("bid", 0), b=("exchange", "P"), c=("bid", 100.05), d=("ask", 110), e=("ask", 101.9))
    configure(home, 'venue = "N"')
    build(home, [trades, quotes])
    both = {"bad_price": 1, "other_venue": 1}
    assert counts(home, "trades") == both | dict.fromkeys(
        ("outside_hours", "corrected", "sale_condition", "merged", "off_quote"), 1
    ) | {"outlier": 0}
    assert counts(home, "quotes") == both | {
        "crossed": 1,
        "wide_spread": 1,
        "outlier": 1,
        "outside_hours": 0,
        "merged": 0,
    }
    for kind, raw in (("trades", trades), ("quotes", quotes)):
        kept = value(home, f"select n_kept from cleaning where kind = '{kind}'")
        assert kept == value(home, f"select count(*) from clean_{kind}") == len(raw) - sum(counts(home, kind).values())
    assert value(home, "select count(*) from ticks") == len(trades)

    off = ["drop_corrected = false", "sale_conditions = []", "drop_crossed = false"]
    configure(home, "\n".join([*off, "max_spread_multiple = 0", "quote_band = 0", "outlier_deviations = 0"]))
    update(home)
    assert counts(home, "trades") == {"bad_price": 1, "outside_hours": 1, "merged": 1}
    assert counts(home, "quotes") == {"bad_price": 1, "outside_hours": 0, "merged": 0}


@pytest.mark.parametrize("shape", [lambda ticks: ticks, lambda ticks: as_bars(ticks, "10s")], ids=["trades", "bars"])
@pytest.mark.parametrize("is_flat", [False, True])
def test_one_print_is_dropped_and_a_lasting_move_is_kept(home, shape, is_flat):
    ticks = DAY.assign(price=100.0) if is_flat else DAY.copy()
    ticks.loc[1500:, "price"] -= 5
    ticks.loc[300, "price"] = 80
    build(home, shape(ticks))
    assert value(home, "select sum(outlier) from cleaning") == 1
    assert value(home, "select rv from realized") == pytest.approx((100 * np.log(0.95)) ** 2, rel=0.01)


@pytest.mark.parametrize("reach", [3, 25])
def test_the_screened_outlier_rule_equals_its_naive_twin(reach):
    rng = np.random.default_rng(0)
    prices = (100 + 0.02 * rng.standard_t(2, 1500).cumsum() + 0.01 * rng.standard_cauchy(1500)).round(2)
    prices[[0, 700, 701, -1]] += 9
    marks, steps = outliers(prices, np.array([0, 1500]), reach, 10.0), np.abs(np.diff(prices))
    expected = naive.outliers(prices, np.median(steps[steps > 0]), reach)
    assert list(np.flatnonzero(marks)) == [i for i in expected if reach > 3 or 0 < i < 1499]
    assert marks.sum() > 10


def test_mid_quotes_give_the_prices_where_there_are_no_trades_or_by_setting(home, other):
    ticks = simulated(3)
    quotes = pd.DataFrame(
        {"symbol": "A", "ts": ticks["ts"], "bid": ticks["price"] - 0.01, "ask": ticks["price"] + 0.01}
    )
    build(other, ticks)
    configure(home, 'venue = "N"\nquote_band = 0')
    build(home, [quotes.assign(bid_exchange="P", ask_exchange="T"), simulated(1, seed=1)])
    assert value(home, "select list(source order by session) from tick_measures") == ["quotes", "quotes", "trades"]
    assert value(home, "select count(other_venue) from cleaning") == 0
    configure(home, 'prices = "quotes"')
    update(home)
    assert_same(home, other, "select session, rv, rk from realized", rtol=1e-8)


def test_trades_are_not_judged_by_quotes_that_have_stopped(home):
    build(home, [DAY.assign(price=DAY["price"] + DAY.index / 1000), QUOTES[:20]])
    assert counts(home, "trades")["off_quote"] == 0


def test_a_venue_and_the_mean_of_ties_can_be_set(home):
    ticks = pd.concat(
        [DAY.assign(price=price, exchange=venue) for price, venue in zip((1, 2, 6, 9), "NNND", strict=True)]
    )
    configure(home, 'tied_prices = "mean"')
    build(home, ticks)
    volhouse.instruments(pd.DataFrame({"symbol": ["A"], "venue": "N"}), home)
    update(home)
    assert rows(home, "select close from bars union select price from clean_trades") == [(3,)]


@pytest.mark.slow
def test_the_size_of_a_batch_changes_nothing(home, other, monkeypatch):
    ticks = pd.concat([simulated(20, "LARGE"), *(simulated(2, name, seed=1) for name in ("A", "B'", "C", "M"))])
    build(home, ticks)
    monkeypatch.setattr(tick_batches, "BATCH_ROWS", 1000)
    monkeypatch.setattr(paths, "PIECE_ROWS", 300)
    build(other, [ticks[::2], ticks[1::2]])
    for relation in ("tick_minutes", "cleaning", "realized"):
        assert_same(home, other, f"from {relation}")


@pytest.mark.parametrize("venue", ["N", "D", None])
def test_reference_counts_of_trades(home, venue):
    case = reference("cleaning_ticks")
    expected = case["trades"][f"exchange_{venue}" if venue else "all_exchanges"]
    configure(home, "outlier_deviations = 0\n" + (f'venue = "{venue}"' if venue else ""))
    build(home, shared("reference/data/trades_raw.csv.gz"))
    names = {"bad_price": "zero_price", "other_venue": "other_exchange", "merged": "by_merging"}
    found = {"removed_other_exchange": 0} | {f"removed_{names.get(k, k)}": n for k, n in counts(home, "trades").items()}
    ((found["input"], found["kept"]),) = rows(home, "select sum(n_given), sum(n_kept) from cleaning")
    ((found["sum_of_prices"], found["sum_of_sizes"]),) = rows(home, "select fsum(price), sum(size) from clean_trades")
    # The sums are published to 12 digits.
    assert found == pytest.approx(expected, rel=case["tolerance"]["sums_rel"], abs=5e-5)


def test_reference_counts_of_quotes(home):
    case = reference("cleaning_ticks")
    configure(home, 'venue = "N"')
    build(home, [shared(f"reference/data/{kind}_raw.csv.gz") for kind in ("trades", "quotes")])
    _, *removed, kept = case["quotes_exchange_N"].values()
    assert list(counts(home, "quotes").values()) == removed
    assert dict(rows(home, "select kind, sum(n_kept) from cleaning group by 1")) == {
        "quotes": kept,
        "trades": case["exchange_N_trades_kept_within_one_spread_of_the_quotes"],
    }


@pytest.mark.slow
def test_real_jumps_survive(home):
    build(home, [shared(f"data/long/{name}_1min.parquet") for name in ("USDJPY", "BCOUSD")], calendar="FX")
    assert value(home, "select count(*) from dropped_bars") == 0
    crash = "select rv / (select median(rv) from realized where symbol = 'USDJPY') from realized"
    assert value(home, f"{crash} where symbol = 'USDJPY' and session = '2019-01-03'") > 30
    assert value(home, "select overnight from daily_returns where symbol = 'BCOUSD' and session = '2019-09-16'") > 11


def five_minute_bars(days=3):
    dates = pd.bdate_range("2024-03-04", periods=days).date
    return as_bars(pd.concat([walk(f"{day} 09:30", f"{day} 15:59", seed=seed) for seed, day in enumerate(dates)]))


def moved(bars, places, factor):
    bars = bars.copy()
    bars.loc[places, ["open", "high", "low", "close"]] *= factor
    return bars


def test_a_bar_is_judged_by_its_symbols_own_steps(home, other):
    wild = five_minute_bars()
    prices = ["open", "high", "low", "close"]
    calm = wild.assign(**{name: 100 * (wild[name] / 100) ** 0.3 for name in prices})
    spiked = moved(moved(calm, [100, 101], 1.03), [2], 0.97)
    crashed = moved(calm, list(range(100, 234)), 0.97).assign(symbol="CRASH")
    build(home, [spiked, crashed, moved(wild, [100, 101], 1.02).assign(symbol="WILD")])
    assert rows(home, "select symbol, close from dropped_bars order by ts") == [
        ("A", close) for close in spiked["close"][[2, 100, 101]]
    ]
    assert value(home, "select count(*) from data_quality where finding = 'bad_prices'") == 2
    assert rows(home, "select symbol from data_quality where finding = 'price_spike'") == [("WILD",)]
    build(other, spiked[:101])
    build(other, spiked[101:])
    assert_same(home, other, "from realized where symbol = 'A'")


def test_a_spike_at_a_sessions_edge_is_a_finding(home):
    bars = five_minute_bars(4)
    bars[["open", "high", "low", "close"]] **= 0.1
    build(home, moved(moved(bars, [76, 77], 1.03), [234, 235], 0.97))
    assert rows(home, "select day(session), finding from data_quality order by all") == [
        (4, "price_spike"),
        (7, "price_spike"),
    ]
