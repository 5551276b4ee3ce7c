"""Read-only connections to the current snapshot. They take no lock, so they never hold up a run."""

from typing import TYPE_CHECKING
from urllib.parse import quote

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import Home
from volhouse.warehouse.migrations import FORMAT, stored_format

if TYPE_CHECKING:
    import sqlalchemy


def connect(home: Home) -> duckdb.DuckDBPyConnection:
    """A connection that keeps seeing the state at the time it was opened, and shows times in UTC."""
    if home.require().published.exists():
        con = _open(home)
        is_current = stored_format(con, home) == FORMAT
        if is_current and con.execute("select home from internal.store").fetchall() == [(str(home.root),)]:
            return con
        con.close()
    from volhouse.warehouse.writer import writing

    with writing(home, only_repairs=True):  # opening it migrates an old format, and repairs a home that has moved
        pass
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
    path = home.published.resolve()
    try:
        con = duckdb.connect(path, read_only=True)
    except duckdb.Error as error:
        if home.published.resolve() != path:  # it was replaced and removed in that instant
            return _open(home)
        raise VolhouseError(f"{home.published} cannot be opened: {error}") from None
    con.execute("set timezone = 'UTC'; set autoinstall_known_extensions = false; set enable_progress_bar = false")
    return con
