"""The record keeps each figure as it was published, and says what has changed since and why."""

import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import volhouse
from tests.markets import as_bars, build, configure, frame, rows, simulated, update, value
from tests.promises import homes
from tests.promises.test_promises import unpack
from tests.sql.daily_market import scaled, stock
from volhouse.cli import app
from volhouse.orchestration import lineage, pipeline
from volhouse.warehouse import export
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.flags import moment
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage import snapshots
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

SETTINGS = "min_sessions = 40\nhorizons = [1, 10]\nresamples = 100\n"
MODELS = ["riskmetrics"]
RECORD = [name for name, each in relations().items() if each.kind == "record"]
TUESDAY = 147  # the row of 2019-05-28
A, B = stock(220), stock(220, seed=1).assign(symbol="B")
WRONG = scaled(A, 0.93, slice(TUESDAY, TUESDAY))  # as the vendor first sent it


def night(first, last=None):
    return pd.concat([each[first : (last or first) + 1] for each in (WRONG, B)])


def record(home):
    return {name: frame(home, f"from {name} order by all") for name in RECORD}


def assert_kept(home, earlier, *, alone=False):
    last = earlier["publishes"]["publish_id"].max()
    for name, now in record(home).items():
        kept = now if alone else now[now["publish_id"] <= last].reset_index(drop=True)
        assert len(kept) == len(earlier[name]), name
        if len(kept):
            pd.testing.assert_frame_equal(kept, earlier[name], check_exact=True, check_dtype=False, obj=name)


def causes(home, condition="true"):
    return {cause for (cause,) in rows(home, f"select cause from restatements where {condition}")}


def now():
    return dt.datetime.now(dt.UTC)


def printed(home, *arguments):
    result = CliRunner().invoke(app, [*arguments, "--home", str(home)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """A home that was run on Monday, Tuesday and Wednesday, and what `forecast` showed after each."""
    home, shown = tmp_path_factory.mktemp("record"), []
    configure(home, SETTINGS)
    for prices in (night(0, TUESDAY - 1), night(TUESDAY), night(TUESDAY + 1)):
        build(home, prices, MODELS)
        shown.append((now(), volhouse.forecast(home=home)))
    return home, shown


@pytest.fixture
def home(week, tmp_path):
    return shutil.copytree(week[0], tmp_path / "home", symlinks=True)


def test_each_run_adds_its_latest_figures_and_nothing_is_restated(week):
    home = week[0]
    for name in ("forecasts", "risk"):
        columns = ", ".join(relations()[name].columns)
        expected = frame(home, f"select {columns} from {name} where origin >= '2019-05-27' order by all")
        pd.testing.assert_frame_equal(frame(home, f"select {columns} from issued_{name} order by all"), expected)
    assert rows(home, "select publish_id, last_load_id from publishes order by issued_at") == [(1, 1), (2, 2), (3, 3)]
    assert value(home, "select count(distinct loads_digest) from publishes") == 3
    assert rows(home, "from restatements") == rows(home, "from input_changes") == []


def test_after_a_vendors_correction_last_tuesdays_value_at_risk_is_on_record(week, home, tmp_path):
    before, (time, shown) = record(home), week[1][1]
    build(home, night(0, TUESDAY + 1), MODELS)  # the whole history again, which changes nothing
    A[TUESDAY : TUESDAY + 1].to_csv(tmp_path / "correction.csv", index=False)
    load, _ = build(home, [tmp_path / "correction.csv", night(TUESDAY + 2)], MODELS)
    assert_kept(home, before)
    tuesday = "symbol = 'A' and origin = '2019-05-28' and horizon = 1 and level = 0.01"
    issued, today = shown["value_at_risk"][0], value(home, f"select value_at_risk from risk where {tuesday}")
    assert today < 0.8 * issued
    found = f"select issued_value, current_value from restatements where {tuesday} and figure = 'value_at_risk'"
    assert rows(home, found) == [(issued, today)]
    assert causes(home) == {f"load {load.load_id} (correction.csv)"}
    assert rows(home, "select distinct symbol, origin >= '2019-05-28' from restatements") == [("A", True)]
    pd.testing.assert_frame_equal(volhouse.forecast(home=home, as_of=time).drop(columns="issued_at"), shown)
    assert f"{issued:.2f}" in printed(home, "forecast", "A", "--as-of", time.isoformat(), "--horizon", "1")

    volhouse.undo(load.load_id, home)
    update(home, MODELS)
    assert causes(home) == {f"undo of load {load.load_id} (correction.csv)"}
    assert rows(home, "select distinct origin from restatements") == [(dt.date(2019, 5, 30),)]


def test_a_run_that_changes_no_figure_adds_nothing(home):
    before = record(home)
    update(home, MODELS)
    update(home, MODELS, full=True)
    with writing(Home.at(home)) as store:
        store.con.execute("update forecasts set variance = variance * (1 + 1e-10)")
        store.changes["forecasts"] = {}
    assert_kept(home, before, alone=True)
    assert rows(home, "from restatements") == []


@pytest.mark.slow
def test_what_no_longer_exists_stays_on_record_and_is_withdrawn(week, home):
    before = record(home)
    volhouse.undo(3, home)
    update(home, MODELS)
    assert causes(home, "current_value is null and origin = '2019-05-29'") == {"undo of load 3 (DataFrame)"}
    pd.testing.assert_frame_equal(volhouse.forecast(home=home, as_of=now()).drop(columns="issued_at"), week[1][1][1])
    volhouse.undo([1, 2], home)
    assert rows(home, "from instruments") == []
    assert_kept(home, before)
    assert {part[:12] for cause in causes(home) for part in cause.split("; ")} == {"undo of load"}
    assert value(home, "select count(*) from restatements where figure = 'variance'") == 16
    assert len(volhouse.forecast("A", home, as_of=week[1][2][0])) == 2
    with pytest.raises(volhouse.VolhouseError, match="No forecast of A stood at"):
        volhouse.forecast("A", home, as_of=now())


def test_settings_actions_and_a_dropped_model_are_named_as_causes(home):
    before = record(home)
    volhouse.actions(pd.DataFrame([{"symbol": "B", "date": "2019-05-28", "action": "dividend", "value": 1}]), home)
    update(home, MODELS)
    assert causes(home) == causes(home, "symbol = 'B'") == {"corporate actions were loaded"}
    configure(home, SETTINGS + "risk_levels = [0.01]\n")
    update(home, MODELS)
    assert causes(home, "symbol = 'A'") == {"settings were changed (risk_levels)"}
    assert rows(home, "from restatements where symbol = 'A' and (level = 0.01 or current_value is not null)") == []
    with writing(Home.at(home)) as store:
        list(pipeline.update(store, [], drop=MODELS))
    assert causes(home) == {"the model was dropped"}
    assert_kept(home, before)


@pytest.mark.slow
def test_a_basket_is_on_record_when_it_is_replaced_and_dropped(other):
    configure(other, SETTINGS)
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"]}), other, name="pair")
    build(other, as_bars(pd.concat([simulated(45), simulated(45, "B", seed=1)])), ["house"])
    before, latest = record(other), "origin = '2024-08-30' order by all"
    figures = "select basket, horizon, level, value_at_risk, expected_shortfall from"
    assert len(issued := rows(other, f"{figures} issued_portfolio_risk where {latest}"))
    assert issued == rows(other, f"{figures} portfolio_risk where {latest}")
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"], "weight": [0.9, 0.1]}), other, name="pair")
    update(other, ["house"])
    assert causes(other) == {"the basket was replaced"}
    volhouse.baskets(home=other, drop="pair")
    assert causes(other) == {"the basket was dropped"}
    volhouse.events(pd.DataFrame({"symbol": ["A"], "date": ["2024-09-03"], "kind": ["earnings"]}), other)
    update(other, ["house"])
    assert causes(other, "basket is null") == causes(other, "symbol = 'A'") == {"events were changed"}
    assert_kept(other, before)


@pytest.mark.slow
def test_an_older_home_begins_its_record_with_what_it_holds_and_the_upgrade_is_a_cause(tmp_path):
    unpack(home := tmp_path / "home", 1)
    columns = "select symbol, model, origin, horizon, variance, value_at_risk from"
    assert rows(home, f"{columns} issued_forecasts order by all") == rows(
        home, f"{columns} latest_forecasts order by all"
    )
    before = record(home)
    assert before["publishes"]["release"].isna().tolist() == [True]
    update(home, homes.MODELS)
    assert_kept(home, before)
    assert {cause[:19] for cause in causes(home)} == {"upgrade to volhouse"}


def test_forecasts_are_scored_as_they_were_first_issued(home):
    build(home, [A[TUESDAY : TUESDAY + 1]], MODELS)
    build(home, night(TUESDAY + 2), MODELS)
    own = "where symbol = 'A' and horizon = 1"
    issued = frame(home, f"from issued_forecasts {own} order by issued_at").drop_duplicates("origin")["variance"][:3]
    actual = frame(home, "from daily_series where symbol = 'A' order by session")["variance"][-3:]
    ratio = actual.to_numpy() / issued.to_numpy()
    expected = (3, (ratio - np.log(ratio) - 1).mean())
    assert rows(home, f"select n, qlike from issued_scores {own}") == [pytest.approx(expected)]
    tested = rows(home, f"select n, exceedances from backtests_of('issued_risk_outcomes') {own} and level = 0.01")
    assert tested == [(3, 0)]


@pytest.mark.slow
def test_a_command_that_fails_as_it_publishes_adds_nothing(home, monkeypatch):
    before = record(home)
    volhouse.ingest(night(TUESDAY + 2), home)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(snapshots, "publish", lambda *_: 1 / 0)
        update(home, MODELS)
    assert_kept(home, before, alone=True)
    update(home, MODELS)
    assert value(home, "select count(*) from issued_forecasts where publish_id = 4") == 4


@pytest.mark.slow
def test_the_record_settles_is_backed_up_and_outlives_damage(week, home, tmp_path, caplog):
    before = record(home)
    configure(home, SETTINGS + "settle_above_mb = 0\n")
    build(home, night(TUESDAY + 2, 219), MODELS)
    assert value(home, "select count(*) from internal.recent_issued_forecasts") == 4
    name = value(home, "select file from internal.bulk_files where relation = 'issued_forecasts'")
    volhouse.backup(tmp_path / "copy", home)
    assert_kept(home, before)
    (home / "bulk" / name).unlink()
    assert "no run can make again" in volhouse.check(home)[0]
    update(home, MODELS, full=True)
    assert "no run can make again" in volhouse.check(home)[0]
    assert "Part of the record" in printed(home, "status")
    volhouse.backup(tmp_path / "copy", home)
    shutil.copy(tmp_path / "copy" / "bulk" / name, home / "bulk")
    update(home, MODELS)
    assert volhouse.check(home) == []
    assert_kept(home, before)
    update(tmp_path / "copy", MODELS)
    assert_kept(tmp_path / "copy", before)
    configure(home, SETTINGS + 'settle_above_mb = "never"\n')
    update(home, MODELS)
    assert_kept(home, before)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2026-06-23", "2026-06-23 23:59:59.999999"),
        (dt.date(2026, 6, 23), "2026-06-23 23:59:59.999999"),
        ("2026-06-23 07:00", "2026-06-23 07:00"),
        ("2026-06-23 07:00:00 UTC", "2026-06-23 07:00"),
        ("2026-06-23T07:00-04:00", "2026-06-23 11:00"),
        (pd.Timestamp("2026-06-23 07:00", tz="Asia/Tokyo"), "2026-06-22 22:00"),
    ],
)
def test_a_date_means_its_end_and_a_time_without_a_zone_is_in_utc(given, expected):
    assert moment(given) == pd.Timestamp(expected, tz="UTC")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"to": "2019-07-01"}, "cannot be used with --to"),
        ({"implied": "B"}, "cannot be used with --implied"),
        ({"horizon": 7}, "No forecast at the horizon 7"),
        ({"model": "har"}, "No forecast by `har`"),
        ({"as_of": "2019-05-28"}, "the record begins at"),
        ({"as_of": "last Tuesday"}, "needs a date or a time"),
    ],
)
def test_what_the_record_cannot_serve_is_refused_with_the_cause(week, options, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        volhouse.forecast(home=week[0], **{"as_of": now()} | options)


def test_the_record_is_exported_and_follows_its_sources_in_the_lineage():
    assert {*RECORD, "restatements"} <= {each.name for each in export.chosen(None)}
    nodes = lineage.Graph(pipeline.all_steps(Settings()), {}).nodes
    assert "forecasts" in nodes["issued_forecasts"].parents
    assert {"issued_risk", "risk"} <= set(nodes["restatements"].parents)


def test_forecast_shows_the_short_side_and_status_names_a_basket_without_figures(home):
    short = value(home, "select short_value_at_risk from outlook where symbol = 'B'")
    latest = "symbol = 'B' and origin = '2019-05-29' and horizon = 1 and level = 0.01"
    assert short == value(home, f"select short_value_at_risk from risk where {latest}")
    assert all(text in printed(home, "forecast", "B") for text in ("short VaR 1", f"{short:.2f}"))
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "NOPE"]}), home, name="odd")
    for _ in range(2):
        update(home, MODELS)
        assert "The basket odd has no figures" in printed(home, "status")


@pytest.mark.slow
def test_a_book_is_on_record_in_money_and_a_night_restates_only_one_of_shares(other):
    configure(other, SETTINGS)
    build(other, night(0, TUESDAY), MODELS)
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"], "value": [2e6, -1e6]}), other, name="value")
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"], "shares": [4000, -1000]}), other, name="shares")
    update(other, MODELS)
    columns, tuesday = ", ".join(relations()["book_risk"].columns).removesuffix(", loss"), "origin = '2019-05-28'"
    issued = frame(other, f"select {columns} from book_risk where {tuesday} order by all")
    assert set(issued["basket"]) == {"value", "shares"}
    build(other, night(TUESDAY + 1), MODELS)
    kept = frame(other, f"select {columns} from issued_book_risk where {tuesday} order by all")
    pd.testing.assert_frame_equal(kept, issued)
    assert rows(other, "select distinct basket, cause from restatements") == [
        ("shares", "the book was valued at later prices")
    ]
    build(other, A[TUESDAY : TUESDAY + 1], MODELS)
    assert causes(other, "basket = 'value' and figure = 'book_value_at_risk'") == {"load 3 (DataFrame)"}


@pytest.mark.slow
def test_a_corrected_exchange_rate_is_a_cause_for_a_book(other):
    configure(other, SETTINGS)
    rate = scaled(stock(TUESDAY + 1, seed=2), 0.02).assign(symbol="EURUSD")
    build(other, [night(0, TUESDAY), rate], MODELS)
    book = pd.DataFrame({"symbol": ["A", "B"], "value": [2e6, -1e6], "currency": ["USD", "EUR"]})
    volhouse.baskets(book, other, name="book")
    update(other, MODELS)
    build(other, scaled(rate, 1.05)[TUESDAY - 2 : TUESDAY - 1], MODELS)
    assert causes(other, "basket = 'book'") == {"load 3 (DataFrame)"}
