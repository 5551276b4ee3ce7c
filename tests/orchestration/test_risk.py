"""Intervals, risk and baskets in the warehouse. The estimators themselves are tested in tests/models."""

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import NEW_YORK, as_bars, assert_same, build, configure, frame, rows, simulated, update, value
from tests.shared import reference, shared
from tests.sql import naive
from volhouse.models.risk import filtered_simulation, prediction_intervals
from volhouse.orchestration.books.panel import Reader
from volhouse.orchestration.steps import baskets

SETTINGS = "min_sessions = 70\nresamples = 100\n"
MODELS = ["house", "riskmetrics"]
WEIGHTS = pd.Series({"A": 0.7, "B": 0.5, "C": -0.2})
BOOK = WEIGHTS.rename("weight").rename_axis("symbol").reset_index()
OUTAGE = "2024-08-05"


def market(sessions, per_session=200):
    """B and C move with A. A has an outage."""
    one, two, three = (simulated(sessions, name, seed, per_session=per_session) for seed, name in enumerate("ABC"))
    for each in (two, three):
        each["price"] *= pd.merge_asof(each[["ts"]], one, on="ts")["price"].bfill() / 100
    return pd.concat([one[~one["ts"].between(f"{OUTAGE} 00:00Z", f"{OUTAGE} 18:00Z")], two, three])


@pytest.fixture(scope="module")
def ticks():
    return market(200)


@pytest.fixture(scope="module")
def built(tmp_path_factory, ticks):
    home = tmp_path_factory.mktemp("risk")
    configure(home, SETTINGS)
    volhouse.baskets(BOOK, home, name="book")
    build(home, as_bars(ticks), MODELS)
    return home


def returns(home):
    wide = frame(home, "from daily_returns join realized using (symbol, session) where flag is null")
    return wide.pivot(index="session", columns="symbol", values="close_to_close")


def test_risk_is_the_simulation_on_the_stored_forecasts_and_is_set_beside_the_loss_that_followed(built):
    ret = returns(built)["A"]
    made = frame(built, "from forecasts where symbol = 'A' and model = 'house'")
    made = made.pivot(index="origin", columns="horizon", values="variance").reindex(ret.index)
    expected = filtered_simulation(ret.to_numpy(), made[1].to_numpy(), made[10].to_numpy(), 10, np.array([0.025]))
    chosen = "symbol = 'A' and model = 'house' and horizon = 10 and level = 0.025"
    found = frame(built, f"from risk_outcomes where {chosen}").set_index("origin").reindex(ret.index)
    np.testing.assert_allclose(found["value_at_risk"], expected.value_at_risk[:, 0])
    np.testing.assert_allclose(found["loss"], -ret.rolling(10).sum().shift(-10).where(made[10].notna()), atol=1e-10)
    tested = np.flatnonzero(found["is_tested"].fillna(False))
    assert np.diff(tested).min() == 10
    assert value(built, f"select n from risk_backtests where {chosen}") == tested.size
    assert value(built, "select bool_and(expected_shortfall > value_at_risk and value_at_risk > 0) from risk")


def test_coverage_counts_the_outcomes_inside_their_intervals(built):
    chosen = "symbol = 'B' and model = 'house' and horizon = 1"
    both = frame(built, f"from outcomes where {chosen}").merge(frame(built, "from prediction_intervals")).dropna()
    inside = both["actual"].between(both["lower"], both["upper"])
    assert rows(built, f"select n, coverage from interval_coverage where {chosen}") == [(len(both), inside.mean())]
    past = frame(built, f"from outcomes where {chosen}").set_index("origin").sort_index()
    bounds = prediction_intervals(past["variance"].to_numpy(), past["actual"].to_numpy(), 1, 0.9)
    expected = pd.DataFrame(np.column_stack(bounds), past.index).loc[both["origin"]]
    np.testing.assert_allclose(both[["lower", "upper"]], expected)


def test_after_a_flagged_session_house_moves_on_to_the_calendar_of_the_next(built):
    chosen = "symbol = 'A' and model = 'house'"
    friday, monday = frame(
        built, f"from forecasts where {chosen} and horizon = 1 and origin in ('2024-08-02', '{OUTAGE}') order by origin"
    )["variance"]
    effects = dict(
        rows(
            built,
            f"select name, arg_max(value, origin) from parameters where {chosen} and origin < '{OUTAGE}' group by 1",
        )
    )
    assert monday / friday == pytest.approx(np.exp(effects["tuesday"] - effects["monday"]))


def test_realized_covariance_and_betas_equal_naive_pandas(built):
    day = frame(built, "from intraday_returns where session = '2024-08-30'")
    grid = day.pivot(index="bin", columns="symbol", values="ret")
    expected = (grid.T @ grid).to_numpy()
    found = frame(built, "from realized_covariance where session = '2024-08-30' order by symbol, other")
    np.testing.assert_allclose(found["covariance"], expected.ravel())
    np.testing.assert_allclose(found["beta"], (expected / expected.diagonal()).ravel())
    np.testing.assert_allclose(found["correlation"], (expected / np.outer(*[expected.diagonal() ** 0.5] * 2)).ravel())
    betas = frame(built, "from betas where session = '2024-08-30' order by symbol")["beta"]
    np.testing.assert_allclose(betas, expected @ WEIGHTS / (WEIGHTS @ expected @ WEIGHTS))
    assert value(built, f"select count(*) from realized_covariance where session = '{OUTAGE}'") == 4


def test_the_portfolio_comes_from_the_matrix_whose_diagonal_is_house(built):
    latest = "origin = '2024-08-30' and horizon = 5"
    pairs = frame(built, f"from covariance_forecasts where {latest}")
    matrix = pairs.pivot(index="symbol", columns="other", values="covariance")
    house = frame(built, f"from forecasts where {latest} and model = 'house' order by symbol")["variance"]
    np.testing.assert_allclose(np.diag(matrix), house)
    assert 0.3 < pairs.set_index(["symbol", "other"])["correlation"]["A", "B"] < 0.85
    variance = WEIGHTS @ matrix @ WEIGHTS
    assert rows(built, f"select variance, volatility from portfolio_forecasts where {latest}") == [
        pytest.approx((variance, (variance / 5 * 252) ** 0.5))
    ]
    risk = frame(built, "from portfolio_risk where horizon = 1 and level = 0.05").set_index("origin")
    np.testing.assert_allclose(risk["loss"], -(returns(built) @ WEIGHTS).shift(-1)[risk.index])
    hits = (risk["loss"] > risk["value_at_risk"])[risk["is_tested"]]
    assert value(built, "select rate from portfolio_backtests where horizon = 1 and level = 0.05") == hits.mean()


def test_the_portfolios_value_at_risk_is_a_naive_simulation_on_the_stored_forecasts(built):
    ret = returns(built)
    made = frame(built, "from forecasts where model = 'house' and horizon = 1")
    made = made.pivot(index="origin", columns="symbol", values="variance").reindex(ret.index)
    targets = frame(built, "from daily_series where is_usable").pivot(
        index="session", columns="symbol", values="variance"
    )
    variances = made.fillna(targets.ewm(alpha=0.06, ignore_na=True, min_periods=5).mean())
    z = (ret / variances.shift() ** 0.5).dropna(how="all").fillna(0)
    losses = -z @ (WEIGHTS * variances.iloc[-1] ** 0.5)
    usual = np.mean(losses**2)
    expected = 0.8 * usual + 0.2 * pd.Series([usual, *losses**2]).ewm(alpha=0.03, adjust=False).mean().to_numpy()
    found = value(built, "select arg_max(value_at_risk, origin) from portfolio_risk where horizon = 1 and level = 0.05")
    assert found == pytest.approx(np.quantile(losses * (expected[-1] / expected[:-1]) ** 0.5, 0.95, method="weibull"))


@pytest.mark.slow
def test_a_basket_goes_on_from_its_last_origins_unless_a_change_lies_before_them(home, other, monkeypatch):
    monkeypatch.setattr(baskets, "KEPT_ORIGINS", 5)
    firsts, dependences = [], Reader.dependences
    monkeypatch.setattr(Reader, "dependences", lambda own, first: firsts.append(first) or dependences(own, first))
    bars = as_bars(market(130))
    corrected = bars[800:810].assign(high=lambda own: own["high"] * 1.002, close=lambda own: own["close"] * 1.002)
    for each in (home, other):
        configure(each, "horizons = [1, 10]")
        volhouse.baskets(BOOK, each, name="book")
    for piece in (bars[bars["ts"] < "2024-08-28"], corrected, bars[bars["ts"] >= "2024-08-28"]):
        build(home, piece)
    build(other, [bars, corrected])
    assert max(firsts[:2]) < 10
    assert firsts[2] > 100
    for relation in ("covariance_forecasts", "portfolio_forecasts", "portfolio_risk", "book_positions"):
        assert_same(home, other, f"from {relation}")


@pytest.mark.slow
def test_nothing_looks_ahead_and_loading_in_pieces_equals_loading_at_once(built, home, ticks):
    configure(home, SETTINGS)
    bars = as_bars(ticks)
    build(home, bars[bars["ts"] < "2024-07-16"], MODELS)
    volhouse.baskets(BOOK, home, name="book")
    update(home, MODELS)
    made = ["forecasts", "prediction_intervals", "risk", "covariance_forecasts", "portfolio_forecasts"]
    for relation in [*made, "(select * exclude (loss, is_tested, status) from portfolio_risk)"]:
        assert_same(built, home, f"from {relation} where origin <= '2024-07-15'")
    for piece in (bars[bars["ts"] < f"{OUTAGE} 19:00"], bars):
        build(home, piece, MODELS)
    for relation in [*made, "portfolio_risk", "risk_backtests"]:
        assert_same(built, home, f"from {relation}")


@pytest.mark.slow
def test_a_basket_follows_its_table_and_its_members_data(home, tmp_path, caplog):
    ticks = market(12)
    loads = build(home, [ticks[ticks["symbol"] == symbol] for symbol in "ABC"])
    (tmp_path / "pair.csv").write_text("Ticker;Weight\nA;60%\nB;40%\n")
    assert volhouse.baskets(tmp_path / "pair.csv", home) == {"pair": (2, 1.0)}
    volhouse.baskets(pd.DataFrame({"basket": "it's", "symbol": ["B", "C"]}), home)
    update(home)
    assert value(home, "select count(distinct basket) from covariance_forecasts") == 2
    volhouse.undo(loads[0].load_id, home)
    update(home)
    assert "pair has no forecast. There is no data of A" in caplog.text
    assert rows(home, "select basket from basket_notes where is_fatal") == [("pair",)]
    assert rows(home, "select distinct basket from portfolio_forecasts") == [("it's",)]
    volhouse.baskets(home=home, drop="it's")
    assert not rows(home, "from covariance_forecasts")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"symbol": ["A", "A"]}, "twice"),
        ({"symbol": ["A", "B"], "weight": ["1", "half"]}, "not a number"),
        ({"symbol": ["A", "B"], "weight": [1, None]}, "not a number"),
        ({"symbol": ["A"], "weight": [0]}, "only weights of zero"),
    ],
)
def test_a_bad_basket_is_refused_with_its_cause(built, table, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        volhouse.baskets(pd.DataFrame(table), built, name="book")
    assert value(built, "select count(*) from baskets") == 3


def test_refresh_times_equal_a_naive_walk(home):
    ticks = market(2, per_session=150)
    volhouse.baskets(BOOK, home, name="book")
    build(home, ticks)
    day = ticks[ticks["ts"].dt.tz_convert(NEW_YORK).dt.day == 30]
    times, expected = naive.refresh_covariance(day.pivot(index="ts", columns="symbol", values="price"))
    found = frame(home, "from refresh_covariance('book', '2024-08-30')")
    np.testing.assert_allclose(found["covariance"], expected.ravel())
    assert set(found["n_times"]) == {times}


def test_reference_covariance(home):
    case = reference("realized_covariance")
    configure(home, "outlier_deviations = 0")
    volhouse.baskets(pd.DataFrame({"symbol": case["symbols"]}), home, name="three")
    build(home, shared(f"reference/{case['input']['file']}"))
    on_grid = frame(home, "from realized_covariance order by symbol, other")["covariance"]
    np.testing.assert_allclose(on_grid, 1e4 * np.ravel(case["grid_5min"]), rtol=case["tolerance"]["rel"])
    refreshed, expected = frame(home, "from refresh_covariance('three', '2014-09-17')"), case["refresh_time"]
    assert set(refreshed["n_times"]) == {expected["times"]}
    np.testing.assert_allclose(
        refreshed["covariance"], 1e4 * np.ravel(expected["covariance"]), rtol=case["tolerance"]["rel"]
    )
