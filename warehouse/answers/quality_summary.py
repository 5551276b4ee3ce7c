"""The findings of `data_quality` by kind, read a few symbols at a time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

import duckdb

from volhouse.sql import query
from volhouse.warehouse.build.narrowing import batches, last_day, narrowed

USUAL = dt.timedelta(days=92)  # so much earlier data shows what is usual for a symbol


def by_kind(con: duckdb.DuckDBPyConnection, scope: Mapping[str, dt.date]) -> list[tuple[str, int, int, str]]:
    """From each symbol's date on: a finding, its numbers of sessions and symbols, and its latest case in words."""
    found = defaultdict(list)
    for symbols, since in batches(scope, last_day(con)):
        select = narrowed(con, query("scope_findings"), ["data_quality"], symbols, since - USUAL)
        given = {"symbols": symbols, "starts": [scope[symbol] for symbol in symbols]}
        for finding, *row in con.execute(select, given).fetchall():
            found[finding].append(row)
    summary = []
    for finding, rows in sorted(found.items()):
        sessions, counts, latest = zip(*rows, strict=True)
        day, symbol, detail = max(latest)
        summary.append((finding, sum(sessions), sum(counts), f"{symbol} on {day}: {detail}"))
    return summary
