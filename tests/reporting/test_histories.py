"""The report's numbers and the stored tallies, against plain queries of the views and tables."""

import shutil

import numpy as np
import pandas as pd
import pytest

import volhouse
from benchmarks.markets import daily_prices, sessions
from tests.markets import configure, frame, rows, update, value
from volhouse.reporting.findings import gather
from volhouse.sql import query
from volhouse.warehouse.answers import quality_summary
from volhouse.warehouse.build import narrowing
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

DAYS = sessions(420)
MODELS = ["riskmetrics", "log_har"]
TOTALS = """select symbol, source, model, status, sum(n_rows), min(first_date), max(last_date),
    arg_max(reason, last_date) from ({}) group by all order by all"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """S0001 lacks some sessions, S0002 has ended, S0003 is young, and `har` has been left behind."""
    home = tmp_path_factory.mktemp("record")
    configure(home, 'settle_above_mb = 0\nmin_sessions = 70\nresamples = 100\nrisk_models = ["riskmetrics"]')
    table = daily_prices(range(4), DAYS)
    symbol, day = table["symbol"], table.groupby("symbol").cumcount()
    table = table[~(symbol.eq("S0001") & day.isin([100, 101, 350]) | symbol.eq("S0002") & (day > 250))]
    table = table[~(symbol.eq("S0003") & (day < 380))[table.index]]
    is_new = day[table.index] >= 415
    volhouse.ingest(table[~is_new], home, calendar="XNYS")
    update(home, [*MODELS, "har"])
    volhouse.ingest(table[is_new], home, calendar="XNYS")
    update(home, MODELS)
    return home


def found(home, name, symbols=None):
    with volhouse.connect(home) as con:
        by_symbol = gather(con, Home.at(home), symbols, "riskmetrics").by_symbol
    return [row for own in by_symbol.values() for row in own[name]]


@pytest.mark.parametrize(
    ("name", "view", "columns", "symbols"),
    [
        ("backtests", "risk_backtests", "n, exceedances, kupiec_p, independence_p, shortfall_ratio, zone", None),
        ("coverage", "interval_coverage", "n, coverage, below, above", ["S0000", "S0002"]),
    ],
)
@pytest.mark.parametrize("is_upgraded", [False, True])
def test_the_tables_are_those_of_the_views(built, other, name, view, columns, symbols, is_upgraded):
    if is_upgraded:  # so no run has counted yet
        built = shutil.copytree(built, other, symlinks=True)
        with writing(Home.at(built)) as store:
            store.con.execute("delete from internal.hit_counts; delete from internal.coverage_shares")
            store.con.execute("delete from internal.tallies; delete from internal.results where name = 'tallies'")
    expected = frame(built, f"select symbol, horizon, level, {columns} from {view} order by all")
    expected = expected[expected["symbol"].isin(symbols or expected["symbol"])].reset_index(drop=True)
    ours = pd.DataFrame(found(built, name, symbols))[expected.columns].sort_values(["symbol", "horizon", "level"])
    assert len(expected) >= 8
    pd.testing.assert_frame_equal(ours.reset_index(drop=True), expected, check_dtype=False, rtol=1e-9)


def test_the_curves_sum_the_losses_of_compared(built):
    curves = found(built, "losses")
    assert {(row["symbol"], row["model"]) for row in curves} == {
        *((symbol, "riskmetrics") for symbol in ("S0000", "S0001", "S0002")),
        ("S0002", "har"),
    }
    losses = frame(built, "select *, qlike(actual, variance) as loss from compared where horizon = 1 and actual > 0")
    for row in curves:
        own = losses[losses["symbol"] == row["symbol"]].pivot(index="origin", columns="model", values="loss")
        excess = (own[row["model"]] - own["log_har"]).cumsum()
        ends = [part[-1] for part in np.array_split(np.arange(len(own)), min(len(own), 200))]
        assert row["x"] == list(excess.index.date[ends])
        np.testing.assert_allclose(row["y"], excess.iloc[ends], rtol=1e-9)


def test_the_report_dates_the_tests_of_a_lead(built, tmp_path):
    day = value(built, "select as_of from leaderboard where symbol = 'S0000' and horizon = 1")
    page = volhouse.report(tmp_path / "report.html", built, symbols="S0000").read_text()
    assert f"That was last tested on the sessions up to {day}." in page
    assert f"; tested on the sessions up to {day})" in page


def test_the_latest_rows_include_those_of_a_symbol_that_has_ended(built):
    lasts = "select symbol, max(session) from daily_series group by 1"
    assert rows(built, "from last_sessions order by 1") == rows(built, f"{lasts} order by 1")
    made = "select symbol, model, origin, horizon, variance from {} order by all"
    expected = rows(built, made.format(f"forecasts where (symbol, origin) in ({lasts})"))
    assert rows(built, made.format("latest_forecasts")) == expected
    own = frame(built, "from forecasts where (symbol, model, horizon) = ('S0002', 'har', 1) order by origin")
    percentile = value(built, "select percentile from outlook where symbol = 'S0002' and model = 'har'")
    assert percentile == pytest.approx(100 * (own["variance"][:-1] < own["variance"].iloc[-1]).mean())


def test_a_forecast_has_no_percentile_among_fewer_than_100_earlier_ones(built):
    earlier = "select symbol, model, count(*) - 1 as n from forecasts where horizon = 1 group by all"
    found = frame(built, f"select n, percentile from outlook join ({earlier}) using (symbol, model)")
    assert found["n"].between(1, 99).any()
    assert (found["percentile"].notna() == (found["n"] >= 100)).all()


def test_the_summary_of_findings_adds_up_over_batches(built, monkeypatch):
    monkeypatch.setattr(narrowing, "FEW", 0)
    monkeypatch.setattr(narrowing, "BATCH_DAYS", 1 << 13)
    symbols = [f"S{number:04}" for number in range(4)]
    with volhouse.connect(built) as con:
        whole = quality_summary.by_kind(con, dict.fromkeys(symbols, BEGINNING))
        late = quality_summary.by_kind(con, dict.fromkeys(symbols, DAYS["session"].iloc[350].date()))
    counts = "select finding, count(*), count(distinct symbol) from data_quality group by 1 order by 1"
    assert [row[:3] for row in whole] == rows(built, counts)
    assert [row[1] for each in (whole, late) for row in each if row[0] == "missing_session"] == [3, 1]


@pytest.mark.slow
def test_the_tallies_follow_new_days_a_correction_and_an_undo(built):
    """It changes the home, so it comes last."""

    def check():
        with volhouse.connect(built) as con:
            assert con.execute(query("tallies_hold")).fetchall() == [(True,)]
        assert rows(built, TOTALS.format("from internal.tallies")) == rows(built, TOTALS.format(query("count_rows")))
        counted = "select sum(n_rows) from internal.tallies where source = 'forecasts'"
        assert value(built, counted) == value(built, "select count(*) from forecasts")

    check()
    volhouse.ingest(daily_prices(range(1, 2), DAYS).iloc[[100]], built, calendar="XNYS")
    volhouse.undo(2, built)
    update(built, MODELS)
    check()
    assert value(built, "select count(distinct origin) from internal.tallies") <= 3


@pytest.mark.slow
def test_the_report_finds_the_same_in_a_home_whose_views_a_later_release_defined(built, other):
    with writing(Home.at(shutil.copytree(built, other, symlinks=True))) as store:
        store.con.execute("update internal.store set definitions = 'other', release = '99.0.0'")
    for name in ("history", "quality", "backtests", "coverage"):
        ours, expected = (pd.DataFrame(found(each, name)) for each in (other, built))
        assert len(ours)
        shared = ours.columns.intersection(expected.columns)
        pd.testing.assert_frame_equal(ours[shared], expected[shared], check_dtype=False, rtol=1e-9)
