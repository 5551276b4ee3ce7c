"""The realized library: each measure against a naive twin, a simulated truth and reference values."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest

from tests.markets import NEW_YORK, build, configure, frame, rows, simulated, trades, update, value, walk
from tests.shared import reference, shared
from tests.sql import naive
from volhouse.warehouse.settings import Target

QUIET = {"volatility_of_variance": 0, "jumps_per_session": 0, "diurnal": 0, "overnight_share": 0}
TRUTH = 400 / 252
NAMES = {"rv": "rv", "bv": "bpv", "medrv": "medrv", "minrv": "minrv", "rs_neg": "rs_neg", "rs_pos": "rs_pos"}


def local(ticks):
    return ticks.set_index(ticks["ts"].dt.tz_convert(NEW_YORK).dt.tz_localize(None))["price"]


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    home, ticks = tmp_path_factory.mktemp("measures"), simulated(14, per_session=5000, jumps_per_session=1)
    build(home, ticks)
    prices = local(ticks)
    return home, [(f"{day} 09:30", f"{day} 16:00", each) for day, each in prices.groupby(prices.index.date)]


def test_every_measure_equals_its_naive_twin(market):
    home, days = market
    expected = pd.DataFrame(
        naive.grid_measures(grid := naive.grid_prices(prices, *hours))
        | naive.range_measures(prices)
        | naive.tick_measures(prices)
        | {"rv_morning": naive.rv(grid[:19])}
        | {"rv_subsampled": naive.overlapping(100 * np.log(naive.grid_prices(prices, *hours, "1min").to_numpy()), 5)}
        for *hours, prices in days
    )
    assert 0 < (expected["rv_jump"] > 0).sum() < len(days)
    pd.testing.assert_frame_equal(frame(home, "from realized order by session")[expected.columns], expected, rtol=1e-9)


@pytest.mark.parametrize("seconds", [15, 120, 1800])
def test_the_macros_give_any_interval(market, seconds):
    home, days = market
    grids = [naive.grid_prices(prices, *hours, f"{seconds}s") for *hours, prices in days]
    step, expected = f"interval {seconds} seconds", list(map(naive.rv, grids))
    closes = frame(home, f"from bars_at('A', {step}) order by session, bin")["close"]
    np.testing.assert_allclose(closes, np.concatenate([grid[1:] for grid in grids]))
    np.testing.assert_allclose(frame(home, f"from realized_at('A', {step})")["rv"], expected)
    assert value(home, f"select rv from signature('A') where seconds = {seconds}") == pytest.approx(np.mean(expected))


@pytest.mark.slow
def test_any_variance_measure_can_be_the_target(market):
    home, _ = market
    for target in get_args(Target):
        configure(home, f'target = "{target}"')
        update(home)
        # A range is scaled up toward the squared returns, which tests/sql/test_daily_prices.py checks to the digit.
        equal = "between rv_range and 1.5 * rv_range" if target == "rv_range" else f"= {target}"
        rows_of = f"daily_series join realized using (symbol, session) where target = '{target}'"
        same = f"select count(*) from {rows_of} and variance {equal}"
        assert value(home, same) >= 4, target


@pytest.mark.slow
def test_brownian_days_average_to_the_truth(home):
    build(home, simulated(5000, per_session=2000, spread=0, **QUIET))
    means = frame(home, "from realized where not is_short").mean(numeric_only=True)
    for name in ("rv", "rv_subsampled", "rv_continuous", "bv", "medrv", "minrv", "rk"):
        assert means[name] == pytest.approx(TRUTH, rel=0.03), name
    assert list(means[["rs_neg", "rs_pos", "rv_morning"]]) == pytest.approx(
        [TRUTH / 2] * 2 + [TRUTH * 90 / 390], rel=0.03
    )
    assert means["skewness"] == pytest.approx(0, abs=0.02)


@pytest.mark.slow
def test_dense_days_give_the_true_quarticity_and_range_and_the_jump_test_its_size(home):
    configure(home, "jump_level = 0.05")
    days = pd.bdate_range("2000-01-03", periods=5000)
    steps = np.random.default_rng(0).normal(0, 1 / np.sqrt(19_968), (5000, 78 * 256)).astype(np.float32)
    paths = np.exp(steps.cumsum(axis=1, dtype=np.float64).reshape(5000, 78, 256) / 100)
    opens = np.c_[np.ones(5000), paths[:, :-1, -1]]
    prices = {"open": opens, "high": paths.max(axis=2), "low": paths.min(axis=2), "close": paths[:, :, -1]}
    times = days.to_numpy()[:, None] + pd.timedelta_range("09:30:00", periods=78, freq="5min").to_numpy()
    build(home, pd.DataFrame({"symbol": "A", "ts": times.ravel()} | {k: v.ravel() for k, v in prices.items()}))
    means = frame(home, "select *, rv_jump > 0 as jumps from realized where not is_short").mean(numeric_only=True)
    assert means["jumps"] == pytest.approx(0.05, abs=0.015)
    assert list(means[["rq", "tq", "parkinson", "garman_klass"]]) == pytest.approx([1] * 4, rel=0.03)
    assert list(means[["rv_absolute", "late_share"]]) == pytest.approx([1, 20 / 78], rel=0.01)
    assert means["kurtosis"] == pytest.approx(3 * 78 / 80, rel=0.01)


@pytest.mark.slow
def test_the_kernel_and_two_scales_see_through_noise_which_is_measured(home):
    build(home, simulated(1000, per_session=8000, spread=0.4, **QUIET))
    means = frame(home, "from realized where not is_short").mean(numeric_only=True)
    assert means["rv"] > 4 * TRUTH
    assert means["noise_variance"] == pytest.approx(0.2**2 + TRUTH / 390, rel=0.03)
    assert means["tsrv"] == pytest.approx(TRUTH, rel=0.03)
    # A kernel that cannot be negative keeps the noise of the two end prices, and 12 n / H² times its variance.
    left = 0.2**2 * value(home, "select avg(2 + 12 * n_ticks / pow(rk_bandwidth + 1, 2)) from tick_measures")
    assert means["rk"] - left == pytest.approx(TRUTH, rel=0.03)


def test_the_kernel_of_alternating_returns_is_not_negative(home):
    build(home, walk("2024-03-08 10:00", "2024-03-08 10:28").assign(price=np.resize([100, 100.1], 29)))
    assert 0 <= value(home, "select rk from realized") < value(home, "select rv_ticks from tick_measures")


def test_the_night_is_measured_in_half_hours_from_the_close(home):
    ticks = walk("2024-03-07 09:30", "2024-03-08 16:00", "10min")
    build(home, [ticks.assign(condition=np.where(ticks["ts"].dt.hour.between(9, 16), "", "T")), simulated(2, "DAYS")])
    prices = ticks.set_index("ts")["price"]
    night = naive.rv(naive.grid_prices(prices, "2024-03-07 16:00", "2024-03-08 09:30", "30min"))
    found = rows(
        home, "select rv_night, rv_day_night - rv, rv_total - rv from realized where rv_night > 0 order by symbol"
    )
    assert found[0][:2] == pytest.approx((night, night))
    assert found[1][0] == pytest.approx(found[1][2])


def test_a_night_of_brownian_prices_has_its_true_variance(home):
    build(home, walk("2020-01-01", "2023-01-01", "10min"), tz="UTC")
    nights = "select median(rv_night) from realized where isodow(session) between 3 and 5 and not is_short"
    assert value(home, nights) == pytest.approx(105 * 0.01, rel=0.04)


def test_the_interpolated_grid_lies_on_the_lines_between_prices(home):
    configure(home, "interpolate = true")
    ticks = walk("2024-03-08 09:47", "2024-03-08 15:21", "7s").sample(90, random_state=1).sort_values("ts")
    build(home, ticks)
    times = pd.date_range("2024-03-08 09:30", "2024-03-08 16:00", freq="5min", unit="us")
    grid = np.interp(times.asi8, ticks["ts"].dt.as_unit("us").astype("int64"), ticks["price"])
    found = frame(home, "from intraday_returns order by bin")["ret"]
    np.testing.assert_allclose(found, 100 * np.diff(np.log(grid)), atol=1e-11)


def test_measures_that_need_more_returns_than_there_are_are_null(home):
    configure(home, "grid_minutes = 240")
    build(home, trades([("2024-03-08 09:30", 100), ("2024-03-08 16:00", 101)]))
    assert rows(home, "select n_returns, medrv, tq, rk, rv_morning from realized") == [(2, None, None, None, None)]


@pytest.mark.parametrize(("minutes", "bandwidth", "ticks"), [(5, 5, 30), (1, 20, 300)])
def test_reference_measures_of_trades(home, minutes, bandwidth, ticks):
    case = reference("realized_measures_trades")
    configure(home, f'venue = "N"\ngrid_minutes = {minutes}\nkernel_bandwidth = {bandwidth}\ntwo_scale_ticks = {ticks}')
    build(home, shared("reference/data/trades_raw.csv.gz"))
    found = frame(home, "from realized join tick_measures using (symbol, session) order by session").to_dict("records")
    half_minutes = frame(home, "from realized_at('XXX', interval 30 seconds)")["rv"]
    for row, rv_30s, day in zip(found, half_minutes, case["days"].values(), strict=True):
        grid = day[f"grid_{minutes}min"]
        expected = {name: 1e4 * grid[key] for name, key in NAMES.items()} | {
            "rq": 1e8 * grid["rq"],
            "tq": 1e8 * grid["tpq"],
        }
        expected |= {"n_ticks": day["trades"], "rv_ticks": 1e4 * day["rv_every_trade"], "rv_30s": 1e4 * day["rv_30s"]}
        expected["rk"] = 1e4 * day["realized_kernel"][f"H_{bandwidth}"]["parzen"]
        expected["tsrv"] = 1e4 * day["two_scale"][f"K_{ticks}"]["n_is_returns"]
        expected["rv_subsampled"] = 1e4 * (day["rv_subsampled"]["scaled"] if minutes == 5 else grid["rv"])
        row["rv_30s"] = rv_30s
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=case["tolerance"]["rel"])


def test_reference_measures_of_minute_prices(home):
    case = reference("realized_measures_bars")
    configure(home, '[calendars.ALL]\ntimezone = "UTC"\nbase = "24/7"\nhours = [{open = "09:30", close = "16:00"}]')
    build(home, shared("reference/data/one_minute.csv"), symbol="A", calendar="ALL", columns="price=stock")
    for row, day in zip(frame(home, "from realized order by session").to_dict("records"), case["days"], strict=True):
        expected = {name: 1e4 * day[key] for name, key in (NAMES | {"rv_morning": "rv_morning"}).items()}
        expected |= {
            "rq": 1e8 * day["rq"],
            "tq": 1e8 * day["tpq"],
            "rv_subsampled": 1e4 * day["rv_subsampled"]["scaled"],
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=case["tolerance"]["rel"])
