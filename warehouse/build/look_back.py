"""Dates that lie a number of a symbol's rows in the past. A read with a constant date skips all that is older."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import Relation
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage.store import Store

DAYS_A_ROW, SPARE_DAYS = 1.55, 15  # enough on an exchange's calendar, unless sessions are missing


class Found(NamedTuple):
    start: dt.date  # enough rows lie between this date and `since`, or else all that the symbol has
    last: dt.date | None  # of those rows


def find(store: Store, relation: Relation, scope: Scope, rows: int) -> dict[str, Found]:
    """Look for so many rows before each symbol's `since`. Symbols share a start where they can, and one with holes in
    its dates gets an earlier start without moving that of the others."""
    with staleness.viewing(store, scope):
        firsts = dict(store.rows(query("scope_firsts")))
    found = {symbol: Found(BEGINNING, None) for symbol, since in scope.items() if since <= firsts.get(symbol, since)}
    for waiting in by_quarter({symbol: since for symbol, since in scope.items() if symbol not in found}):
        days = int(rows * DAYS_A_ROW) + SPARE_DAYS
        while waiting:
            start = min(waiting.values()) - dt.timedelta(days)
            counted = _count(store, relation, waiting, start)
            for symbol in list(waiting):
                count, last = counted.get(symbol, (0, None))
                if count >= rows or start <= firsts[symbol]:
                    found[symbol] = Found(start, last)
                    del waiting[symbol]
            days *= 3
    return found


def by_quarter(scope: Scope) -> Iterator[dict[str, dt.date]]:
    """The parts of a scope that are stale from about the same date."""

    def quarter(symbol: str) -> tuple[int, int]:
        return scope[symbol].year, scope[symbol].month // 3

    for _, symbols in groupby(sorted(sorted(scope), key=quarter), quarter):
        yield {symbol: scope[symbol] for symbol in symbols}


def _count(store: Store, relation: Relation, scope: Scope, start: dt.date) -> dict[str, tuple[int, dt.date]]:
    with staleness.viewing(store, scope):
        counted = store.rows(
            f"select symbol, count(*), max(session) from {relation.qualified} join scope using (symbol) "
            f"where session >= {literal(start)} and session < {literal(max(scope.values()))} and session < since "
            "group by symbol"
        )
    return {symbol: (count, last) for symbol, count, last in counted}
