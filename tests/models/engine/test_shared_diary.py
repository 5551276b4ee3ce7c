import numpy as np
import pytest

from volhouse.models.diary import KINDS, Diary
from volhouse.models.engine.shared_diary import SharedDiary, has_weekends

DAYS = np.arange("1968-12-20", "1982-01-10", dtype="datetime64[D]")
WEEKDAYS = DAYS[np.is_busday(DAYS)]


def assert_alike(shared, own):
    effects, horizons = np.linspace(-1, 1, len(KINDS)), np.array([1, 22])
    np.testing.assert_array_equal(shared.calendar, own.calendar)
    np.testing.assert_array_equal(shared.past, own.past)
    np.testing.assert_allclose(*(each.ahead(effects, own.sessions, horizons) for each in (shared, own)), rtol=1e-14)


@pytest.mark.parametrize("sessions", [DAYS, WEEKDAYS, np.r_[DAYS[:60], WEEKDAYS[60:]], np.r_[WEEKDAYS[:60], DAYS[99:]]])
def test_a_guess_equals_that_of_a_diary_of_its_own(sessions):
    assert_alike(SharedDiary.of_every(sessions, has_weekends(sessions)), Diary.guessed(sessions))


@pytest.mark.parametrize("every", [50, 70])
def test_each_calendar_keeps_its_own_half_days(every):
    given = WEEKDAYS[100:-100:2], WEEKDAYS, np.arange(WEEKDAYS.size) % every == 0
    assert_alike(SharedDiary(*given), Diary(*given))
