"""The dates, times, zones and marks such as `amc` in the cells of a table of events. Bad text raises ValueError."""

import datetime as dt
import re
import zoneinfo
from contextlib import suppress
from functools import cache
from typing import NamedTuple

YEARS = range(1900, 2200)
ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # where the year, the month and the day stand
# CST and IST are left out, since each stands for several zones.
ZONES = {
    "America/New_York": "et|est|edt|eastern|ny|new york",
    "America/Chicago": "ct|cdt|central",
    "America/Denver": "mt|mst|mdt",
    "America/Los_Angeles": "pt|pst|pdt|pacific",
    "UTC": "z|utc|gmt",
    "Europe/London": "bst|london",
    "Europe/Berlin": "cet|cest|mez|mesz",
    "Asia/Tokyo": "jst|tokyo",
    "Asia/Hong_Kong": "hkt",
    "Asia/Singapore": "sgt",
    "Asia/Seoul": "kst",
    "Australia/Sydney": "aest|aedt",
}
# These match a cell's letters alone, in lower case.
MARKS = {
    "before_open": r"bmo|bto|am|morning|pre(market|mkt|open)?|before(the)?(market)?(opens?|opening|bell|hours)?",
    "after_close": r"amc|atc|pm|evening|post(market|mkt|close)?|after(the)?(market)?(closes?|closing|bell|hours)?",
    "during_hours": r"dmh|dmt|intraday|(during)?(the)?(market|trading)?(hours)?",
}
UNTIMED = r"|not(supplied|specified|available|confirmed)|tns|tas|tb[adc]|unknown|unspecified|tentative|allday"
EMPTY = r"(?i)[-–—?]+|#?n/?a|nan|nat|null|none"

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)? ?"
    r"(?:(?P<half>[ap])\.?m\b\.?)? ?\(?(?P<zone>[a-z][\w/ +:-]*|[+-][\d:]+)?\)?"
)
_DAY = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<day>\d{1,4}[-/. ]+\d\d?[-/. ]+\d{1,4}|\d{8}|\d{1,4}(?:st|nd|rd|th)?[-/. ]*[a-z]{3,9}[-/., ]*\d{1,4}"
    r"|[a-z]{3,9}[-/. ]+\d\d?(?:st|nd|rd|th)?[-/., ]+\d{2,4})(?:\.?|(?:t(?=\d)|,? (?:at )?)(?P<rest>.+))"
)


class Hour(NamedTuple):
    time: dt.time | None = None
    zone: str | dt.timezone | None = None  # a name, or an offset
    timing: str | None = None


def zone(text: str) -> str | dt.timezone:
    plain = text.lower().strip()
    for name, spellings in ZONES.items():
        if re.fullmatch(f"({spellings})( time)?", plain):
            return name
    if offset := re.fullmatch(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", plain):
        return dt.timezone(int(offset[1] + "1") * dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    if plain not in _zone_names():
        raise ValueError(text)
    return _zone_names()[plain]


def hour(text: str) -> Hour:
    """A time of day with any zone, or a mark in its place."""
    plain = " ".join(text.lower().split())
    if not re.search(r"\d", plain):
        letters = re.sub(r"^time|[\W_]", "", plain)
        if re.fullmatch(UNTIMED, letters):
            return Hour()
        for timing, spellings in MARKS.items():
            if re.fullmatch(spellings, letters):
                return Hour(timing=timing)
    if re.fullmatch(r"0[.,]\d+", plain):  # a spreadsheet's share of a day
        return Hour(_from_excel(plain).time())
    found = _CLOCK.fullmatch(re.sub(r"^(1899-12-3[01]|1900-01-01|0 days) ", "", plain))
    # A bare 4 could be the afternoon, or a quarter.
    if not found or not (found["minute"] or found["half"]) or (found["half"] and not 1 <= int(found["hour"]) <= 12):
        raise ValueError(text)
    hours = int(found["hour"]) % 12 + 12 * (found["half"] == "p") if found["half"] else int(found["hour"])
    time = dt.time(hours, int(found["minute"] or 0), int(found["second"] or 0))
    return Hour(time, zone(found["zone"]) if found["zone"] else None)


def stamp(text: str, order: str) -> tuple[dt.date, Hour]:
    """A date, and what follows it. Midnight stands for no time. `order` is that of a date such as 01/02/2024."""
    plain = " ".join(text.lower().split())
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", plain):
        moment = _from_excel(plain)
        date, rest = moment.date(), Hour(moment.time())
    elif epoch := re.fullmatch(r"(\d{9,10})(?:000)?", plain):
        moment = dt.datetime.fromtimestamp(int(epoch[1]), dt.UTC)
        date, rest = moment.date(), Hour(moment.time(), "UTC")
    elif found := _DAY.fullmatch(plain.removesuffix(".0") if len(plain) == 10 else plain):
        date, rest = _date(found["day"], order), hour(found["rest"] or "")
    else:
        raise ValueError(text)
    if date.year not in YEARS:
        raise ValueError(text)
    return date, Hour() if rest.time == dt.time(0) else rest


def _date(text: str, order: str) -> dt.date:
    parts = re.findall(r"\d+|[a-z]{3,}", text)
    if len(parts) == 1:
        return dt.date.fromisoformat(text)
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit() and order != "ymd":
        order = "dmy"
    year, month, day = (parts[place] for place in ORDERS[order])
    for form in ("%m", "%b", "%B"):
        with suppress(ValueError):
            written = f"{year} {month.replace('sept', 'sep') if len(month) == 4 else month} {day}"
            return dt.datetime.strptime(written, f"{'%y' if len(year) == 2 else '%Y'} {form} %d").date()
    raise ValueError(text)


def _from_excel(days: str) -> dt.datetime:
    return dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(float(days.replace(",", ".")) * 1440))


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones() if "/" in name}
