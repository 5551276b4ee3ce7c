"""Find stored files that are missing or damaged, and set such bulk files aside.

A load's rows always lie in one bulk file. So a load is lost if no sound file has any row of it.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.errors import VolhouseError, is_damage
from volhouse.warehouse.quoting import identifier, literal, pattern
from volhouse.warehouse.storage import parquet
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.home import Home

log = logging.getLogger(__name__)

LOST = "lost"  # stands for the relation of a damaged file of loaded rows, until each of its loads is undone or restored
ASIDE = "aside:"  # is put before the relation of a damaged file of the record, until a sound copy takes its place
FOUND = "damaged_files"  # in work/: the bulk files in which `volhouse check` found damage
RECORD_CURE = (
    "It holds part of the record of issued figures, which no run can make again. If a backup has a file of this name, "
    "copy it here, and the next command that writes takes it back."
)


@contextmanager
def attached(path: Path) -> Iterator[Connection]:
    """Read-only, and sharing no cached block with any other connection."""
    with duckdb.connect() as con:
        con.execute("set enable_progress_bar = false")
        con.execute(f"attach {literal(path.resolve())} as stored (read_only, type duckdb); use stored")
        yield con


def listed(database: Path) -> list[str]:
    """The bulk files that a database needs."""
    with attached(database) as con:
        return [name for (name,) in con.execute("select file from internal.bulk_files").fetchall()]


def fault(path: Path, n_rows: int | None = None) -> str | None:
    """What is wrong with a file. Every value of a database is read, so DuckDB tests each block against its checksum."""
    if not path.exists():
        return "is missing"
    if path.suffix == parquet.SUFFIX:
        return None if path.stem.endswith(parquet.checksum(path)) else "is damaged"
    try:
        with attached(path) as con:
            count = 0
            for table in con.execute("select schema_name, table_name from duckdb_tables()").fetchall():
                name = ".".join(map(identifier, table))
                count += con.execute(f"select count(*), max(hash(columns(*))) from stored.{name}").fetchall()[0][0]
    except duckdb.Error as error:
        if is_damage(error):
            return "is damaged"
        raise VolhouseError(f"{path} cannot be read: {error}") from None
    return None if n_rows in (None, count) else f"is damaged: it has {count:,} rows, not {n_rows:,}"


def faults(con: Connection, home: Home, is_suspect: Callable[[Path], bool] = lambda _: True) -> dict[str, str]:
    """By the name of the bulk file."""
    in_use = "select file, n_rows from internal.bulk_files where relation != ? and not starts_with(relation, ?)"
    files = con.execute(in_use, [LOST, ASIDE]).fetchall()
    return {name: why for name, rows in files if is_suspect(path := home.bulk / name) and (why := fault(path, rows))}


def lost_loads(con: Connection, home: Home, damaged: dict[str, str] | None = None) -> dict[int, str]:
    """The source of each."""
    files = con.execute(
        "select file, relation from internal.bulk_files where relation in ?", [[*STORED_IN.values(), LOST]]
    ).fetchall()
    sound = [name for name, relation in files if relation != LOST and name not in (damaged or {})]
    if len(sound) == len(files):
        return {}
    lost = dict(con.execute("select load_id, source from loads semi join load_symbols using (load_id)").fetchall())
    ((table,),) = con.execute(
        "select table_name from duckdb_tables() where schema_name = 'internal' and table_name like '%daily_rows'"
    ).fetchall()
    held = con.execute(f"select distinct load_id from internal.{table}").fetchall()
    for path in (home.bulk / name for name in sound):
        if path.suffix == parquet.SUFFIX:
            held += con.execute("select distinct load_id from read_parquet(?)", [pattern(path)]).fetchall()
        else:
            with attached(path) as file:
                held += file.execute("select distinct load_id from rows").fetchall()
    return {load_id: lost[load_id] for load_id in sorted(lost.keys() - {load_id for (load_id,) in held})}


def advice(lost: dict[int, str]) -> str:
    return (
        "The rows of these loads are lost, since their bulk file is missing or damaged:\n"
        + "".join(f"  load {load_id}: {source}\n" for load_id, source in lost.items())
        + "Load the same files again with the same options, or take them out with "
        f"`volhouse undo {' '.join(map(str, lost))}`. `volhouse check` names the bulk files."
    )


def set_aside(con: Connection, home: Home) -> None:
    """Keep the views from the damaged files, and mark the results that those held as out of date.

    Reading every file would slow each command. So it reads those that `check` named or that changed after the publish.
    """
    _take_back(con, home)
    found = (home.work / FOUND).read_text().split() if (home.work / FOUND).exists() else []
    published = home.published.stat().st_mtime_ns
    damaged = faults(
        con, home, lambda path: path.name in found or not path.exists() or path.stat().st_mtime_ns > published
    )
    for name, why in damaged.items():
        ((relation,),) = con.execute("select relation from internal.bulk_files where file = ?", [name]).fetchall()
        con.execute("update internal.store set definitions = null")  # so that the views are defined again
        if relation in STORED_IN.values():
            con.execute("update internal.bulk_files set relation = ? where file = ?", [LOST, name])
            continue
        if is_of_record(relation):
            log.warning("bulk/%s %s. %s", name, why, RECORD_CURE)
            con.execute("update internal.bulk_files set relation = ? || relation where file = ?", [ASIDE, name])
            continue
        log.warning("bulk/%s %s. Its rows are left out until `volhouse run` has computed them again.", name, why)
        con.execute("delete from internal.bulk_files where file = ?", [name])
        con.execute(
            "insert into internal.stale select name, symbol, ? from internal.results, instruments where ? in makes",
            [BEGINNING, relation],
        )


def is_of_record(relation: str) -> bool:
    return relation in relations() and relations()[relation].kind == "record"


def aside(con: Connection) -> dict[str, str]:
    """The files of the record that were set aside, with the relation of each."""
    files = con.execute("select file, relation from internal.bulk_files where starts_with(relation, ?)", [ASIDE])
    return {name: relation.removeprefix(ASIDE) for name, relation in files.fetchall()}


def _take_back(con: Connection, home: Home) -> None:
    for name, relation in aside(con).items():
        if fault(home.bulk / name):
            continue
        if con.execute("from internal.store where is_settled").fetchall():
            con.execute("update internal.bulk_files set relation = ? where file = ?", [relation, name])
            con.execute("update internal.store set definitions = null")
        else:
            rows = "select * exclude (part) from read_parquet(?, hive_partitioning = false)"
            con.execute(f"insert into {identifier(relation)} by name {rows}", [pattern(home.bulk / name)])
            con.execute("delete from internal.bulk_files where file = ?", [name])
