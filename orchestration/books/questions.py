"""What may be asked of a book, read from the words of a command or from Python's values."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Mapping

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference.tables.amounts import amount

Pairs = Mapping[str, float | str] | Iterable[str] | str | None
Days = str | dt.date | tuple[str | dt.date, str | dt.date]


def level(given: float | str) -> float:
    """The chance of a larger loss. A confidence such as 99% means its complement."""
    found = _fraction(given)
    if not 0 < found < 1:
        raise VolhouseError(f"The level is the chance of a larger loss, such as 0.01 or 1%, and not {given}.")
    return round(1 - found, 12) if found > 0.5 else found


def capital(given: float | str) -> float:
    found = amount(given) if isinstance(given, str) else float(given)
    if not 0 < found < math.inf:
        raise VolhouseError(f"The capital must be an amount above zero, such as 5000000 or 5m, and not {given}.")
    return found


def additions(given: Pairs) -> list[tuple[str, str, str | None]]:
    """Each symbol, with its size as text and its currency."""
    found = []
    for symbol, size in _pairs(given, "--add", "AAPL=250000"):
        text, currency, *_ = [*re.split(r"(?<=[^A-Z]) ?([A-Z]{3}|GBp)$", str(size).strip()), None]
        if math.isnan(_fraction(str(text))):
            raise VolhouseError(f"--add {symbol}={size} needs an amount such as 250000, -1.5m, 80000EUR or 5%.")
        found.append((symbol, str(text), currency))
    return found


def shocks(given: Pairs) -> dict[str, float]:
    """Simple returns, as fractions of 1."""
    found: dict[str, float] = {}
    for symbol, size in _pairs(given, "--shock", "SPY=-10%"):
        if symbol in found:
            raise VolhouseError(f"--shock names {symbol} twice.")
        found[symbol] = _fraction(size)
        if (isinstance(size, str) and not size.strip().endswith("%")) or not -1 <= found[symbol] < math.inf:
            raise VolhouseError(f"--shock {symbol}={size} needs a percentage of -100% or more, such as {symbol}=-10%.")
    return found


def days(given: Days) -> tuple[dt.date, dt.date]:
    ends = re.split(r"\.\.+|[:/,]| to ", given) if isinstance(given, str) else given
    try:
        dates = [_date(each) for each in (ends if isinstance(ends, list | tuple) else [ends])]
    except ValueError:
        dates = []
    if len(dates) not in (1, 2) or dates[0] > dates[-1]:
        raise VolhouseError(f"--replay needs a date or a range, such as 2020-02-20..2020-03-23, and not {given}.")
    return dates[0], dates[-1]


def _date(given: str | dt.date) -> dt.date:
    return given.date() if isinstance(given, dt.datetime) else dt.date.fromisoformat(str(given).strip())


def _fraction(given: float | str) -> float:
    if not isinstance(given, str):
        return float(given)
    text = given.strip()
    return amount(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _pairs(given: Pairs, flag: str, example: str) -> list[tuple[str, float | str]]:
    if isinstance(given, Mapping):
        return list(given.items())
    found: list[tuple[str, float | str]] = []
    for text in [given] if isinstance(given, str) else given or ():
        for part in re.split(r",(?=[^,]*=)", text):  # a comma may also mark thousands
            symbol, _, size = part.rpartition("=")  # a symbol may hold one too, as EURUSD=X does
            if not symbol.strip():
                raise VolhouseError(f"{flag} needs a symbol and a size, such as {example}, and not {part!r}.")
            found.append((symbol.strip(), size))
    return found
