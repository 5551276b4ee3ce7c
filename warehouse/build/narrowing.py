"""Make a query read only some symbols and dates, by CTEs that hide the relations of the same names.

The bounds are constants, with which DuckDB skips whole files and blocks, also beneath a view's windows and joins.
"""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import cast

import duckdb

from volhouse.warehouse.build.catalog import INTERNAL, relations, sources
from volhouse.warehouse.quoting import among, as_data, literal
from volhouse.warehouse.storage.migrations import has_our_sql

FEW = 32  # symbols
BATCH_DAYS = 1 << 22  # of all the symbols in a batch
LONGEST = 8000  # days; a history is taken to be no longer


def narrowed(
    con: duckdb.DuckDBPyConnection,
    select: str,
    reads: Iterable[str],
    symbols: Collection[str],
    since: dt.date | None = None,
    **only: object,
) -> str:
    """The SELECT, as if what it reads held no other symbols, no earlier dates, and `only` these values of columns.

    A view is replaced by the text of its file, so that its inputs are narrowed. In a home that other SQL defined, that
    text may name what is not there, and the view's own rows are filtered instead.
    """
    hiding, bound, inlines = [], of_symbols(symbols), has_our_sql(con)
    stored = [name for name, each in relations().items() if each.is_computed]
    for each in sources(reads) if inlines else (relations()[name] for name in reads):
        if each.kind == "macro" or (each.layer == INTERNAL and not each.is_computed):
            continue
        if inlines and each.kind == "view" and each.layer != "inputs":
            hiding.append(f"{each.name} as not materialized ({unqualified(each.statement, stored)}\n)")
            continue
        bounds = [bound] * ("symbol" in each.columns)
        bounds += [f"{each.date} >= date {literal(since)}"] * bool(since and each.date)
        bounds += [f"{name} = {literal(value)}" for name, value in only.items() if name in each.columns]
        if bounds:
            hiding.append(f"{each.name} as not materialized (from {each.qualified} where {' and '.join(bounds)})")
    return f"with {', '.join(hiding)} from ({select}\n)" if hiding else select


def unqualified(text: str, names: Collection[str]) -> str:
    """The SQL without the schema before these internal relations, since only so can a CTE stand in for them."""
    return re.sub(rf"\b{INTERNAL}\.(\w+)", lambda found: found[1] if found[1] in names else found[0], text)


def of_symbols(symbols: Collection[str]) -> str:
    """As `among`. Many symbols are one constant, since thousands would take longer to plan than to look up."""
    if len(symbols) <= FEW:
        return among(symbols)
    spelled = ",".join(symbol.encode().hex() for symbol in symbols)
    return (
        f"symbol between {as_data(min(symbols))} and {as_data(max(symbols))} "
        f"and symbol in (select decode(unhex(unnest(string_split('{spelled}', ',')))))"
    )


def last_day(con: duckdb.DuckDBPyConnection) -> dt.date:
    """Of all the data, and today at the latest."""
    ((day,),) = con.execute("select least(max(last_ts), now())::date from load_symbols").fetchall()
    return cast("dt.date", day)


def batches(scope: Mapping[str, dt.date], last: dt.date, parts: int = 1) -> Iterator[tuple[list[str], dt.date]]:
    """Symbols whose rows up to `last` are about as many, with the first date of any.

    A batch of daily rows fits in memory. For a relation with many rows a day, cut it into more `parts`.
    """
    groups: dict[int, list[str]] = {}
    for symbol, since in sorted(scope.items()):
        groups.setdefault(min(max((last - since).days, 64), LONGEST).bit_length(), []).append(symbol)
    for bits, symbols in groups.items():
        most = (BATCH_DAYS >> bits) // parts
        for start in range(0, len(symbols), most):
            batch = symbols[start : start + most]
            yield batch, min(scope[symbol] for symbol in batch)
