"""The report of many symbols and of many models, on a desktop, on a phone and on paper."""

import re

import pytest

from benchmarks.markets import daily_prices, sessions
from tests.markets import PLUGIN, build, configure, rows, value
from tests.reporting.pages import OVERHANG, column, heading, visit
from volhouse.models.engine.registry import unregister

pytestmark = pytest.mark.slow

DAYS = sessions(180)
LINES = """() => [...document.querySelectorAll('#detail .js-plotly-plot')].map(
    (plot) => plot.data.filter(({ line }) => line?.color).map(({ name, line }) => [name, line.color, line.dash]))"""


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """NEW has eight sessions, of which the last is wild. S0001 ends as wildly."""
    home = tmp_path_factory.mktemp("market")
    configure(home, "min_sessions = 70\nresamples = 100\ninterval_levels = [0.5, 0.8]")
    table = daily_prices(range(41), DAYS)
    day = table.groupby("symbol").cumcount()
    table.loc[table["symbol"].isin(["S0001", "S0040"]) & (day == 179), ["high", "close"]] *= 1.17
    table = table[(table["symbol"] != "S0040") | (day >= 172)].replace("S0040", "NEW")
    build(home, table, ["riskmetrics"], calendar="XNYS")
    return home


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    """Two symbols and 20 models."""
    home, names = tmp_path_factory.mktemp("contest"), [f"flat{number:02}" for number in range(19)]
    configure(home, 'min_sessions = 70\nresamples = 100\nplugins = ["flat.py"]')
    models = [PLUGIN.format(level=1 + at / 4).replace('"flat"', repr(name)) for at, name in enumerate(names)]
    (home / "flat.py").write_text("".join(models))
    build(home, daily_prices(range(2), DAYS), [*names, "riskmetrics"], calendar="XNYS")
    yield home
    for name in names:
        unregister(name)


def test_back_returns_to_the_table_as_it_was_left(market, show):
    page = show(market)
    page.locator("#overview th", has_text="Symbol").click()
    page.fill("#find", "S00")
    link = page.get_by_role("link", name="S0030")
    link.scroll_into_view_if_needed()
    order, place = column(page, 1), link.bounding_box()
    visit(page, "S0030")
    assert page.locator("#overview").is_hidden()
    page.go_back()
    link.wait_for()
    assert (column(page, 1), link.bounding_box()) == (order, place)
    assert page.locator("#detail figure").count() == 0
    page.go_forward()
    page.locator("#detail h2", has_text="S0030").wait_for()
    page.reload()
    assert page.locator("#detail .js-plotly-plot").first.is_visible()


@pytest.mark.parametrize("width", [390, 1200])
def test_no_table_hides_rows_in_a_box_and_the_page_is_no_wider_than_the_screen(market, show, width):
    page = show(market, width)
    assert len(column(page, 1)) == 41
    assert page.evaluate("[...document.querySelectorAll('.wide')].every((box) => box.scrollHeight <= box.clientHeight)")
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_on_a_phone_a_name_stays_beside_its_figures(market, show):
    page = show(market, 390)
    places = """(part) => [...document.querySelectorAll(part + ' .wide')].map((box) => {
        box.scrollLeft = 2000;
        const name = box.querySelector('tbody th').getBoundingClientRect();
        return [box.scrollLeft, name.x - box.getBoundingClientRect().x];
    })"""
    found = page.evaluate(places, "#summary")
    visit(page, "S0002")
    found += page.evaluate(places, "#detail")
    assert sum(scrolled > 0 for scrolled, _ in found) >= 2
    assert all(abs(offset) < 1 for _, offset in found)
    page.evaluate("scrollTo(0, document.body.scrollHeight)")
    assert (page.evaluate("scrollY") > 200, page.locator("#detail h2").bounding_box()["y"]) == (True, 0)


def test_a_short_history_is_not_called_unusual_nor_three_years_long(market, show):
    assert value(market, "select percentile from outlook where symbol = 'NEW'") is None
    page = show(market)
    said = page.get_by_text("unusually high").inner_text()
    assert ("S0001" in said, "NEW" in said, "shorter than three years" in said) == (True, False, True)
    assert page.get_by_text("The history of NEW is too short").is_visible()
    ranks = dict(zip(column(page, 1), column(page, heading(page, "Percentile")), strict=True))
    assert (ranks["S0001"], ranks["NEW"], column(page, 1)[-1]) == ("100†", "too new", "NEW")
    visit(page, "S0001")
    ((count, first),) = rows(
        market, "select count(*) - 1, min(origin) from forecasts where (symbol, horizon) = ('S0001', 1)"
    )
    assert f"of the {count} forecasts since {first}" in page.locator("#detail").inner_text()


def test_the_interval_has_its_level_and_no_backtick_shows(market, show):
    page = show(market)
    assert page.locator("#overview thead").get_by_text("80% interval").is_visible()
    texts = [page.locator("body").inner_text()]
    visit(page, "S0002")
    assert page.locator("#detail .legend").get_by_text("80% interval").is_visible()
    assert "`" not in "".join([*texts, page.locator("body").inner_text()])


def test_the_ranking_of_models_says_what_it_rests_on(contest, show):
    text = show(contest).locator("#models").inner_text()
    most = value(contest, "select max(n) from scores")
    assert re.search(rf"rests on only 2 symbols, with .*{most} past forecasts", text)
    assert sum(map(int, re.findall(r"^\w+\s+[\d.]+ best for (\d) of 2", text, re.MULTILINE))) == 2


def test_each_model_has_a_colour_of_its_own_in_every_chart(contest, show):
    page, pens = show(contest, 390), set()
    for symbol in ("S0000", "S0001"):
        visit(page, symbol)
        history, *others = page.evaluate(LINES)
        shown = value(contest, f"select model from outlook where is_default and symbol = '{symbol}'")
        pens |= {(shown, *pen) for name, *pen in history if name == "Forecast"}
        pens |= {tuple(line) for chart in others for line in chart}
        assert [len(chart) for chart in others] == [20, 19]
        assert min(each.bounding_box()["height"] for each in page.locator("#detail .nsewdrag").all()) > 140
        page.go_back()
    assert len(pens) == len({name for name, *_ in pens}) == len({colour for _, colour, _ in pens}) == 20


@pytest.mark.parametrize("symbols", [None, "S0002"])
def test_on_paper_every_table_and_chart_fits(market, show, symbols):
    page = show(market, symbols=symbols)
    page.evaluate(
        "addEventListener('beforeprint', () => window.charts = [...document.querySelectorAll('.main-svg')]"
        ".map((each) => +each.getAttribute('width')))"
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5
    assert set(page.evaluate("charts")) == ({680} if symbols else set())
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    overhang, controls = page.evaluate(OVERHANG), page.locator("nav:visible, input:visible").count()
    page.emulate_media(media="null")
    assert (overhang <= 1, controls) == (True, 0)
