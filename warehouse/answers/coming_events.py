"""Sentences on the events that the forecasts in the temporary table `answer` hold, and on those that they may lack."""

import datetime as dt
from collections import defaultdict

import duckdb

from volhouse.sql import query
from volhouse.warehouse.answers.remarks import MOST_LINES, by_symbols
from volhouse.warehouse.answers.status_notes import has_relation
from volhouse.warehouse.wording import listed, printable

MOST_KINDS = 3  # in the sentence on one symbol


def inside(con: duckdb.DuckDBPyConnection) -> list[str]:
    if not has_relation(con, "event_effects"):
        return []
    found = con.execute(query("events_inside")).fetchall()
    sentences = []
    for symbol, kinds in found[:MOST_LINES]:
        each = [_phrase(*kind) for kind in kinds[:MOST_KINDS]]
        more = ["and others, which `volhouse explain` lists"] * (len(kinds) > MOST_KINDS)
        sentences.append(f"{symbol}: events inside, by the session that reacts: {'; '.join(each + more)}.")
    if others := [symbol for symbol, _ in found[MOST_LINES:]]:
        sentences.append(f"Events also lie ahead of {listed(others)}. The table `event_effects` has them all.")
    return sentences + _on_the_edge(con)


def unlisted(con: duckdb.DuckDBPyConnection) -> list[str]:
    said = defaultdict(list)
    for symbol, last in con.execute(query("beyond_earnings")).fetchall():
        said[f"no earnings are listed after {last}, so the forecast leaves out any later report"].append(symbol)
    return by_symbols(said)


def _on_the_edge(con: duckdb.DuckDBPyConnection) -> list[str]:
    said = defaultdict(list)
    for symbol, kind, day, share in con.execute(query("events_on_the_edge")).fetchall():
        said[
            f"no hour is given for {printable(kind)} on {day}. With a chance of {share:.0%} it comes after the close, "
            "so the forecast up to that day leaves out that share"
        ].append(symbol)
    return by_symbols(said)


def _phrase(kind: str, first: dt.date, count: int, move: float) -> str:
    later = f" and {count - 1} more" * (count > 1)
    return f"{printable(kind)} on {first}{later} (a move of {move:.1f}%{' each' * (count > 1)})"
