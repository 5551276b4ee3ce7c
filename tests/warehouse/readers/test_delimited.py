import bz2
import gzip
import lzma
import subprocess
import sys

import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from volhouse.warehouse.errors import VolhouseError

HEADER = "symbol,time,price,size\n"
ROW = "F,2024-01-02 09:30:00,100.25,5\n"
TEXT = HEADER + ROW + "É,2024-01-02 09:30:01,101.5,7\n"
ROWS = [("F", "2024-01-02 14:30:00", 100.25, 5), ("É", "2024-01-02 14:30:01", 101.5, 7)]
FORMS = {
    "plain": TEXT,
    "semicolons": TEXT.replace(",", ";"),
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", "|"),
    "spaces": TEXT.replace(" ", "T").replace(",", "  "),
    "padded": TEXT.replace(",", " , "),
    "decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "crlf and bom": "\ufeff" + TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "mixed line ends": TEXT.replace("\n", "\r\n", 2),
    "no last line end": TEXT.strip(),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in TEXT.splitlines()),
    "blank rows": "\n" + TEXT.replace("\n", "\n\n,,,\n"),
    "rows of spaces": TEXT.replace("\n", "\n  \n"),
    "titles": 'sep=,\nLast price, "as of today\n\n' + TEXT,
    "trailing separators": TEXT.replace("\n", ",\n"),
    "trailing separator in the header": TEXT.replace("\n", ",\n", 1),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "upper case": TEXT.upper(),
    "zstd": pa.compress(TEXT.encode(), "zstd", asbytes=True),
    "windows": TEXT.encode("cp1252"),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_way_to_save_a_file_gives_the_same_rows(read, form):
    assert read(FORMS[form]).rows() == ROWS


@pytest.mark.parametrize("name", ["it's.csv", "a[1].csv", "*.csv", "a?.csv", "x\\[1].csv", "c0=9/é {}.gz"])
def test_a_path_is_never_taken_for_sql_or_a_glob(read, name):
    read(HEADER + ROW, name="a1.csv")
    assert read(TEXT, name=name).rows() == ROWS


def test_column_names_are_never_taken_for_sql(read):
    assert read('"a""); --",it\'s,line,<TIME>,Price [$]\n1,2,3,2024-01-02 09:30,4\n').column("price") == [4]


def test_tickers_stay_text_and_late_decimals_stay_exact(read):
    tickers = ["F", "T", "NA", "NULL", "0700", "nan", "1e3", "O'R"]
    body = "".join(f"{ticker},2024-01-02 09:30:00,100,1\n" for ticker in ["F", "T"] * 15_000 + tickers)
    read(HEADER + body + "T,2024-01-02 09:30:00,100.4,0.5\n")
    assert read.column("symbol")[-9:-1] == tickers
    assert read.rows("line, price, size")[-1] == (30_010, 100.4, 0.5)


def test_the_rows_of_a_long_file_keep_their_line_numbers_inside_a_transaction(read, con):
    con.execute("begin")
    try:
        read("time,price\n" + "".join(f"2024-01-02 09:30:00.000000,{i}\n" for i in range(2, 600_000)))
        assert con.execute("select count(*) from staged where line != price").fetchall() == [(0,)]
    finally:
        con.execute("commit")


@pytest.mark.parametrize("before", [0, 1000])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("F,yesterday,1,1", "time 'yesterday' cannot be read"),
        ("F,,1,1", "time is missing"),
        ("F,2024-01-02 09:30:00,,1", "price is missing"),
        ("F,2024-01-02 09:30:00,abc,1", "price 'abc'"),
        ("F,2024-01-02 09:30:00,NaN,1", "price 'NaN'"),
        ("F,2024-01-02 09:30:00,1,-inf", "size '-inf'"),
        ("F,2024-01-02 09:30:00,1,lots", "size 'lots'"),
        (" ,2024-01-02 09:30:00,1,1", "symbol is missing"),
        ("F,2024-01-02 09:30:00,1", "has 3 fields, but the header has 4"),
        ("F,2024-01-02 09:30:00,1,1,1", "has 5 fields, but the header has 4"),
        ('F,"2024-01-02 09:30:00,1,1', "quotation mark"),
    ],
)
def test_an_unreadable_row_is_kept_with_its_line_and_cause_or_refuses_a_short_file(read, row, cause, before):
    text = HEADER + ROW * before + "\n" + row + "\n" + ROW
    if not before:
        assert all(part in read.refusal(text) for part in ("spy.csv, line 3: ", cause, "--max-rejected"))
    [(line, reason, given)] = read(text, max_rejected=0.5).staged.rejects
    assert (line, given, read.staged.rows) == (before + 3, row, before + 1)
    assert cause in reason


def test_two_stray_quotes_swallow_no_rows_but_a_quoted_line_break_is_one_row(read):
    stray = 'F,2024-01-02 09:30:00,1,1,"a\n' + "F,2024-01-02 09:30:00,2,1,\n" * 3 + 'F,2024-01-02 09:30:00,3,1,b"\n'
    assert read("symbol,time,price,size,note\n" + stray, max_rejected=0.5).column("price") == [2, 2, 2, 3]
    assert [line for line, _, _ in read.staged.rejects] == [2]
    assert read('symbol,time,price,note\nF,2024-01-02 09:30:00,1,"a\nb"\nF,2024-01-02 09:30:00,2,\n').column(
        "line"
    ) == [2, 4]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (ROW, "no header"),
        (gzip.compress((HEADER + ROW * 50_000).encode())[:-30], "cut short"),
        (b"PK\x03\x04...", "zip archive"),
        (b"\0\1\2", "neither text nor Parquet"),
        (b"PAR1 and no more", "as Parquet"),
        (HEADER + "x" * 3_000_000, "limit of 100,000 characters"),
        (HEADER + ROW * 20_000 + "x" * 200_000, "limit of 100,000 characters"),
        ("time,price" + ",a" * 1000 + "\n", "limit of 1,000"),
        (gzip.compress(b"0" * 110_000_000, 1), "200 times its size"),
    ],
    ids=range(11),
)
def test_a_file_that_is_not_a_table_is_refused_with_the_cause(read, content, cause):
    assert cause in read.refusal(content)


def test_a_date_that_a_spreadsheet_wrote_as_a_number_is_named_so_beside_a_time_of_day(read):
    assert "spreadsheet's count of days" in read.refusal("date,time,price\n45303,09:30:00,1\n45303,09:31:00,2\n")


def test_a_missing_file_is_refused(read, tmp_path):
    assert "No such file" in read.refusal(tmp_path / "gone.csv")


SEEDED = settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
JUNK = st.text(",;\"'\t\0 -:.09eTé=", max_size=4)


@SEEDED
@given(st.integers(0, len(TEXT)), st.integers(0, 30), JUNK | st.sampled_from("\r\n"), st.booleans())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, at, cut, inserted, has_header):
    text = TEXT if has_header else "F,20240102,093000,2,4,1,3,9\nF,20240102,093100,2,4,1,3,9\n" * 2
    try:
        read(text[:at] + inserted + text[at + cut :] + text.splitlines()[-1], tz="UTC", max_rejected=1)
    except VolhouseError as error:
        assert "spy" in str(error)
    else:
        assert all(read.column("ts is not null and symbol is not null"))


@SEEDED
@given(
    st.binary(max_size=40), st.sampled_from([b"", b"\x1f\x8b", b"BZh", b"(\xb5/\xfd", b"PAR1", b"DBN\1", b"\xff\xfe"])
)
def test_random_bytes_are_refused(read, content, magic):
    assert "spy.csv" in read.refusal(magic + content)


@SEEDED
@given(
    st.lists(st.none() | st.tuples(st.integers(0, len(ROW)), st.integers(0, 9), JUNK), max_size=30),
    st.sampled_from(["\n", "\r\n"]),
)
def test_rows_read_and_rows_rejected_are_the_rows_given(read, damage, end):
    row = ROW.strip()
    lines = [row] * 40 + [row if each is None else row[: each[0]] + each[2] + row[sum(each[:2]) :] for each in damage]
    lines = [text for line in lines for text in (line, row)]  # so that no two damaged lines make one quoted row
    read(HEADER + end.join(lines), tz="UTC", max_rejected=1)
    rejected = {line: text for line, _, text in read.staged.rejects}
    assert sorted([*read.column("line"), *rejected]) == list(range(2, len(lines) + 2))
    assert all(lines[line - 2] == text != row for line, text in rejected.items())


def test_importing_the_reader_imports_no_pandas():
    code = "import sys, volhouse.warehouse.ingest.readers; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
