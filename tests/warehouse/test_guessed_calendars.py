from functools import cache

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, build, frame, rows, value
from volhouse.warehouse.reference import guessed_calendars, sessions
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing


@cache
def open_days(name):
    return exchange_calendars.get_calendar(name, start="2021-01-04", end="2025-12-31").sessions.to_numpy("M8[D]")


def between(first, last, name="XNYS"):
    days = open_days(name)
    return days[(days >= np.datetime64(first)) & (days <= np.datetime64(last))]


def closes(dates, symbol="A"):
    steps = np.sin(np.asarray(dates, "M8[D]").astype(float) ** 2)
    return pd.DataFrame({"symbol": symbol, "date": pd.DatetimeIndex(dates).strftime("%F"), "close": 50 + steps})


def after(home, date):
    return str(value(home, f"select min(session) from sessions where session > '{date}'"))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (at > 3))
        for at, name in enumerate(guessed_calendars.CANDIDATES)
        if name.isupper()
    ],
)
def test_an_exchanges_dates_go_on_as_its_library_has_them(name):
    dates = between("2021", "2024-12-20", name)
    assert guessed_calendars.followed(dates) == name
    found = guessed_calendars.sessions(dates, name, 2025)
    assert np.isin(found, open_days(name)).all()
    assert not np.is_busday(np.setdiff1d(open_days(name), found)).any()  # Bombay opens on an odd Saturday


def test_a_few_odd_days_change_neither_the_guess_nor_the_tables_dates():
    dates = np.union1d(np.delete(between("2023", "2024-12-31"), [40, 41, 300]), np.array(["2024-07-04"], "M8[D]"))
    assert guessed_calendars.followed(dates) == "XNYS"
    np.testing.assert_array_equal(guessed_calendars.sessions(dates, "XNYS", 2024), dates)


def test_dates_of_no_exchange_keep_their_week():
    days = np.arange("2023-01-02", "2024-12-01", dtype="M8[D]")
    weekdays = days[np.is_busday(days)]
    assert guessed_calendars.followed(days) == "24/7"
    assert guessed_calendars.followed(weekdays) == guessed_calendars.followed(weekdays[:1]) == "weekdays"
    currency = np.setdiff1d(weekdays, np.array(["2023-12-25", "2024-01-01"], "M8[D]"))
    assert guessed_calendars.followed(currency) == guessed_calendars.TWO_HOLIDAYS


def test_no_session_falls_on_new_years_day_and_the_summary_says_why(home):
    (load,) = volhouse.ingest(closes(between("2024-06-01", "2024-12-31")), home)
    assert any("those of XNYS" in note for note in load.notes)
    assert after(home, "2024-12-31") == "2025-01-02"
    assert rows(home, "select follows, sessions_per_year from calendars") == [("XNYS", 252)]


def test_batches_and_an_undone_load_give_the_sessions_of_the_whole(home, other):
    table = pd.concat([closes(between("2023", "2024-12-31")), closes(between("2023", "2024-12-31", "XLON"), "B")])
    table = table[~table["date"].between("2023-09-01", "2023-10-15")]
    volhouse.ingest(table, home)
    for first, last in (("2024-08-01", "2024-08-20"), ("2023-03-01", "2024-07-31"), ("2024-08-21", "2024-12-31")):
        volhouse.ingest(table[table["date"].between(first, last)], other)
    volhouse.ingest(closes(pd.date_range("2022-12-01", "2023-01-31")), other)
    volhouse.undo(4, other)
    volhouse.ingest(table[table["date"] < "2023-03-01"], other)
    for relation in ("sessions", "calendars"):
        assert_same(home, other, f"from {relation}")
    linked = "select *, lag(session) over w as before, lead(open) over w as later from sessions window w as ({})"
    found = frame(other, linked.format("partition by calendar order by session"))
    assert found["previous_session"].equals(found["before"])
    assert found["next_open"].equals(found["later"])


def test_a_new_day_after_a_holiday_and_in_a_new_year_makes_nothing_earlier_stale(home):
    table = closes(between("2024-06-01", "2025-01-02"))
    build(home, table[:-1])
    volhouse.ingest(table[-1:], home)
    with writing(Home.at(home)) as store:
        assert str(store.value("select min(since) from internal.stale")) == "2025-01-02"


def test_no_return_spans_a_long_hole(home):
    build(home, closes(np.r_[between("2023-02-01", "2023-03-01"), between("2024-04-01", "2024-04-26")]))
    empty = rows(home, "select session::varchar from daily_returns where close_to_close is null order by 1")
    assert empty == [("2023-02-01",), ("2024-04-01",)]
    missing = value(home, "select count(*) from data_quality where finding = 'missing_session'")
    assert missing == between("2023-03-02", "2024-03-31").size


@pytest.mark.slow
@pytest.mark.parametrize(("name", "opening"), [("XNYS", "14:30"), ("XLON", "08:00")])
def test_bars_that_come_later_leave_every_daily_return_in_place(home, name, opening):
    dates = between("2024", "2024-12-10", name)
    build(home, closes(dates))
    stamps = pd.date_range(f"2024-12-11 {opening}", periods=78, freq="5min", tz="UTC")
    build(home, pd.DataFrame({"symbol": "A", "ts": stamps, "open": 50.0, "high": 51.0, "low": 49.0, "close": 50.5}))
    assert rows(home, "select distinct calendar from sessions") == [(name,)]
    assert value(home, "select count(close_to_close) from daily_returns where session < '2024-12-11'") == dates.size - 1


def test_later_bars_without_a_zone_are_read_on_the_matched_exchanges_clock(home):
    volhouse.ingest(closes(between("2024", "2024-12-10", "XLON")), home)
    stamps = pd.date_range("2024-12-11 08:00", periods=78, freq="5min")
    (load,) = volhouse.ingest(pd.DataFrame({"symbol": "A", "ts": stamps, "close": 50.5}), home)
    assert f"{load.first_ts:%H:%M}" == "08:00"


def test_daily_dates_that_a_later_calendar_lacks_are_counted(home):
    table = closes(pd.bdate_range("2024-06-03", "2024-08-30"))
    volhouse.ingest(table[:-1], home)
    (load,) = volhouse.ingest(table[-1:], home, calendar="XNYS")
    assert any("no session on 2 of the daily dates of A" in note for note in load.notes)


def test_dates_that_come_in_any_pieces_give_the_sessions_of_all_of_them(home):
    rng = np.random.default_rng(0)
    days = np.arange("2012-01-01", "2025-01-10", dtype="M8[D]")
    us = days[np.is_busday(days, busdaycal=guessed_calendars.open_days("XNYS", 2000, 2027))]
    holed = np.delete(us, np.r_[1500:2100, 3000:3003])
    pieces = {
        "nightly": np.split(us, [-9, -8, -7, -6, -1]),
        "holed": [holed[:900], holed[1400:-3], holed[-3:], holed[900:1300], holed[1300:1400], us[1700:1701]],
        "moved": [*np.split(us[:2000], 2), *np.array_split(days[days > us[2000]], 4)],
        "random": list(rng.permutation(np.split(us[:3240], 6))),
    }
    with writing(Home.at(home)) as store:
        for turn in range(6):
            follows = sessions.add_dates(store, {symbol: each[turn] for symbol, each in pieces.items()})
            for symbol, each in pieces.items():
                dates = np.unique(np.concatenate(each[: turn + 1]))
                assert follows[symbol] == guessed_calendars.followed(dates)
                wanted = guessed_calendars.sessions(dates, follows[symbol], dates[-1].item().year + 2).tolist()
                listed = "select session, previous_session, next_open::date from sessions where calendar = ? order by 1"
                found = store.rows(listed, [sessions.OWN + symbol])
                assert found == list(zip(wanted, [None, *wanted[:-1]], [*wanted[1:], None], strict=True))


def test_symbols_share_their_sessions_and_a_night_reads_no_stored_row(home, monkeypatch):
    table = pd.concat(closes(between("2021", "2024-12-20"), symbol) for symbol in "ABC")
    volhouse.ingest(table[table["date"] < "2024-12-20"], home)
    stored = rows(home, "from internal.year_sessions order by all")
    assert 3 * len(stored) == value(home, "select count(*) from sessions")
    with writing(Home.at(home)) as store:
        store.con.execute("delete from internal.daily_rows")
    monkeypatch.setattr(guessed_calendars, "open_days", None)
    (load,) = volhouse.ingest(table[table["date"] == "2024-12-20"], home)
    assert any("those of XNYS" in note for note in load.notes)
    assert rows(home, "from internal.year_sessions order by all") == stored
