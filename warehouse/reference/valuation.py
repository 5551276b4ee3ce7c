"""From positions to a valued book."""

import duckdb

from volhouse.warehouse.reference.holdings import Book, Holding


def stored_book(con: duckdb.DuckDBPyConnection, basket: str) -> Book:
    """At the last stored prices. Raises `VolhouseError` if a position cannot be valued."""
    select = (
        "select symbol, weight, sector from baskets left join instruments using (symbol) where basket = ? order by 1"
    )
    return Book(tuple(Holding(*row) for row in con.execute(select, [basket]).fetchall()))
