"""The step of each stored SELECT, which fills its relation for only the symbols and sessions that changed."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import loaded_kinds, look_back, staleness
from volhouse.warehouse.build.catalog import INTERNAL, Relation, relations, sources
from volhouse.warehouse.build.narrowing import unqualified
from volhouse.warehouse.build.result_rows import within
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Rows, Step, whole_history
from volhouse.warehouse.quoting import among, as_data, literal
from volhouse.warehouse.storage import bulk, settled
from volhouse.warehouse.storage.database import Connection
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
            makes=tuple(made.name for made in _made(each)),
            compute=partial(_compute, each),
            resume=partial(_resume, each),
        )
        for each in relations().values()
        if each.is_computed
    ]


def _select(store: Store, relation: Relation, scope: Scope, start: dt.date, kept_start: dt.date) -> str:
    """The relation's SELECT, with everything that it reads narrowed to the scope by a CTE of the same name.

    It reads its inputs from `start`, and its stored running sums from `kept_start`.
    """
    narrowed = _stored_sums(relations()[relation.carries], scope, start, kept_start) if relation.carries else []
    read, kinds = sources(relation.parents), loaded_kinds.of_symbols(store, scope)
    bounds = {"symbol": among(scope)}
    if relation.refresh == "session":
        start = min(scope.values())
        if any("ts" in each.columns for each in read) and (night_begins := store.value(query("scope_start"))):
            bounds["ts"] = f"ts >= {literal(night_begins)}"
    if start > BEGINNING:
        bounds["session"] = f"session >= {literal(start)}"
    hidden = {each.name: each for each in read if _is_narrowed(each)}
    for source in hidden.values():
        is_loaded = source.layer == "inputs" and any(relations()[name].layer == INTERNAL for name in source.parents)
        is_inlined = source.kind == "view" and not is_loaded
        inner = source.text if relation.carries and source.carries == relation.carries else source.statement
        rows = f"({unqualified(inner, hidden)}\n)" if is_inlined else source.qualified
        where = " and ".join(bound for name, bound in bounds.items() if name in source.columns and not is_inlined)
        if source.carries == source.name:  # its rows sum up all the sessions, whatever their date
            where = bounds["symbol"]
        if source.name == "sessions":
            where = " and ".join(filter(None, (where, _of_calendars(store, scope))))
        if kinds.isdisjoint(loaded_kinds.behind(source.name)) and loaded_kinds.is_selective(source):
            where = "false"  # so DuckDB plans and joins nothing for it
        narrowed.append(f"{source.name} as not materialized (from {rows} where {where or 'true'})")
    return f"with {', '.join(narrowed)} from ({unqualified(relation.text, hidden)}\n) where {within(relation, scope)}"


def _stored_sums(sums: Relation, scope: Scope, start: dt.date, kept_start: dt.date) -> list[str]:
    """The CTEs `kept` and `carried`, from which a SELECT continues its running sums."""
    stored = f"{sums.qualified} where {among(scope)} and session >="
    last = "select symbol, arg_max(columns(* exclude (symbol)), session)"
    return [
        f"kept as not materialized (from {stored} {literal(kept_start)})",
        f"carried as ({last} from {stored} {literal(start)} group by symbol)",
    ]


def _of_calendars(store: Store, scope: Scope) -> str:
    """Each daily table can bring a calendar of its own, and a batch must not sort the sessions of a whole market."""
    calendars = dict(store.rows("select symbol, calendar from instruments where calendar is not null"))
    own = {calendars[symbol] for symbol in scope if symbol in calendars}
    is_few = 0 < 2 * len(own) <= len(set(calendars.values()))
    return f"calendar in ({', '.join(map(as_data, sorted(own)))})" * is_few


def _is_narrowed(relation: Relation) -> bool:
    """The other internal relations are small, or are read through a view of `inputs`."""
    if relation.layer == INTERNAL:
        return relation.settles or relation.kind in ("view", "table")
    return relation.kind != "macro"


def _made(relation: Relation) -> list[Relation]:
    return [relations()[name] for name in dict.fromkeys((relation.name, relation.carries or relation.name))]


def _resume(relation: Relation, store: Store, scope: Scope) -> Scope:
    """New data can show that a symbol's last session was finished after all, so that one is redone too."""
    if relation.refresh == "symbol":
        return whole_history(store, scope)
    scope = loaded_kinds.concerned(store, relation, scope)
    if not scope or relation.refresh != "history":
        return scope
    found = look_back.find(store, relation, scope, 1)
    return {symbol: found[symbol].last or since for symbol, since in scope.items()}


def _compute(relation: Relation, store: Store, scope: Scope) -> Iterator[Rows]:
    read = sources(relation.parents)
    order = "" if relation.refresh == "symbol" else f"order by {', '.join(relation.grain)}"
    if not any(each.is_bulk for each in (relation, *read)):
        for batch, rows in _statements(store, relation, scope, 1):
            with staleness.viewing(store, batch):
                made = store.con.execute(f"from ({rows}) {order}").to_arrow_table()
            yield _split(relation, made)
        return
    tables = ["internal.cuts", *(settled.table(store, each) for each in (*read, *_made(relation)[1:]) if each.is_table)]
    statements = _statements(store, relation, scope, store.workers.shares)
    if relation.is_bulk:
        into_file = partial(_into_file, store.home.bulk, relation)
        for name, count in store.workers.scan(store.con, tables, into_file, statements, is_sql=True):
            bulk.enlist(store, relation, name, count)
    else:
        for table in store.workers.scan(store.con, tables, partial(_into_memory, order), statements, is_sql=True):
            yield _split(relation, table)


def _split(relation: Relation, rows: pa.Table) -> Rows:
    if not relation.carries:
        return {relation.name: rows}
    return {each.name: rows.select(list(each.columns)) for each in _made(relation)}


def _into_file(folder: Path, relation: Relation, con: Connection, statement: Statement) -> tuple[str, int]:
    con.register("scope", staleness.as_table(statement.scope))
    return bulk.write_file(con, folder, relation, statement.select, is_sorted=False)


def _into_memory(order: str, con: Connection, statement: Statement) -> pa.Table:
    con.register("scope", staleness.as_table(statement.scope))
    return con.sql(f"from ({statement.select}) {order}").to_arrow_table()


def _statements(store: Store, relation: Relation, scope: Scope, shares: int) -> list[Statement]:
    statements = []
    for (start, kept_start), part in _by_starts(store, relation, scope).items():
        for batch in _batches(store, part, shares):
            with staleness.viewing(store, batch):
                statements.append(Statement(batch, _select(store, relation, batch, start, kept_start)))
    return statements


def _by_starts(store: Store, relation: Relation, scope: Scope) -> Mapping[tuple[dt.date, dt.date], Scope]:
    """The symbols by the dates from which their inputs and their stored sums must be read."""
    if relation.look_back is None:
        return {(BEGINNING, BEGINNING): scope}
    found = [
        look_back.find(store, each, scope, each.look_back) for each in _made(relation) if each.look_back is not None
    ]
    parts: dict[tuple[dt.date, dt.date], dict[str, dt.date]] = defaultdict(dict)
    for symbol, since in scope.items():
        parts[found[0][symbol].start, min(each[symbol].start for each in found)][symbol] = since
    return parts


def _batches(store: Store, scope: Scope, shares: int) -> Iterator[Scope]:
    """Symbols that are stale from about the same date, so many at a time that a statement stays small."""
    with staleness.viewing(store, scope):
        sizes = dict(store.rows(query("scope_sizes")))
    most = min(BATCH_ROWS, sum(sizes.values()) / shares + 1)
    for alike in look_back.by_quarter(scope):
        batch: dict[str, dt.date] = {}
        total = 0
        for symbol, since in alike.items():
            if batch and total + sizes[symbol] > most:
                yield batch
                batch, total = {}, 0
            batch[symbol] = since
            total += sizes[symbol]
        yield batch
