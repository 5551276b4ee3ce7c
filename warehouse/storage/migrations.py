"""Which format and which SQL a home was written with, and the steps from each older format."""

import logging
import re
from collections.abc import Callable
from importlib import metadata

import duckdb

from volhouse.warehouse.build import catalog
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.database import rows
from volhouse.warehouse.storage.home import Home

log = logging.getLogger(__name__)

FORMAT = 2


def _to_format_2(con: duckdb.DuckDBPyConnection, _: Home) -> None:
    """Steps record more of themselves. Their fingerprints are new too, so the next run computes everything again.

    Somebody may rely on the published file alone, so it stays complete until the owner asks otherwise.
    """
    con.execute("alter table internal.results add column makes varchar[]")
    con.execute("alter table internal.store add column stays_whole boolean default true")
    con.execute("create table internal.calendar_sessions as from sessions; drop table sessions")  # now a view of it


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


def has_our_sql(con: duckdb.DuckDBPyConnection) -> bool:
    """Whether the relations of an open database are just those that this program's `sql/` defines."""
    return con.execute("select definitions from internal.store").fetchall() == [(catalog.digest(),)]


def has_older_sql(con: duckdb.DuckDBPyConnection) -> bool:
    """Whether other SQL defined its relations, and not a later release's, which includes all of ours."""
    (facts,) = rows(con, "from internal.store")
    return not has_our_sql(con) and _numbers(facts.get("release", "")) <= _numbers(metadata.version("volhouse"))


def migrate(con: duckdb.DuckDBPyConnection, home: Home) -> None:
    for version in range(stored_format(con, home) + 1, FORMAT + 1):
        log.warning("Converting %s to format %d. An older volhouse will refuse to open it.", home.root, version)
        MIGRATIONS[version](con, home)
        con.execute("update internal.store set format = ?", [version])


def _numbers(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)[:3]]
