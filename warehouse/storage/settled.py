"""Settled rows: the old rows of a daily table, in Parquet files that never change and that no publish copies.

In a home that has settled, such a relation is a view of its files and of a table of recent rows. Deleting a settled
result only records a cut, which the view applies, so correcting one symbol does not rewrite the files of all.
"""

import datetime as dt
import hashlib
import uuid
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from volhouse.warehouse.build.catalog import INTERNAL, Relation
from volhouse.warehouse.quoting import identifier, literal, literals
from volhouse.warehouse.storage import drafts
from volhouse.warehouse.storage.bulk import pattern
from volhouse.warehouse.storage.store import Store

SUFFIX = ".parquet"


class File(NamedTuple):
    number: int  # which each of its rows repeats, in the column `part`
    name: str
    n_rows: int
    n_cut: int
    last_date: dt.date
    columns: list[str]


def is_begun(store: Store) -> bool:
    return bool(store.value("select is_settled from internal.store"))


def recent(relation: Relation) -> str:
    return f"{INTERNAL}.recent_{relation.name}"


def table(store: Store, relation: Relation) -> str:
    """The table into which a relation's new rows are inserted."""
    return recent(relation) if relation.settles and is_begun(store) else relation.qualified


def files(store: Store, relation: Relation) -> list[File]:
    listed = "select number, file, n_rows, n_cut, last_date, columns from internal.bulk_files where relation = ?"
    return [File(*row) for row in store.rows(f"{listed} order by number", [relation.name])]


def checksum(path: Path) -> str:
    """It ends a file's name. Parquet has none of its own that DuckDB would test."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


def define_view(store: Store, relation: Relation) -> None:
    selects = [f"from {recent(relation)}"]
    if stored := files(store, relation):
        selects.append(f"select * exclude (part) from ({scan(store, relation, stored)})")
    store.con.execute(f"create or replace view {relation.qualified} as {' union all '.join(selects)}")
    store.con.execute(relation.comments("view"))


def scan(store: Store, relation: Relation, chosen: Sequence[File]) -> str:
    """The SELECT of the rows that these files hold and that are not cut."""
    types, selects = _types(store, relation), []
    key = " and ".join(f"kept.{name} = cuts.{name}" for name in ("part", *_owners(relation)))

    def kind(file: File) -> tuple[bool, list[str]]:
        return file.n_cut > 0, file.columns

    for (has_cuts, present), group in groupby(sorted(chosen, key=kind), kind):
        alike = list(group)
        columns = (f"{f'kept.{name}' if name in present else 'null'}::{types[name]} as {name}" for name in types)
        paths = literals(pattern(store.home.bulk / file.name) for file in alike)
        selects.append(
            f"select {', '.join(columns)}, kept.part from read_parquet([{paths}], hive_partitioning = false) as kept "
            + f"anti join internal.cuts on {key} and kept.{relation.date} >= cuts.since " * has_cuts
            # Always true, but a query of later dates then opens none of the files.
            + f"where kept.{relation.date} <= date {literal(max(file.last_date for file in alike))}"
        )
    return " union all ".join(selects)


def write(store: Store, relation: Relation, select: str, replacing: Sequence[File] = ()) -> None:
    """Store a SELECT's rows in a new file, which takes the place of others. The caller defines the view again.

    The rows are ordered by age, and within an age by symbol. So a block holds few symbols and few dates, and both the
    history of one symbol and the last sessions of all are quick to read.
    """
    types, date = _types(store, relation), relation.date
    count, last = store.rows(f"select count(*), max({date}) from ({select})")[0]
    if count:
        number = store.value("select coalesce(max(number), 0) + 1 from internal.bulk_files")
        store.con.execute("delete from internal.cuts where part = ?", [number])  # of a file that was set aside
        age = f"(date {literal(last)} - {date})"
        period = f"(case when {age} < 150 then 0 when {age} < 800 then 1 else {age} // 800 + 1 end)::utinyint"
        order = ", ".join(name for name in relation.grain if name in ("symbol", "model", date))
        columns = ", ".join(f"{name}::{kind} as {name}" for name, kind in types.items())
        draft = store.home.bulk / f"{relation.name}-{uuid.uuid4().hex[:12]}{SUFFIX}"
        store.con.execute(
            f"copy (select {columns}, {number}::integer as part from ({select}) order by {period} desc, {order}) "
            f"to {literal(draft)} (format parquet, compression snappy, write_bloom_filter false)"
        )
        drafts.sync(draft)
        name = draft.replace(draft.with_stem(f"{relation.name}-{checksum(draft)}")).name
        store.con.execute(
            "insert into internal.bulk_files (number, file, relation, n_rows, n_cut, last_date, columns) "
            "values (?, ?, ?, ?, 0, ?, ?)",
            [number, name, relation.name, count, last, list(types)],
        )
    drop(store, replacing)


def drop(store: Store, gone: Sequence[File]) -> None:
    if numbers := [file.number for file in gone]:
        store.con.execute("delete from internal.bulk_files where number in ?", [numbers])
        store.con.execute("delete from internal.cuts where part in ?", [numbers])


def delete(store: Store, relation: Relation, condition: str) -> bool:
    """Delete from any table, settled or not. Returns whether there was anything to delete.

    Of a result, the condition must hold for all the later dates of a symbol and model for which it holds.
    """
    deleted = store.value(f"delete from {table(store, relation)} where {condition}")
    if not relation.settles or not (stored := files(store, relation)):
        return bool(deleted)
    owners = ", ".join(_owners(relation))
    found = store.con.execute(
        f"select part, {owners}, min({relation.date}) as since, count(*) as n_cut "
        f"from ({scan(store, relation, stored)}) where {condition} group by all"
    ).to_arrow_table()
    if not len(found):
        return bool(deleted)
    with store.viewing("found", found):
        counts = dict(store.rows("select part, sum(n_cut) from found group by part"))
        if relation.is_made:
            store.con.execute(f"insert into internal.cuts by name select part, {owners}, since from found")
    for file in (each for each in stored if each.number in counts):
        if (n_cut := file.n_cut + counts[file.number]) == file.n_rows:
            drop(store, [file])
        elif relation.is_made:
            store.con.execute("update internal.bulk_files set n_cut = ? where number = ?", [n_cut, file.number])
        else:
            write(store, relation, f"from ({scan(store, relation, [file])}) where not ({condition})", [file])
    define_view(store, relation)
    return True


def _owners(relation: Relation) -> list[str]:
    return [name for name in ("symbol", "model") if name in relation.grain]


def _types(store: Store, relation: Relation) -> dict[str, str]:
    """By quoted name."""
    return {identifier(name): kind for name, kind, *_ in store.rows(f"describe {recent(relation)}")}
