"""Where a model may begin to read each symbol's history, so that a night reads little more than its windows.

A bookmark is stored like a checkpoint, but it is dated by the first session to read, and each model has its own.
"""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from volhouse.orchestration.steps import checkpoints
from volhouse.warehouse.build.result_rows import as_table, insert
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.storage.store import Store


class Bookmark(NamedTuple):
    """`sql/internal/bookmarks.sql` describes the fields."""

    session: dt.date
    n_before: int
    has_weekends: bool


START = Bookmark(BEGINNING, 0, False)


def take(store: Store, model: str, scope: Scope) -> dict[str, Bookmark]:
    """Remove and return each symbol's bookmark. It is `START` if none is stored, or if a session before it is stale."""
    stored = checkpoints.take(store, "bookmarks", scope, model)
    held = {symbol: Bookmark(*(row[name] for name in Bookmark._fields)) for symbol, row in stored.items()}
    valid = {symbol: mark for symbol, mark in held.items() if mark.session <= scope[symbol]}
    return dict.fromkeys(scope, START) | valid


def save(store: Store, model: str, bookmarks: Mapping[str, Bookmark]) -> None:
    rows = [{"symbol": symbol, "model": model, **mark._asdict()} for symbol, mark in bookmarks.items()]
    insert(store, "bookmarks", as_table("bookmarks", rows))
