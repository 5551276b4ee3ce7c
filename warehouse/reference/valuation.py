"""From positions to a valued book."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import duckdb
import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import among
from volhouse.warehouse.reference import currencies
from volhouse.warehouse.reference.currencies import HUNDREDTHS, Route
from volhouse.warehouse.reference.holdings import Book, Holding
from volhouse.warehouse.wording import listed

FRESH_DAYS = 4  # a long weekend
MOST_WEIGHT = 50  # an earlier release stored any number as a weight
NOTED_GAP, REFUSED_GAP = 1.1, 2  # ratios between the file's value and that of its shares
_FOREIGN_EXCHANGE = re.compile("(?!XNYS|XNAS|XASE|XCBF|XCME)X[A-Z]{3}|BVMF|ASEX|AIXK|BVB")

Position = dict[str, Any]  # a row of `baskets`, with None for what it lacks


class NoPrice(VolhouseError):
    """A price or an exchange rate is not stored."""


class _Quote(NamedTuple):
    session: dt.date
    price: float


class _Market:
    """Last prices and exchange rates. It remembers which were used, and which were lacking."""

    def __init__(self, con: duckdb.DuckDBPyConnection, symbols: Iterable[str]) -> None:
        names = sorted(symbols)
        found = con.sql(query("last_prices")).filter(among(names)).fetchall() if names else []
        self.quotes = {symbol: _Quote(*rest) for symbol, *rest in found}
        self.used: set[str] = set()
        self.lacking: dict[str, list[str]] = {}
        newest = max((each.session for each in self.quotes.values()), default=dt.date.min)
        self._fresh_first = sorted(
            self.quotes, key=lambda name: (max((newest - self.quotes[name].session).days, FRESH_DAYS), name)
        )

    def price(self, symbol: str) -> float:
        if symbol not in self.quotes:
            self.lacking.setdefault("price", []).append(symbol)
            return math.nan
        self.used.add(symbol)
        return self.quotes[symbol].price

    def rate(self, start: str, end: str, holder: str) -> tuple[float, Route]:
        unit, start = (0.01, HUNDREDTHS[start]) if start in HUNDREDTHS else (1, start)
        route = () if start == end else currencies.route(start, end, self._fresh_first)
        if route is None:
            self.lacking.setdefault(f"exchange rate from {start} to {end}, such as {start}{end},", []).append(holder)
            return math.nan, ()
        return unit * math.prod(self.price(symbol) ** power for symbol, power in route), route

    def old(self) -> list[str]:
        newest = max((self.quotes[each].session for each in self.used), default=dt.date.min)
        sessions = {each: self.quotes[each].session for each in sorted(self.used)}
        return [f"{each} ({session})" for each, session in sessions.items() if (newest - session).days > FRESH_DAYS]


def stored_book(con: duckdb.DuckDBPyConnection, basket: str) -> Book:
    """At the last stored prices. Raises `VolhouseError` if a position cannot be valued."""
    return valued(con, stored_positions(con, basket))


def stored_positions(con: duckdb.DuckDBPyConnection, basket: str) -> pd.DataFrame:
    found = con.execute("from baskets where basket = ? order by symbol", [basket]).df()
    return found.rename(columns={"given_sector": "sector"})


def is_money(positions: pd.DataFrame) -> bool:
    return bool(positions[["value", "shares"]].notna().any(axis=None))


def valued(con: duckdb.DuckDBPyConnection, positions: pd.DataFrame, currency: str | None = None) -> Book:
    """Rows like those of `baskets`, in their order. `currency` takes the place of their `book_currency`."""
    rows: list[Any] = positions.astype(object).where(positions.notna(), None).to_dict("records")
    described = {name: rest for name, *rest in con.sql("select symbol, sector, calendar from instruments").fetchall()}
    currency, in_money = currency or rows[0]["book_currency"], is_money(positions)
    if not in_money and positions["weight"].abs().max() > MOST_WEIGHT:
        raise VolhouseError("Its weights look like money. Name that column `value`, and load the table again.")
    priced = {row["symbol"] for row in rows if row["shares"] is not None}
    is_foreign = any({_own_currency(row), row["value_currency"]} - {currency, None} for row in rows)
    market = _Market(con, priced.union(filter(currencies.pair, described)) if currency and is_foreign else priced)
    holdings, gaps = [], {}
    for row in rows:
        symbol, own = row["symbol"], _own_currency(row)
        rate, route = market.rate(own, currency, symbol) if currency and own else (1, ())
        value = row["weight"]
        if row["value"] is not None:
            value = row["value"] * market.rate(row["value_currency"] or own, currency, symbol)[0]
        if row["shares"] is not None:
            stated, value = value, row["shares"] * (row["multiplier"] or 1) * market.price(symbol) * rate
            if row["value"] and value:  # a future's market value is often zero
                # Brokers give the value in the position's currency or in the book's, and seldom in pence.
                readings = (stated, row["value"], stated * (100 if own in HUNDREDTHS else 1))
                gaps[symbol] = min((max(each / value, value / each), each, value) for each in readings)
        # A position in an exchange rate is long one currency and short the other. Only its profit is converted.
        route = () if currencies.is_exchange_rate(symbol) else route
        holdings.append(Holding(symbol, value, row["sector"] or described.get(symbol, [None])[0], route))
    if market.lacking:
        # Before the first run there is no price at all, so nothing shows which rates are stored.
        lacking = {"price": market.lacking["price"]} if priced and not market.quotes else market.lacking
        causes = [f"There is no {what} for {listed(sorted(set(names)), 20)}." for what, names in lacking.items()]
        raise NoPrice(" ".join([*causes, "Load what is missing, and then `volhouse run`."]))
    notes = [*_disagreements(gaps), *_doubts(rows, holdings, {name: each[1] for name, each in described.items()})]
    if old := market.old():
        notes.append(f"These have no fresh price, so an old one is used: {listed(old, 20)}.")
    return Book(tuple(holdings), currency if in_money else None, in_money and bool(market.used), tuple(notes))


def _own_currency(row: Position) -> Any:
    """That of the position's price."""
    by_name = currencies.quoted_in(row["symbol"]) if row["shares"] is not None else None
    if by_name and currencies.is_exchange_rate(row["symbol"]):
        return by_name
    return row["currency"] or by_name or row["value_currency"] or row["book_currency"]


def _disagreements(gaps: dict[str, tuple[float, float, float]]) -> list[str]:
    def beyond(limit: float) -> list[str]:
        far = {symbol: rest for symbol, (gap, *rest) in gaps.items() if gap > limit}
        return [f"{symbol} ({stated:,.0f} against {found:,.0f})" for symbol, (stated, found) in far.items()]

    if far := beyond(REFUSED_GAP):
        raise VolhouseError(
            f"The file's value is far from that of its shares at the stored price, for {listed(far)}. "
            "Give the `multiplier` or the `currency`, or keep only one of `value` and `shares`."
        )
    notes = ["The file has both shares and values. The shares are used, at the last stored prices."] if gaps else []
    return notes + [
        f"The file's value differs from that of its shares for {listed(near)}." for near in [beyond(NOTED_GAP)] if near
    ]


def _doubts(rows: list[Position], holdings: list[Holding], calendars: dict[str, str | None]) -> list[str]:
    """What was taken as written, but is often meant otherwise."""
    valued_rows = [row for row in rows if row["shares"] is None and row["value"] is not None]
    doubts = {
        "A value is the whole exposure, so the multiplier is not applied to {}.": [
            row for row in valued_rows if row["multiplier"] not in (None, 1)
        ],
        "The value of {} was read in hundredths, such as pence, as its currency says.": [
            row for row in valued_rows if (row["value_currency"] or row["currency"]) in HUNDREDTHS
        ],
        "The whole exposure of {} carries currency risk here, but of a future only the profit does. For a future, "
        "give the `value` in the book's currency, and no `currency`.": [
            row for row, each in zip(rows, holdings, strict=True) if each.rates and row["multiplier"] not in (None, 1)
        ],
        "No currency is given for {}, listed outside the United States. It is taken to be USD.": [
            row
            for row in rows
            if (row["currency"], row["book_currency"], _own_currency(row)) == (None, "USD", "USD")
            and (_FOREIGN_EXCHANGE.fullmatch(calendars.get(row["symbol"]) or ""))
        ],
    }
    return [text.format(listed([row["symbol"] for row in found])) for text, found in doubts.items() if found]
