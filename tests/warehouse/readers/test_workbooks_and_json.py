"""Workbooks, JSON and Feather give what the same table gives as CSV."""

import datetime as dt
import gzip
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import LineChart, Reference

import volhouse
from tests.markets import rows
from volhouse import VolhouseError
from volhouse.warehouse.ingest.readers.formats import json_rows
from volhouse.warehouse.reference import actions
from volhouse.warehouse.reference.tables import small_tables

DATES = pd.bdate_range("2024-03-04", periods=8, name="Date")
CLOSES = 50 + np.arange(8) / 4
DAYS = pd.DataFrame({"Open": CLOSES - 0.5, "High": CLOSES + 1, "Low": CLOSES - 1, "Close": CLOSES}, DATES)
RECORDS = DAYS.rename(columns=str.lower).to_dict("records")
DATED = dict(zip(DATES.strftime("%F"), RECORDS, strict=True))
CELLS = [["Date", *DAYS], *([date.to_pydatetime(), *row] for date, row in zip(DATES, DAYS.to_numpy(), strict=True))]
NOTES = [["Source", "a broker"], ["Saved", dt.date(2024, 4, 1)], ["Mean", 1.5, 2.5]]
ACTIONS = pd.DataFrame({"symbol": ["NA", "0700"], "date": DATES[:2], "action": "split", "value": [2, 1.5]})


def book(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, cells in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in cells:
            sheet.append(row)
    (chart := LineChart()).add_data(Reference(sheet, 2, 1, 2, 3))
    workbook.create_chartsheet("Chart", 0).add_chart(chart)
    workbook.save(path)
    return path


def stored(home):
    return rows(home, "select symbol, session, name, value from daily_values order by all")


def expected(*symbols):
    cells = DAYS.rename(columns=str.lower).stack().items()
    return sorted((symbol, date.date(), name, value) for (date, name), value in cells for symbol in symbols)


def test_a_workbook_is_read_past_its_chart_notes_and_titles(home, tmp_path):
    titled = [["Prices, in dollars"], [], *([None, *row] for row in CELLS)]
    (load,) = volhouse.ingest(book(tmp_path / "ZQ.xlsx", Notes=NOTES, Export=titled), home)
    assert stored(home) == expected("ZQ")
    assert "Passed over 'Notes'" in load.notes[0]


def test_sheets_are_symbols_or_parts_of_one(home, tmp_path):
    book(tmp_path / "mine.xlsx", AA=CELLS, Notes=NOTES, MAR=CELLS)
    book(tmp_path / "ZQ.xlsx", **{"Sheet1": CELLS[:5], "Mar 2024": CELLS[:1] + CELLS[5:]})
    volhouse.ingest(tmp_path / "*.xlsx", home)
    assert stored(home) == expected("AA", "MAR", "ZQ")


def test_a_workbooks_times_are_exact_through_midnight(home, tmp_path):
    stamps = pd.date_range("2024-03-04 23:59:58", periods=9, freq="500ms")
    cells = [["time", "price", "size"], *([stamp.to_pydatetime(), 10.5, 100] for stamp in stamps)]
    volhouse.ingest(book(tmp_path / "ZQ.xlsx", Sheet1=cells), home, calendar="24/7")
    assert [ts for (ts,) in rows(home, "select ts from ticks order by 1")] == list(stamps.tz_localize("UTC"))


def test_a_formula_gives_its_saved_value_and_without_one_is_refused(home, tmp_path):
    bare = book(tmp_path / "bare.xlsx", Sheet1=[CELLS[0], [*CELLS[1][:4], "=B2+0.5"], *CELLS[2:]])
    with pytest.raises(VolhouseError, match="formula in cell E2"):
        volhouse.ingest(bare, home)
    with zipfile.ZipFile(bare) as old, zipfile.ZipFile(tmp_path / "ZQ.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>50</v>").replace(b"<v></v>", b"<v>50</v>"))
    volhouse.ingest(tmp_path / "ZQ.xlsx", home)
    assert stored(home) == expected("ZQ")


def test_a_workbook_that_cannot_be_read_says_why(home, tmp_path):
    workbook = openpyxl.load_workbook(book(tmp_path / "far.xlsx", Sheet1=CELLS))
    workbook["Sheet1"]["XFD1000000"] = 1
    workbook.save(tmp_path / "far.xlsx")
    book(tmp_path / "fields.xlsx", Open=CELLS, Close=CELLS)
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    for name, cause in {"far.xlsx": "past the limit", "fields.xlsx": "each field", "old.xls": "damaged"}.items():
        with pytest.raises(VolhouseError, match=cause):
            volhouse.ingest(tmp_path / name, home)


def test_every_form_of_json_and_feather_gives_the_same_days(home, tmp_path):
    numbered = {day: {f"{n}. {k}": str(v) for n, (k, v) in enumerate(row.items(), 1)} for day, row in DATED.items()}
    listed = [{"date": day, **row} for day, row in DATED.items()]
    replies = {
        "AV": {"Meta Data": {"2. Symbol": "AV", "5. Time Zone": "US/Eastern"}, "Time Series (Daily)": numbered},
        "PG": {"ticker": "PG", "results": listed, "status": "OK"},
        "AL": {"bars": {"AL": listed}, "next_page_token": None},
        "FH": {"symbol": "FH", "candles": pd.DataFrame(listed).to_dict("list")},
    }
    for at, reply in enumerate(replies.values()):
        (tmp_path / f"reply{at}.json").write_text(json.dumps(reply, indent=at or None))
    orients = {"COLS": "columns", "INDX": "index", "SPLT": "split", "TABL": "table"}
    for symbol, orient in orients.items():
        DAYS.to_json(tmp_path / f"{symbol}.json", orient=orient, date_format="iso")
    DAYS.reset_index().to_json(tmp_path / "RNGE.json", date_format="iso")
    DAYS.reset_index().to_feather(tmp_path / "FTHR.feather")
    volhouse.ingest(tmp_path / "*.*", home)
    assert stored(home) == expected(*replies, *orients, "RNGE", "FTHR")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"Note": "Too many calls"}', "Too many calls"),
        ('{"ticker": "A", "resultsCount": 0, "status": "OK"}', "holds no rows"),
        ('{"prices": [[1, 2]], "volumes": [[1, 3]]}', "several tables"),
        ('{"price": {"1709562600000": 1, "1709562600000": 2}}', "twice"),
        ('{"a": "' + "x" * 200 + '"}', "past the limit"),
    ],
)
def test_json_without_one_table_says_why(home, tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(json_rows, "MOST_BYTES", 100)
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(VolhouseError, match=cause):
        volhouse.ingest(tmp_path / "a.json", home)


@pytest.mark.parametrize("form", ["xlsx", "feather", "gz", "zip", "records", "columns", "index", "split", "table"])
def test_a_small_table_comes_in_any_format(tmp_path, form):
    path = tmp_path / "given"
    if form == "xlsx":
        book(path, Basket=[["symbol"], ["A"]], Actions=[["Splits"], list(ACTIONS), *ACTIONS.to_numpy().tolist()])
    elif form == "feather":
        ACTIONS.to_feather(path)
    elif form == "gz":
        path.write_bytes(gzip.compress(ACTIONS.to_csv(index=False).encode()))
    elif form == "zip":
        ACTIONS.to_csv(path, index=False, compression="zip")
    elif form == "records":
        ACTIONS.assign(date=DATES[:2].as_unit("ms").astype("int64")).to_json(path, orient=form)
    else:
        ACTIONS.set_index("symbol").to_json(path, orient=form, date_format="iso")
    with small_tables.reading(path, {}, kind="action") as table:
        assert actions._checked(table).to_numpy().tolist() == ACTIONS.to_numpy().tolist()


def test_two_small_tables_in_a_workbook_are_not_chosen_between(tmp_path):
    path = book(tmp_path / "a.xlsx", Mine=[["symbol"], ["A"]], Yours=[["symbol"], ["B"]])
    with pytest.raises(VolhouseError, match="'Mine', 'Yours'"), small_tables.reading(path, {}, kind="basket"):
        pass


def test_a_frame_of_fields_and_tickers_may_have_a_ticker_named_like_a_field(home):
    volhouse.ingest(pd.concat({"C": DAYS, "AAPL": DAYS}, axis=1).swaplevel(axis=1), home)
    assert stored(home) == expected("AAPL", "C")
