"""Each expected session is worked out from the market's published hours and holidays."""

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import frame, rows, walk
from tests.shared import shared

# The date and the time of an event for all, and its session in: New York, FX, Tokyo, a market that never closes.
GENERAL = [
    ("2024-06-12", "08:30", "06-12", "06-12", "06-13", "06-12"),
    ("2024-06-12", "15:59", "06-12", "06-12", "06-13", "06-12"),
    ("2024-06-12", "16:00", "06-13", "06-12", "06-13", "06-12"),
    ("2024-06-12", "17:00", "06-13", "06-13", "06-13", "06-12"),
    ("2024-06-12", "20:00", "06-13", "06-13", "06-13", "06-13"),
    ("2024-06-12", "01:00", "06-12", "06-12", "06-12", "06-12"),
    ("2024-06-13", "04:00 Asia/Tokyo", "06-12", "06-12", "06-13", "06-12"),
    ("2024-06-12", "20:30 UTC", "06-13", "06-12", "06-13", "06-12"),
    ("2024-01-17", "20:30 UTC", "01-17", "01-17", "01-18", "01-17"),  # winter time
    ("2024-03-20", "21:30 Europe/Berlin", "03-21", "03-20", "03-21", "03-20"),  # only New York has summer time yet
    ("2024-06-14", "17:30", "06-17", "06-17", "06-17", "06-14"),  # Friday evening
    ("2024-06-15", "", "06-17", "06-17", "06-17", "06-15"),
    ("2024-06-16", "18:00", "06-17", "06-17", "06-17", "06-16"),
    ("2024-06-19", "08:30", "06-20", "06-19", "06-20", "06-19"),  # Juneteenth
    ("2024-07-03", "12:59", "07-03", "07-03", "07-04", "07-03"),  # half days
    ("2024-07-03", "14:00", "07-05", "07-03", "07-04", "07-03"),
    ("2024-11-29", "13:00", "12-02", "11-29", "12-02", "11-29"),
    ("2024-06-12", "bmo", "06-12", "06-12", "06-12", "06-12"),
    ("2024-06-14", "amc", "06-17", "06-17", "06-17", "06-15"),
    ("2025-12-10", "14:00", "12-10", "12-10", "12-11", "12-10"),  # over a year after the data
]


def closes(symbol, dates):
    return pd.DataFrame({"symbol": symbol, "date": dates, "close": 100 + np.arange(len(dates)) % 3})


def days_of(calendar):
    return exchange_calendars.get_calendar(calendar, start="2023-01-01", end="2024-08-30").sessions


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    home = tmp_path_factory.mktemp("events")
    general = pd.DataFrame([row[:2] for row in GENERAL], columns=["date", "time"]).assign(kind=range(len(GENERAL)))
    volhouse.events(general, home)
    for calendar in ("XNYS", "FX", "XTKS", "24/7"):
        volhouse.ingest(walk("2024-06-03 10:00", "2024-06-03 10:30", symbol=calendar), home, calendar=calendar)
    tables = {"US": days_of("XNYS"), "JP": days_of("XTKS"), "COIN": pd.date_range("2023-01-01", "2024-08-30")}
    tables["PLAIN"] = pd.bdate_range("2023-01-01", "2024-08-30")
    volhouse.ingest(pd.concat(closes(*each) for each in tables.items()), home)
    return home


@pytest.mark.parametrize(
    ("symbol", "column"), [("XNYS", 2), ("US", 2), ("FX", 3), ("XTKS", 4), ("JP", 4), ("24/7", 5), ("COIN", 5)]
)
def test_an_event_for_all_falls_in_the_session_that_holds_its_time(market, symbol, column):
    query = f"select session::text, is_timed from event_sessions where symbol = '{symbol}' and not is_own"
    found = rows(market, f"{query} order by kind::int")
    assert found == [(f"{row[0][:4]}-{row[column]}", bool(row[1])) for row in GENERAL]


def test_without_a_known_close_a_time_decides_nothing(market):
    query = "select session::text, is_timed from event_sessions where symbol = 'PLAIN' and kind in ('2', '11', '18')"
    assert rows(market, f"{query} order by kind::int") == [
        ("2024-06-12", False),
        ("2024-06-17", False),
        ("2024-06-17", True),
    ]


def test_a_symbols_own_event_is_read_on_its_exchanges_clock_and_stands_in_for_a_general_one(home):
    volhouse.ingest(pd.concat([closes("US", days_of("XNYS")), closes("JP", days_of("XTKS"))]), home)
    given = [
        ("JP", "2024-06-12", "14:00", "earnings"),
        ("US", "2024-06-12", "16:05", "earnings"),
        ("US", "2020-06-12", "", "earnings"),  # before its data
        ("", "2024-07-11", "08:30", "cpi"),
        ("US", "2024-07-11", "amc", "cpi"),
    ]
    volhouse.events(pd.DataFrame(given, columns=["symbol", "date", "time", "kind"]), home)
    assert rows(home, "select symbol, kind, session::text, is_own from event_sessions order by all") == [
        ("JP", "cpi", "2024-07-12", False),
        ("JP", "earnings", "2024-06-12", True),
        ("US", "cpi", "2024-07-12", True),
        ("US", "earnings", "2024-06-13", True),
    ]


def test_real_releases_and_earnings_load_as_they_are_before_or_after_the_prices(home, other):
    files = [shared(f"data/stocks/{name}.csv") for name in ("releases", "earnings")]
    prices = pd.read_parquet(shared("data/stocks/us_daily.parquet"), filters=[("symbol", "==", "IBM")])
    volhouse.ingest(prices, home)
    for each in (home, other):
        assert [volhouse.events(file, each) for file in files] == [len(pd.read_csv(file)) for file in files]
    volhouse.ingest(prices, other)
    found, again = (frame(each, "from event_sessions where date < '2017-12-01' order by all") for each in (home, other))
    pd.testing.assert_frame_equal(found, again)
    days = pd.DatetimeIndex(pd.to_datetime(prices["date"]))
    assert found["session"].tolist() == days[days.searchsorted(found["date"])].tolist()  # no release is after 16:00
    assert set(found["kind"]) == {"earnings", "fomc", "cpi", "payrolls", "ecb"}
