"""Read-only connections to the current snapshot. They take no lock, so they never hold up a run."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import duckdb

from volhouse.warehouse.errors import VolhouseError, is_damage
from volhouse.warehouse.storage.database import allow_many_files
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.migrations import FORMAT, stored_format

if TYPE_CHECKING:
    import sqlalchemy


def connect(home: Home) -> duckdb.DuckDBPyConnection:
    """A connection that keeps seeing the state at the time it was opened, and shows times in UTC."""
    con, stored = None, None
    try:
        if home.require().published.exists():
            con = _open(home)
            is_current = stored_format(con, home) == FORMAT
            ((stored,),) = con.execute("select home from internal.store").fetchall()
            if is_current and stored == str(home.root):
                return con
    except (VolhouseError, duckdb.Error) as error:
        if not is_damage(error):
            raise
    if con:
        con.close()
    from volhouse.warehouse.storage.writer import writing

    try:
        with writing(home, only_repairs=True):  # opening it migrates an old format, and repairs a home that has moved
            pass
    except VolhouseError:
        if stored is None:
            raise
        return _redirected(_open(home), Home(Path(stored)), home)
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
    from volhouse.warehouse.build.catalog import relations
    from volhouse.warehouse.quoting import pattern

    before, after = ("'" + pattern(home.bulk).replace("'", "''") for home in (old, new))
    views = dict(con.execute("select view_name, sql from duckdb_views() where schema_name != 'studies'").fetchall())
    inner = rf"""\binternal"?\.(?=({"|".join(views.keys() & relations().keys())})\b)"""
    for stored in filter(None, map(views.get, relations())):
        if (text := re.sub(f'"?{inner}', "", stored).replace(before, after)) != stored:
            with suppress(duckdb.Error):  # a missing bulk file fails only the queries that need it
                con.execute(text.replace("CREATE VIEW", "create temp view", 1))
    return con
