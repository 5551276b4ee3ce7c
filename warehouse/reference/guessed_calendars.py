"""The sessions of a daily table that came without a calendar: its own dates, then those of the exchange they match."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Dates = NDArray[np.datetime64]  # days, in order and each once
Rules = Callable[[str, int, int], np.busdaycalendar]  # `open_days`, or what remembers its answers

EVERY_DAY, WEEKDAYS = "24/7", "weekdays"
TWO_HOLIDAYS = "weekdays but 25 December and 1 January"  # as in most tables of currencies
US = "XNYS"
# Of two that match equally well, the earlier is taken.
CANDIDATES = (
    *(US, "XLON", "XETR", "XPAR", "XTKS", "XHKG", "XSHG", "XBOM", "XTSE", "XASX", "XSWX", "XSTO", "XMIL"),
    *("BVMF", "XMEX", "XJSE", "XSES", "XTAI", "XSAU", TWO_HOLIDAYS, "XKRX"),
)
YEARS_MATCHED = 4  # the last calendar years of a table, since holidays change and a listing may move
LONG_HOLE = 5  # sessions in a row. Fewer may be a closure that the exchange's rules do not know


def followed(dates: Dates, rules: Rules | None = None) -> str:
    """The candidate whose holidays these dates plainly keep; else every day, or every weekday."""
    years = dates[[0, -1]].astype("M8[Y]").astype(int) + 1970
    first_year, last_year = int(years[1]) - YEARS_MATCHED + 1, int(years[1])
    dates = dates[dates >= np.datetime64(f"{first_year:04}-01-01")]
    if np.is_busday(dates, "Sat Sun").mean() > 0.2 and np.is_busday(dates, "Sat").any():
        return EVERY_DAY
    # A longer absence than any holiday says nothing of the exchange.
    absent = _between(dates, np.diff(dates).astype(int) <= 14)
    absent_weekdays = absent[np.is_busday(absent)]
    best, fewest = WEEKDAYS, dates.size
    for name in CANDIDATES if absent_weekdays.size else ():
        rule = (rules or open_days)(name, first_year, last_year)
        kept = int(np.count_nonzero(~np.is_busday(absent_weekdays, busdaycal=rule)))
        broken = int(np.count_nonzero(~np.is_busday(dates, busdaycal=rule)))
        lacking = int(np.count_nonzero(np.is_busday(absent, busdaycal=rule)))
        if kept >= max(1, 4 * broken, min(lacking, 5)) and broken + lacking < fewest:
            best, fewest = name, broken + lacking
            # The others' holidays take a second to work out, and none of them shuts on a year of US holidays.
            if not fewest or (name == US and kept >= 9 and not broken):
                break
    return best


def sessions(
    dates: Dates, follows: str, last_year: int, rules: Rules | None = None, first_year: int | None = None
) -> Dates:
    """Every one of these dates; and the sessions of what they follow, in each long hole and to the end of a year.

    `first_year` is that of the table, where these are only its later dates.
    """
    first_year = first_year or int(dates[0].astype("M8[Y]").astype(int)) + 1970
    rule = (rules or open_days)(follows, first_year // 50 * 50, last_year)  # rounded, so that symbols share it
    edges = np.append(dates, np.datetime64(f"{last_year:04}-12-31") + 1)
    added = _between(edges, np.busday_count(edges[:-1] + 1, edges[1:], busdaycal=rule) >= LONG_HOLE)
    return np.sort(np.concatenate([dates, added[np.is_busday(added, busdaycal=rule)]]), kind="stable")


def _between(dates: Dates, is_chosen: NDArray[np.bool_]) -> Dates:
    """The days inside the chosen steps from one date to the next."""
    days = np.arange(dates[0], dates[-1])
    is_inside = np.repeat(is_chosen, np.diff(dates).astype(int))
    is_inside[(dates[:-1] - dates[0]).astype(int)] = False
    return days[is_inside]


@cache
def open_days(name: str, first_year: int, last_year: int) -> np.busdaycalendar:
    if name in (EVERY_DAY, WEEKDAYS):
        return np.busdaycalendar("1111111" if name == EVERY_DAY else "1111100")
    if name == TWO_HOLIDAYS:
        years = range(first_year, last_year + 1)
        return np.busdaycalendar(
            holidays=[np.datetime64(f"{year:04}-{day}") for year in years for day in ("01-01", "12-25")]
        )
    module = importlib.import_module(f"exchange_calendars.exchange_calendar_{name.lower()}")
    # Only its rules are needed. Its constructor would apply them up to the year 2200, which takes five times as long.
    rules: Any = object.__new__(getattr(module, f"{name}ExchangeCalendar"))
    holidays = list(rules.adhoc_holidays)
    if (regular := rules.regular_holidays) is not None:
        holidays += list(regular.holidays(f"{max(first_year, 1900)}-01-01", f"{min(last_year, 2200)}-12-31"))
    return np.busdaycalendar(rules.weekmask, [np.datetime64(str(day)[:10]) for day in holidays])
