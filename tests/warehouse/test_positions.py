"""Tables of positions as people save them, and their values."""

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import build, frame, rows
from volhouse import VolhouseError
from volhouse.warehouse.reference import currencies, valuation
from volhouse.warehouse.reference.tables import positions

PRICES = {"A": 50, "B": 200, "OLD": 10, "EURUSD=X": 1.25, "USD/JPY": 125, "GBPUSD": 1.5, "EURGBP": 0.8, "XAGUSD": 20}


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    home, days = tmp_path_factory.mktemp("priced"), pd.date_range("2024-01-01", periods=30)
    tables = [
        pd.DataFrame({"symbol": symbol, "date": days, "close": price * np.linspace(0.9, 1, 30)})
        for symbol, price in PRICES.items()
    ]
    table = pd.concat(tables).query("symbol != 'OLD' or date < '2024-01-20'")
    build(home, table.assign(adj_close=table["close"] / 2), calendar="24/7")
    return home


@pytest.fixture
def read(tmp_path):
    def from_text(text, currency=None, stored=(), keeps=False):
        (path := tmp_path / "book.csv").write_text(text, encoding="utf-8")
        return positions.read(path, currency, "USD", stored, keeps=keeps)

    return from_text


@pytest.fixture
def book(priced, read):
    def from_text(text, currency=None):
        with volhouse.connect(priced) as con:
            return valuation.valued(con, read(text, currency)[0])

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        'Ticker,Market Value\nA,"$1,200.00"\nB,"($300.00)"\n',
        'symbol,value\nA,"1,200"\nB,-$300\n',
        "symbol;value\nA;1.200,00\nB;300,00-\n",
        "symbol;price;value\nA;50,25;1.200\nB;7,5;−300\n",
        "symbol,Value (USD k)\nA,1.2\nB,-0.3\n",
        "symbol,value,Side\nA,1.2k,Long\nB,300,Short\n",
        "symbol,value,Position\nA,1200,long\nB,-300,short\n",
        "symbol,value\nA,600\nB,-300\nA,600\n",
        "My account\n\nSymbol,Name,Value\nA,,1200\nB,,-300\nCash,,50\n,Total,950\n",
        "symbol,value,weight\nA,1200,80%\nB,-300,-20%\nUSD,50,\nAccount Total,950,\n",
    ],
)
def test_values_are_read_as_people_write_them(read, text):
    assert read(text)[0][["symbol", "value"]].to_numpy().tolist() == [["A", 1200], ["B", -300]]


@pytest.mark.parametrize(
    "text",
    [
        "weight\nA,0.6\nB,0.4",
        "weight\nA,60%\nB,40 %",
        "Weight (%)\nA,60\nB,40",
        "weights\nA,60\nB,40",
        "weight\nA,3/5\nB,2/5",
    ],
)
def test_weights_are_fractions(read, text):
    assert read(f"symbol,{text}")[0]["weight"].tolist() == pytest.approx([0.6, 0.4])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("symbol,weight\nA,4000000\nB,2000000", "Name the column `value`"),
        ("symbol,weight\nA,$4\nB,$2", "Name the column `value`"),
        ("symbol,nominal\nA,100\nB,-50", "If `nominal` holds"),
        ("symbol,value\nA,1,200\nB,300", "more cells than the header"),
        ("symbol,value\nB,300\nA,1,200", "more cells than the header"),
        ("symbol;shares\nA;1.200\nB;300", "two ways"),
        ("symbol,value\nA,100\nB,", "row 2, the value is missing"),
        ("symbol,value\nA,100\n,100", "row 2, the symbol is missing"),
        ("symbol,value\nA,5%", "not a number"),
        ("symbol,shares,side\nA,-5,long", "contradicts"),
        ("symbol,shares,side\nA,5,flat", "neither long nor short"),
        ("symbol,shares,multiplier\nA,5,0", "above zero"),
        ("symbol,value,currency\nA,5,euros", "not a code"),
        ("symbol,value,currency\nA,5,EUR\nA,5,USD", "different units"),
        ("symbol,value,currency\nA,5,USD\nCash,5,EUR", "foreign currency"),
        ("symbol,value\nA,5\nA,-5", "only positions of zero"),
    ],
)
@pytest.mark.parametrize("keeps", [False, True])
def test_a_doubtful_table_is_refused_with_its_cause(read, text, cause, keeps):
    with pytest.raises(VolhouseError, match=cause):
        read(text, keeps=keeps)


def test_a_short_weight_is_written_like_a_short_amount(read):
    assert read("symbol,weight\nA,(25%)\nB,0.25-\nC,−0.25\nD,1")[0]["weight"].tolist() == [-0.25, -0.25, -0.25, 1]


def test_rows_that_are_left_out_are_named_and_a_stored_symbol_is_never_one(read):
    text = "symbol,value\nA,5\nCASH,7\nTOTAL,12"
    assert [("TOTAL" in note, "CASH" in note) for note in read(text)[1]] == [(True, False), (False, True)]
    assert read(text, stored=["CASH", "TOTAL"])[0]["value"].tolist() == [5, 7, 12]


def test_a_stored_basket_keeps_its_weights_beside_other_columns(read):
    table, notes = read("symbol,weight,shares,currency\nA,0.7,10,EUR\nB,0.3,20,EUR", keeps=True)
    assert table["weight"].tolist() == [0.7, 0.3]
    assert table[["shares", "book_currency"]].isna().all(axis=None)
    assert "not from `shares`" in notes[0]
    assert read("symbol,name,market_cap\nA,a,5\nB,b,9", keeps=True)[0]["weight"].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("text", "currency", "value", "rates"),
    [
        ("shares,multiplier\nA,-3,100", None, -15000, ()),
        ("value,multiplier\nA,700,100", None, 700, ()),
        ("qty,ccy\nA,10,eur", None, 625, (("EURUSD=X", 1),)),
        ("value\nA,€100", None, 125, (("EURUSD=X", 1),)),
        ("Value (USD),currency\nA,100,EUR", None, 100, (("EURUSD=X", 1),)),
        ("shares,currency\nB,10,JPY", None, 16, (("USD/JPY", -1),)),
        ("shares,currency\nB,10,GBp", None, 30, (("GBPUSD", 1),)),
        ("shares,currency\nB,10,GBp", "GBP", 20, ()),
        ("value,currency\nB,1000,JPY", "EUR", 6.4, (("USD/JPY", -1), ("EURUSD=X", -1))),
        ("shares\nUSD/JPY,1000", None, 1000, ()),
        ("shares\nEURGBP,1000", None, 1200, ()),
        ("shares\nXAGUSD,10", "EUR", 160, (("EURUSD=X", -1),)),
        ("shares,market value\nA,-10,510", None, -500, ()),
    ],
)
def test_a_position_is_valued_at_the_last_quoted_price_and_rate(book, text, currency, value, rates):
    (holding,) = book(f"symbol,{text}", currency).holdings
    assert (holding.value, holding.rates) == (pytest.approx(value), rates)


def test_what_is_missing_old_or_contradictory_is_named(book):
    with pytest.raises(VolhouseError, match=r"no price for X, Y\. .*from CHF to USD, such as CHFUSD, for A"):
        book("symbol,shares,currency\nX,1,\nY,1,\nA,1,CHF")
    with pytest.raises(VolhouseError, match=r"A \(50,000 against 500\)"):
        book("symbol,shares,value\nA,10,50000")
    assert "OLD (2024-01-19)" in book("symbol,shares\nA,1\nOLD,1").notes[0]


def test_a_foreign_contract_is_told_that_all_of_it_carries_currency_risk(book):
    assert not book("symbol,shares,multiplier,currency\nA,2,25,USD\nB,2,,EUR").notes
    (note,) = book("symbol,shares,multiplier,currency\nA,2,25,EUR\nB,2,,EUR").notes
    assert note.startswith("The whole exposure of A carries currency risk")


def test_money_that_was_once_stored_as_weights_is_refused(priced, read):
    table = read("symbol,weight\nA,1")[0].assign(weight=6e6)
    with volhouse.connect(priced) as con, pytest.raises(VolhouseError, match="look like money"):
        valuation.valued(con, table)


def test_an_export_replaces_one_made_before_baskets_held_books(priced, tmp_path):
    volhouse.export(tmp_path, priced, format="csv", tables="baskets,instruments")
    (tmp_path / "baskets.csv").write_text("basket,symbol,weight\n")
    volhouse.export(tmp_path, priced, format="csv", tables="baskets,instruments")
    assert "shares" in pd.read_csv(tmp_path / "baskets.csv")


def test_a_book_is_the_same_book_whenever_it_is_loaded(priced, home):
    for each in (priced, home):
        volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"], "shares": [48, -5]}), each, name="same")
    select = "from internal.basket_digests where basket = 'same'"
    assert rows(priced, select) == rows(home, select) != []
    volhouse.baskets(home=priced, drop="same")


def test_a_rate_is_known_by_its_usual_names():
    assert {currencies.pair(name) for name in ("USDJPY", "usd/jpy", "USD.JPY", "USDJPY=X", "JPY=X")} == {("USD", "JPY")}


def test_a_stored_book_keeps_its_shorts_and_comes_back_from_an_export(priced, caplog):
    given = pd.DataFrame({"symbol": ["A", "B"], "shares": [48, -5], "currency": ["EUR", None]})
    assert volhouse.baskets(given, priced, name="fund") == {"fund": (2, pytest.approx(0.5))}
    assert rows(priced, "select weight, shares from baskets order by symbol") == [(0.75, 48), (-0.25, -5)]
    stored = frame(priced, "from baskets order by symbol")
    volhouse.baskets(stored, priced)
    pd.testing.assert_frame_equal(frame(priced, "from baskets order by symbol"), stored)
    volhouse.baskets(given.assign(symbol=["A", "LATER"]), priced, name="fund")
    assert "cannot be valued yet. There is no price for LATER" in caplog.text
