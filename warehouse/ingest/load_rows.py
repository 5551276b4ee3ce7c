"""Store the rows of one load, or of many at once, and mark what they make stale."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.reference import instruments, sessions
from volhouse.warehouse.storage import bulk, settling
from volhouse.warehouse.storage.store import Store


def next_load(store: Store) -> int:
    return int(store.value("select coalesce(max(load_id), 0) + 1 from loads"))


@contextmanager
def listing(store: Store, contents: object) -> Iterator[None]:
    """Add a table with `kind` and the columns of `load_symbols` to the latter. The block records the loads, and gives
    the symbols their calendars."""
    with store.viewing("contents", contents), instruments.watching(store, store.column(query("unfamiliar_symbols"))):
        yield
        store.con.execute("insert into load_symbols by name select * exclude (kind) from contents")


def write(
    store: Store,
    kind: str,
    fields: Sequence[str],
    loads: list[int],
    *,
    is_ordered: bool = False,
    at_end: bool = False,
    has_repeats: bool = False,
) -> None:
    """Store the view `loaded_rows`, which is as `staged` with a `load_id`."""
    relation = relations()[STORED_IN[kind]]
    # Sorting takes half of a large load, and the longer the wider its rows are.
    order = "" if is_ordered else f"order by symbol, {relation.date or 'ts'}"
    if kind == "daily":
        values = "select sum(n_rows * len(names)) from load_symbols where load_id in (select unnest(?))"
        settling.insert_loaded(store, relation, f"from ({query('new_daily')}) {order}", store.value(values, [loads]))
    elif kind == "bars":
        parameters = {"loads": loads, "stamped_at_end": at_end, "has_repeats": has_repeats}
        bulk.write(store, relation, query("new_bars"), parameters=parameters)
    else:
        rows = f"select symbol, ts, {', '.join(fields)}, line, load_id from loaded_rows {order}"
        bulk.write(store, relation, f"select *, false as is_hidden from ({rows})", is_sorted=True)
    sessions.update(store)
    staleness.changed(store, relation.name, scope(store, loads))


def scope(store: Store, loads: list[int]) -> staleness.Scope:
    return dict(store.rows(query("load_scope"), {"loads": loads, "own": sessions.OWN}))
