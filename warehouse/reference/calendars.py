"""Trading sessions: from exchange-calendars, built in (`24/7`, `FX`), or defined in the settings."""

import datetime as dt
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings import CalendarSettings, Hours, Weekday

WEEK: tuple[str, ...] = get_args(Weekday)
VERSION = 4  # of the rules below: another has stored calendars built again
TIMES = ["open", "break_start", "break_end", "close"]


@dataclass(frozen=True)
class Calendar:
    timezone: str
    exchange: str | None = None  # the exchange-calendars name that gives the holidays and the usual hours
    hours: tuple[Hours, ...] = ()
    weekdays: tuple[str, ...] | None = None
    closed: tuple[dt.date, ...] = ()
    early_closes: tuple[tuple[dt.date, dt.time], ...] = ()


BUILT_IN = {
    "24/7": Calendar("UTC", hours=(Hours(open=dt.time(0), close=dt.time(0)),), weekdays=WEEK),
    "FX": Calendar("America/New_York", hours=(Hours(open=dt.time(17), close=dt.time(17)),)),
}


def canonical_name(name: str, defined: Mapping[str, CalendarSettings]) -> str:
    """The one spelling under which a calendar is stored: `nyse` is `XNYS`."""
    if name in defined:
        return name
    if name.upper() in BUILT_IN:
        return name.upper()
    import exchange_calendars  # takes half a second, which most commands can do without

    known = {each.upper(): each for each in exchange_calendars.get_calendar_names()}
    if name.upper() in known:
        return str(exchange_calendars.resolve_alias(known[name.upper()]))
    near = difflib.get_close_matches(name.upper(), [*known, *BUILT_IN, *defined], 3)
    raise VolhouseError(
        f"There is no calendar {name!r}{' (close: ' + ', '.join(near) + ')' if near else ''}. Use an "
        "exchange-calendars name such as XNYS or XLON, 24/7, FX, or one defined under [calendars] in the settings."
    )


def resolve(name: str, defined: Mapping[str, CalendarSettings]) -> Calendar:
    """A calendar by its canonical name, with the user's changes applied."""
    own = defined.get(name)
    if own is None:
        name = canonical_name(name, {})
        return BUILT_IN[name] if name in BUILT_IN else Calendar(str(_exchange(name).tz), exchange=name)
    others = {key: value for key, value in defined.items() if key != name}
    if own.base is None and own.timezone and own.hours:
        base = Calendar(own.timezone)
    else:
        try:
            base = resolve(canonical_name(own.base or name, others), others)
        except VolhouseError as error:
            raise VolhouseError(
                f"[calendars.{name}] needs a known `base`, or `timezone` and `hours`. {error}"
            ) from None
    return replace(
        base,
        timezone=own.timezone or base.timezone,
        hours=own.hours or base.hours,
        weekdays=own.weekdays or base.weekdays,
        closed=base.closed + own.closed,
        early_closes=base.early_closes + tuple(own.early_closes.items()),
    )


def sessions(calendar: Calendar, first: dt.date, last: dt.date) -> pd.DataFrame:
    """One row for each session from `first` to `last`: its date, its times in UTC, and `is_short`."""
    if calendar.exchange:
        table = _exchange_sessions(calendar.exchange, first, last)
    else:
        table = _regular_sessions(_days(first, last, calendar.weekdays or WEEK[:5]), calendar)
    if calendar.exchange and calendar.hours:
        early = table["close"].where(table["is_short"])
        own = _regular_sessions(pd.DatetimeIndex(table.index), calendar)
        table = _close_early(pd.concat([table.drop(own.index), own]).sort_index(), early)
    if calendar.early_closes:
        local = {pd.Timestamp(day): dt.datetime.combine(day, time) for day, time in calendar.early_closes}
        closes = pd.Series(_to_utc(pd.DatetimeIndex(list(local.values())), calendar.timezone), list(local))
        table = _close_early(table, closes.reindex(table.index))
    days = pd.DatetimeIndex(table.index)
    open_days = _days(first, last, calendar.weekdays or WEEK).difference(pd.DatetimeIndex(calendar.closed))
    return table[days.isin(open_days) & (table["close"] > table["open"])].rename_axis("session").reset_index()


@cache
def _exchange(name: str, first: object = None, last: object = None) -> Any:
    import exchange_calendars

    return exchange_calendars.get_calendar(name, start=first, end=last)


def _exchange_sessions(name: str, first: dt.date, last: dt.date) -> pd.DataFrame:
    """The library's sessions. Beyond the years whose holidays it knows, its own weekdays at its usual hours."""
    usual = _exchange(name)
    start = max(pd.Timestamp(first), usual.bound_min() or pd.Timestamp.min)
    end = min(pd.Timestamp(last), usual.bound_max() or pd.Timestamp.max)
    days = _days(first, last, tuple(day for day, is_open in zip(WEEK, usual.weekmask, strict=True) if is_open == "1"))
    pause = (usual.break_start_times[-1][1], usual.break_end_times[-1][1]) if usual.break_start_times else None
    hours = Hours(
        open=usual.open_times[-1][1],
        close=usual.close_times[-1][1],
        pause=pause if pause and pause[0] else None,
    )
    parts = [_regular_sessions(days[(days < start) | (days > end)], Calendar(str(usual.tz), hours=(hours,)))]
    if start < end:
        known = _exchange(name, start, end)
        parts.append(known.schedule[TIMES].assign(is_short=known.sessions.isin(known.early_closes)))
    return pd.concat(parts).sort_index()


def _days(first: dt.date, last: dt.date, weekdays: tuple[str, ...]) -> pd.DatetimeIndex:
    days = pd.date_range(first, last, unit="ns")
    return days[days.day_of_week.isin([WEEK.index(day) for day in weekdays])]


def _regular_sessions(days: pd.DatetimeIndex, calendar: Calendar) -> pd.DataFrame:
    """Sessions on these days at the calendar's own hours. Days before its first `since` have none."""
    parts = []
    for hours in sorted(calendar.hours, key=lambda hours: hours.since, reverse=True):
        within = days.date >= hours.since
        these, days = days[within], days[~within]
        # A close at midnight ends the session's own date.
        close = these + pd.Timedelta(minutes=hours.close.hour * 60 + hours.close.minute or 1440)
        opening = close - pd.Timedelta(minutes=hours.minutes_after_open(hours.close))
        pause = [opening + pd.Timedelta(minutes=hours.minutes_after_open(time)) for time in hours.pause or ()]
        local = [opening, *(pause or [pd.DatetimeIndex([pd.NaT] * len(these))] * 2), close]
        times = {name: _to_utc(time, calendar.timezone) for name, time in zip(TIMES, local, strict=True)}
        parts.append(pd.DataFrame(times, index=these).assign(is_short=False))
    return pd.concat(parts).sort_index()


def _to_utc(local: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    summer = pd.Series(True, local).to_numpy()  # of a time that occurs twice, the first
    return local.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward").tz_convert("UTC").as_unit("ns")


def _close_early(table: pd.DataFrame, closes: "pd.Series[Any]") -> pd.DataFrame:
    early = closes < table["close"]
    table = table.assign(close=table["close"].mask(early, closes), is_short=table["is_short"] | early)
    never_reopens = table["break_end"] >= table["close"]
    return table.assign(
        close=table["close"].mask(never_reopens & (table["break_start"] < table["close"]), table["break_start"]),
        break_start=table["break_start"].mask(never_reopens),
        break_end=table["break_end"].mask(never_reopens),
    )
