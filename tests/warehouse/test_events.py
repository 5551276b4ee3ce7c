import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import volhouse
from tests.markets import build, configure, rows, value
from tests.shared import shared
from tests.sql.test_event_sessions import closes, days_of
from volhouse.cli import app
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.reference.tables import event_tables
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

HEAD = "symbol,date,time,kind,known\n"
LAST = dt.date(2024, 8, 30)
STORED = "select symbol, date::text, kind, timing from events order by all"


def read(tmp_path, text, **options):
    (tmp_path / "e.csv").write_text(text, encoding="utf-8")
    table = event_tables.read(tmp_path / "e.csv", event_tables.EventOptions(**options), lambda: "America/New_York")
    return [" ".join(str(cell) for cell in event if cell is not None) for event in table.events]


def load(home, text, *flags):
    (path := home.with_suffix(".csv")).write_text(HEAD + text)
    result = CliRunner().invoke(app, ["events", str(path), "--home", str(home), *flags], catch_exceptions=False)
    return result.output


def describe(home, **columns):
    volhouse.instruments(pd.DataFrame(columns), home)


def marks(home):
    return dict(rows(home, "select symbol, min(since) from internal.stale where result = 'reader' group by 1"))


def lacking(home, *symbols):
    with volhouse.connect(home) as con:
        return "\n".join(status_notes.missing_inputs(con, symbols))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home, days = tmp_path_factory.mktemp("built"), days_of("XNYS")
    tables = {"A": days, "B": days, "VIX": days[:-1], "JP": days_of("XTKS"), "PLAIN": pd.bdate_range("2024", LAST)}
    build(home, pd.concat(closes(*each) for each in tables.items()))
    with writing(Home.at(home)) as store:
        reads = ["events", "symbol_references", "symbol_clocks"]
        store.con.execute("insert into internal.results (name, reads, grain) values ('reader', ?, 'symbol')", [reads])
    return home


@pytest.fixture
def market(built, home):
    """A home that is up to date, with a step that reads events and references."""
    return shutil.copytree(built, home, symlinks=True)


@pytest.mark.parametrize(
    ("text", "event"),
    [
        ("Ticker;Earnings Date;When\nNA;25.01.2024;AMC\n", "NA 2024-01-25 earnings after_close"),
        (
            "Calendar\n\nsymbol\tdate\ttype\thour\n0700\t1/25/2024\tEarnings\tbmo\n",
            "0700 2024-01-25 earnings before_open",
        ),
        ("symbol,date,kind\nA,2024-01-25 16:30:00-05:00,earnings\n", "A 2024-01-25 earnings 16:30:00 America/New_York"),
        ("symbol,date,kind\nA,2024-01-25 00:00:00,\uff45arnings\n", "A 2024-01-25 earnings"),
        ("symbol,date,kind,time,known\nA,45316,earnings,TNS,4 Jan 2024\n", "A 2024-01-25 earnings 2024-01-04"),
        ("date,time,event\n2024-03-08,8:30 AM,Nonfarm Payrolls\n", "2024-03-08 payrolls 08:30:00 America/New_York"),
        ("Date,Time (CET),Event\n2024-03-07,14:15,ECB\n", "2024-03-07 ecb 14:15:00 Europe/Berlin"),
        ("date,kind\n2024-03-07T14:15+09:00,boj\n", "2024-03-07 boj 14:15:00 Etc/GMT-9"),
        ("date,kind\n2024-03-07,Assemble\u0301e\n2024-03-07,assembl\u00e9e\n", "2024-03-07 assembl\u00e9e"),
    ],
)
def test_tables_are_read_as_people_and_vendors_write_them(tmp_path, text, event):
    assert read(tmp_path, text) == [event]


def test_options_stand_in_for_columns(tmp_path):
    found = read(tmp_path, "date,time\n01/02/2024,7:00\n", kind="earnings", symbol="A", tz="london", dates="dmy")
    assert found == ["A 2024-02-01 earnings 07:00:00 Europe/London"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kind\ncpi\n", "needs a header with the columns date and kind"),
        ("date\n2024-01-25\n", "no column `kind`"),
        (HEAD + "A,01/02/2024,,earnings,\n", "day or its month first"),
        (HEAD + "A,2024-02-30,,earnings,\n", "row 1, the date '2024-02-30' is not a date"),
        (HEAD + "A,2024-01-25,4,earnings,\n", "the time '4' is not a time"),
        (HEAD + "A,2024-01-25,9:00 CST,earnings,\n", "is not a time"),
        (HEAD + ",2024-01-25,,earnings,\n", "earnings need one"),
        (HEAD + "A\tB,2024-01-25,,earnings,\n", "control character"),
        (HEAD + "A,2024-01-25,bmo,earnings,\nA,2024-01-25,amc,earnings,\n", "row 2, .* a second time"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        read(tmp_path, text)


def test_events_are_corrected_moved_replaced_and_dropped(home, caplog):
    told = load(
        home, "A,2024-01-25,,earnings,\nA,2024-04-25,,earnings,\nB,2024-04-25,,earnings,\n,2024-03-12,8:30,cpi,"
    )
    assert "read in America/New_York" in told
    assert "no data yet for A, B" in told + caplog.text
    told = load(home, "A,2024-01-25,amc,earnings,\nA,2024-05-02,,earnings,\n")
    assert "1 new, 1 corrected" in told
    assert "A from 2024-04-25 to 2024-05-02" in told
    assert "A on 2024-05-02 and 2024-06-06" in load(home, "A,2024-06-06,,earnings,\n") + caplog.text
    assert "cpi on 2024-03-13" in load(home, "A,2024-05-02,,earnings,\n,2024-03-13,,cpi,\n", "--drop") + caplog.text
    load(home, ",2024-04-10,,cpi,\n", "--replace")
    assert rows(home, STORED) == [
        ("A", "2024-01-25", "earnings", "after_close"),
        ("A", "2024-06-06", "earnings", None),
        ("B", "2024-04-25", "earnings", None),
        (None, "2024-04-10", "cpi", None),
    ]


def test_a_change_marks_only_the_forecasts_that_can_see_it(market):
    load(
        market, "A,2024-06-12,,earnings,\nB,2024-06-12,,earnings,2024-06-05\nJP,2031-01-01,,earnings,\nZ,2024-01-02,,x,"
    )
    found, days = marks(market), days_of("XNYS")
    assert dt.date(2024, 3, 1) < found.pop("A") <= days[days.get_loc("2024-06-12") - 24].date()
    assert found == {"B": dt.date(2024, 6, 4), "JP": LAST}
    with writing(Home.at(market)) as store:
        store.con.execute("delete from internal.stale")
    assert "Next:" not in load(market, "A,2024-06-12,,earnings,\n")
    assert marks(market) == {}
    load(market, "B,2024-06-12,,earnings,\n", "--drop")
    assert marks(market) == {"B": dt.date(2024, 6, 4)}
    load(market, ",2025-06-12,,fomc,\n")
    assert marks(market) == {"A": LAST, "B": dt.date(2024, 6, 4), "JP": LAST, "PLAIN": LAST, "VIX": days[-2].date()}


def test_a_table_that_comes_to_match_an_exchange_has_its_events_placed_anew(market):
    volhouse.ingest(closes("NEW", days_of("XNYS")[-20:]), market)
    assert marks(market) == {}
    volhouse.ingest(closes("NEW", days_of("XNYS")[:-20]), market)
    assert marks(market) == {"NEW": BEGINNING}


def test_a_change_of_reference_marks_the_symbols_that_it_informs(market):
    describe(market, symbol=["A", "B", "VIX"], reference=["VIX", "None", "VIX"])
    assert rows(market, "from symbol_references") == [("A", "VIX", True)]
    assert marks(market) == {"A": BEGINNING}
    with writing(Home.at(market)) as store:
        store.con.execute("delete from internal.stale")
    describe(market, symbol=["VIX"], is_implied=["no"])
    assert rows(market, "from symbol_references") == [("A", "VIX", False)]
    assert marks(market) == {"A": BEGINNING}
    with pytest.raises(volhouse.VolhouseError, match="neither yes nor no"):
        describe(market, symbol=["VIX"], is_implied=["maybe"])


def test_exported_events_load_again(market, other, tmp_path):
    load(market, "A,2024-06-12,amc,earnings,2024-06-01\n,2024-03-12,8:30,cpi,\nB,2024-06-12,7:00,earnings,\n")
    volhouse.export(tmp_path / "out", market, format="csv")
    volhouse.events(tmp_path / "out" / "events.csv", other)
    assert rows(other, "from events order by all") == rows(market, "from events order by all")


def test_a_stock_with_no_report_in_the_quarter_ahead_is_named(market):
    past = "".join(f"{symbol},2024-06-12,,earnings,\n" for symbol in ("A", "B", "JP"))
    load(market, past + "B,2024-09-12,,earnings,\nJP,2024-12-12,,earnings,\n")
    assert lacking(market, "A", "B", "JP", "PLAIN").startswith("A, JP: no earnings are listed in the quarter ahead")
    assert lacking(market, "B") == ""


def test_a_reference_that_is_absent_late_or_without_a_known_close_is_named(market):
    describe(market, symbol=["A", "B", "JP", "VIX"], reference=["VIX", "SPX", "VIX", "PLAIN"])
    assert "A: the reference VIX is late: its last value is of 2024-08-29" in lacking(market, "A")
    assert "B: the reference SPX is not stored" in lacking(market, "B")
    assert "its value of the day before" in lacking(market, "VIX")
    assert lacking(market, "JP") == ""  # Tokyo closes before that day's value exists


def test_status_suggests_a_stored_vix_until_a_reference_is_named(market):
    load(market, "Z,2024-06-12,,earnings,\n")
    told = CliRunner().invoke(app, ["status", "--home", str(market)]).output
    assert '`reference = "VIX"`' in told
    assert "There are events, but no data, for Z." in told
    describe(market, symbol=["A"], reference=["VIX"])
    told = CliRunner().invoke(app, ["status", "--home", str(market)]).output
    assert "`reference = " not in told
    assert "the reference VIX is late" in told


@pytest.mark.parametrize(
    ("settings", "lost"),
    [
        ("", None),
        ("horizons = [1, 5]", "10"),
        ("horizons = [10]", "1, 10"),
        ("horizons = [1]\nrisk_horizons = [1]", None),
    ],
)
def test_horizons_that_drop_a_value_at_risk_are_named(home, settings, lost):
    configure(home, settings)
    found = [each.partition(", since")[0] for each in status_notes.dropped_risk(Home.at(home))]
    assert found == ([f"There is no value at risk at the horizon {lost}"] if lost else [])


def test_the_real_vix_keeps_every_close_and_is_never_taken_for_a_split(home):
    path = shared("data/daily/vix-daily.csv")
    assert build(home, path)[0].warnings == []
    kept = value(home, "select list(close_to_close order by session) from daily_returns")
    np.testing.assert_allclose(kept[1:], 100 * np.diff(np.log(pd.read_csv(path)["CLOSE"])), atol=1e-9)
    assert rows(home, "select distinct finding from data_quality") == [("bad_prices",)]  # as an open of 2.58
