import pytest

import volhouse
from tests.markets import rows


def load(tmp_path, text):
    (tmp_path / "i.csv").write_text(text, encoding="utf-8")
    return volhouse.instruments(tmp_path / "i.csv", tmp_path / "home")


def test_cells_are_text_and_empty_ones_change_nothing(home, tmp_path):
    assert load(tmp_path, "\ufeffTicker;Industry;Market Cap;name\nNA;Banks;5e9;x\n0700;Games;;y\n") == 2
    load(tmp_path, "symbol,industry,calendar\nNA,,nyse\n0700,Media,XHKG\n")
    assert rows(home, "select symbol, calendar, industry, market_cap from instruments order by 1") == [
        ("0700", "XHKG", "Media", None),
        ("NA", "XNYS", "Banks", 5e9),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name\nA\n", "needs one column named `symbol`"),
        ("symbol,market_cap\nA,1\nB,big\n", "row 2, the market_cap 'big'"),
        ("symbol,sector\nA,x\nA,y\n", "described twice"),
        ("symbol,calendar\nA,MOON\n", "no calendar 'MOON'"),
        ("symbol,target\nA,vol\n", "not one of rv"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(volhouse.VolhouseError, match=cause):
        load(tmp_path, text)
