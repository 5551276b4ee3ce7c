"""The books in the report, against the stored relations and against what `volhouse.risk` says."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import volhouse
from benchmarks.markets import daily_prices, sessions
from tests.markets import build, configure, frame, rows, update, value
from tests.reporting.pages import OVERHANG
from volhouse.reporting.document import amount

pytestmark = pytest.mark.slow

ODD = "</script><img src=x onerror=alert(1)>'\"/#%"
PRICES = daily_prices(range(24), sessions(300))
BOOK = pd.DataFrame(
    {
        "symbol": PRICES["symbol"].unique(),
        "value": [(number + 3) * (-40_000 if number % 3 == 0 else 50_000) for number in range(24)],
        "sector": [ODD, "Energy", "Banks", None] * 6,
    }
)
WEIGHTS = pd.DataFrame({"symbol": ["S0001", "S0002"], "weight": [1.2, -0.2]})
LATEST = "from {} where (basket, horizon, level) = ('{}', 1, 0.01) order by origin desc limit 2"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """It was run on each of the last two days."""
    home = tmp_path_factory.mktemp("books")
    configure(home, "min_sessions = 70\nresamples = 100\nhorizons = [1, 10]")
    is_new = PRICES["date"] == PRICES["date"].max()
    volhouse.ingest(PRICES[~is_new], home, calendar="XNYS")
    volhouse.baskets(BOOK, home, name="Fund")
    volhouse.baskets(WEIGHTS, home, name="Blend")
    update(home, ["riskmetrics"])
    build(home, PRICES[is_new], ["riskmetrics"], calendar="XNYS")
    return home


@pytest.fixture
def copy(built, home):
    return shutil.copytree(built, home, symlinks=True)


def numbers(text):
    text = re.sub(r"\d{4}-\d\d-\d\d", "", text).replace("\N{MINUS SIGN}", "-").replace(",", "")
    return [float(each) for each in re.findall(r"-?\d+(?:\.\d+)?", text)]


def tiles(part):
    return {
        tile.locator("dt").inner_text(): numbers(" ".join(tile.locator("dd").all_inner_texts()))
        for tile in part.locator(".figures > div").all()
    }


def table(part, name):
    lines = (line.split("\t", 1) for line in part.locator(f".{name} tbody tr").all_inner_texts())
    return {label.strip(): numbers(rest) for label, rest in lines}


def test_an_amount_has_its_thousands_and_no_sign_on_zero():
    shown = [amount(-1234567.6), amount(-0.004, 2, signed=True), amount(12.345, 1, signed=True), amount(None)]
    assert shown == ["\N{MINUS SIGN}1,234,568", "0.00", "+12.3", ""]


def test_the_book_comes_first_in_money(built, show):
    page = show(built)
    assert page.locator("h2").all_inner_texts()[:2] == ["Fund", "Blend"]
    part, risk = page.locator(".book").first, volhouse.risk(BOOK, home=built)
    today, before = frame(built, LATEST.format("book_risk", "Fund")).itertuples()
    assert f"USD {today.value_at_risk:,.0f}" in part.locator("p").first.inner_text()
    found, values = tiles(part), BOOK["value"]
    gross, long = values.abs().sum(), values.clip(lower=0).sum()
    assert (found["Gross exposure"], found["Net exposure"]) == ([gross, long, gross - long], [values.sum(), 24])
    assert found["Volatility"][0] == round(risk.volatility)
    for title, name in {"1% value at risk": "value_at_risk", "Expected shortfall": "expected_shortfall"}.items():
        now = getattr(risk, name)
        assert found[title] == [round(now), round(100 * now / gross, 2), round(now - getattr(before, name))]


def test_the_contributions_are_those_stored_and_add_up(built, show):
    page = show(built)
    part = page.locator(".book").first
    held = frame(built, "from book_positions where (basket, horizon, level) = ('Fund', 1, 0.01)")
    before, today = (day.set_index("symbol").fillna({"sector": "No sector"}) for _, day in held.groupby("origin"))
    today["share"] = 100 * today["contribution"] / today["contribution"].sum()
    today["change"] = today["contribution"] - before["contribution"]
    small = today["contribution"].abs().nsmallest(4).index
    today["name"] = today.index.where(~today.index.isin(small), "4 others")
    for name, key in {"positions": "name", "sectors": "sector"}.items():
        expected = today.groupby(key)[["contribution", "share", "change", "value"]].sum()
        expected.loc["Total"] = expected.sum()
        found = table(part, name)
        assert found == {label: list(np.round(row)) for label, row in expected.iterrows()}
        assert found["Total"][0] == tiles(part)["1% value at risk"][0]
    assert page.locator("body img").count() == 0


def test_the_backtest_is_in_words_and_drawn(built, show):
    part = show(built).locator(".book").first
    ((n, hits),) = rows(
        built, "select n, exceedances from portfolio_backtests where (symbol, horizon, level) = ('Fund', 1, 0.01)"
    )
    assert f"in {hits} of {n} sessions" in part.locator(".backtest").inner_text()
    drawn = part.locator(".js-plotly-plot").evaluate("(plot) => plot.data.map(({ x, y }) => [x, y])")
    (days, losses), (_, limits), (_, beyond), (_, issued) = drawn
    stored = (
        frame(built, "from book_risk where (basket, horizon, level) = ('Fund', 1, 0.01)").set_index("origin").loc[days]
    )
    np.testing.assert_allclose(np.array([losses, limits], float).T, stored[["loss", "value_at_risk"]], rtol=1e-3)
    assert issued == [None] * (len(days) - 2) + limits[-2:]
    assert [each is not None for each in beyond] == list(stored["loss"] > stored["value_at_risk"])


def test_a_basket_of_weights_is_in_percent(built, show):
    part = show(built).locator(".book").last
    today, before = frame(built, LATEST.format("portfolio_risk", "Blend"))["value_at_risk"]
    assert f"{today:.2f}% of the portfolio's value" in part.inner_text()
    assert (tiles(part)["1% value at risk"], "USD" in part.inner_text()) == (
        [round(today, 2), round(today - before, 2)],
        False,
    )
    assert (tiles(part)["Gross exposure"], table(part, "positions")["Total"][0]) == ([140, 120, 20], round(today, 2))


def test_a_basket_without_figures_says_why_and_a_young_one_has_no_colour(copy, show):
    volhouse.ingest(daily_prices(range(24, 25), sessions(60)), copy, calendar="XNYS")
    volhouse.ingest(daily_prices(range(25, 26), sessions(1)), copy, calendar="XNYS", interval="1d")
    for name, symbol in {"Blend": "S0024", ODD: "S0025"}.items():
        volhouse.baskets(pd.DataFrame({"symbol": [symbol], "value": [1e6]}), copy, name=name)
    assert show(copy).locator(".book [role=alert]", has_text="has not been computed yet").count() == 2
    update(copy, ["riskmetrics"])
    _, young, failed = show(copy).locator(".book").all()
    note = value(copy, "select note from basket_notes where is_fatal")
    assert (failed.locator("h2").inner_text(), failed.locator("li").inner_text()) == (ODD, note.replace("`", ""))
    notes = [
        note.replace("`", "")
        for (note,) in rows(copy, "select note from basket_notes where basket = 'Blend' order by position")
    ]
    assert notes
    assert young.locator("li").all_inner_texts() == notes
    assert "too few sessions to judge" in young.locator(".backtest").inner_text()
    assert young.locator(".green, .yellow, .red").count() == 0


def test_yesterday_is_what_was_issued_and_a_restatement_is_said(built, copy, show):
    issued = frame(built, LATEST.format("book_risk", "Fund"))["value_at_risk"][1]
    page = show(built)
    said = page.locator(".yesterday").first.inner_text()
    assert page.locator("#restated").count() == 0
    assert (numbers(said), "restated" in said) == ([round(issued)], False)
    corrected = PRICES[PRICES["date"] == PRICES["date"].unique()[-4]].copy()
    corrected[["high", "close"]] *= 1.08
    build(copy, corrected, ["riskmetrics"], calendar="XNYS")
    today, restated = frame(copy, LATEST.format("book_risk", "Fund"))["value_at_risk"]
    part = show(copy).locator(".book").first
    said = part.locator(".yesterday").inner_text()
    assert (numbers(said), "has since been restated" in said) == ([round(issued), round(restated)], True)
    assert tiles(part)["1% value at risk"][2] == round(today - issued)
    symbol, day, *shown, _ = part.page.locator("#restated tbody tr").first.inner_text().split()
    variances = frame(copy, "from restatements where (figure, horizon) = ('variance', 1)")
    ratios = (variances["current_value"] / variances["issued_value"]) ** 0.5
    most = np.log(ratios).abs().idxmax()
    assert (symbol, pd.Timestamp(day)) == tuple(variances.loc[most, ["symbol", "origin"]])
    assert float(shown[1]) == pytest.approx(float(shown[0]) * ratios[most], abs=0.05 * (1 + ratios[most]))

    volhouse.baskets(BOOK.head(5), copy, name="Fund")
    volhouse.baskets(WEIGHTS.rename(columns={"weight": "value"}), copy, name="Blend")
    update(copy, ["riskmetrics"])
    fund, blend = show(copy).locator(".yesterday").all_inner_texts()
    assert (numbers(fund)[0], "positions have changed" in fund) == (round(issued), True)
    assert "No figure was issued" in blend  # since that one was in percent


def test_many_books_are_a_table_and_each_has_a_page(copy, show):
    more = pd.concat(BOOK.head(3).assign(basket=name, value=size) for name, size in {ODD: 9e8, "Small": 900}.items())
    volhouse.baskets(more, copy)
    update(copy, ["riskmetrics"])
    volhouse.baskets(WEIGHTS, copy, name="Later")
    page = show(copy)
    listed = page.locator("#book-list tbody th")
    assert listed.all_inner_texts() == [ODD, "Fund", "Small", "Blend", "Later"]
    assert "has not been computed yet" in page.locator("#book-list tbody tr").last.inner_text()
    page.locator("#book-list th", has_text="Gross").click()
    page.locator("#book-list th", has_text="Gross").click()
    assert listed.all_inner_texts() == ["Blend", "Small", "Fund", ODD, "Later"]
    page.emulate_media(media="print")
    overhang = page.evaluate(OVERHANG)
    page.emulate_media(media="null")
    assert overhang <= 1
    page.get_by_role("link", name=ODD).click()
    page.locator("#detail h2", has_text=ODD).wait_for()
    assert tiles(page.locator("#detail"))["Gross exposure"][0] == 27e8
    page.locator("#detail").get_by_role("link", name="S0001").click()
    page.locator("#detail h2", has_text="S0001").wait_for()
    page.go_back()
    page.locator("#detail h2", has_text=ODD).wait_for()


def test_a_report_of_other_symbols_still_warns_that_the_book_is_out_of_date(copy, show):
    volhouse.ingest(PRICES[PRICES["symbol"] == "S0005"].tail(1).assign(high=900.0), copy, calendar="XNYS")
    assert "Out of date: S0005" in show(copy, symbols="S0001").locator("[role=alert]").first.inner_text()


def test_a_book_whose_prices_have_stopped_says_so(copy, show):
    volhouse.ingest(daily_prices(range(24, 25), sessions(200).head(150)), copy, calendar="XNYS")
    volhouse.baskets(pd.DataFrame({"symbol": ["S0024"]}), copy, name="Blend")
    update(copy, ["riskmetrics"])
    last = value(copy, "select max(session) from realized where symbol = 'S0024'")
    assert f"Its figures are of {last}, while other data runs to" in show(copy).locator(".notes").last.inner_text()
