import pytest

AT = "2024-01-02 09:30:00"


@pytest.mark.parametrize("columns", ["ts=Kiedy,price=KURS,size=4", "ts,-,price,size", "ts=1, price=3, size=Ile"])
def test_columns_maps_unknown_names(read, columns):
    text = f"Raport\nKiedy;Nr;Kurs;Ile\n{AT};7;1,5;9\n"
    assert "--columns" in read.refusal(text)
    assert read(text, columns=columns).rows("price, size") == [(1.5, 9)]


def test_columns_overrules_known_names_and_picks_the_kind(read):
    text = f"time,last,mid,bid,ask\n{AT},1,2,3,4\n"
    assert (read(text).staged.kind, "suit trades and quotes" in read.notes) == ("trades", True)
    assert read(text, columns="price=mid").column("price") == [2]
    assert read(text, columns="bid=bid,ask=ask").rows("bid, ask") == [(3, 4)]
    assert "'nope', but its columns are" in read.refusal(text, columns="price=nope")


@pytest.mark.parametrize(
    ("row", "kind", "values"),
    [
        (f"{AT},2,4,1.5,3", "bars", ("SPY", 2, 4, 1.5, 3, None)),
        ("01/22/2024,09:30,2,4,1.5,3,9", "bars", ("SPY", 2, 4, 1.5, 3, 9)),
        ("Q;20240102;093000;2;4;1,5;3;9", "bars", ("Q", 2, 4, 1.5, 3, 9)),
        ("EUR/USD,20240102 09:30:00.100,1.1,1.11", "quotes", ("EUR/USD", 1.1, 1.11, None, None, None)),
    ],
)
def test_without_a_header_the_values_show_bars_and_quotes(read, row, kind, values):
    assert (read(f"{row}\n" * 3).rows("* exclude (line, ts)"), read.staged.kind) == ([values] * 3, kind)
    assert "no header" in read.notes


@pytest.mark.parametrize("values", ["100,5", "100", "2,1,4,3", "100,100.1,100.05"])
def test_values_that_could_be_several_things_need_columns(read, values):
    assert "--columns" in read.refusal(f"{AT},{values}\n")
    assert read(f"{AT},{values}\n", columns="ts,price").staged.kind == "trades"


def test_flags_settle_the_decimal_mark_the_encoding_and_the_scale(read):
    text = f"symbol;time;price\nГАЗП;{AT};1,234\n".encode("cp1251")
    assert "--decimal" in read.refusal(text)
    assert read(text, decimal=",", encoding="cp1251").rows("symbol, price") == [("ГАЗП", 1.234)]
    assert read(text, decimal=".", price_scale=100).column("price") == [12.34]


def test_two_header_lines_give_a_row_for_each_ticker(read):
    text = f"Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDatetime,,,,\n{AT},1,2,5,6\n2024-01-02 09:31:00,,3,,7\n"
    assert sorted(read(text).rows("symbol, close, volume")) == [("A", 1, 5), ("B", 2, 6), ("B", 3, 7)]
