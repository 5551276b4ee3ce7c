from pathlib import Path

import pytest

from volhouse.warehouse.ingest.readers.symbols import symbol_in_path

AT = "2024-01-02 09:30:00"
TWO = f"ticker,ts,last\nA,{AT},1\nB,{AT},2\n"


def types(con):
    return [(name, kind) for name, kind, *_ in con.execute("describe staged").fetchall()]


def test_taq_names_give_trades_with_share_classes_apart(read, con):
    read(f"DT,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR\n{AT},N,BRK,B,F I,2,0,00\n{AT},T,F,,,NA,-3,12\n")
    assert read.staged.kind == "trades"
    assert read.rows("* exclude (ts)") == [
        (2, "BRK.B", 0, 2, "N", "F I", 0),
        (3, "F", -3, None, "T", None, 12),
    ]
    assert types(con) == [
        ("line", "BIGINT"),
        ("symbol", "VARCHAR"),
        ("ts", "TIMESTAMP WITH TIME ZONE"),
        ("price", "DOUBLE"),
        ("size", "DOUBLE"),
        ("exchange", "VARCHAR"),
        ("condition", "VARCHAR"),
        ("correction", "INTEGER"),
    ]


@pytest.mark.parametrize("header", ["t,o,h,l,c,v", "Date Time,Open,High,Low,Last,Vol.", "ts,OPEN,HIGH,LOW,CLOSE,qty"])
def test_bars_are_known_by_their_names(read, header):
    assert read(f"{header}\n{AT},2,4,1,3,9\n").rows("open, high, low, close, volume") == [(2, 4, 1, 3, 9)]
    assert read.staged.kind == "bars"


def test_close_only_bars_have_only_a_close_and_the_choice_of_it_is_reported(read, con):
    assert read(f"time,Adj Close,Close\n{AT},2,3\n").rows("* exclude (ts)") == [(2, "SPY", None, None, None, 3, None)]
    assert {kind for _, kind in types(con)[3:]} == {"DOUBLE"}
    assert "'Close', not 'Adj Close'" in read.notes


@pytest.mark.parametrize(
    ("header", "cause"),
    [("time,price,Price", "could both be the price"), ("time,bid,x", "--columns"), ("a,price,b", "no time")],
)
def test_columns_that_do_not_settle_the_layout_are_refused(read, header, cause):
    assert cause in read.refusal(f"{header}\n1,2,3\n")


@pytest.mark.parametrize(
    ("price", "size"), [("1,234.5", "2,000"), ("1.234,5", "2.000"), ("1234,5", "2 000"), ("1'234.50", "2e3")]
)
def test_one_number_that_proves_the_decimal_mark_settles_the_others(read, price, size):
    assert read(f"time;price;size\n{AT};{price};{size}\n").rows("price, size") == [(1234.5, 2000)]


def test_a_comma_that_could_be_either_mark_is_refused(read):
    assert "'1,234' is ambiguous" in read.refusal(f"time;price\n{AT};1,234\n")


def test_a_second_decimal_mark_is_refused(read):
    assert "line 3" in read.refusal(f"time;price\n{AT};1.5\n{AT};1,5\n")


def test_the_symbol_option_names_renames_or_selects(read):
    assert read(f"ts,price\n{AT},1\n", symbol="it's").column("symbol") == ["it's"]
    assert read(f"sym,ts,price\nA,{AT},1\n", symbol="B", zone_of={"B": "UTC"}.get).column("symbol") == ["B"]
    assert "Renamed A to B" in read.notes
    assert read(TWO, symbol="B").rows("symbol, price") == [("B", 2)]
    assert "holds 'A', 'B', but not 'C'" in read.refusal(TWO, symbol="C")


@pytest.mark.parametrize(("one", "other"), [("A", "a"), ("A", "A."), ("A", "\uff21"), ("\u00c9", "E\u0301")])
def test_symbols_that_look_alike_are_reported(read, one, other):
    assert "differ only in case" in read(TWO.replace("A", one).replace("B", other)).notes


def test_daily_prices_of_several_symbols_without_their_column_are_told_so(read):
    days = "".join(f"2024-01-{day},{close}\n" for close in (10, 50) for day in (16, 17, 18))
    assert "it holds several symbols" in read.refusal(f"date,close\n{days}")


def test_a_symbol_from_the_files_name_is_reported(read):
    assert "QQQ was taken from the file's name" in read(f"ts,price\n{AT},1\n", name="qqq.csv").notes
    assert "--symbol" in read.refusal(f"ts,price\n{AT},1\n", name="2024-01-02.csv")


@pytest.mark.parametrize(
    ("path", "symbol"),
    [
        ("EURUSD_5min.parquet", "EURUSD"),
        ("trades_aapl_2024-01-02.csv.gz", "AAPL"),
        ("20240102_MSFT (1).csv", "MSFT"),
        ("BTC-USD-1m-2024-10.csv", "BTC-USD"),
        ("BRK.B.csv", "BRK.B"),
        ("0700.HK_M1_2018.csv", "0700.HK"),
        ("2020.HK.csv", "2020.HK"),
        ("M.csv", "M"),
        ("NIFTY_50.csv", "NIFTY_50"),
        ("symbol=ES/year=2024/part-0.parquet", "ES"),
        ("ticks.csv", None),
        ("2024-01.csv", None),
        ("2024.csv", None),
    ],
)
def test_a_files_name_gives_its_symbol(path, symbol):
    assert symbol_in_path(Path(path)) == symbol


@pytest.mark.parametrize("price", ["$1,234.50", "$ 1234.5", "1.234,50\u00a0€", "£1234.50"])
def test_a_price_formatted_as_money_is_its_number_and_a_symbol_keeps_its_sign(read, price):
    assert read(f"symbol;ts;price\n$SPX;{AT};{price}\n").rows("symbol, price") == [("$SPX", 1234.5)]
