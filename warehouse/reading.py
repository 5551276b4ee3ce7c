"""Read-only connections to the current snapshot. They take no lock, so they never hold up a run."""

from typing import TYPE_CHECKING

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import Home
from volhouse.warehouse.migrations import FORMAT, stored_format

if TYPE_CHECKING:
    import sqlalchemy


def connect(home: Home) -> duckdb.DuckDBPyConnection:
    """A connection that keeps seeing the state at the time it was opened, and shows times in UTC."""
    con = _open(home.require())
    stored_home = con.execute("select home from internal.store").fetchall()
    if stored_format(con, home) < FORMAT or stored_home != [(str(home.root),)]:
        from volhouse.warehouse.writer import writing

        con.close()
        with writing(home):  # opening it migrates an old format, and repairs the paths of a home that has moved
            pass
        con = _open(home)
    return con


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
    try:
        con = duckdb.connect(home.published.resolve(), read_only=True)
    except duckdb.Error as error:
        raise VolhouseError(f"{home.published} cannot be opened: {error}") from None
    con.execute("set timezone = 'UTC'; set autoinstall_known_extensions = false")
    return con
