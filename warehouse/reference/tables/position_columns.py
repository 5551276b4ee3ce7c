"""Which column of a table of positions holds what, by the names that brokers use."""

import re
from typing import NamedTuple

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import currencies

# Of several columns for one role, the first in this order is taken.
_NAMES = {
    "symbol": "symbol ticker_symbol stock_symbol financial_instrument instrument security stock asset code",
    "basket": "basket portfolio",
    "weight": "weight weights allocation",
    "value": "value exposure notional notional_value market_value mkt_val mkt_value market_val mv position_value "
    "current_value amount",
    "shares": "shares quantity qty units contracts number_of_shares shares_held share_count position",
    "multiplier": "multiplier mult contract_multiplier contract_size point_value",
    "currency": "currency ccy curr cur currency_code currency_primary local_currency",
    "sector": "sector gics_sector given_sector",
    "side": "side long_short l_s buy_sell direction",
    "value_currency": "value_currency",
    "book_currency": "book_currency",
}
NAMES = {role: names.split() for role, names in _NAMES.items()}
VAGUE = ("amount", "position")  # either may mean money or shares
SIDES = {"long": 1, "l": 1, "buy": 1, "b": 1, "short": -1, "s": -1, "sell": -1}
_SCALES = {"k": 1e3, "000": 1e3, "000s": 1e3, "thousands": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "millions": 1e6}


class Heading(NamedTuple):
    column: str
    unit: str = ""  # a currency's code or sign, or %
    scale: float = 1


def headings(table: pd.DataFrame) -> dict[str, Heading]:
    """For each role that the table has. A heading may end in a unit, as in `Market Value (USD)` and `Weight %`."""
    named: dict[str, Heading] = {}
    for column in sorted(table.columns, key=len):
        name, heading = _split(column)
        named.setdefault(name.replace("_", ""), heading)
    found = {}
    for column in table.columns:  # whatever it is called
        words = set(table[column].dropna().str.lower())
        if words <= SIDES.keys() and words & {"long", "short"}:
            found["side"] = Heading(column)
            named = {name: each for name, each in named.items() if each.column != column}
    for role, names in NAMES.items():
        present = [named[key] for name in names if (key := name.replace("_", "")) in named]
        if present:
            found[role] = present[0]
    if "symbol" not in found:
        raise VolhouseError("it needs one column named `symbol`.")
    return found


def _split(column: str) -> tuple[str, Heading]:
    words = re.findall(r"[^\W_]+|[%$€£¥]", column.replace("qty_(quantity)", "qty"))
    unit, scale = "", 1.0
    while len(words) > 1:
        if words[-1] in ("%", "pct", "percent"):
            unit = "%"
        elif words[-1] in "$€£¥" or currencies.TRADED.fullmatch(words[-1].upper()):
            unit = words[-1].upper()
        elif words[-1] in _SCALES:
            scale = _SCALES[words[-1]]
        elif words[-1] != "in":
            break
        words.pop()
    name = "_".join(words)
    is_share_of_total = unit == "%" and name not in NAMES["weight"]
    return column if is_share_of_total else name, Heading(column, unit, scale)
