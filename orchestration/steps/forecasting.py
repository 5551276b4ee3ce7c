"""The step of each daily model, which redoes its rows from the first origin that a change can have touched."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain

import numpy as np

from volhouse import models
from volhouse.models.engine import rolling
from volhouse.models.engine.shared_diary import GUESSED_FROM
from volhouse.models.house import house_events
from volhouse.orchestration import plugins
from volhouse.orchestration.model_settings import Entry
from volhouse.orchestration.steps import bookmarks, house_inputs, house_rows, regressors
from volhouse.orchestration.steps.bookmarks import START, Bookmark
from volhouse.orchestration.steps.histories import OWN_COLUMNS, History
from volhouse.orchestration.steps.model_rows import TABLES, as_tables, model_rows
from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Fault, Rows, Step
from volhouse.warehouse.quoting import among
from volhouse.warehouse.storage.store import Store

PREFIX = "model:"  # of a model's name among the steps
READS = ("daily_series", "instruments", "sessions")
VERSION = 1  # of what all models share: the rolling engine, the standard errors and the making of rows
BATCH = 200  # symbols that are read at once
TASK_SYMBOLS, TASK_SESSIONS = 32, 1000  # a task is full with so many symbols, or so many new sessions
AHEAD = 32  # tasks whose rows may wait for the writer
MARGIN = 60  # a change to so many of the last sessions is still served from the bookmark
LAST_DAYS = 100

Task = list[tuple[History, dt.date]]  # each with its first stale session


def step(entry: Entry) -> Step:
    model = entry.model
    measures = {*model.inputs, *model.optional_inputs} - OWN_COLUMNS.keys()
    if unknown := sorted(measures - relations()["realized"].columns.keys()):
        return without_code(entry.name, f"its input {unknown[0]!r} is no column of the table realized")
    code = plugins.code_of(type(model)) if models.is_registered(model.name) else None
    reads = READS + ("realized",) * bool(measures) + regressors.READS * bool(entry.regressors)
    return Step(
        PREFIX + entry.name,
        reads=reads + house_inputs.reads(entry),
        makes=_makes(entry.name),
        compute=partial(_compute, entry),
        version=(VERSION, model.name, model.version, code, model.model_dump(), entry.plan, entry.regressors),
        resume=_from_last_session,
        model=entry.name,
        follows=regressors.other_symbols(entry.regressors),
        keeps=("bookmarks",),
    )


def without_code(name: str, why: str) -> Step:
    """A model that cannot run. Its rows stay while their data does."""
    return Step(PREFIX + name, READS, _makes(name), why, model=name)


def _makes(name: str) -> tuple[str, ...]:
    return TABLES + house_rows.TABLES * (name == house_rows.MODEL)


def _from_last_session(store: Store, scope: Scope) -> Scope:
    """New data can change the standing of the session before it, so the rows of that session are made again."""
    found: dict[str, dt.date] = {}
    # Nearly every symbol is found in the last days. Only for the others is the whole table searched.
    for earliest in (max(scope.values(), default=BEGINNING) - dt.timedelta(LAST_DAYS), BEGINNING):
        if sought := {symbol: since for symbol, since in scope.items() if since > earliest and symbol not in found}:
            with staleness.viewing(store, sought):
                select = f"from ({query('scope_lasts')})" + f" where {among(sought)}" * (earliest == BEGINNING)
                found.update(store.rows(select, {"earliest": earliest}))
    return {**scope, **found}


def _compute(entry: Entry, store: Store, scope: Scope) -> Iterator[Rows | Fault]:
    """Symbols with few new sessions share a task, as long as every worker still gets several tasks."""
    most = min(len(scope) // (4 * max(store.threads, store.workers.shares)), TASK_SYMBOLS)

    def tasks() -> Iterator[Task]:
        task, sessions = [], 0
        for history in _histories(entry, store, scope):
            task.append((history, since := scope[history.symbol]))
            sessions += history.sessions.size - int(history.sessions.searchsorted(np.datetime64(since)))
            if len(task) >= most or sessions >= TASK_SESSIONS:
                yield task
                task, sessions = [], 0
        if task:
            yield task

    return chain.from_iterable(store.workers.map(partial(_rows, entry), tasks(), ahead=AHEAD))


def _histories(entry: Entry, store: Store, scope: Scope) -> Iterator[History]:
    """Each from its bookmark, or whole if its windows reach back beyond that. Then the bookmarks are moved on."""
    marks, moved = bookmarks.take(store, entry.name, scope), dict.fromkeys(scope, START)
    reader = house_inputs.Reader(store, entry, scope)
    while marks:
        for batch in _batches(marks):
            for history in reader.histories(batch):
                if _reaches_back(entry, history, scope[history.symbol]):
                    moved[history.symbol] = _bookmark(entry, history)
                    del marks[history.symbol]
                    yield history
        marks = {symbol: START for symbol, mark in marks.items() if mark != START}
    bookmarks.save(store, entry.name, moved)


def _batches(marks: Mapping[str, Bookmark]) -> list[dict[str, Bookmark]]:
    """Symbols that are read from about the same date, so that one which is far behind costs the others nothing. Those
    that are read from their first session have no earlier rows, and can go together."""
    groups = defaultdict(list)
    for symbol, mark in marks.items():
        groups[mark == START, mark.n_before and mark.session.year].append(symbol)
    return [
        {symbol: marks[symbol] for symbol in group[start : start + BATCH]}
        for group in groups.values()
        for start in range(0, len(group), BATCH)
    ]


def _reaches_back(entry: Entry, history: History, since: dt.date) -> bool:
    """Whether it holds all that the rows from `since` on depend on."""
    if not history.n_before:
        return history.sessions.size > 0
    places = history.places()[history.sessions.searchsorted(np.datetime64(since)) :]
    return places.size > 0 and _first_needed(entry, history, int(places[0])) >= history.n_before


def _first_needed(entry: Entry, history: History, place: int) -> int:
    """`house` also forecasts from the session before, to explain the change. Events are learned from further back."""
    first = rolling.first_needed(entry.model, entry.plan, place - (entry.name == house_rows.MODEL))
    return house_events.first_needed(first) if history.events else first


def _bookmark(entry: Entry, history: History) -> Bookmark:
    # A user's model may look outside its windows, so it is given everything.
    is_plugin = models.is_registered(entry.model.name)
    place = 0 if is_plugin else _first_needed(entry, history, history.n_usable - MARGIN)
    if place < max(history.n_before, GUESSED_FROM):
        return Bookmark(history.sessions[0].item(), history.n_before, history.has_weekends)
    return Bookmark(history.sessions[history.is_usable][place - history.n_before].item(), place, history.has_weekends)


def _rows(entry: Entry, task: Task) -> list[Rows | Fault]:
    made, faults = {}, []
    for history, since in task:
        try:
            made[history.symbol] = model_rows(entry, history, since)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            faults.append(Fault(history.symbol, plugins.in_words(error)))
    return [as_tables(made), *faults]
