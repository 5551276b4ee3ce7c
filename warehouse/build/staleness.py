"""What is out of date: for each step and symbol, the first session to recompute.

A step registers what it reads. So a change to a relation marks the steps that read it, and running those marks the
next.
"""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build.narrowing import of_symbols
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage.store import Store

BEGINNING = dt.date(1800, 1, 1)

Scope = Mapping[str, dt.date]  # for each symbol, the first session concerned


@contextmanager
def viewing(store: Store, scope: Scope) -> Iterator[None]:
    """Let SQL read a scope as the table `scope`, with columns `symbol` and `since`."""
    with store.viewing("scope", as_table(scope)):
        yield


def as_table(scope: Scope) -> pa.Table:
    columns = {"symbol": pa.array(scope.keys(), pa.string()), "since": pa.array(scope.values(), pa.date32())}
    return pa.table(columns)


def changed(store: Store, relation: str, scope: Scope) -> None:
    """Mark whatever reads this relation."""
    all_changed(store, [relation], scope)


def all_changed(store: Store, names: list[str], scope: Scope) -> None:
    """Mark whatever reads any of these relations."""
    if not scope:
        return
    with viewing(store, scope):
        store.con.execute(query("mark_stale"), {"relations": names})
    _revise(store, names)
    for noted in (store.changes[name] for name in names):
        noted |= {symbol: min(since, noted.get(symbol, since)) for symbol, since in scope.items()}


def revise(store: Store, relation: str) -> dict[str, dt.date]:
    """Give a relation a new revision, once in a command. Returns what the command has changed of it."""
    _revise(store, [relation])
    return store.changes[relation]


def _revise(store: Store, names: list[str]) -> None:
    if new := [name for name in names if name not in store.changes]:
        store.con.execute("delete from internal.revisions where name in ?", [new])
        store.con.execute("insert into internal.revisions select unnest(?), uuid()", [new])
        store.changes.update({name: {} for name in new})


def mark(store: Store, step: str, since: dt.date, symbols: Collection[str] | None = None) -> None:
    """Make one step stale, for these symbols or for all."""
    store.con.execute(
        "insert into internal.stale select $step, symbol, $since from instruments "
        "where $symbols::varchar[] is null or symbol in (select unnest($symbols::varchar[]))",
        {"step": step, "since": since, "symbols": None if symbols is None else list(symbols)},
    )


def marked(store: Store, step: str, symbols: Collection[str] | None) -> Scope:
    rows = store.rows("select symbol, min(since) from internal.stale where result = ? group by 1 order by 1", [step])
    return {symbol: since for symbol, since in rows if symbols is None or symbol in symbols}


def done(store: Store, step: str, symbols: Collection[str]) -> None:
    if symbols:
        store.con.execute(f"delete from internal.stale where result = {literal(step)} and {of_symbols(symbols)}")
