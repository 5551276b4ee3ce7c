"""What is known of a session before it begins: its date, and whether it closes early."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from volhouse.models.arrays import Flags, Floats, Ints

Dates = NDArray[np.datetime64]

KINDS = ("monday", "tuesday", "wednesday", "thursday", "friday", "weekend", "holiday", "year_end", "first_friday")
DAYS_AHEAD = 800  # of a calendar that is only guessed


@dataclass(frozen=True)
class Diary:
    sessions: Dates  # the date of each row of the data
    calendar: Dates  # the sessions as they are known in advance, the future's too
    is_short: Flags | None = None  # of those. None if the calendar is a guess, which knows no holiday

    @classmethod
    def guessed(cls, sessions: Dates) -> "Diary":
        """From dates alone. That a date has no row is known only afterwards, so every weekday is expected; or every
        day, if a fifth of the first sessions are at weekends."""
        days = np.arange(sessions[0], sessions[-1] + np.timedelta64(DAYS_AHEAD, "D"))
        return cls(sessions, days if np.is_busday(sessions[:50]).mean() < 0.8 else days[np.is_busday(days)])

    @cached_property
    def past(self) -> Floats:
        """[kind, row]: 1 where the session is of that kind."""
        is_short = None if self.is_short is None else np.isin(self.sessions, self.calendar[self.is_short])
        return kinds(self.sessions, is_short)

    def ahead(self, effects: Floats, origins: Dates, horizons: Ints) -> Floats:
        """[origin, horizon]: the sum of exp(the effects of its kinds) over the sessions after each origin."""
        first = np.searchsorted(self.calendar, origins, side="right")
        days = np.minimum(first[:, None] + np.arange(horizons[-1]), self.calendar.size - 1)
        begin = int(first.min(initial=self.calendar.size - 1))
        factors = np.exp(effects @ self._expected[:, begin : days.max(initial=begin) + 1])
        return np.asarray(factors[days - begin].cumsum(axis=1)[:, horizons - 1])

    @cached_property
    def _expected(self) -> Floats:
        return kinds(self.calendar, self.is_short)


def kinds(dates: Dates, is_short: Flags | None) -> Floats:
    """A holiday is a half day, or a session that is held while the United States rests: the world's markets are quiet
    then."""
    months = dates.astype("datetime64[M]")
    weekday, month = (dates.astype(np.int64) + 3) % 7, months.astype(np.int64) % 12 + 1
    day = (dates - months).astype(np.int64) + 1
    holiday = np.zeros(dates.size, dtype=np.bool_)
    if is_short is not None:
        years = np.unique(dates.astype("datetime64[Y]")).astype(np.int64) + 1970
        good_fridays = np.array([easter(year) - dt.timedelta(2) for year in years.tolist()], dtype="datetime64[D]")
        week = (day + 6) // 7
        mondays = ((month <= 2) & (week == 3)) | ((month == 5) & (day > 24)) | ((month == 9) & (week == 1))
        fourth_of_july = (month == 7) & ((day == 4) | ((day == 3) & (weekday == 4)) | ((day == 5) & (weekday == 0)))
        thanksgiving = (weekday == 3) & (month == 11) & (week == 4)
        christmas = ((month == 12) & (day >= 24) & (day <= 26)) | ((month == 1) & (day == 1))
        holiday = (mondays & (weekday == 0)) | fourth_of_july | thanksgiving | christmas
        holiday |= np.isin(dates, good_fridays) | is_short
    others = [weekday > 4, holiday, (month == 12) & (day >= 22), (weekday == 4) & (day <= 7)]
    return np.array([*(weekday == number for number in range(5)), *others], dtype=np.float64)
