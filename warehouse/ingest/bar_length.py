"""How long a file's bars are, judged from the steps between their stamps."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping

from volhouse.warehouse.errors import VolhouseError

ENOUGH_STEPS = 30  # fewer can all be multiples of the true length by chance
USUAL_SHARE = 0.95  # the rarest steps are ignored: a download often ends with one bar off the grid
UNITS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse(text: str, flag: str = "--interval") -> int:
    """Seconds, from a length such as `5min`."""
    found = re.fullmatch(r"([1-9]\d{0,4}) ?([a-z]+)", text.lower())
    if not found or found[2] not in UNITS:
        raise VolhouseError(f"{flag} {text!r} is not a length. Write it like 30s, 5min or 1h.")
    return int(found[1]) * UNITS[found[2]]


def describe(seconds: int) -> str:
    """Such as `5-minute`."""
    units = [("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1)]
    return next(f"{seconds // size}-{unit}" for unit, size in units if seconds % size == 0)


def infer(symbols: Iterable[str], steps: Mapping[str, Counter[float]], known: Mapping[str, int]) -> dict[str, int]:
    """Each symbol's bar length in seconds, from its steps and the length that it had in an earlier load."""
    in_file = _common_step(sum(steps.values(), Counter()))
    lengths = {}
    for symbol in symbols:
        own = steps.get(symbol, Counter())
        length = _common_step(own)
        if own.total() < ENOUGH_STEPS:
            length = math.gcd(length, known.get(symbol) or in_file)
        if not length:
            raise VolhouseError(
                f"one bar of {symbol} does not show how long it is. Say so, as in --interval 5min, "
                "or --interval 1d for daily rows."
            )
        lengths[symbol] = length
    return lengths


def _common_step(steps: Counter[float]) -> int:
    """The longest length of which the usual steps are multiples. Zero if there are no steps."""
    length, seen = 0, 0
    for seconds, count in steps.most_common():
        if seen >= USUAL_SHARE * steps.total():
            break
        length, seen = math.gcd(length, max(round(seconds), 1)), seen + count
    return length
