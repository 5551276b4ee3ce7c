"""Take a load out again. What other loads supplied stays, and shows where this one hid it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from volhouse.sql import query
from volhouse.warehouse.build import result_rows, staleness
from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import load_rows, overlaps
from volhouse.warehouse.ingest.load_one import Load
from volhouse.warehouse.quoting import among
from volhouse.warehouse.record import causes
from volhouse.warehouse.reference import instruments, sessions
from volhouse.warehouse.storage import bulk, damage, settled
from volhouse.warehouse.storage.store import Store


def standing(store: Store, load_id: int) -> tuple[str, str]:
    """The source and the kind of a load that can be undone."""
    found = store.rows("select source, kind, undone_at is not null from loads where load_id = ?", [load_id])
    if not found or found[0][2]:
        problem = f"Load {load_id} was undone before." if found else f"There is no load {load_id}."
        raise VolhouseError(f'{problem} `volhouse sql "from loads"` lists them.')
    return found[0][0], found[0][1]


def undo(store: Store, load_id: int) -> str:
    """Returns the load's source."""
    source, kind = standing(store, load_id)
    relation, own = relations()[STORED_IN[kind]], f"load_id = {int(load_id)}"
    scope = load_rows.scope(store, [load_id])
    symbols = store.column(f"select symbol from load_symbols where {own}")
    with instruments.watching(store, symbols):
        if relation.is_bulk:
            bulk.delete(store, relation, own)
            overlaps.settle(store, relation, kind, load_id)
        else:
            settled.delete(store, relation, own)
        store.con.execute(f"delete from load_symbols where {own}; delete from rejected_rows where {own}")
        store.con.execute(f"update loads set undone_at = now(), checksum = null where {own}")
    staleness.changed(store, relation.name, scope)
    causes.expect(store, "undo", f"undo of load {load_id} ({Path(source).name})", scope, load_id)
    sessions.expire_own(store, symbols)
    _forget(store, sorted(set(symbols) - set(store.column("select distinct symbol from load_symbols"))))
    sessions.update(store)
    return source


@contextmanager
def restoring(store: Store, replacing: Sequence[int]) -> Iterator[list[Load]]:
    """Of the loads put in this list, one that repeats a lost load takes its number, and so keeps its precedence."""
    lost = [load_id for load_id in damage.lost_loads(store.con, store.home) if load_id not in replacing]
    if lost:  # or the file would count as loaded before
        store.con.execute("update loads set checksum = split_part(checksum, ':', 1) where load_id in ?", [lost])
    loads: list[Load] = []
    yield loads
    for load in loads:
        if not lost or not (old := store.value(query("lost_twin"), {"load_id": load.load_id, "lost": lost})):
            continue
        new, relation = load.load_id, relations()[STORED_IN[standing(store, old)[1]]]
        again = f"select * replace ({old} as load_id) from {relation.qualified} where load_id = {new}"
        if relation.is_bulk:
            bulk.write(store, relation, again)
        else:
            store.con.execute(f"insert into {settled.table(store, relation)} {again}")
        store.con.execute(
            f"update loads set checksum = (select checksum from loads where load_id = {new}) where load_id = {old}"
        )
        undo(store, new)
        store.con.execute(f"delete from loads where load_id = {new}")
        load.load_id, load.new_rows, load.warnings = old, load.rows, []
        load.notes.append(f"It restored the lost rows of load {old}.")
        lost.remove(old)


def _forget(store: Store, symbols: list[str]) -> None:
    """Remove all that was computed for symbols with no data left. What the user said of them stays."""
    if not symbols:
        return
    result_rows.forget(store, symbols)
    store.con.execute(f"delete from instruments where {among(symbols)} and is_described is not true")
    store.con.execute(f"update instruments set calendar = null where {among(symbols)} and not has_named_calendar")
    store.con.execute("delete from calendars where not exists (from instruments where calendar = name)")
    store.con.execute(query("drop_unused_sessions"))
