"""Tables whose columns are named for symbols: `AAPL,MSFT` holds closes, and `cac40_rv` is the `rv` of CAC40."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from statistics import median

from volhouse.warehouse.ingest.readers.columns import NAMES, meaning, named, plain
from volhouse.warehouse.ingest.readers.numbers import is_numeric, sample_numbers
from volhouse.warehouse.ingest.readers.table import Column, Table, listed
from volhouse.warehouse.ingest.readers.times.stamps import is_bare_date, is_whole

LARGEST_USUAL_MOVE = 0.1  # of a price, in logs. A volume or a variance moves by more
_ROLES = {name for names in NAMES.values() for name in names.split()}
_ALSO_TICKERS = re.compile(r"(?!r[vk])..?|open|low|day|sym|ric|nav|bid|size|corr|pair|code")
_COUNTER = re.compile(r"(unnamed\d+|index|indexlevel\d+|level0)?")


def is_ticker(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Z0-9^.][A-Z0-9.=_/:&!-]*( [A-Z]{2})?( Equity| Index| Curncy| Comdty)?", name))


def short_name(security: str) -> str:
    """Bloomberg's `IBM US Equity` is IBM, and its `BP/ LN Equity` keeps the exchange."""
    return re.sub(r"( US)? (Equity|Index|Curncy|Comdty)$", "", security.strip(), flags=re.IGNORECASE).upper()


def is_price(values: list[float]) -> bool:
    """Whether a column's first values are positive levels that move as prices do."""
    given = [value for value in values if math.isfinite(value)]
    moves = [abs(math.log(b / a)) for a, b in pairwise(value for value in given if value > 0)]
    is_positive = sum(value > 0 for value in given) >= 0.9 * len(given)
    return is_positive and (len(moves) < 5 or median(moves) < LARGEST_USUAL_MOVE)


def value_columns(table: Table) -> list[Column]:
    """Those with a name and numbers that are no stamps."""
    return [
        column
        for column in table.columns
        if column.name.strip()
        and not (plain(column.name) and _COUNTER.fullmatch(plain(column.name)))
        and not is_bare_date(column.typical)
        and not (column in named(table, "stamp") and is_whole(column.typical))
        and (meaning(column.name) or is_numeric(column))
    ]


def with_symbols(table: Table, symbol: str | None) -> Table:
    """The table with a `symbol` on each column whose name holds one. `symbol` is the user's."""
    columns = value_columns(table)
    if any(c.is_chosen for c in columns) or any(c not in columns for c in named(table, "symbol")):
        return table
    notes = []
    if _are_closes(columns) and symbol in (None, *(short_name(c.name) for c in columns)):
        parts = [(short_name(column.name), "close") for column in columns]
        notes.append(
            f"Each of the columns {listed(c.name for c in columns)} was read as the closes of one symbol. "
            "If they all describe one symbol, name it with --symbol."
        )
    elif named(table, "symbol") or any(meaning(column.name) not in (None, "volume") for column in columns):
        return table
    else:
        parts = [_parted(column.name) for column in columns]
        if all(not symbol or meaning(name) == "volume" for symbol, name in parts):
            return table
    new = {c: replace(c, symbol=s, name=name, given_name=c.name) for c, (s, name) in zip(columns, parts, strict=True)}
    return replace(table, columns=tuple(new.get(c, c) for c in table.columns), notes=(*table.notes, *notes))


def _are_closes(columns: list[Column]) -> bool:
    """C, LOW and OPEN are tickers too. They are roles if no other name is a ticker, or if they bound each other."""
    known = [plain(c.name) for c in columns if meaning(c.name) or plain(c.name) in _ROLES]
    if len(columns) < 2 or not all(map(_ALSO_TICKERS.fullmatch, known)) or any(_parted(c.name)[0] for c in columns):
        return False
    numbers = sample_numbers(columns)
    by_role = {meaning(column.name): values for column, values in zip(columns, numbers, strict=True)}
    if {"high", "low", "close"} <= by_role.keys():
        bars = list(zip(by_role["low"], by_role["close"], by_role["high"], strict=True))
        if 2 * sum(low <= close <= high < 1.3 * low for low, close, high in bars) > len(bars):
            return False
    prices = sum(map(is_price, numbers))
    if all(is_ticker(column.name) for column in columns):
        return prices >= 0.8 * len(columns) and (None in by_role or len(columns[0].sample) > 5)
    return prices == len(columns) and None in by_role and len(columns[0].sample) > 5


def _parted(label: str) -> tuple[str, str]:
    """The symbol and the rest of `cac40_rv`, `AAPL.Close` or `Close_AAPL`."""
    if pair := re.fullmatch(r"\('(.+)', '(.+)'\)", label):  # two levels of names, as pandas flattens them
        return (pair[2], pair[1]) if meaning(pair[1]) and is_ticker(pair[2]) else (pair[1], pair[2])
    for mark in re.finditer(r"(?<=.)[_. ]", label):
        before, after = label[: mark.start()], label[mark.end() :]
        if meaning(before) and len(before) > 2 and not before.isupper() and is_ticker(after) and after != "USD":
            if mark[0] == "_":
                return after, before
        elif meaning(after) and not (len(after) == 1 and is_ticker(label)):  # BP.L is no low
            return before.upper(), after
    return "", label
