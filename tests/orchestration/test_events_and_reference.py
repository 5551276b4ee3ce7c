"""`house` in a warehouse, with events and a reference."""

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, configure, frame, rows, update, value
from tests.orchestration import test_bookmarks
from tests.rates import binomial
from volhouse.models.house import house_events
from volhouse.models.risk import filtered_simulation
from volhouse.models.risk.intervals import Errors

SETTINGS = 'reference = "VIX"\nresamples = 100\nrisk_models = ["house"]\n'
BLIND = '[models.blind]\nmodel = "house"\nevents = false\nreference = false\n'
LATEST = ("term_structure", "explanations", "event_effects")
PRICES = ["open", "high", "low", "close"]


def sessions(market, count):
    return exchange_calendars.get_calendar(market, start="2000-01-01", end="2024-08-30").sessions[-count:]


def market(count, symbols=("A",), seed=0):
    """Stocks whose volatility follows yesterday's VIX, with a gap of 8% after each report. One report is to come."""
    rng, days = np.random.default_rng(seed), sessions("XNYS", count)
    vix = 18 * np.exp(1.5 * pd.Series(rng.normal(size=count)).ewm(alpha=0.05, adjust=False).mean().to_numpy())
    tables, reports = [pd.DataFrame({"symbol": "VIX", "date": days, "close": vix})], np.arange(count - 59, 0, -63)
    for symbol in symbols:
        steps = rng.normal(size=(count, 40)) * np.r_[18, vix[:-1]][:, None] / 1800 / 40**0.5
        steps[reports + 1, 0] += 0.08 * rng.normal(size=reports.size)
        paths = 50 * np.exp(steps.cumsum().reshape(steps.shape))
        bars = dict(zip(PRICES, (paths[:, 0], paths.max(axis=1), paths.min(axis=1), paths[:, -1]), strict=True))
        volume = np.where(np.isin(np.arange(count), reports + 1), 1e7, 1e6)
        tables.append(pd.DataFrame({"symbol": symbol, "date": days, **bars, "volume": volume}))
    dates = [*days[reports], pd.Timestamp("2024-09-05")]
    events = pd.DataFrame([(each, date, "earnings") for each in symbols for date in dates])
    return pd.concat(tables, ignore_index=True), events.set_axis(["symbol", "date", "kind"], axis=1)


def load(home, prices, events=None, settings=SETTINGS, models=("house",)):
    configure(home, settings)
    for _, table in prices.groupby(prices["symbol"] == "VIX"):
        volhouse.ingest(table.dropna(axis=1, how="all"), home)
    if events is not None:
        volhouse.events(events, home)
    return update(home, models)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("events")
    load(home, *market(2000, "ABCDEF"), SETTINGS.replace('"house"', '"house", "blind"') + BLIND, ["house", "blind"])
    return home


def test_four_sessions_before_a_known_gap_the_forecast_holds_it(built):
    ratios = frame(
        built,
        "select model, avg(variance) / avg(actual) as ratio from outcomes join events using (symbol) "
        "where horizon = 5 and origin > '2020-01-01' and date - origin between 1 and 4 and status = 'known' group by 1",
    ).set_index("model")["ratio"]
    assert ratios["house"] == pytest.approx(1, abs=0.3)
    assert ratios["blind"] < 0.25


def test_a_gap_is_taken_out_of_the_lags(built):
    after = "select avg(variance) / avg(actual) from outcomes join events using (symbol) where horizon = 5 "
    after += "and origin - date between 5 and 9 and status = 'known' and model = "
    assert value(built, after + "'house'") == pytest.approx(1, abs=0.2)
    assert value(built, after + "'blind'") > 1.2


def test_event_effects_show_the_move_and_the_session_that_reacts(built):
    effects = frame(built, "from event_effects")
    assert effects["move"].mean() == pytest.approx(8, rel=0.2)
    assert effects["next_session_share"].min() > 0.7
    assert set(effects["next_date"]) == {pd.Timestamp("2024-09-05")}


def test_the_term_structure_runs_a_year_agrees_with_the_forecasts_and_steps_at_the_report(built):
    both = frame(built, "from term_structure join forecasts using (symbol, model, origin, horizon)")
    assert len(both) == 7 * 4
    assert both["cumulative"].to_numpy() == pytest.approx(both["variance_1"], rel=1e-12)
    assert both["session"].equals(both["target_session"])
    curve = frame(built, "from term_structure where symbol = 'A' order by horizon").set_index("session")
    assert curve.index[-1] == pd.Timestamp("2025-09-04")  # 252 sessions
    assert curve["events"].dropna().to_dict() == {pd.Timestamp("2024-09-06"): "earnings"}
    assert curve["variance"].idxmax() == pd.Timestamp("2024-09-06")
    assert curve["variance"].cumsum().to_numpy() == pytest.approx(curve["cumulative"])
    assert (curve["variance"] > curve["event_variance"]).all()


def test_the_term_structure_gives_what_a_stored_horizon_would(built, home):
    load(home, *market(2000), SETTINGS + "horizons = [1, 63]")
    stored = value(home, "select arg_max(variance, origin) from forecasts where symbol = 'A' and horizon = 63")
    read = value(built, "select cumulative from term_structure where symbol = 'A' and horizon = 63")
    assert read == pytest.approx(stored, rel=1e-3)  # only the curve knows on which weekday a daily table has a holiday


def test_the_parts_add_up_to_the_forecast_and_to_its_change(built):
    found = frame(
        built,
        "from (select symbol, origin, horizon, sum(volatility) as parts, sum(change) as changes from explanations "
        "group by all) join (select *, sqrt(252 * variance / horizon) as whole, whole - lag(sqrt(252 * variance / "
        "horizon)) over (partition by symbol, horizon order by origin) as moved from forecasts where model = 'house') "
        "using (symbol, origin, horizon)",
    )
    assert len(found) == 7 * 4
    assert found[["parts", "changes"]].to_numpy() == pytest.approx(found[["whole", "moved"]].to_numpy())


def test_intervals_and_value_at_risk_hold_their_levels(built):
    """The reports' errors widen the quantiles of all sessions, and `house` widens a report's own interval again. So it
    covers more than its level, by less than the share of the two sessions on which a report can fall."""
    blind, house = frame(
        built,
        "select count(*) as n, avg((loss > value_at_risk)::int) as hit, "
        "avg((actual between lower and upper)::int) as covered "
        "from (from outcomes where horizon = 1 and symbol != 'VIX' and origin > '2019-01-01') "
        "join prediction_intervals using (symbol, model, origin, horizon) join (from risk_outcomes "
        "where level = 0.05) using (symbol, model, origin, horizon) group by model order by model",
    ).itertuples()
    assert house.n == blind.n > 8000
    assert (house.hit, blind.covered) == (binomial(0.05, house.n), binomial(0.9, blind.n))
    assert 0.9 < house.covered < 0.9 + 2 / 63


def test_before_a_report_both_are_widened_by_its_share_of_the_forecast(built):
    """These reports are too few for a rate of hits, which tests/models/risk/test_event_days.py measures."""
    chosen, keys = "symbol = 'A' and model = 'house' and horizon = 1", "symbol, model, origin, horizon"
    found = frame(
        built,
        f"from (from forecasts where {chosen}) join (select {keys}, actual from outcomes) using ({keys}) "
        f"join (select symbol, session as origin, close_to_close from daily_returns) using (symbol, origin) "
        f"left join prediction_intervals using ({keys}) left join (from risk where level = 0.05) using ({keys}) "
        "order by origin",
    )
    ret, variance, actual = found[["close_to_close", "variance", "actual"]].to_numpy().T
    shares, late = found["event_variance"].fillna(0).to_numpy() / variance, slice(-900, None)
    assert (shares[late] > 0.8).sum() >= 10
    plain = filtered_simulation(ret, variance, variance, 1, np.array([0.05])).value_at_risk[:, 0]
    np.testing.assert_allclose(found["value_at_risk"][late], (plain * (1 + shares**3 * 1.6448536**2 / 20))[late])
    bounds = Errors.of(variance, actual, 1).bounds(variance, np.array([0.9]), 0, shares)
    np.testing.assert_allclose(found[["lower", "upper"]][late], np.hstack(bounds)[late])


def test_a_jump_of_the_reference_shows_as_the_market(home):
    prices, _ = market(400)
    prices.loc[399, "close"] *= 1.5
    load(home, prices)
    changes = dict(rows(home, "select part, change from explanations where symbol = 'A' and horizon = 1"))
    assert max(changes, key=changes.get) == "market"


def test_neither_events_nor_the_reference_look_ahead(home, other):
    (prices, events), cut = market(500), "2024-05-15"
    changed, is_later = prices.copy(), prices["date"] > cut
    changed.loc[is_later, PRICES] = market(500, seed=1)[0].loc[is_later, PRICES]
    news = pd.DataFrame({"symbol": "A", "date": ["2024-05-14", "2024-05-17"], "kind": "trial", "known": "2024-05-16"})
    load(home, prices, events)
    load(other, changed, pd.concat([events, news.assign(date=pd.to_datetime(news["date"]))]))
    for relation in ("forecasts", "risk", "prediction_intervals"):
        assert_same(home, other, f"from {relation} where origin <= '{cut}'")
    after = "select event_variance from forecasts where symbol = 'A' and origin = '2024-05-16' and horizon = 1"
    assert value(home, after) is None
    assert value(other, after) > 0


@pytest.mark.slow
def test_a_market_that_closes_earlier_sees_the_reference_a_day_later(home, other):
    prices, _ = market(400)
    tokyo = prices[prices["symbol"] == "A"].assign(symbol="T", date=sessions("XTKS", 400))
    prices, day = pd.concat([prices, tokyo], ignore_index=True), pd.Timestamp("2024-08-20")
    load(home, prices)
    load(other, prices.assign(close=prices["close"].mask(prices.eval("symbol == 'VIX' and date == @day"), 30)))
    query = "select symbol, origin, variance from forecasts where horizon = 1 order by all"
    one, two = frame(home, query), frame(other, query)
    first = one[~np.isclose(one["variance"], two["variance"], rtol=1e-9)].groupby("symbol")["origin"].min()
    assert first[["A", "T"]].tolist() == [day, pd.Timestamp("2024-08-21")]


@pytest.mark.slow
def test_a_late_reference_fades_and_its_arrival_redoes_the_forecasts(home, other):
    prices, _ = market(400)
    is_late = (prices["symbol"] == "VIX") & (prices["date"] > "2024-08-20")
    load(home, prices[~is_late])
    market_part = "select volatility from explanations where symbol = 'A' and horizon = 1 and part = 'market'"
    assert value(home, market_part) == 0
    load(home, prices[is_late])
    load(other, prices)
    assert value(home, market_part) != 0
    for relation in ("forecasts", "explanations", "term_structure"):
        assert_same(home, other, f"from {relation}", rtol=1e-9)


def test_with_no_events_and_a_reference_that_has_no_data_nothing_changes(home):
    load(home, market(300)[0].query("symbol == 'A'"), None, SETTINGS + BLIND, ["house", "blind"])
    both = frame(home, "pivot (select origin, horizon, model, variance from forecasts) on model using sum(variance)")
    assert both["house"].to_numpy() == pytest.approx(both["blind"], rel=1e-9)


def test_an_index_as_reference_raises_the_forecast_when_it_is_wild(home):
    prices = market(400, ["A", "INDEX"])[0].query("symbol != 'VIX'").copy()
    prices.loc[prices.index[-3:], "high"] *= 1.03
    load(home, prices, None, SETTINGS.replace("VIX", "INDEX"))
    assert value(home, "select volatility from explanations where symbol = 'A' and horizon = 1 and part = 'market'") > 1


@pytest.mark.slow
def test_nights_and_corrected_events_equal_one_build(home, other, monkeypatch):
    monkeypatch.setattr(house_events, "BLOCK", 50)
    read, histories = [], test_bookmarks.house_inputs.histories

    def counted(*arguments):
        for history in histories(*arguments):
            read.append(history.n_before)
            yield history

    monkeypatch.setattr(test_bookmarks.house_inputs, "histories", counted)
    (prices, events), settings = market(700, "AB"), SETTINGS + "[models.house]\nwindow = 100\n"
    prices.loc[prices["symbol"].eq("A") & (prices["date"] >= "2024-08-29"), PRICES] /= 3  # a flagged session
    load(other, prices, events, settings)
    wrong = events.replace({pd.Timestamp("2024-09-05"): pd.Timestamp("2024-09-12")})
    load(home, prices[prices["date"] < "2024-08-29"], wrong[:-1], settings)
    read.clear()
    load(home, prices[prices["date"] == "2024-08-29"], None, settings)
    load(home, prices[prices["date"] == "2024-08-30"], None, settings)
    assert load(home, prices[:0], events, settings)["model:house"].symbols == 2
    assert min(read) > 200
    for relation in ("forecasts", "parameters", "risk", "prediction_intervals", *LATEST):
        assert_same(home, other, f"from {relation}", rtol=1e-9)


@pytest.mark.slow
def test_neither_a_surprise_after_the_close_nor_an_own_event_acts_before_it_is_known(home, other):
    prices, _ = market(300)
    columns = ["symbol", "date", "time", "kind", "known"]
    general = [("", "2024-06-12", "14:00", "fomc", "")]
    news = [("A", "2024-06-12", "amc", "fomc", "2024-06-10"), ("A", "2024-06-07", "amc", "trial", "2024-06-07")]
    load(home, prices, pd.DataFrame(general, columns=columns))
    load(other, prices, pd.DataFrame(general + news, columns=columns))
    assert_same(home, other, "from forecasts where origin <= '2024-06-07'")
    load(home, prices[:0], pd.DataFrame(news, columns=columns))
    assert_same(home, other, "from forecasts")
    added = "select event_variance from forecasts where symbol = 'A' and horizon = 1 and origin = "
    assert (value(other, added + "'2024-06-11'") or 0) < value(other, added + "'2024-06-12'") / 2
