import datetime as dt
import json
import shutil

import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, build, configure, rows, simulated, value
from tests.reporting.pages import column, heading, visit

pytestmark = pytest.mark.slow

ODD = "=</script><img src=x onerror=alert(1)>'\"/#%"
SYMBOLS = [ODD, "CALM", "WILD"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("report")
    configure(home, "min_sessions = 70\nresamples = 100")
    odd, calm, wild = (simulated(200, symbol, seed) for seed, symbol in enumerate(SYMBOLS))
    is_late = wild["ts"] > "2024-08-28"
    base = wild["price"][~is_late].iloc[-1]
    wild["price"] = wild["price"].mask(is_late, base * (wild["price"] / base) ** 8)
    volhouse.baskets(pd.DataFrame({"symbol": SYMBOLS}), home, name="<b>book")
    volhouse.instruments(pd.DataFrame({"symbol": [ODD], "industry": ["<script>alert(2)</script>"]}), home)
    calm = calm[~calm["ts"].between("2024-08-20 00:00Z", "2024-08-21 00:00Z")]
    build(home, [odd, as_bars(calm), wild], ["house", "log_har", "riskmetrics"])
    return home


def test_it_opens_on_tomorrow_on_what_is_unusual_and_on_what_is_wrong(built, show):
    page = show(built)
    expected = rows(built, "select symbol, printf('%.1f', volatility) from outlook where model = 'house'")
    assert dict(zip(column(page, 1), column(page, 3), strict=True)) == dict(expected)
    assert "WILD" in page.get_by_text("unusually high").inner_text()
    assert "CALM on 2024-08-20" in page.get_by_role("row", name="Missing session").first.inner_text()
    assert page.locator("h2").first.inner_text() == "<b>book"
    made = dt.datetime.strptime(page.locator("h1 + p time").inner_text()[:19], "%Y-%m-%d at %H:%M")
    assert dt.timedelta(0) <= dt.datetime.now() - made < dt.timedelta(hours=1)


def test_a_click_draws_a_symbols_charts_from_the_stored_numbers_and_its_name_stays_text(built, show):
    page = show(built)
    for symbol in ("WILD", ODD):
        page.goto(page.url.partition("#")[0] + "#symbols")
        visit(page, symbol)
        assert page.locator("#detail .js-plotly-plot .scatterlayer:has(path)").count() == 6
        assert page.locator("#detail .barlayer .point").count() == 2 * 7  # the parts and their sum, with changes
    assert page.get_by_text("<script>alert(2)</script>").is_visible()
    assert page.locator("body img").count() == 0
    drawn = json.loads(page.locator("#detail figure script").first.text_content())["series"]
    last = next(series for series in drawn if series["name"] == "Forecast")["y"][-1]
    latest = "select volatility from outlook where is_default and symbol like '=%'"
    assert last == pytest.approx(value(built, latest), rel=5e-3)


def test_the_table_sorts_by_number_and_filters(built, show):
    page = show(built)
    page.locator("#overview th", has_text="Volatility").click()
    assert column(page, 3) == sorted(column(page, 3), key=float, reverse=True)
    assert column(page, 1)[0] == "WILD"
    page.fill("#find", "cal")
    assert column(page, 1) == ["CALM"]


def test_it_shows_the_chosen_symbols_and_model(built, show):
    page = show(built, symbols="CALM", model="log_har")
    assert (column(page, 1), column(page, heading(page, "Model"))) == (["CALM"], ["log_har"])
    with pytest.raises(volhouse.VolhouseError, match="nope"):
        show(built, model="nope")


def test_a_home_with_no_forecast_or_no_data_says_what_to_do(home, show):
    (load,) = volhouse.ingest(simulated(3), home)
    assert show(home).get_by_text("There are no current forecasts").is_visible()
    volhouse.undo(load.load_id, home)
    assert show(home).get_by_text("There is no data yet").is_visible()


def test_what_is_out_of_date_stands_under_the_title_with_its_command_as_code(built, show, tmp_path):
    home = shutil.copytree(built, tmp_path / "home", symlinks=True)
    assert show(home).get_by_text("Out of date").count() == 0
    volhouse.baskets(home=home, drop="<b>book")
    volhouse.ingest(simulated(3, ODD + "`"), home)
    page = show(home)
    warning = page.locator("h1 + p + [role=alert] li", has_text="Out of date")
    assert ODD + "`" in warning.inner_text()
    assert warning.locator("code").all_inner_texts() == ["volhouse run"]
    assert page.locator("body img").count() == 0
