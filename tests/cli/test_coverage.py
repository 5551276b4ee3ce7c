import pytest

import volhouse
from tests.markets import build, configure, simulated, walk
from volhouse.cli import forecast


@pytest.mark.parametrize(
    ("target", "calendar", "level", "words"),
    [
        ("rv_total", "XNYS", "INFO", "covers the whole day"),
        ("parkinson", "XNYS", "WARNING", "leaves out the night"),
        pytest.param("rv", "24/7", "INFO", "covers the whole day", marks=pytest.mark.slow),
        pytest.param("rv_morning", "24/7", "WARNING", "only the morning", marks=pytest.mark.slow),
    ],
)
def test_forecast_and_the_report_say_what_the_figure_covers(home, caplog, target, calendar, level, words):
    configure(home, f'target = "{target}"')
    prices = simulated(15) if calendar == "XNYS" else walk("2024-08-01", "2024-08-15 23:59", "5min")
    build(home, prices, ["riskmetrics"], calendar=calendar)
    with caplog.at_level("INFO", "volhouse"):
        forecast.forecast(home=home)
    assert [each.levelname for each in caplog.records if words in each.getMessage()] == [level]
    assert words in volhouse.report(home.parent / "report.html", home).read_text()
