"""Forecasts at any horizon, beside an implied volatility and in parts, as a user asks for them."""

import datetime as dt
import html
import io
import json
import logging
import re
import shutil
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import volhouse
from tests.markets import build, configure, frame, rows, update, value
from volhouse.cli import app
from volhouse.warehouse.answers.explanations import MEANINGS, with_total
from volhouse.warehouse.reference import calendars

SESSIONS = pd.DatetimeIndex(
    calendars.sessions(calendars.resolve("XNYS", {}), dt.date(2022, 6, 1), dt.date(2025, 12, 31))["session"]
)
ORIGIN = pd.Timestamp("2024-08-30")
PAST, AHEAD = SESSIONS[SESSIONS <= ORIGIN], SESSIONS[SESSIONS > ORIGIN]
REPORTS = [*PAST[40::63], pd.Timestamp("2024-09-17"), pd.Timestamp("2024-12-17")]
ODD = "<b>it's"
HOLE = 300


def prices(symbol, seed, jumps=()):
    rng = np.random.default_rng(seed)
    returns = rng.normal(0, 0.012, PAST.size) * np.exp(0.4 * np.sin(np.arange(PAST.size) / 30))
    returns += 0.06 * PAST.isin(jumps) * rng.choice([-1, 1], PAST.size)
    return pd.DataFrame({"symbol": symbol, "date": PAST.date, "close": 100 * np.exp(returns.cumsum())})


VIX = prices("VIX", 2).assign(close=lambda days: days["close"] / 4)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("horizons")
    configure(home, "resamples = 100")
    volhouse.ingest([prices("A", 0, REPORTS), prices("B", 1).drop(HOLE), VIX], home, calendar="XNYS")
    earnings = pd.DataFrame({"symbol": "A", "date": REPORTS, "kind": "earnings", "timing": "before_open"})
    untimed = pd.DataFrame({"symbol": "A", "date": pd.to_datetime(["2024-10-09"]), "kind": ODD})
    volhouse.events(pd.concat([earnings, untimed]), home)
    update(home, ["house", "riskmetrics"])
    return home


@pytest.fixture
def copied(built, home):
    return shutil.copytree(built, home, symlinks=True)


@pytest.fixture
def said(caplog):
    """The log, which the command line keeps from the root logger."""
    log = logging.getLogger("volhouse")
    log.addHandler(caplog.handler)
    with caplog.at_level(logging.INFO, "volhouse"):
        yield caplog
    log.removeHandler(caplog.handler)


def printed(home, *arguments):
    result = CliRunner().invoke(app, [*arguments, "--home", str(home)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def one(home, symbol="A", **options):
    ((_, row),) = volhouse.forecast(symbol, home, **options).iterrows()
    return row


def steps(home):
    return frame(home, "from term_structure where symbol = 'A' order by horizon").set_index("session")


def test_any_horizon_sums_the_term_structure_and_a_date_gives_the_same(built):
    row = one(built, horizon=63)
    assert (row["origin"], row["target_session"]) == (ORIGIN, AHEAD[62])
    assert row["variance"] == pytest.approx(steps(built)["variance"][:63].sum())
    assert row["volatility"] == pytest.approx((row["variance"] / 63 * 252) ** 0.5)
    assert row["volatility_without_events"] == pytest.approx(((row["variance"] - row["event_variance"]) * 4) ** 0.5)
    pd.testing.assert_series_equal(one(built, to=AHEAD[62].date()), row)
    assert f"{row['volatility']:.2f}" in printed(built, "forecast", "A", "--to", f"{AHEAD[62]:%F}")
    saved = pd.read_csv(io.StringIO(printed(built, "forecast", "A", "--horizon", "63", "--format", "csv")))
    assert saved["variance"].tolist() == pytest.approx([row["variance"]])


def test_a_stored_horizon_is_the_plain_forecast_with_its_interval_and_value_at_risk(built):
    plain = volhouse.forecast("A", built).set_index("horizon")
    assert plain.index.tolist() == [1, 5, 10, 22]
    for horizon, stored in plain.iterrows():
        assert steps(built)["variance"][:horizon].sum() == pytest.approx(stored["variance"])
        assert one(built, horizon=horizon)[plain.columns].dropna().to_dict() == stored.dropna().to_dict()
    assert one(built, horizon=10)["value_at_risk"] > 0
    assert volhouse.forecast("A", built, horizon=5, model="all")["model"].nunique() == 2


def test_an_event_counts_from_its_session_on_and_is_named(built, said):
    before = one(built, to="2024-09-13")
    assert (before["event_variance"], "earnings" in said.text) == (0, False)
    after = one(built, to="2024-09-17")
    assert (after["events"], after["move"] > 1.3 * before["move"]) == ("earnings", True)
    move = value(built, "select move from event_effects where symbol = 'A' and kind = 'earnings'")
    assert f"that reacts: earnings on 2024-09-17 (a move of {move:.1f}%)" in said.text
    one(built, to="2024-12-20")
    assert "earnings on 2024-09-17 and 1 more" in said.text
    assert "no earnings are listed" not in said.text
    one(built, horizon=200)
    assert "no earnings are listed after 2024-12-17" in said.text


def test_an_event_with_no_hour_on_the_last_day_is_said_to_count_in_part(built, said):
    one(built, to="2024-10-10")
    assert ODD in said.text and "leaves out" not in said.text
    one(built, to="2024-10-09")
    assert f"no hour is given for {ODD} on 2024-10-09" in said.text


@pytest.mark.parametrize(("asked", "used"), [("2024-11-28", "2024-11-27"), ("2024-09-08", "2024-09-06")])
def test_a_holiday_or_weekend_ends_at_the_session_before_and_says_so(built, said, asked, used):
    assert one(built, to=asked)["target_session"] == pd.Timestamp(used)
    assert f"{asked} is not a session, so the forecast runs to {used}" in said.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"to": "2024-08-30"}, "is past"),
        ({"to": "2024-09-02"}, "no session lies between"),
        ({"to": "2025-12-01"}, "reaches a year ahead"),
        ({"to": "9999-12-31"}, "reaches a year ahead"),
        ({"horizon": 300}, "reaches a year ahead"),
        ({"to": "next Friday"}, "needs a date"),
        ({"horizon": 0}, "whole number"),
        ({"horizon": 2.5}, "whole number"),
        ({"horizon": 5, "to": "2024-10-01"}, "not both"),
        ({"horizon": 63, "model": "riskmetrics"}, "Only `house` forecasts any horizon"),
        ({"horizon": 5, "model": "har"}, "no current forecast of `har`"),
        ({"horizon": 5, "symbols": "NOPE"}, "no symbol 'NOPE'"),
        ({"implied": "NOPE"}, "no symbol 'NOPE'"),
        ({"implied": "A"}, "Name the symbol"),
        ({"tenor": 30}, "--implied"),
    ],
)
def test_what_cannot_be_answered_is_an_error_that_names_the_cause(built, options, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        volhouse.forecast(home=built, **{"symbols": "A"} | options)


def test_a_symbol_without_house_is_named_and_the_others_are_answered(copied, said):
    build(copied, prices("C", 3), ["riskmetrics"], calendar="XNYS")
    assert volhouse.forecast(["A", "C"], copied, horizon=63)["symbol"].tolist() == ["A"]
    assert "C: the stored forecasts have the horizons 1, 5, 10, 22, and not 63" in said.text
    assert one(copied, "C", horizon=22)["model"] == "riskmetrics"
    with pytest.raises(volhouse.VolhouseError, match="no current forecast of `house`"):
        volhouse.explain("C", copied)


@pytest.mark.parametrize("ask", [volhouse.forecast, volhouse.explain])
def test_missing_earnings_and_a_run_that_is_due_are_said(copied, said, ask):
    volhouse.events(pd.DataFrame({"symbol": "B", "date": REPORTS[:3], "kind": "earnings"}), copied)
    said.clear()
    ask("B", copied)
    assert "B: no earnings are listed in the quarter ahead" in said.text
    assert "Run `volhouse run" in said.text


def test_a_report_after_the_last_close_is_still_to_come(home, said):
    days = [*PAST[40:-20:63], ORIGIN]
    volhouse.events(pd.DataFrame({"symbol": "A", "date": days, "kind": "earnings"}), home)
    build(home, prices("A", 0, PAST[41:-20:63]), ["house"], calendar="XNYS")
    assert one(home, horizon=1)["events"] == "earnings"
    assert "earnings on 2024-09-03" in said.text
    assert re.search(r"earnings +2024-08-30 +2024-09-03", printed(home, "explain", "A"))


def test_explain_gives_a_reports_own_date_beside_the_session_that_reacts(home):
    volhouse.events(pd.DataFrame({"symbol": ["A"], "date": "2024-09-13", "time": "amc"}), home, kind="earnings")
    build(home, prices("A", 0, []), ["house"], calendar="XNYS")
    assert re.search(r"earnings +2024-09-13 +2024-09-16", printed(home, "explain", "A"))


def test_the_implied_volatility_meets_a_forecast_of_thirty_days_in_a_year_of_365(built, said):
    row = one(built, implied="VIX")
    inside = steps(built)["variance"][: ORIGIN + pd.Timedelta(days=30)]
    assert (row["tenor_days"], row["tenor_sessions"]) == (30, 19)
    assert row["tenor_volatility"] == pytest.approx((inside.sum() * 365 / 30) ** 0.5)
    assert row["premium"] == pytest.approx(VIX["close"].iloc[-1] - row["tenor_volatility"])
    assert "stale" not in said.text
    assert one(built, implied="VIX", horizon=63)["premium"] == row["premium"]
    assert f"{row['premium']:.2f}" in printed(built, "forecast", "A", "--implied", "VIX")


def naive_premiums(home, symbol):
    series = frame(home, f"from daily_series where symbol = '{symbol}' and is_usable").set_index("session")["variance"]
    made = frame(home, f"from forecasts where symbol = '{symbol}' and model = 'house' and horizon = 22").fillna(0)
    implied, found = VIX.set_index(PAST)["close"], {}
    for row in made.itertuples():
        inside = SESSIONS[(row.origin < SESSIONS) & (row.origin + pd.Timedelta(days=30) >= SESSIONS)]
        variance = (row.variance - row.event_variance) * inside.size / 22 + row.event_variance
        both = np.array([variance, series.reindex(inside).sum(skipna=False)])
        found[row.origin] = implied[row.origin] - np.sqrt(both * 365 / 30)
    return pd.DataFrame(found, ["premium", "realized_premium"]).T.sort_index()


@pytest.mark.parametrize("symbol", ["A", "B"])
def test_past_premiums_match_a_naive_twin(built, symbol):
    found, naive = frame(built, f"from volatility_premium('{symbol}', 'VIX')"), naive_premiums(built, symbol)
    assert len(naive) > 400
    np.testing.assert_allclose(found[naive.columns], naive, atol=1e-8)
    row, past = one(built, symbol, implied="VIX"), naive[:-1]
    assert row[["mean_premium", "mean_realized_premium"]].tolist() == pytest.approx(past.mean().tolist())
    assert row["premium_percentile"] == pytest.approx(100 * (past["premium"] < row["premium"]).mean())


def test_later_data_changes_no_past_premium(built, home):
    configure(home, "resamples = 100")
    build(home, [prices("B", 1).drop(HOLE)[:400], VIX[:401]], ["house"], calendar="XNYS")
    select = "select origin, premium from volatility_premium('B', 'VIX')"
    early = frame(home, select)
    assert len(early) > 300
    pd.testing.assert_frame_equal(early, frame(built, select)[: len(early)], rtol=1e-9)


def test_a_tenor_far_from_every_stored_horizon_has_no_past_premiums(built, said):
    row = one(built, implied="VIX", tenor=93)
    assert (row["tenor_days"], row["n_premiums"], row["n_realized_premiums"] > 400) == (93, 0, True)
    assert "need a stored horizon near" in said.text and "covers 30 calendar days" in said.text


def test_an_implied_volatility_that_is_stale_in_decimals_or_a_price_is_said_to_be(copied, said):
    volhouse.ingest(VIX[:-3].assign(symbol="A_IV60D", close=VIX["close"] / 100), copied, calendar="XNYS")
    row = one(copied, implied="A_IV60D")
    assert (row["tenor_days"], row["implied_date"]) == (60, PAST[-4])
    assert row["implied"] == pytest.approx(VIX["close"].iloc[-4])
    assert "A_IV60D is stale. Its close is from 2024-08-27" in said.text and "in decimals" in said.text
    one(copied, implied="B")
    assert "B is not known to be an implied volatility" in said.text


@pytest.mark.parametrize("symbol", ["A", "B"])
def test_the_cone_matches_rolling_windows_in_pandas(built, symbol):
    series = frame(built, f"from daily_series where symbol = '{symbol}' and is_usable order by session")["variance"]
    cone = frame(built, f"from volatility_cone where symbol = '{symbol}' order by horizon").set_index("horizon")
    assert cone.index.tolist() == [5, 10, 22, 63, 126, 252]
    for horizon, row in cone.iterrows():
        windows = (252 * series.rolling(horizon).mean().dropna()) ** 0.5
        quantiles = windows.quantile([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
        forecast = one(built, symbol, horizon=horizon)["volatility"]
        assert row["n_windows":].tolist() == pytest.approx([len(windows), *quantiles, windows.iloc[-1], forecast])


def test_the_parts_add_up_to_the_forecast_and_to_its_change(built):
    parts = volhouse.explain("A", built)
    assert set(parts["part"]) <= set(MEANINGS)
    select = "select horizon, sqrt(variance / horizon * 252) from forecasts where symbol = 'A' and model = 'house'"
    today, before = (pd.Series(dict(rows(built, f"{select} and origin = '{day:%F}'"))) for day in PAST[[-1, -2]])
    sums = parts.groupby("horizon")[["volatility", "change"]].sum()
    assert sums["volatility"].to_dict() == pytest.approx(today.to_dict())
    assert sums["change"].to_dict() == pytest.approx((today - before).to_dict())
    with pytest.raises(volhouse.VolhouseError, match="1, 5, 10, 22"):
        volhouse.explain("A", built, horizon=63)


def test_explain_prints_parts_that_add_up_and_the_next_events(built):
    text = printed(built, "explain", "A", "--horizon", "22")
    lines = re.findall(r"^([a-z ]+?) +(-?\d+\.\d\d) +(-?\d+\.\d\d)  [a-z]", text, re.M)
    *parts, total = ([Decimal(today), Decimal(change)] for _, today, change in lines)
    assert [sum(column) for column in zip(*parts, strict=True)] == total
    assert str(total[0]) == f"{one(built, horizon=22)['volatility']:.2f}"
    assert {name: float(today) for name, today, _ in lines}["events"] > 1
    assert f"{abs(total[1])} points {'higher' if total[1] > 0 else 'lower'}" in text
    move = value(built, "select move from event_effects where symbol = 'A' and kind = 'earnings'")
    assert re.search(rf"earnings +2024-09-17 +2024-09-17 +{move:.2f}", text)
    assert "No coming events" in printed(built, "explain", "B")


def test_rounded_parts_add_up_and_stay_within_a_last_digit():
    for values in np.random.default_rng(0).normal(0, 5, (500, 5)).tolist():
        *parts, zero, total = with_total([*values, 0.0])
        assert (sum(parts), str(zero), str(total)) == (total, "0.00", f"{sum(values):.2f}".replace("-0.00", "0.00"))
        assert np.abs(np.array(parts, float) - values).max() < 0.01


def test_the_report_draws_the_parts_the_year_ahead_and_the_events(built, tmp_path):
    page = volhouse.report(tmp_path / "report.html", built, symbols="A").read_text(encoding="utf-8")
    found = re.findall(r'<figcaption>(\w+)[^<]*</figcaption><script type="application/json">(.*?)</script>', page)
    charts = {word: json.loads(data) for word, data in found}
    *parts, total = charts["Parts"]["series"][0]["y"]
    assert sum(parts) == pytest.approx(total) == round(one(built, horizon=1)["volatility"], 1)
    year, (marks,) = charts["Term"], charts["Term"]["marks"]
    days = pd.to_datetime(year["x"], unit="D")
    assert year["series"][0]["y"] == pytest.approx(steps(built)["volatility"][days].tolist(), rel=1e-3)
    assert days[-1] == steps(built).index[-1]
    marked = dict(zip(pd.to_datetime(marks["x"], unit="D"), marks["text"], strict=True))
    assert [day for day, text in marked.items() if text == "earnings"] == REPORTS[-2:]
    assert html.escape(ODD, quote=False) in marked.values()
    past = pd.to_datetime(charts["Forecasts"]["marks"][0]["x"], unit="D")
    assert past.tolist() == REPORTS[-6:-2]
