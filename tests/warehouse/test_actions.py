import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, build, rows, simulated, update, value
from volhouse import VolhouseError

DAY = "2024-08-26"  # a Monday
TICKS = simulated(15)
EARLIER = TICKS["ts"] < pd.Timestamp(DAY, tz="UTC")


def before(change):
    return TICKS.assign(price=TICKS["price"].mask(EARLIER, change(TICKS["price"])))


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    build(home := tmp_path_factory.mktemp("actions"), TICKS)
    return home


@pytest.mark.parametrize(
    ("text", "change"),
    [
        (f"symbol,date,action,value\nA,{DAY},split,4", lambda price: 4 * price),
        ("Ticker;Ex-Date;Type;Ratio\nA;2024-08-24;Split;1:10", lambda price: price / 10),
        (f"symbol;date;action;value\nA;{DAY};dividend;2,5", lambda price: price + 2.5),
        (f"symbol,date,action,value\nA,{DAY},roll,-3", lambda price: price + 3),
        (
            f"symbol,Date,Dividends,Stock Splits\nA,{DAY} 00:00:00-04:00,1,1.5\nA,2024-08-27,0,0",
            lambda price: 1.5 * (price + 1),
        ),
    ],
)
def test_an_action_restores_the_overnight_return(home, unchanged, tmp_path, text, change):
    build(home, before(change))
    (path := tmp_path / "actions.csv").write_text(text)
    volhouse.actions(path, home)
    update(home)
    assert_same(home, unchanged, f"select overnight, close_to_close from daily_returns where session >= '{DAY}'")
    assert_same(home, unchanged, f"select rv_total, rv_night, flag from realized where session >= '{DAY}'")


def test_a_move_like_a_split_is_kept_out_of_the_target_until_it_is_confirmed(home):
    build(home, [before(lambda price: 2 * price), before(lambda price: price / 1.13).assign(symbol="GAP")])
    series = f"select symbol, is_usable from daily_series where session = '{DAY}' order by 1"
    assert rows(home, series) == [("A", False), ("GAP", True)]
    assert rows(home, "select symbol, finding from data_quality") == [("A", "suspected_split")]
    volhouse.actions(pd.DataFrame({"symbol": ["A"], "date": DAY, "action": "none", "value": np.nan}), home)
    update(home)
    assert value(home, f"select rv_total from realized where session = '{DAY}' and symbol = 'A'") > 60**2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"action": "merger"}, "'merger' is not one of"),
        ({"date": "01/02/2024"}, "is not a date"),
        ({"value": 0}, "is not a split"),
        ({"value": "lots"}, "is not a number"),
        ({"value": [2, 3]}, "twice"),
    ],
)
def test_a_doubtful_action_is_refused(home, change, cause):
    table = pd.DataFrame({"symbol": ["A", "A"], "date": DAY, "action": "split", "value": 2})
    with pytest.raises(VolhouseError, match=cause):
        volhouse.actions(table.assign(**change), home)
