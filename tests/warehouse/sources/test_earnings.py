import pandas as pd
import pytest
from typer.testing import CliRunner

import volhouse
from tests.markets import rows, value
from tests.warehouse.sources.services import Listing
from volhouse.cli import app
from volhouse.warehouse.ingest.sources import yahoo

PLACED = "select date::text, session::text, is_timed from event_sessions order by date"
DATES = "select list(date::text order by date) from events"


def test_a_stock_gets_its_earnings_and_a_fund_is_not_asked_for_any(services, home, caplog):
    volhouse.fetch(["AAPL", "SPY"], home)
    assert rows(home, PLACED) == [("2024-10-31", "2024-11-01", True), ("2025-01-30", "2025-01-31", True)]
    assert [asked["symbol"] for path, asked in services.requests if "earnings" in path] == ["AAPL"]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("calendar", "written", "date", "time"),
    [
        ("XNYS", "January 30, 2025 at 6 AM EST", "2025-01-30", "06:00:00"),
        ("XNYS", "January 30, 2025 at 3 PM EST", "2025-01-30", "None"),
        ("XNYS", "January 30, 2025 at 12 AM EST", "2025-01-30", "None"),
        ("XNYS", "January 29, 2025 at 7 PM EST", "2025-01-30", "None"),  # midnight in UTC
        ("XTKS", "January 29, 2025 at 6 PM EST", "2025-01-30", "08:00:00"),
        ("XETR", "January 30, 2025 at 11 AM EST", "2025-01-30", "None"),  # 17:00 or 17:45, and the close is at 17:30
    ],
)
def test_an_hour_is_kept_only_if_it_shows_which_session_reacts(services, calendar, written, date, time):
    services.listings["X"] = Listing(calendar, reports=[(written, "-")])
    table = yahoo.Yahoo().earnings("X")
    assert [(str(row.date), str(row.time)) for row in table.itertuples()] == [(date, time)]


def test_a_later_fetch_moves_an_estimated_date_and_keeps_older_reports(services, home):
    volhouse.fetch("AAPL", home)
    services.listings["AAPL"].reports = [("February 6, 2025 at 4 PM EST", "2.4"), ("February 3, 2025 at 4 PM EST", "-")]
    told = [CliRunner().invoke(app, ["fetch", "--home", str(home)]).stdout for _ in range(2)]
    assert told == ["Updated the earnings dates of AAPL.\nNext: volhouse run\n", "Nothing is new for AAPL.\n"]
    assert value(home, DATES) == ["2024-10-31", "2025-02-06"]


def test_a_date_that_the_user_has_corrected_outranks_the_fetched_one(home):
    volhouse.fetch("AAPL", home)
    volhouse.events(pd.DataFrame({"symbol": ["AAPL"], "date": "2025-01-28", "kind": "earnings"}), home)
    volhouse.fetch("AAPL", home)
    assert rows(home, "select date::text, source from events order by 1") == [
        ("2024-10-31", "yahoo"),
        ("2025-01-28", None),
    ]


@pytest.mark.parametrize(
    ("status", "body"), [(429, ""), (500, "<html></html>"), (None, ""), (200, "<table><tr><td>1</td></tr></table>")]
)
def test_a_failure_to_get_earnings_is_said_and_loses_nothing(services, home, caplog, status, body):
    volhouse.fetch("AAPL", home)
    services.at("2025-01-16 22:00")
    services.fail("calendar/earnings", status, body, times=99)
    assert len(volhouse.fetch("AAPL", home)) == 1
    assert "No earnings dates came for AAPL: " in caplog.text
    assert value(home, "select max(session)::text from daily_values") == "2025-01-16"
    assert value(home, DATES) == ["2024-10-31", "2025-01-30"]


def test_a_calendar_that_is_down_does_not_hold_up_every_symbol(services, home):
    services.listings |= dict.fromkeys("ABCDE", services.listings["AAPL"])
    services.fail("calendar/earnings", 429, times=999)
    assert len(volhouse.fetch(list("ABCDE"), home)) == 5
    assert services.pauses == [1, 4, 16] * 3
