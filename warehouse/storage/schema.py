"""Make the database's tables, views, macros and comments match the files in `sql/`."""

import re
from importlib.metadata import version

import pyarrow as pa

from volhouse.warehouse.build.catalog import INTERNAL, Relation, digest, relations
from volhouse.warehouse.quoting import identifier
from volhouse.warehouse.storage import bulk, settled
from volhouse.warehouse.storage.migrations import FORMAT
from volhouse.warehouse.storage.store import Store

BOOKKEEPING = ("store", "bulk_files", "cuts")  # which say how the others are stored


def define(store: Store, is_new: bool) -> None:
    """Redefine everything if the SQL has changed, and the views of files if the home has moved. All rows are kept."""
    home, definitions = str(store.home.root), digest()
    stored = (None, None) if is_new else store.rows("select home, definitions from internal.store")[0]
    if stored != (home, definitions):
        store.con.execute(f"begin; create schema if not exists {INTERNAL}")
        outdated = sorted(relations().values(), key=lambda each: each.name not in BOOKKEEPING)
        if stored[1] == definitions:
            in_files = store.column("select distinct relation from internal.bulk_files")
            outdated = [each for each in outdated if each.name in in_files]
        for relation in outdated:
            _define(store, relation)
        if is_new:
            store.con.execute("insert into internal.store (format) values (?)", [FORMAT])
        store.con.execute(
            "update internal.store set home = ?, definitions = ?, release = ?", [home, definitions, version("volhouse")]
        )
        store.con.execute("commit")
    _record_settings(store)


def _define(store: Store, relation: Relation) -> None:
    if relation.kind == "macro":
        store.con.execute(relation.statement.replace("create macro", "create or replace macro", 1))
    elif relation.kind == "view":
        store.con.execute(f"create or replace view {relation.qualified} as {relation.statement}")
    elif relation.is_bulk:
        bulk.define_view(store, relation, _columns(store, relation))
    elif relation.settles and settled.is_begun(store):
        _define_table(store, relation, settled.recent(relation))
        settled.define_view(store, relation)
        return
    else:
        _define_table(store, relation, relation.qualified)
    store.con.execute(relation.comments())


def _columns(store: Store, relation: Relation) -> dict[str, str]:
    """The names and types that a relation's statement gives it."""
    if not relation.statement.startswith("create table"):
        select = re.sub(r"\$\w+", "null", relation.statement)  # a Python step gives its SELECT parameters
        return {name: kind for name, kind, *_ in store.rows(f"describe {select}")}
    store.con.execute(f"create temp table shape {relation.statement[relation.statement.index('(') :]}")
    columns = {name: kind for name, kind, *_ in store.rows("describe shape")}
    store.con.execute("drop table shape")
    return columns


def _define_table(store: Store, relation: Relation, table: str) -> None:
    """Create a table, or give an existing one the columns that it lacks."""
    columns = _columns(store, relation)
    listed = ", ".join(f"{identifier(name)} {kind}" for name, kind in columns.items())
    store.con.execute(f"create table if not exists {table} ({listed})")
    present = store.column(f"describe {table}")
    for name in [name for name in columns if name not in present]:
        store.con.execute(f"alter table {table} add column {identifier(name)} {columns[name]}")


def _record_settings(store: Store) -> None:
    """Put the settings that SQL reads into the one-row table `settings`."""
    row = {name: getattr(store.settings, name) for name in relations()["settings"].columns}
    row = {name: list(value) if isinstance(value, tuple) else value for name, value in row.items()}
    if store.con.execute("from settings").to_arrow_table().to_pylist() != [row]:
        store.con.execute("delete from settings")
        with store.viewing("given", pa.Table.from_pylist([row])):
            store.con.execute("insert into settings by name from given")
