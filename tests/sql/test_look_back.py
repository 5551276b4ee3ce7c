"""A daily table that is continued from its last rows equals its SELECT over all the data."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, configure, simulated
from tests.sql.daily_market import PRICES, scaled
from volhouse.warehouse.build import look_back, runner
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.sql_steps import sql_steps
from volhouse.warehouse.ingest.undo import undo
from volhouse.warehouse.reference import sessions
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

DAYS = pd.date_range(end="2024-08-30", periods=1400)
CONTINUED = [each for each in relations().values() if each.is_computed and (each.look_back or each.carries)]


def prices(symbol, seed):
    """With ranges too narrow for the returns, as an index has, so that `daily_series` scales them."""
    rng = np.random.default_rng(seed)
    close = 50 * np.exp(rng.normal(0, 0.01, DAYS.size).cumsum())
    first = np.r_[50, close[:-1]] * np.exp(rng.normal(0, 0.001, DAYS.size))
    wicks = np.exp(rng.uniform(0, 0.002, (2, DAYS.size)))
    values = (first, np.maximum(first, close) * wicks[0], np.minimum(first, close) / wicks[1], close)
    volume = 1e6 * rng.lognormal(0, 0.1, DAYS.size)
    return pd.DataFrame({"symbol": symbol, "date": DAYS, **dict(zip(PRICES, values, strict=True)), "volume": volume})


def market():
    paying = prices("PAYS", 0).assign(dividend=np.where(np.arange(DAYS.size) % 29 == 7, 0.2, 0))
    paying.loc[[300, 1370], "close"] = -1
    # A leap that is taken back 55 sessions later is suspected only by whoever still sees the first.
    leaping = scaled(prices("LEAPS", 1), 1.8, slice(1340, 1394))
    leaping.loc[[1340, 1395], "volume"] *= 50
    holed = prices("HOLES", 2).drop(range(1150, 1385))
    flat = prices("FLAT", 3)
    for name in PRICES:
        flat.loc[5:, name] = flat["close"]
    return pd.concat([paying, leaping, holed, flat, prices("GONE", 4)[:200]])


def run_and_compare(home, undoing=None):
    with writing(Home.at(home)) as store:
        if undoing:
            undo(store, undoing)
        sessions.update(store)
        list(runner.run(store, [step for step in sql_steps() if step.name != "scores"]))
        for each in CONTINUED:
            stored, whole = (
                store.con.execute(f"from ({rows}\n) order by symbol, session").df()
                for rows in (f"from {each.qualified}", each.statement)
            )
            pd.testing.assert_frame_equal(stored, whole, rtol=1e-11, atol=1e-13, obj=each.name)
        return store.changes


@pytest.mark.slow
def test_daily_prices_that_arrive_late_or_change_give_the_same_rows(home):
    configure(home, "settle_above_mb = 0")
    table = market()
    volhouse.ingest(table[table["date"] < DAYS[1390]], home, calendar="24/7")
    run_and_compare(home)
    volhouse.ingest(table[table["date"].between(DAYS[1390], DAYS[1394])], home)
    run_and_compare(home)
    volhouse.ingest(table[table["date"].between(DAYS[1385], DAYS[1397])], home)
    changes = run_and_compare(home)
    assert set(changes["daily_series"].values()) == {DAYS[1395].date()}  # so no old origin is fitted again

    paying = table[table["symbol"] == "PAYS"]
    (adjusted,) = volhouse.ingest(scaled(paying.loc[1380:], 0.5), home)
    volhouse.ingest(scaled(table[table["symbol"] == "LEAPS"].loc[[1100]], 1.01), home)
    volhouse.actions(pd.DataFrame({"symbol": "HOLES", "date": DAYS[[1388]], "action": "split", "value": 2}), home)
    run_and_compare(home)
    run_and_compare(home, undoing=adjusted.load_id)
    with volhouse.connect(home) as con:
        assert con.execute("select count(suspected_split) from daily_prices where symbol = 'LEAPS'").fetchone() == (1,)
        assert con.execute("select target from targets where symbol = 'FLAT'").fetchone() == ("rv_range",)


@pytest.mark.slow
def test_bars_and_supplied_variances_are_continued_under_a_new_target(home):
    bars = as_bars(simulated(110, "BARS", per_session=400))
    supplied = prices("GIVEN", 5).assign(rv=np.random.default_rng(5).lognormal(0, 0.5, DAYS.size))[-200:]
    supplied.loc[1380, "rv"] = 5e3
    midday = bars["ts"].iloc[-200]
    volhouse.ingest(bars[bars["ts"] < midday], home)
    volhouse.ingest(supplied[:-30], home, calendar="24/7")
    run_and_compare(home)
    volhouse.instruments(pd.DataFrame({"symbol": ["BARS"], "target": "rv_scaled"}), home)
    (rest,) = volhouse.ingest(bars[bars["ts"] >= midday], home)
    volhouse.ingest(supplied[-30:], home)
    run_and_compare(home)
    run_and_compare(home, undoing=rest.load_id)

    with writing(Home.at(home)) as store:
        last = store.value("select rv_scaled from realized where symbol = 'GIVEN' order by session desc")
        night, day = store.rows(
            "select var_samp(overnight), var_samp(open_to_close) from daily_returns "
            "join realized using (symbol, session) "
            "where symbol = 'GIVEN' and flag is null and close_to_close is not null"
        )[0]
    assert last == pytest.approx(supplied["rv"].iloc[-1] * (1 + night / day), rel=1e-10)


def test_a_symbol_with_holes_looks_further_back_alone(home):
    volhouse.ingest(market(), home, calendar="24/7")
    with writing(Home.at(home)) as store:
        list(runner.run(store, [step for step in sql_steps() if step.name == "daily_columns"]))
        today = dt.date(2024, 8, 30)
        found = look_back.find(store, relations()["daily_columns"], dict.fromkeys(["PAYS", "HOLES", "GONE"], today), 60)
    assert today - dt.timedelta(120) < found["PAYS"].start <= today - dt.timedelta(60)
    assert DAYS[0].date() < found["HOLES"].start <= DAYS[1104].date()
    assert found["GONE"].last == DAYS[199].date()
