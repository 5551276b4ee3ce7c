"""Currencies, and the stored exchange rates that lead from one to another."""

import re
from collections.abc import Iterable

from volhouse.warehouse.errors import VolhouseError

Route = tuple[tuple[str, int], ...]  # symbols, each with 1 if its price multiplies an amount and -1 if it divides it

HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
# Only to tell a pair of currencies from another symbol of six letters. A position can be in any currency.
TRADED = re.compile(
    "AED|ARS|AUD|BRL|CAD|CHF|CLP|CNH|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KRW|KWD|MXN|MYR|NGN|NOK|"
    "NZD|PEN|PHP|PKR|PLN|QAR|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)


def code(text: str) -> str | None:
    """In capitals, with GBX for GBp. None if it is no code."""
    plain = {"GBp": "GBX", "€": "EUR", "£": "GBP"}.get(text, text.upper())
    return plain if re.fullmatch("[A-Z]{3}", plain) else None


def of_book(text: str) -> str:
    found = code(text)
    if found is None or found in HUNDREDTHS:
        raise VolhouseError(f"A book's currency must be a code such as USD or GBP, not {text!r}.")
    return found


def pair(symbol: str) -> tuple[str, str] | None:
    """What is priced, and in what, by a name such as EURUSD, EUR/USD or EURUSD=X. Yahoo's JPY=X is USDJPY."""
    name = re.sub("^(?=[A-Z]{3}=X$)", "USD", symbol.upper())
    found = re.fullmatch(r"(?:C:|\^)?([A-Z]{3})[-/_. ]?([A-Z]{3})(?:=X)?", name)
    return (found[1], found[2]) if found else None


def is_exchange_rate(symbol: str) -> bool:
    return all(map(TRADED.fullmatch, pair(symbol) or [""]))


def quoted_in(symbol: str) -> str | None:
    """The currency of a symbol's price, if its name says so, as those of USDJPY and XAGUSD do."""
    found = pair(symbol)
    return found[1] if found and TRADED.fullmatch(found[1]) else None


def route(start: str, end: str, symbols: Iterable[str]) -> Route | None:
    """By one rate, or by two through the dollar. Of several symbols for one rate, the first is taken."""
    rates: dict[tuple[str, str], tuple[str, int]] = {}
    for symbol in symbols:
        if found := pair(symbol):
            rates.setdefault(found, (symbol, 1))
            rates.setdefault((found[1], found[0]), (symbol, -1))
    for legs in ([(start, end)], [(start, "USD"), ("USD", end)]):
        if all(leg in rates for leg in legs):
            return tuple(rates[leg] for leg in legs)
    return None
