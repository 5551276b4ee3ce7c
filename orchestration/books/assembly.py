"""The book that `volhouse risk` measures: from a file or a stored name, with its capital and any additions."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import duckdb
import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import currencies, valuation
from volhouse.warehouse.reference.holdings import Book
from volhouse.warehouse.reference.tables import positions
from volhouse.warehouse.reference.tables.amounts import amount
from volhouse.warehouse.wording import listed


class Assembled(NamedTuple):
    name: str
    book: Book
    currency: str  # into which it is converted, even if it has only weights
    capital: float | None


def assemble(
    con: duckdb.DuckDBPyConnection,
    source: Path | pd.DataFrame,
    currency: str | None,
    usual_currency: str,
    capital: float | None,
) -> Assembled:
    notes: list[str] = []
    if isinstance(source, Path) and not source.is_file():
        table = valuation.stored_positions(con, str(source))
        if table.empty:
            names = [name for (name,) in con.sql("select distinct basket from baskets order by 1").fetchall()]
            known = f" The stored books are {listed(names, 10)}." if names else ""
            raise VolhouseError(f"{source} is neither a file nor a stored book.{known}")
    else:
        stored = {symbol for (symbol,) in con.sql("select symbol from instruments").fetchall()}
        table, notes = positions.read(source, currency, usual_currency, stored)
    name, *others = table["basket"].unique()
    if others:
        raise VolhouseError(
            f"The table holds several books: {listed([name, *others])}. To measure them as one, remove that column. "
            "To measure each, store them with `volhouse baskets`, and give one's name."
        )
    if capital and valuation.is_money(table):
        raise VolhouseError("--capital is for weights. These positions are already in money or shares.")
    asked = None if currency is None else currencies.of_book(currency)
    book = valuation.valued(con, table, asked)
    book = book._replace(notes=(*notes, *book.notes))
    currency = asked or next(iter([*table["book_currency"].dropna(), *table["currency"].dropna(), usual_currency]))
    currency = currencies.HUNDREDTHS.get(currency, currency)
    if capital:
        holdings = tuple(each._replace(value=each.value * capital) for each in book.holdings)
        book = book._replace(holdings=holdings, currency=currency)
    return Assembled(name, book, currency, capital)


def with_additions(
    con: duckdb.DuckDBPyConnection, given: Assembled, additions: Sequence[tuple[str, str, str | None]]
) -> Book:
    """A symbol that is already held keeps its sector and its exchange rates."""
    book, notes = given.book, list(given.book.notes)
    holdings = {each.symbol: each for each in book.holdings}
    for symbol, text, currency in additions:
        is_percent = text.endswith("%")
        size = amount(text.removesuffix("%")) / (100 if is_percent else 1)
        if is_percent and book.currency and not given.capital:
            raise VolhouseError(f"--add {symbol}={text}: this book is in money, so give an amount.")
        is_weight = is_percent or not book.currency
        if is_weight and not is_percent and (abs(size) > 1 or re.search("[$€£¥]", text)):
            raise VolhouseError(f"--add {symbol}={text}: this book has weights. Give one such as 5%, or --capital.")
        row = {"symbol": [symbol], "weight" if is_weight else "value": [f"{size:.9f}"], "currency": [currency]}
        if not is_weight:
            row["value"] = ["".join(re.findall("[$€£¥]", text)) + f"{size:.9f}"]
        table, _ = positions.read(pd.DataFrame(row), given.currency, given.currency, [symbol])
        added = valuation.valued(con, table)
        (new,) = added.holdings
        value = new.value * ((given.capital or 1) if is_weight else 1)
        old = holdings.get(symbol, new._replace(value=0.0))
        holdings[symbol] = old._replace(value=old.value + value)
        notes += added.notes if old.value == 0 else ()
    if not any(each.value for each in holdings.values()):
        raise VolhouseError("With these additions the book is empty, and has no risk.")
    return book._replace(holdings=tuple(holdings.values()), notes=tuple(notes))
