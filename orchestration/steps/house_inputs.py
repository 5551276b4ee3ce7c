"""A model's histories, with what `house` takes besides a symbol's own series: its events, and its reference."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Floats
from volhouse.models.diary import Dates
from volhouse.models.house.house_events import Events
from volhouse.models.house.house_priors import REFERENCE_PRIORS
from volhouse.orchestration.model_settings import Entry
from volhouse.orchestration.steps.bookmarks import Bookmark
from volhouse.orchestration.steps.histories import History, by_owner, histories
from volhouse.sql import query
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.quoting import among, literal
from volhouse.warehouse.storage.store import Store

LEAD = dt.timedelta(30)  # an event before a history can reach into it
FADES_IN = 5  # weekdays, after which a reference's last value counts for nothing
MOST = 2.5  # the limit of a reference's term, so that one wrong value does little

Columns = list[NDArray[Any]]


def reads(entry: Entry) -> tuple[str, ...]:
    """A reference's close may come from `session_spans` too, but it cannot change there alone."""
    return ("event_sessions",) * entry.takes_events + ("symbol_references", "daily_prices") * entry.takes_reference


class Reader:
    def __init__(self, store: Store, entry: Entry, scope: Scope) -> None:
        self._store, self._entry, self._scope = store, entry, scope
        self._has_events = entry.takes_events and store.value("select count(*) > 0 from events")
        select = "select symbol, reference, is_implied, clock from symbol_references join internal.symbol_clocks"
        self._references = (
            {row[0]: row[1:] for row in store.rows(f"{select} using (symbol)")} if entry.takes_reference else {}
        )

    def histories(self, bookmarks: Mapping[str, Bookmark]) -> Iterator[History]:
        model, first = self._entry.model, min(each.session for each in bookmarks.values())
        events, terms = self._events(bookmarks, first - LEAD), self._terms(bookmarks, first)
        inputs = model.inputs + model.optional_inputs + ("in_hours",) * bool(events)
        gappy = model.optional_inputs if model.takes_gaps else ()
        # The session before the first stale one is explained too, and events are counted along the whole history.
        dated = {symbol: (first if events else self._scope[symbol]) - LEAD for symbol in bookmarks}
        for history in histories(self._store, bookmarks, dated, inputs, self._entry.regressors, gappy):
            if history.symbol in events:
                history = replace(history, events=_placed(events[history.symbol], history.calendar))
            elif events:
                del history.inputs["in_hours"]
            if history.symbol in self._references:
                reference, is_implied, clock = self._references[history.symbol]
                sessions = history.sessions[history.is_usable]
                history.regressors.update(_as_of(terms.get((reference, clock)), is_implied, sessions))
            yield history

    def _events(self, symbols: Mapping[str, Bookmark], first: dt.date) -> dict[str, Columns]:
        if not self._has_events:
            return {}
        select = (
            "select symbol, session, kind, is_timed, coalesce(known, date '0001-01-01'), "
            "coalesce(superseded, date '9999-01-01') from event_sessions "
            f"where {among(symbols)} and session >= date {literal(first)}"
        )
        return dict(by_owner(self._store, select))

    def _terms(self, symbols: Mapping[str, Bookmark], first: dt.date) -> dict[tuple[str, str], dict[str, Any]]:
        """By reference and clock."""
        asked = defaultdict(set)
        for reference, _, clock in (self._references[symbol] for symbol in symbols if symbol in self._references):
            asked["references"].add(reference)
            asked["clocks"].add(clock)
        if not asked:
            return {}
        given = {name: sorted(values) for name, values in asked.items()} | {"first": first}
        frame = self._store.con.execute(query("reference_terms"), given).df()
        return {
            (str(reference), str(clock)): {
                str(name): column.to_numpy() for name, column in rows.sort_values("session").items()
            }
            for (reference, clock), rows in frame.groupby(["reference", "clock"])
        }


def _placed(columns: Columns, calendar: Dates) -> Events:
    sessions, kinds, is_timed, known, until = columns
    names = sorted(set(kinds.tolist()))
    numbers = np.array(list(map({name: at for at, name in enumerate(names)}.get, kinds.tolist())), dtype=np.int64)
    order = np.lexsort((until, known, is_timed, numbers, sessions))
    places, known, until = (calendar.searchsorted(each[order]) for each in (sessions, known, until))
    return Events(places, numbers[order], is_timed[order], known, until, tuple(names))


def _as_of(terms: Mapping[str, Any] | None, is_implied: bool, sessions: Dates) -> dict[str, Floats]:
    """Each session's latest terms. They fade while they age, and with none the reference is neutral."""
    names = [name for name in REFERENCE_PRIORS if ("implied" in name) == is_implied]
    values = np.array([terms[name.partition(".")[2]] for name in names]) if terms else np.empty((len(names), 0))
    if not terms or not (has_value := np.isfinite(values[0])).any():
        return {name: np.zeros(sessions.size) for name in names}
    days = terms["day"][has_value].astype("datetime64[D]")
    latest = days.searchsorted(sessions, side="right") - 1
    weights = np.maximum(1 - np.busday_count(days[latest], sessions) / FADES_IN, 0) * (latest >= 0)
    return dict(zip(names, np.nan_to_num(values[:, has_value]).clip(-MOST, MOST)[:, latest] * weights, strict=True))
