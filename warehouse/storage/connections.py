"""Read-only connections to the current snapshot. They hold no lock, so they never hold up a run."""

import logging
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import duckdb

from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.errors import VolhouseError, is_damage
from volhouse.warehouse.quoting import pattern
from volhouse.warehouse.storage.database import allow_many_files
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.migrations import FORMAT, has_older_sql, stored_format

if TYPE_CHECKING:
    import sqlalchemy

log = logging.getLogger(__name__)

OUTDATED = (
    "An earlier volhouse last wrote %s, so the newer relations and columns are missing. "
    "They come with the next `volhouse run` that can write to it. %s"
)


def connect(home: Home) -> duckdb.DuckDBPyConnection:
    """A connection that keeps seeing the state at the time it was opened, and shows times in UTC.

    A home that has moved, or that an earlier volhouse wrote, is first brought up to date if it can be written.
    """
    con, stored, is_old_format, is_old = None, None, False, False
    try:
        if home.require().published.exists():
            con = _open(home)
            is_old_format = stored_format(con, home) < FORMAT
            is_old = is_old_format or has_older_sql(con)
            ((stored,),) = con.execute("select home from internal.store").fetchall()
            if stored == str(home.root) and not is_old:
                return con
    except (VolhouseError, duckdb.Error) as error:
        if not is_damage(error):
            raise
    from volhouse.warehouse.storage.writer import is_busy, writing

    if con and stored == str(home.root) and not is_old_format and is_busy(home):  # a run can take hours
        log.warning(OUTDATED, home.root, "Another command is writing to it now.")
        return con
    if con:
        con.close()
    try:
        with writing(home, only_repairs=True):  # opening it is enough
            pass
    except VolhouseError as error:
        if stored is None:
            raise
        if is_old:
            log.warning(OUTDATED, home.root, error)
        return _open(home) if stored == str(home.root) else _redirected(_open(home), Home(Path(stored)), home)
    return _open(home)


def addresses(home: Home) -> dict[str, str]:
    """What other programs connect to, by the kind of client."""
    return {
        "DuckDB file (read-only)": str(home.published),
        "SQLAlchemy, Superset": f"duckdb:///{quote(str(home.published))}?access_mode=read_only",
        "JDBC (DBeaver)": f"jdbc:duckdb:{home.published};access_mode=read_only;jdbc_instance_cache=false",
    }


def engine(home: Home) -> "sqlalchemy.Engine":
    """An engine whose every new connection sees the newest snapshot."""
    import sqlalchemy
    from duckdb_sqlalchemy import ConnectionWrapper

    url = sqlalchemy.URL.create("duckdb", database=str(home.require().published))
    # The dialect's own connections are configured differently, and DuckDB allows a process only one configuration.
    return sqlalchemy.create_engine(
        url, creator=lambda: ConnectionWrapper(connect(home)), poolclass=sqlalchemy.NullPool
    )


def _open(home: Home) -> duckdb.DuckDBPyConnection:
    allow_many_files()
    path = home.published.resolve()
    try:
        con = duckdb.connect(path, read_only=True)
    except duckdb.Error as error:
        if home.published.resolve() != path:  # it was replaced and removed in that instant
            return _open(home)
        raise VolhouseError(f"{home.published} cannot be opened: {error}") from None
    con.execute("set timezone = 'UTC'; set autoinstall_known_extensions = false; set enable_progress_bar = false")
    con.execute("set asof_loop_join_threshold = 0")  # it takes `event_sessions` for a few rows, and loops for minutes
    return con


def _redirected(con: duckdb.DuckDBPyConnection, old: Home, new: Home) -> duckdb.DuckDBPyConnection:
    """For a copy that cannot be written: temporary views, which lead to its own bulk files, hide the stored ones."""
    before, after = ("'" + pattern(home.bulk).replace("'", "''") for home in (old, new))
    views = dict(con.execute("select view_name, sql from duckdb_views() where schema_name != 'studies'").fetchall())
    inner = rf"""\binternal"?\.(?=({"|".join(views.keys() & relations().keys())})\b)"""
    for stored in filter(None, map(views.get, relations())):
        if (text := re.sub(f'"?{inner}', "", stored).replace(before, after)) != stored:
            with suppress(duckdb.Error):  # a missing bulk file fails only the queries that need it
                con.execute(text.replace("CREATE VIEW", "create temp view", 1))
    return con
