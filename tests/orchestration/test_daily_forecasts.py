import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, build, configure, frame, rows, simulated, value
from volhouse import models
from volhouse.warehouse.answers import status_notes


def prices(sessions, symbol):
    """A random walk whose daily variance is 4, a quarter of it at night."""
    steps = np.random.default_rng(sessions).normal(0, 0.01, (sessions, 301)) * np.r_[1, np.full(300, 0.1)]
    paths = 100 * np.exp(steps.cumsum()).reshape(steps.shape)
    table = {"open": paths[:, 0], "high": paths.max(axis=1), "low": paths.min(axis=1), "close": paths[:, -1]}
    return pd.DataFrame({"date": pd.bdate_range(end="2024-06-14", periods=sessions), "symbol": symbol, **table})


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("daily_forecasts")
    configure(home, "resamples = 100\n[models.house]\ncalendar = false")
    tables = [prices(300, "RANGE"), prices(35, "NEW"), prices(301, "CLOSES")[["date", "symbol", "close"]]]
    build(home, tables, ["house", "log_har", "riskmetrics"])
    return home


@pytest.mark.parametrize("symbol", ["RANGE", "CLOSES", "NEW"])
def test_house_is_the_default_and_covers_the_whole_day(built, symbol):
    found = frame(built, f"from latest_forecasts where is_default and symbol = '{symbol}' and horizon = 1").iloc[0]
    assert found["model"] == "house"
    assert found["variance"] ** 0.5 == pytest.approx(2, rel=0.25)
    assert found["value_at_risk"] == pytest.approx(2.33 * 2, rel=0.4)
    assert symbol == "NEW" or found["volatility_low"] < found["volatility"] < found["volatility_high"]


def test_house_is_told_that_its_target_is_a_squared_return(built):
    series = frame(built, "from daily_series where symbol = 'CLOSES' and is_usable order by session")
    inputs = {"realized": series["variance"], "returns": series["ret"], "coarseness": np.full(len(series), 2)}
    expected = models.backtest("house", min_sessions=20, horizons=1, calendar=False, **inputs)["variance"]
    made = frame(built, "from forecasts where symbol = 'CLOSES' and model = 'house' and horizon = 1 order by origin")
    np.testing.assert_allclose(made["variance"], expected, rtol=1e-9)


def test_closes_alone_skip_the_models_that_need_a_realized_measure(built):
    [(status, reason)] = rows(built, "select status, reason from fits where symbol = 'CLOSES' and model = 'log_har'")
    assert status == "skipped" and "highs and lows" in reason
    assert value(built, "select count(distinct model) from forecasts where symbol = 'RANGE'") == 3


@pytest.mark.slow
def test_house_waits_if_the_settings_say_so(tmp_path):
    configure(tmp_path, "min_sessions = 250")
    volhouse.ingest(prices(35, "NEW"), tmp_path)
    volhouse.run(tmp_path, models="house")
    assert value(tmp_path, "select reason from fits").startswith("needs 250 usable sessions")


def test_an_index_whose_range_misses_half_the_day_is_forecast_at_the_level_of_its_returns(tmp_path):
    index = prices(1200, "INDEX")
    index["open"] = index["close"].shift().fillna(index["open"])
    index["high"] = index[["open", "close"]].max(axis=1) * 1.004
    index["low"] = index[["open", "close"]].min(axis=1) / 1.004
    configure(tmp_path, "resamples = 100\nhorizons = [1]")
    build(tmp_path, [index], ["house"])
    assert value(tmp_path, "select sqrt(avg(rv_range)) from realized") < 1.75
    assert value(tmp_path, "select sqrt(avg(variance)) from forecasts") == pytest.approx(2, rel=0.07)


@pytest.mark.slow
def test_long_daily_history_and_recent_bars_forecast_as_bars_alone_would(home, other):
    ticks = simulated(330)
    days = as_bars(ticks, "1D").assign(date=lambda table: table.pop("ts").dt.date)
    build(home, [days[["symbol", "date", "open", "high", "low", "close"]][:300], as_bars(ticks[-6000:])], ["house"])
    build(other, as_bars(ticks), ["house"])
    assert rows(home, "select distinct target from daily_series order by 1") == [("rv_range",), ("rv_total",)]
    recent = "select variance from forecasts where horizon = 1 order by origin desc limit 25"
    np.testing.assert_allclose(frame(home, recent) ** 0.5, frame(other, recent) ** 0.5, rtol=0.25)


def test_weekly_rows_are_not_forecast_and_the_notes_say_why(home):
    build(home, prices(40, "W").assign(date=pd.date_range("2023-01-06", periods=40, freq="7D")), ["house"])
    with volhouse.connect(home) as con:
        assert "weekly" in status_notes.problems(con, ["W"])[0]
    assert rows(home, "from forecasts") == []
