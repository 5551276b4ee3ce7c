import numpy as np
import pandas as pd
import pytest

from tests.markets import NEW_YORK, build, configure, frame, rows, simulated, update, value, walk
from tests.shared import reference, shared
from tests.sql import naive

WEEK = [f"2024-03-0{day}" for day in range(4, 9)]


def days(dates, **options):
    return pd.concat(walk(f"{day} 09:30", f"{day} 16:00", seed=seed, **options) for seed, day in enumerate(dates))


def test_the_three_measures_equal_their_naive_twins(home):
    ticks = simulated(40)
    build(home, ticks)
    prices = ticks.set_index(ticks["ts"].dt.tz_convert(NEW_YORK).dt.tz_localize(None))["price"]
    by_day = prices.groupby(prices.index.date)
    rv = by_day.apply(lambda day: naive.rv(naive.grid_prices(day, f"{day.name} 09:30", f"{day.name} 16:00")))
    night = 100 * np.log(by_day.first() / by_day.last().shift())
    day = 100 * np.log(by_day.last() / by_day.first())
    scale = 1 + night.expanding(10).var() / day.where(night.notna()).expanding(10).var()
    found = frame(home, "from realized join daily_returns using (symbol, session) order by session")
    expected = {"rv": rv, "rv_total": rv + night**2, "rv_scaled": rv * scale, "overnight": night}
    for name, values in {**expected, "open_to_close": day, "close_to_close": day + night}.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, err_msg=name)


def test_the_measures_average_to_the_simulated_variance(home):
    quiet = {"volatility_of_variance": 0, "jumps_per_session": 0, "spread": 0}
    build(home, simulated(1500, annual_volatility=20, overnight_share=0.2, **quiet))
    ((rv, total),) = rows(home, "select avg(rv), avg(rv_total) from realized where not is_short")
    assert rv == pytest.approx(0.8 * 400 / 252, rel=0.015)
    assert total == pytest.approx(400 / 252, rel=0.03)


def test_an_overnight_gap_leaves_the_intraday_measures_alone(home):
    first, second = days(WEEK[:1]), days(WEEK[1:2])
    build(home, [first, second.assign(price=second["price"] * 1.1), second.assign(symbol="B")])
    ((together, night), (apart, _)) = rows(
        home, f"select rv, rv_total - rv from realized where session = '{WEEK[1]}' order by symbol"
    )
    assert together == pytest.approx(apart, rel=1e-10)
    assert night > 50


def test_an_outage_is_flagged_and_thin_trading_is_not(home):
    ticks = days(WEEK)
    clock, date = ticks["ts"].dt.strftime("%H:%M"), ticks["ts"].dt.strftime("%F")
    gone = (date == WEEK[0]) & (clock < "13:00")
    gone |= (date == WEEK[1]) & clock.between("10:30", "14:30")
    gone |= (date == WEEK[2]) & ~clock.isin(["09:35", "11:10", "12:50", "14:20", "15:50"])
    ticks.loc[date == WEEK[3], "price"] = 100
    build(home, ticks[~gone])
    flags = "select list(flag order by session) from realized"
    assert value(home, flags) == ["low_coverage", "low_coverage", None, "frozen", None]
    configure(home, "min_coverage = 0.3")
    update(home)
    assert value(home, flags) == [None, None, None, "frozen", None]


def test_a_missing_session_has_no_row_and_no_overnight_return_crosses_it(home):
    build(home, days([WEEK[0], *WEEK[2:]]))
    assert value(home, "select list(overnight is null order by session) from daily_returns") == [
        True,
        True,
        False,
        False,
    ]


def test_a_last_session_that_stops_early_is_unfinished_until_the_rest_or_the_next_arrives(home):
    ticks = days(WEEK)
    build(home, ticks[ticks["ts"] < f"{WEEK[3]} 15:30"])
    flag = f"select flag from realized where session = '{WEEK[3]}'"
    assert value(home, flag) == "unfinished"
    assert str(value(home, "select max(session) from daily_series")) == WEEK[2]
    build(home, ticks[ticks["ts"] > WEEK[4]])
    assert value(home, flag) is None


def test_a_symbol_that_always_stops_early_is_finished_when_it_does(home):
    build(home, [walk(f"{day} 09:30", f"{day} 15:15") for day in WEEK])
    assert value(home, "select count(flag) from realized") == 0


def test_a_session_loaded_while_it_is_open_is_unfinished_whatever_it_holds(home):
    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    (load,) = build(home, walk(today, today + pd.Timedelta("23:59:00")), calendar="24/7")
    if value(home, "select loaded_at::date from loads") == load.first_ts.date():  # unless midnight just passed
        assert value(home, "select flag from realized") == "unfinished"


def test_spy_rv_equals_naive_pandas(home):
    path = shared("data/long/SPY_5min.parquet")
    build(home, path)
    bars = pd.read_parquet(path)
    expected = naive.rv_of_bars(bars, bars["ts"].dt.tz_convert(NEW_YORK).dt.date)
    np.testing.assert_allclose(frame(home, "from realized order by session")["rv"], expected, rtol=1e-10)


@pytest.mark.slow
def test_eurusd_rv_equals_naive_pandas(home):
    path = shared("data/long/EURUSD_5min.parquet")
    build(home, path, calendar="FX")
    bars = pd.read_parquet(path)
    session = (bars["ts"].dt.tz_convert(NEW_YORK).dt.tz_localize(None) + pd.Timedelta("7h")).dt.normalize()
    expected = naive.rv_of_bars(bars[session.dt.day_of_week < 5], session)
    found = frame(home, "from realized order by session")
    assert list(found["session"]) == list(expected.index)
    np.testing.assert_allclose(found["rv"], expected, rtol=1e-10)


def test_taq_rv_equals_naive_pandas(home):
    path = shared("data/ticks/taq_2018_trades.parquet")
    build(home, path)
    ticks = pd.read_parquet(path)
    regular = ticks["TR_SCOND"].fillna("").str.replace(" ", "").isin(["", "@", "F", "I", "FI"])
    ticks = ticks[regular & (ticks["TR_CORR"] == 0)]
    prices = ticks.groupby(ticks["DT"].dt.tz_convert(NEW_YORK).dt.tz_localize(None))["PRICE"].median()
    grids = (
        naive.grid_prices(prices, *pd.to_datetime([f"{day} 09:30", f"{day} 16:00"]))
        for day in ("2018-01-02", "2018-01-03")
    )
    np.testing.assert_allclose(
        frame(home, "from realized order by session")["rv"], list(map(naive.rv, grids)), rtol=1e-10
    )


def test_rv_and_its_scale_equal_the_reference(home):
    case = reference("realized_measures_bars")
    configure(home, '[calendars.ALL]\ntimezone = "UTC"\nbase = "24/7"\nhours = [{open = "09:30", close = "16:00"}]')
    given = pd.read_csv(shared("reference/data/one_minute.csv"))
    prices = pd.DataFrame({"ts": pd.to_datetime(given.iloc[:, 0]), "price": given["stock"]})
    # The file skips dates, so its days are renumbered to follow each other.
    number = prices["ts"].dt.normalize().rank(method="dense")
    prices["ts"] += pd.Timestamp("2001-01-01") + pd.to_timedelta(number, "D") - prices["ts"].dt.normalize()
    build(home, prices, symbol="A", calendar="ALL")
    found = frame(home, "from realized order by session")
    np.testing.assert_allclose(found["rv"] / 1e4, [day["rv"] for day in case["days"]], rtol=case["tolerance"]["rel"])
    scale = (found["rv_scaled"] / found["rv"]).iloc[-1]
    assert scale == pytest.approx(case["overnight_scale"]["variances"], rel=case["tolerance"]["rel"])
