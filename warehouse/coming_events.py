"""Sentences on the events that the forecasts in the temporary table `answer` hold, and on those that they may lack."""

import datetime as dt
from collections import defaultdict

import duckdb

from volhouse.sql import query
from volhouse.warehouse.latest_forecasts import by_symbols
from volhouse.warehouse.status_notes import MOST_LINES, listed

MOST_KINDS = 3  # in the sentence on one symbol
LONGEST_CLOSURE = dt.timedelta(days=14)  # an event's session lies no further from its date


def are_stored(con: duckdb.DuckDBPyConnection) -> bool:
    """A home gets the relations of events when it is next written to."""
    return bool(con.execute("from duckdb_tables() where table_name = 'event_effects'").fetchall())


def inside(con: duckdb.DuckDBPyConnection) -> list[str]:
    ((first, last),) = con.execute("select min(origin), max(target_session) from answer").fetchall()
    if not (first and last and are_stored(con) and con.execute("from event_effects limit 1").fetchall()):
        return []
    dates = {"since": first - LONGEST_CLOSURE, "until": last + LONGEST_CLOSURE}
    found = con.execute(query("events_inside"), dates).fetchall()
    sentences = []
    for symbol, kinds in found[:MOST_LINES]:
        each = [_phrase(*kind) for kind in kinds[:MOST_KINDS]]
        more = [f"{len(kinds) - MOST_KINDS} more, which `volhouse explain` lists"] * (len(kinds) > MOST_KINDS)
        sentences.append(f"{symbol}: the forecast includes {'; '.join(each + more)}.")
    if others := [symbol for symbol, _ in found[MOST_LINES:]]:
        sentences.append(f"Events also lie ahead of {listed(others)}. The table `event_effects` has them all.")
    return sentences


def unlisted(con: duckdb.DuckDBPyConnection) -> list[str]:
    said = defaultdict(list)
    for symbol, last in con.execute(query("beyond_earnings")).fetchall():
        said[f"no earnings are listed after {last}, so the forecast leaves out any later report"].append(symbol)
    return by_symbols(said)


def _phrase(kind: str, first: dt.date, count: int, move: float, left_out: float | None) -> str:
    name = kind if kind.isprintable() else kind.encode("unicode_escape").decode()
    later = f" and {count - 1} later date{'s' * (count > 2)}" * (count > 1)
    size = f"a move of {move:.1f}%{' each' * (count > 1)}"
    if left_out and left_out >= 0.005:
        which = "the last" if count > 1 else "it"
        size += f"; with a chance of {left_out:.0%} {which} comes after the close, so that share is left out"
    return f"{name} on {first}{later} ({size})"
