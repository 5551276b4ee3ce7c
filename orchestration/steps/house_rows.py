"""What `house` says of a symbol's last session, as rows of `term_structure`, `explanations` and `event_effects`."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Floats, Ints
from volhouse.models.diary import KINDS, Dates
from volhouse.models.engine.rolling import Rolling, serving_window
from volhouse.models.engine.shared_diary import SharedDiary
from volhouse.models.house import house_events, house_outlook
from volhouse.models.house.house import House, Reading
from volhouse.models.house.house_events import COUNT, MULTIPLE, VARIANCE, Events
from volhouse.models.sample import Sample
from volhouse.orchestration.model_settings import Entry
from volhouse.orchestration.steps.histories import History

MODEL = "house"
TABLES = ("term_structure", "explanations", "event_effects")
YEAR = np.timedelta64(366, "D")

Columns = dict[str, NDArray[Any]]


class Run(NamedTuple):
    sample: Sample  # without events
    rolled: Rolling
    expected: Floats  # [session, kind, quantity], if there are events
    forecast: Callable[[Dates, Ints], tuple[Floats, Floats]]  # without events, and what they add


class _Origin(NamedTuple):
    date: np.datetime64
    place: int  # of the last usable session
    ordinary: Floats  # [stored horizon]
    added: Floats


def latest(entry: Entry, history: History, run: Run) -> dict[str, Columns]:
    dates, places = history.sessions[-2:], history.places()[-2:]
    dates, places = (each[places >= run.rolled.origins[0]] for each in (dates, places))
    *earlier, last = map(_Origin, dates, places.tolist(), *run.forecast(dates, places))
    stored, day = run.rolled.horizons, int(history.calendar.searchsorted(last.date))
    in_year = int(history.calendar.searchsorted(last.date + YEAR, side="right")) - day - 1
    steps = max(in_year, round(history.per_year), int(stored[-1]))
    if not np.isfinite(last.ordinary).all() or day + steps >= history.calendar.size:
        return {}
    knots = house_outlook.knots(stored, steps)
    reading = _reading(entry, run, last, knots)
    parts = _parts(entry, history, run, last, reading, knots.searchsorted(stored))
    before = [_parts(entry, history, run, each, _reading(entry, run, each, stored), slice(None)) for each in earlier]
    tables = {
        "term_structure": _term_structure(entry, history, run, last, knots, reading.means),
        "explanations": _explanations(parts, before[0] if before else None, stored),
    }
    if history.events:
        tables["event_effects"] = _event_effects(history.events, run.expected[last.place], history.calendar, day)
    return {
        name: {"origin": np.full(len(next(iter(rows.values()))), last.date), **rows} for name, rows in tables.items()
    }


def _params(run: Run, origin: _Origin) -> Floats:
    return np.asarray(run.rolled.params[origin.place - run.rolled.origins[0]])


def _effects(entry: Entry, run: Run, origin: _Origin) -> Floats:
    return _params(run, origin)[-len(KINDS) :] if cast(House, entry.model).calendar else np.zeros(len(KINDS))


def _reading(entry: Entry, run: Run, origin: _Origin, horizons: Ints) -> Reading:
    start, fitted = serving_window(entry.model, entry.plan, origin.place)
    sample = run.sample.window(start, origin.place)
    return cast(House, entry.model).reading(sample, fitted + 1 - start, _params(run, origin), horizons)


def _term_structure(entry: Entry, history: History, run: Run, last: _Origin, knots: Ints, means: Floats) -> Columns:
    steps, day = np.arange(1, knots[-1] + 1), history.calendar.searchsorted([last.date])
    diary = SharedDiary(history.sessions, history.calendar, history.is_short)
    days = diary.ahead(_effects(entry, run, last), np.array([last.date]), steps)[0]
    pinned = dict(zip(run.rolled.horizons.tolist(), last.ordinary.tolist(), strict=True))
    added, kinds = np.zeros(steps.size), np.full(steps.size, None, dtype=object)
    if events := history.events:
        added = house_events.ahead(events, run.expected[last.place][None], day, steps)[0]
        is_late = house_events.chances(events, run.expected[last.place], int(day[0])) > 0.5
        at = events.places + is_late - day - 1
        for e in np.flatnonzero((at >= 0) & (at < steps.size) & events.seen_from(int(day[0]))).tolist():
            kinds[at[e]] = ", ".join(filter(None, (kinds[at[e]], events.names[events.kinds[e]])))
    cumulative = house_outlook.curve(days, knots, means, pinned) + added
    return {
        "horizon": steps.astype(np.int32),
        "session": history.calendar[day + steps],
        "variance": np.diff(cumulative, prepend=0.0),
        "event_variance": np.diff(added, prepend=0.0),
        "events": kinds,
        "cumulative": cumulative,
        "volatility": np.sqrt(history.per_year * cumulative / steps),
    }


def _parts(
    entry: Entry, history: History, run: Run, origin: _Origin, reading: Reading, chosen: Ints | slice
) -> dict[str, Floats]:
    horizons, diary = run.rolled.horizons, run.sample.diary
    days = diary.ahead(_effects(entry, run, origin), np.array([origin.date]), horizons)[0] if diary else horizons
    causes = {name: each[chosen] for name, each in reading.causes.items()} | {"calendar": np.log(days / horizons)}
    ordinary, total = origin.ordinary / horizons, (origin.ordinary + origin.added) / horizons
    parts = house_outlook.parts(reading.usual, causes, ordinary, total)
    return {name: history.per_year**0.5 * each for name, each in parts.items()}


def _explanations(parts: dict[str, Floats], before: dict[str, Floats] | None, horizons: Ints) -> Columns:
    values = np.concatenate(list(parts.values()))
    return {
        "horizon": np.tile(horizons.astype(np.int32), len(parts)),
        "position": np.arange(1, len(parts) + 1, dtype=np.int32).repeat(horizons.size),
        "part": np.array(list(parts), dtype=object).repeat(horizons.size),
        "volatility": values,
        "change": values - (np.concatenate(list(before.values())) if before else np.nan),
    }


def _event_effects(events: Events, expected: Floats, calendar: Dates, day: int) -> Columns:
    """Of the kinds that are still to come, or from which it has learned."""
    is_coming = (events.places > day) & events.seen_from(day)
    next_dates = np.full(len(events.names), "NaT", "M8[D]")
    next_dates[events.kinds[is_coming][::-1]] = calendar[events.places[is_coming][::-1]]
    columns = {
        "kind": np.array(events.names, dtype=object),
        "n_events": expected[:, COUNT].astype(np.int32),
        "variance": expected[:, VARIANCE],
        "move": np.sqrt(expected[:, VARIANCE]),
        "ordinary_sessions": expected[:, MULTIPLE],
        "next_session_share": house_events.chance_of_next(events, expected),
        "next_date": next_dates,
    }
    return {name: values[(expected[:, COUNT] > 0) | ~np.isnat(next_dates)] for name, values in columns.items()}
