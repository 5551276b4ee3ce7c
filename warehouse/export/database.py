"""One DuckDB file that needs no other: the published database, with the rows of its bulk files inside it."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import duckdb

from volhouse.warehouse.build.catalog import INTERNAL, Relation, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import identifier, literal
from volhouse.warehouse.storage import damage, settled
from volhouse.warehouse.storage.database import Connection, cores, open_database
from volhouse.warehouse.storage.drafts import drafted

MARK = "An export of volhouse."  # in the view `exported`, by which an earlier export is known and may be replaced


def export(con: Connection, tables: Sequence[Relation] | None, path: Path) -> dict[str, int]:
    """These relations as plain tables, or else every table, view and macro. Returns the rows of each table."""
    if path.is_file() and not _is_exported(path):
        raise VolhouseError(f"{path} is not an earlier export. Move it, or name another file. Nothing was written.")
    with drafted(path) as draft:
        if tables is None:
            ((source,),) = con.execute("select path from duckdb_databases() where not internal").fetchall()
            shutil.copyfile(source, draft)
        with open_database(draft, draft.with_name("spill"), cores(), None) as copy:
            for relation in _detached(copy) if tables is None else tables:
                copy.register("given", con.execute(f"from {_source(con, relation)}").to_arrow_reader())
                copy.execute(f"create table {relation.qualified} as from given")
                copy.execute(relation.comments("table"))
            copy.execute(f"create or replace view exported as select {literal(MARK)} as note")
            names = copy.execute("select table_name from duckdb_tables() where schema_name = 'main'").fetchall()
            return {name: len(copy.table(identifier(name))) for (name,) in names}


def _detached(copy: Connection) -> list[Relation]:
    """Drop the views over files, and return them."""
    views = {name for (name,) in copy.execute("select view_name from duckdb_views()").fetchall()}
    over_files = [each for each in relations().values() if each.kind != "view" and each.name in views]
    for relation in over_files:
        copy.execute(f"drop view {relation.qualified}; drop table if exists {settled.recent(relation)}")
    copy.execute(f"delete from {INTERNAL}.bulk_files")
    return over_files


def _source(con: Connection, relation: Relation) -> str:
    """In a home that has moved and cannot be written, a temporary view hides the stored one."""
    is_hidden = con.execute("from duckdb_views() where temporary and view_name = ?", [relation.name]).fetchall()
    return relation.name if is_hidden else relation.qualified


def _is_exported(path: Path) -> bool:
    try:
        with damage.attached(path) as con:
            return con.execute("from exported").fetchall() == [(MARK,)]
    except duckdb.Error:
        return False
