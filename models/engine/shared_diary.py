"""A diary for one of many symbols. The kind of each day is worked out once, and every symbol looks it up."""

from functools import cached_property, lru_cache

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.diary import DAYS_AHEAD, Dates, Diary, kinds

GUESSED_FROM = 50  # the first sessions, from which `Diary.guessed` tells whether a symbol trades at weekends
SPAN = 4096  # days. What is shared begins and ends at a multiple of it


class SharedDiary(Diary):
    @classmethod
    def of_every(cls, sessions: Dates, has_weekends: bool) -> "SharedDiary":
        """As `Diary.guessed`, given whether every day is expected or every weekday."""
        end = sessions[-1] + np.timedelta64(DAYS_AHEAD, "D")
        days = _days(*_span(sessions[0], end), has_weekends)
        return cls(sessions, days[days.searchsorted(sessions[0]) : days.searchsorted(end)])

    @cached_property
    def past(self) -> Floats:
        return self._looked_up(self.sessions)

    @cached_property
    def _expected(self) -> Floats:
        return self._looked_up(self.calendar)

    def _looked_up(self, dates: Dates) -> Floats:
        first, stop = _span(dates[0], dates[-1])
        short = None if self.is_short is None else self.calendar[self.is_short].tobytes()
        return _kinds(first, stop, short).take(dates.view(np.int64) - first, axis=1)


def has_weekends(sessions: Dates) -> bool:
    """Whether `Diary.guessed` expects every day."""
    return not np.is_busday(Diary.guessed(sessions[:GUESSED_FROM]).calendar[:7]).all()


def _span(first: np.datetime64, last: np.datetime64) -> tuple[int, int]:
    return int(first.view(np.int64)) // SPAN * SPAN, (int(last.view(np.int64)) // SPAN + 1) * SPAN


@lru_cache(32)
def _days(first: int, stop: int, has_weekends: bool) -> Dates:
    days = np.arange(first, stop).view("datetime64[D]")
    days = days if has_weekends else days[np.is_busday(days)]
    days.flags.writeable = False
    return days


@lru_cache(32)
def _kinds(first: int, stop: int, short: bytes | None) -> Floats:
    days = _days(first, stop, True)
    return kinds(days, None if short is None else np.isin(days, np.frombuffer(short, days.dtype)))
