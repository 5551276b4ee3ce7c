"""Covariances and baskets of symbols from daily tables, on several calendars."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, configure, frame, rows, simulated, update, value
from tests.orchestration.test_events_and_reference import PRICES, market, sessions
from volhouse.orchestration.books import figures
from volhouse.warehouse.reference import valuation

SETTINGS = 'horizons = [1, 10]\nresamples = 100\nrisk_models = ["house"]\n'
WEIGHTS = pd.Series({"BARS": 0.2, "COIN": 0.1, "NY": 0.5, "TOKYO": -0.3})


def prices():
    """All follow one factor hour by hour, and each is seen at its own close."""
    rng, hours = np.random.default_rng(0), pd.date_range("2021-01-01", "2024-08-31", freq="h")
    factor, tables = rng.normal(size=hours.size), []
    markets = {"NY": (sessions("XNYS", 800), 21), "TOKYO": (sessions("XTKS", 800), 6)}
    for symbol, (days, hour) in (markets | {"COIN": (pd.date_range(end="2024-08-30", periods=1100), 24)}).items():
        steps = (0.8**0.5 * factor + 0.2**0.5 * rng.normal(size=hours.size)) / 24**0.5 / 100
        path = pd.Series(100 * np.exp(steps.cumsum()), hours)
        tables.append(
            pd.DataFrame({"symbol": symbol, "date": days, "close": path[days + pd.Timedelta(hours=hour)].array})
        )
    return pd.concat(tables, ignore_index=True)


def load(home, daily, bars):
    configure(home, SETTINGS)
    for table in (daily, bars):
        volhouse.ingest(table, home)
    update(home, ["house"])


@pytest.fixture(scope="module")
def bars():
    return as_bars(simulated(150, "BARS"))


@pytest.fixture(scope="module")
def built(tmp_path_factory, bars):
    home = tmp_path_factory.mktemp("books")
    volhouse.baskets(WEIGHTS.rename("weight").rename_axis("symbol").reset_index(), home, name="mix")
    load(home, prices(), bars)
    return home


@pytest.mark.parametrize(("horizon", "origin"), [(1, "2024-08-30"), (10, "2024-08-30"), (10, "2024-06-12")])
def test_the_function_gives_the_basket_s_matrix_with_the_forecasts_on_its_diagonal(built, horizon, origin):
    chosen = f"origin = '{origin}' and horizon = {horizon}"
    stored = frame(built, f"from covariance_forecasts where {chosen}").pivot(index="symbol", columns="other")[
        "covariance"
    ]
    matrix = volhouse.covariance(WEIGHTS.index[::-1], home=built, horizon=horizon, origin=origin)
    assert list(matrix) == list(WEIGHTS.index[::-1])
    np.testing.assert_allclose(matrix.loc[stored.index, stored.index], stored, rtol=1e-9)
    forecasts = frame(built, f"from forecasts where {chosen} order by symbol")["variance"]
    np.testing.assert_allclose(np.diag(stored), forecasts)


def test_any_horizon_is_read_from_the_term_structure(built):
    own = value(built, "select cumulative from term_structure where symbol = 'NY' and horizon = 40")
    assert volhouse.covariance("NY", built, horizon=40).iloc[0, 0] == pytest.approx(own)


def test_tokyo_and_new_york_are_as_correlated_as_they_would_be_with_one_close(built):
    matrix = volhouse.covariance(["NY", "TOKYO"], built).to_numpy()
    assert matrix[0, 1] / (matrix[0, 0] * matrix[1, 1]) ** 0.5 == pytest.approx(0.8, abs=0.1)


def test_the_stored_risk_is_that_of_the_function_and_its_positions_sum_to_it(built):
    with volhouse.connect(built) as con:
        found = figures.measure(con, valuation.stored_book(con, "mix"), horizon=10, level=0.05)
    chosen = "where origin = '2024-08-30' and horizon = 10 and level = 0.05"
    stored = value(built, f"select value_at_risk from portfolio_risk {chosen}")
    assert 100 * found.value_at_risk == pytest.approx(stored)
    assert value(built, f"select sum(contribution) from book_positions {chosen}") == pytest.approx(stored)
    assert "BARS" in value(built, "select note from basket_notes where note like '%made up%'")


def test_a_holiday_is_no_gap_and_a_weekend_counts_toward_monday(built):
    returns = frame(built, "from session_returns").pivot(index="session", columns="symbol", values="ret").fillna(0)
    losses = frame(built, "from portfolio_risk where horizon = 1 and level = 0.01").set_index("origin")["loss"]
    assert losses["2024-07-03"] == pytest.approx(-returns.loc["2024-07-04"] @ WEIGHTS)
    assert losses["2024-07-12"] == pytest.approx(-returns["2024-07-13":"2024-07-15"].sum() @ WEIGHTS)


@pytest.mark.slow
def test_nothing_looks_ahead_and_markets_that_arrive_in_turn_equal_one_build(built, home, bars):
    daily, cut = prices(), "2024-08-17"
    volhouse.baskets(WEIGHTS.rename("weight").rename_axis("symbol").reset_index(), home, name="mix")
    load(home, daily[daily["date"] <= cut], bars[bars["ts"] < cut])
    earlier = [volhouse.covariance(WEIGHTS.index, each, origin="2024-08-16") for each in (home, built)]
    np.testing.assert_allclose(*earlier, rtol=1e-9)
    load(home, daily[daily["symbol"] != "TOKYO"], bars)
    assert "TOKYO (2024-08-16)" in value(home, "select note from basket_notes where note like '%no session%'")
    load(home, daily, bars)
    for relation in ("covariance_forecasts", "portfolio_forecasts", "portfolio_risk", "book_positions", "basket_notes"):
        assert_same(built, home, f"from {relation}", rtol=1e-8)


def test_a_gap_that_is_taken_for_a_split_is_named_and_counted(home):
    daily = prices().query("symbol == 'NY'").copy()
    daily.loc[daily["date"] >= "2024-06-12", "close"] /= 2
    volhouse.baskets(pd.DataFrame({"symbol": ["NY"]}), home, name="one")
    volhouse.ingest(daily, home)
    update(home)
    assert rows(home, "select distinct origin::text from portfolio_risk where horizon = 1 and status = 'gap'") == [
        ("2024-06-11",)
    ]
    assert value(home, "select n_untested from portfolio_backtests where horizon = 1 and level = 0.01") == 1
    assert "NY on 2024-06-12" in value(home, "select string_agg(note) from basket_notes")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"symbols": ["NY", "it's"]}, "no data of it's"),
        ({"symbols": ["NY", "NY"]}, "only once"),
        ({"symbols": []}, "from 1 to"),
        ({"symbols": ["NY", "BARS"], "origin": "2023-01-05"}, "fewer than 5 usable sessions of BARS"),
        ({"symbols": ["NY"], "origin": "1990-01-01"}, "fewer than 5"),
        ({"symbols": ["NY"], "origin": "soon"}, "not a date"),
        ({"symbols": ["NY"], "horizon": 0}, "whole number"),
        ({"symbols": ["NY"], "horizon": 22, "origin": "2024-01-05"}, "up to 10 sessions"),
    ],
)
def test_what_cannot_be_answered_is_refused_with_its_cause(built, arguments, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        volhouse.covariance(home=built, **arguments)


def test_a_covariance_imports_nothing_slow(built):
    code = "import sys, volhouse; volhouse.covariance(['NY', 'COIN'], sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, built], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "scipy", "dagster", "exchange_calendars"} & set(loaded.split())


def test_a_release_for_all_is_no_own_affair_of_a_stock_that_also_has_reports(home):
    daily, events = market(300, "AB")
    volhouse.events(pd.concat([events, pd.DataFrame({"date": [pd.Timestamp("2024-07-31")], "kind": "fomc"})]), home)
    volhouse.ingest(daily.query("symbol != 'VIX'"), home)
    update(home, ["house"])
    with volhouse.connect(home) as con:
        panel = figures.Reader(con, ["A", "B"]).panel
    shares = pd.Series(panel.event_shares[:, 0], panel.days)
    assert value(home, "select min(event_variance) from forecasts where origin = '2024-07-30' and horizon = 1") > 0
    assert shares["2024-07-30"] == 0
    assert shares[events["date"][0]] > 0.5


def test_without_the_horizon_1_a_book_still_sees_a_report_and_a_halted_price_is_named(home):
    daily = market(300, "AB")[0].query("symbol != 'VIX'").copy()
    daily.loc[daily.index[-15:], PRICES] = daily["close"].iloc[-16]
    configure(home, "horizons = [10]\nresamples = 100\n")
    volhouse.events(pd.DataFrame({"symbol": ["A"], "date": "2024-09-03", "time": "bmo", "kind": "earnings"}), home)
    volhouse.baskets(pd.DataFrame({"symbol": ["A"], "value": -1e6}), home, name="short")
    volhouse.ingest(daily, home)
    update(home, ["house"])
    matrix = volhouse.covariance(["A", "B"], home)
    own = value(home, "select variance from term_structure where symbol = 'A' and horizon = 1")
    assert matrix.loc["A", "A"] == pytest.approx(own)
    assert [note[:18] for note in matrix.attrs["notes"]] == ["`horizons` lacks 1", "The close of B has"]
    closes = daily.query("symbol == 'A'")["close"]
    loss = value(home, "select arg_max(loss, origin) from portfolio_risk where horizon = 10")
    assert loss == pytest.approx(100 * (closes.iloc[-1] / closes.iloc[-11] - 1))


def test_a_note_names_the_symbols_whose_horizon_counts_weekends(built):
    assert "The horizon of COIN counts weekend days" in volhouse.covariance(["NY", "COIN"], built).attrs["notes"][0]
    assert not volhouse.covariance(["COIN"], built).attrs["notes"]


def test_a_note_names_a_target_that_leaves_out_the_night(home, bars):
    configure(home, 'target = "rv"\n')
    volhouse.ingest(bars, home)
    update(home)
    assert "such as the night's: BARS (`rv`)" in volhouse.covariance("BARS", home).attrs["notes"][-1]
