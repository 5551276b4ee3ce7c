"""Settled rows: the old rows of a daily table, in Parquet files that never change and that no publish copies.

In a home that has settled, such a relation is a view of its files and of a table of recent rows. Deleting a settled
result only records a cut, which the view applies, so correcting one symbol does not rewrite the files of all.
"""

import datetime as dt
import uuid
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import pyarrow as pa

from volhouse.warehouse.build.catalog import INTERNAL, Relation
from volhouse.warehouse.quoting import identifier, literal, literals, pattern
from volhouse.warehouse.storage import drafts, parquet
from volhouse.warehouse.storage.store import Store

HELD_ROWS = 2_000_000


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

    Results are sorted by symbol. Loaded rows can be too many for that, and must come so.
    """
    order = f"order by {', '.join([*_owners(relation), str(relation.date)])}" * (not relation.is_loaded)

    def parts() -> Iterator[pa.Table]:
        for batch in store.con.execute(f"from ({select}) {order}").to_arrow_reader(HELD_ROWS):
            yield parquet.by_age(pa.table(batch), str(relation.date))[0]

    add(store, relation, parts())
    drop(store, replacing)


def add(store: Store, relation: Relation, parts: Iterable[pa.Table]) -> None:
    """Store rows in a new file, in the order given. The caller defines the view again."""
    number = store.value("select coalesce(max(number), 0) + 1 from internal.bulk_files")
    store.con.execute("delete from internal.cuts where part = ?", [number])  # of a file that was set aside
    schema = store.con.execute(f"from {recent(relation)} where false").to_arrow_table().schema
    draft = store.home.bulk / f"{relation.name}-{uuid.uuid4().hex[:12]}{parquet.SUFFIX}"
    if not (count := parquet.write(draft, schema, parts, number)):
        draft.unlink()
        return
    drafts.sync(draft)
    path = draft.replace(draft.with_stem(f"{relation.name}-{parquet.checksum(draft)}"))
    store.con.execute(
        "insert into internal.bulk_files (number, file, relation, n_rows, n_cut, columns, last_date) "
        "select ?, ?, ?, ?, 0, ?, max(stats_max_value::date) from parquet_metadata(?) where path_in_schema = ?",
        [number, path.name, relation.name, count, list(map(identifier, schema.names)), pattern(path), relation.date],
    )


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
