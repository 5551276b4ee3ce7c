"""Bulk files: rows too many to copy at every publish. A file never changes; a new one takes its place."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import duckdb

from volhouse.warehouse.build.catalog import Relation
from volhouse.warehouse.quoting import identifier, literal, literals, pattern
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.store import Store

MOST_FILES = 12  # for each relation: every file costs a reader a descriptor and some milliseconds
FULL_ROWS = 20_000_000  # a file this large is not sorted again
MOST_FULL = 24  # of those, for each relation


def files(store: Store, relation: Relation) -> list[str]:
    return store.column("select file from internal.bulk_files where relation = ? order by number", [relation.name])


def scan(store: Store, names: Sequence[str]) -> str:
    """The SQL that reads these files, with a virtual column `filename`."""
    paths = (pattern(store.home.bulk / name) for name in names)
    return f"read_duckdb([{literals(paths)}], table_name = 'rows', union_by_name = true)"


def define_view(store: Store, relation: Relation, columns: dict[str, str] | None = None) -> None:
    """Point a relation's view at its files. `columns` gives it new names and types."""
    columns = columns or {name: kind for name, kind, *_ in store.rows(f"describe {relation.qualified}")}
    nothing = ", ".join(f"null::{kind} as {identifier(name)}" for name, kind in columns.items())
    select = f"select {nothing} where false"
    if names := files(store, relation):
        stored = f"{select} union all by name from {scan(store, names)}"
        typed = ", ".join(f"{identifier(name)}::{kind} as {identifier(name)}" for name, kind in columns.items())
        select = f"select {typed} from ({stored})"
    store.con.execute(f"create or replace view {relation.qualified} as {select}; {relation.comments()}")


def write(
    store: Store,
    relation: Relation,
    select: str,
    replacing: Sequence[str] = (),
    parameters: object = None,
    *,
    is_sorted: bool = False,
) -> int:
    """Store a SELECT's rows, sorted, in a new file that takes the place of `replacing`. Returns their number.

    It may leave out columns that would be all null.
    """
    name, count = write_file(store.con, store.home.bulk, relation, select, parameters, is_sorted=is_sorted)
    enlist(store, relation, name, count, replacing)
    return count


def write_file(
    con: Connection, folder: Path, relation: Relation, select: str, parameters: object = None, *, is_sorted: bool
) -> tuple[str, int]:
    """The name and the rows of a new file, which is an orphan until the writer enlists it."""
    alias = f"{relation.name}_{uuid.uuid4().hex[:12]}"
    name = "-".join(alias.rsplit("_", 1)) + ".duckdb"
    con.execute(f"attach {literal(folder / name)} as {alias} (read_write, storage_version 'v1.4.0')")
    try:
        order = ", ".join(name for name in relation.grain if name not in ("load_id", "line"))
        rows = select if is_sorted else f"from ({select}) order by {order}"
        ((count,),) = con.execute(f"create table {alias}.rows as {rows}", parameters).fetchall()
        con.execute(f"checkpoint {alias}")
    except BaseException:
        with suppress(duckdb.Error):  # a failed write can have ended the connection, and that is the error to tell
            con.execute(f"detach {alias}")
        raise
    con.execute(f"detach {alias}")
    return name, int(count)


def enlist(store: Store, relation: Relation, name: str, count: int, replacing: Sequence[str] = ()) -> None:
    if replacing:
        store.con.execute("delete from internal.bulk_files where file in (select unnest(?::varchar[]))", [replacing])
    if count:
        store.con.execute(
            "insert into internal.bulk_files (number, file, relation, n_rows) "
            "select coalesce(max(number), 0) + 1, ?, ?, ? from internal.bulk_files",
            [name, relation.name, count],
        )
    define_view(store, relation)
    if not replacing and len(files(store, relation)) > MOST_FULL + 2 * MOST_FILES:  # a long step need not wait
        merge(store, relation)


def holding(store: Store, relation: Relation, condition: str) -> list[str]:
    """The files in which some row meets a condition."""
    if not (names := files(store, relation)):
        return []
    paths = store.column(f"select distinct filename from {scan(store, names)} where {condition}")
    return [name for name in names if any(path.endswith(name) for path in paths)]


def delete(store: Store, relation: Relation, condition: str) -> bool:
    """Returns whether there was anything to delete."""
    for name in (names := holding(store, relation, condition)):
        write(store, relation, f"from {scan(store, [name])} where not ({condition})", [name], is_sorted=True)
    return bool(names)


def merge(store: Store, relation: Relation) -> None:
    """Join files of like size, so that they stay few and a row is rewritten only a logarithmic number of times."""
    while True:
        sized = "select file, n_rows from internal.bulk_files where relation = ? order by n_rows, number"
        counts = dict(store.rows(sized, [relation.name]))
        full = [name for name, count in counts.items() if count >= FULL_ROWS]
        chosen: list[str] = []
        if len(counts) - len(full) > MOST_FILES:
            total = 0
            for name, count in counts.items():
                if count >= FULL_ROWS or (len(chosen) >= 2 and (count > total or total >= FULL_ROWS)):
                    break
                chosen.append(name)
                total += count
        elif len(full) > MOST_FULL:
            chosen = full[:2]
        else:
            return
        # Full files are joined end to end. Each block still holds few symbols, so queries skip the others.
        write(store, relation, f"from {scan(store, chosen)}", chosen, is_sorted=chosen[0] in full)
