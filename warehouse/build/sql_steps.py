"""The step of each stored SELECT, which fills its relation for only the symbols and sessions that changed."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import loaded_kinds, staleness
from volhouse.warehouse.build.catalog import INTERNAL, Relation, relations, sources
from volhouse.warehouse.build.result_rows import within
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step, whole_history
from volhouse.warehouse.build.workers import Connection
from volhouse.warehouse.quoting import among, literal
from volhouse.warehouse.storage import bulk, settled
from volhouse.warehouse.storage.store import Store

BATCH_ROWS = 3_000_000  # ingested rows behind one statement: it keeps sorts and windows in memory


class Statement(NamedTuple):
    scope: Scope  # which the SELECT reads as the table `scope`
    select: str


def sql_steps() -> list[Step]:
    return [
        Step(
            each.name,
            reads=tuple(sorted(each.parents)),
            makes=(each.name,),
            compute=partial(_compute, each),
            resume=partial(_resume, each),
        )
        for each in relations().values()
        if each.is_computed
    ]


def select(store: Store, relation: Relation, scope: Scope) -> str:
    """The relation's SELECT, with everything that it reads narrowed to the scope by a CTE of the same name."""
    bounds = {"symbol": among(scope)}
    if relation.refresh == "session":
        bounds["session"] = f"session >= {literal(min(scope.values()))}"
        if night_begins := store.value(query("scope_start")):
            bounds["ts"] = f"ts >= {literal(night_begins)}"
    narrowed, kinds = [], loaded_kinds.of_symbols(store, scope)
    for source in sources(relation.parents):
        if source.kind != "macro" and source.layer != INTERNAL:
            is_loaded = source.layer == "inputs" and any(relations()[name].layer == INTERNAL for name in source.parents)
            is_inlined = source.kind == "view" and not is_loaded
            rows = f"({source.statement}\n)" if is_inlined else source.qualified
            where = " and ".join(bound for name, bound in bounds.items() if name in source.columns and not is_inlined)
            if kinds.isdisjoint(loaded_kinds.behind(source.name)) and loaded_kinds.is_selective(source):
                rows, where = source.qualified, "false"  # so DuckDB plans and joins nothing for it
            narrowed.append(f"{source.name} as not materialized (from {rows} where {where or 'true'})")
    wanted = within(relation, scope) if relation.is_computed else "true"
    return f"with {', '.join(narrowed)} from ({relation.statement}\n) where {wanted}"


def _resume(relation: Relation, store: Store, scope: Scope) -> Scope:
    """New data can show that a symbol's last session was finished after all, so that one is redone too."""
    if relation.refresh == "symbol":
        return whole_history(store, scope)
    scope = loaded_kinds.concerned(store, relation, scope)
    if not scope or relation.refresh != "history":
        return scope
    with staleness.viewing(store, scope):
        earlier = store.rows(
            f"select symbol, max(session) from {relation.qualified} join scope using (symbol) "
            "where session < since group by symbol"
        )
    return {**scope, **dict(earlier)}


def _compute(relation: Relation, store: Store, scope: Scope) -> Iterator[Rows]:
    read = sources(relation.parents)
    order = "" if relation.refresh == "symbol" else f"order by {', '.join(relation.grain)}"
    if not any(each.is_bulk for each in (relation, *read)):
        for batch, rows in _statements(store, relation, scope, 1):
            with staleness.viewing(store, batch):
                made = store.con.execute(f"from ({rows}) {order}").to_arrow_table()
            yield {relation.name: made}
        return
    tables = ["internal.cuts", *(settled.table(store, each) for each in read if each.is_table)]
    statements = _statements(store, relation, scope, store.workers.shares)
    if relation.is_bulk:
        into_file = partial(_into_file, store.home.bulk, relation)
        for name, count in store.workers.scan(store.con, tables, into_file, statements, is_sql=True):
            bulk.enlist(store, relation, name, count)
    else:
        for table in store.workers.scan(store.con, tables, partial(_into_memory, order), statements, is_sql=True):
            yield {relation.name: table}


def _into_file(folder: Path, relation: Relation, con: Connection, statement: Statement) -> tuple[str, int]:
    con.register("scope", staleness.as_table(statement.scope))
    return bulk.write_file(con, folder, relation, statement.select, is_sorted=False)


def _into_memory(order: str, con: Connection, statement: Statement) -> pa.Table:
    con.register("scope", staleness.as_table(statement.scope))
    return con.sql(f"from ({statement.select}) {order}").to_arrow_table()


def _statements(store: Store, relation: Relation, scope: Scope, shares: int) -> list[Statement]:
    statements = []
    for batch in _batches(store, scope, shares):
        with staleness.viewing(store, batch):
            statements.append(Statement(batch, select(store, relation, batch)))
    return statements


def _batches(store: Store, scope: Scope, shares: int) -> Iterator[Scope]:
    """Symbols that are stale from about the same date, so many at a time that a statement stays small."""
    with staleness.viewing(store, scope):
        sized = store.rows(query("scope_sizes"))
    most = min(BATCH_ROWS, sum(row[2] for row in sized) / shares + 1)
    for _, alike in groupby(sized, key=lambda row: (row[1].year, row[1].month // 3)):
        batch: dict[str, dt.date] = {}
        total = 0
        for symbol, since, rows in alike:
            if batch and total + rows > most:
                yield batch
                batch, total = {}, 0
            batch[symbol] = since
            total += rows
        yield batch
