"""The version of the stored format, and the steps from each older one."""

from collections.abc import Callable

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.home import Home

FORMAT = 2


def _to_format_2(con: duckdb.DuckDBPyConnection, _: Home) -> None:
    """Steps record more of themselves. Their fingerprints are new too, so the next run computes everything again.

    Somebody may rely on the published file alone, so it stays complete until the owner asks otherwise.
    """
    con.execute("alter table internal.results add column makes varchar[]")
    con.execute("alter table internal.store add column stays_whole boolean default true")


def move_sessions(con: duckdb.DuckDBPyConnection) -> None:
    """Where `sessions` is a table, its rows go to the one behind the view of that name."""
    if con.execute("from duckdb_tables() where schema_name = 'main' and table_name = 'sessions'").fetchall():
        con.execute("create table internal.calendar_sessions as from sessions; drop table sessions")


# MIGRATIONS[n] turns format n - 1 into format n. A new column or relation needs none: `schema.define` adds it.
MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection, Home], None]] = {2: _to_format_2}


def stored_format(con: duckdb.DuckDBPyConnection, home: Home) -> int:
    """The format of an open database, which must not be newer than this program's."""
    ((version,),) = con.execute("select format from internal.store").fetchall()
    if version > FORMAT:
        raise VolhouseError(
            f"{home.root} was written by a newer volhouse (format {version}; this one reads up to {FORMAT}). "
            "Upgrade volhouse to open it. Nothing was changed."
        )
    return int(version)


def migrate(con: duckdb.DuckDBPyConnection, home: Home) -> None:
    for version in range(stored_format(con, home) + 1, FORMAT + 1):
        MIGRATIONS[version](con, home)
        con.execute("update internal.store set format = ?", [version])
