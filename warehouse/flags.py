"""Dates, times and counts as a user gives them, to a flag or to the API's argument of the same name."""

import datetime as dt
import numbers
from contextlib import suppress

from volhouse.warehouse.errors import VolhouseError

YEAR = 366  # the most days, and so the most sessions, that can be asked for


def count(given: object, flag: str, unit: str) -> int:
    if isinstance(given, bool) or not isinstance(given, numbers.Integral) or not 1 <= int(given) <= YEAR:
        raise VolhouseError(f"{flag} needs a whole number of {unit}, from 1 up to a year's. It was given {given!r}.")
    return int(given)


def date(given: object, flag: str) -> dt.date | None:
    try:
        return None if given is None else dt.datetime.fromisoformat(str(given).strip()).date()
    except ValueError:
        raise VolhouseError(f"{flag} needs a date such as 2026-01-16. It was given {given!r}.") from None


def moment(given: object) -> dt.datetime:
    """Of `--as-of`. A date means the end of that day, and a time with no zone is in UTC."""
    text = str(given).strip()
    with suppress(ValueError):
        return dt.datetime.combine(dt.date.fromisoformat(text), dt.time.max, dt.UTC)
    try:
        time = dt.datetime.fromisoformat(text.removesuffix("UTC").strip())
        return time.astimezone(dt.UTC) if time.tzinfo else time.replace(tzinfo=dt.UTC)
    except (ValueError, OverflowError):
        raise VolhouseError(
            f"--as-of needs a date or a time, such as 2026-06-23 or 2026-06-23T07:00-04:00. It was given {given!r}."
        ) from None
