"""Where a model may begin to read each symbol's history, so that a night reads little more than its windows."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa

from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.storage.store import Store


class Bookmark(NamedTuple):
    """`sql/internal/bookmarks.sql` describes the fields."""

    session: dt.date
    n_before: int
    has_weekends: bool


START = Bookmark(BEGINNING, 0, False)


def load(store: Store, model: str, scope: Scope) -> dict[str, Bookmark]:
    """A bookmark for each symbol. It is `START` if none is stored, or if a session before it is stale."""
    rows = store.rows("select symbol, session, n_before, has_weekends from internal.bookmarks where model = ?", [model])
    held = {symbol: Bookmark(*rest) for symbol, *rest in rows if rest[0] <= scope.get(symbol, BEGINNING)}
    return {symbol: held.get(symbol, START) for symbol in scope}


def save(store: Store, model: str, bookmarks: Mapping[str, Bookmark]) -> None:
    columns = dict(zip(Bookmark._fields, zip(*bookmarks.values(), strict=True), strict=True))
    with store.viewing("moved", pa.table({"symbol": list(bookmarks), **columns})):
        store.con.execute(
            "delete from internal.bookmarks where model = ? and symbol in (select symbol from moved)", [model]
        )
        store.con.execute("insert into internal.bookmarks by name select *, ? as model from moved", [model])
