"""The stored rows of a step: find those of a scope, delete them, store new ones, and see which have changed."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import pyarrow as pa

from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import Relation, relations
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Fault, Rows, Step
from volhouse.warehouse.quoting import among, as_data, identifier, literal
from volhouse.warehouse.storage import bulk, settled, settling
from volhouse.warehouse.storage.store import Store

# A relation's rows are stored once so many bytes wait, while the workers go on. Each write can make a file.
HELD_BYTES = 64 << 20
FEW = 100  # symbols, which are worth naming in a statement
LATELY = dt.timedelta(14)


def within(relation: Relation, scope: Scope, model: str | None = None) -> str:
    """Which of a relation's rows lie in the scope, which SQL must be viewing."""
    if "basket" in relation.columns:
        owners = "(select basket as owner, since from baskets join scope using (symbol))"
        return f"exists (from {owners} where owner = basket{f' and {relation.date} >= since' * bool(relation.date)})"
    date, key, owners = relation.date, "symbol", "scope"
    if key not in relation.columns:
        key, owners = "calendar", "(select calendar, since from scope join instruments using (symbol))"
    conditions = [f"{key} in (select {key} from {owners})", *[f"model = {as_data(model or '')}"] * bool(model)]
    if key == "symbol" and len(scope) <= FEW:
        conditions.append(among(scope))
    if date and max(scope.values()) > BEGINNING:
        conditions.append(f"{date} >= {literal(min(scope.values()))}")  # a constant lets DuckDB skip whole blocks
        if len(set(scope.values())) > 1:
            conditions.append(f"not exists (from {owners} as s(owner, since) where owner = {key} and {date} < since)")
    return " and ".join(conditions)


def _recent_and_old(scope: Scope) -> list[Scope]:
    """The symbols that are stale only from a recent date, and then the others.

    Each part gets its own bounds, so one new listing or one correction does not make a run read every symbol's history.
    """
    latest = sorted(scope.values())[len(scope) // 2] - LATELY if scope else BEGINNING
    parts = ({symbol: since for symbol, since in scope.items() if (since >= latest) == late} for late in (True, False))
    return [part for part in parts if part]


def held(store: Store, step: Step, scope: Scope) -> Scope:
    """The part of a scope in which the step has rows."""
    selects = (
        f"select symbol from {each.qualified} where {within(each, scope, step.model)}" for each in _made_by(step)
    )
    with staleness.viewing(store, scope):
        return {symbol: scope[symbol] for symbol in sorted(store.column(" union ".join(selects)))}


def delete(store: Store, step: Step, scope: Scope) -> None:
    for relation in _made_by(step):
        for part in _recent_and_old(scope) if relation.settles else [scope] * bool(scope):
            with staleness.viewing(store, part):
                _delete(store, relation, within(relation, part, step.model))


def forget(store: Store, symbols: list[str]) -> None:
    """Delete all that was computed for symbols with no data left. What was made from that becomes out of date."""
    scope = dict.fromkeys(symbols, BEGINNING)
    for basket in store.column(f"select distinct basket from internal.member_variances where {among(symbols)}"):
        forget_basket(store, basket)  # also where the symbol is only an exchange rate
    for relation in relations().values():
        if relation.is_made and {"symbol", "basket"} & relation.columns.keys():
            with staleness.viewing(store, scope):
                had_rows = _delete(store, relation, within(relation, scope))
            staleness.changed(store, relation.name, scope if had_rows else {})
    store.con.execute(f"delete from internal.stale where {among(symbols)}")


def forget_basket(store: Store, basket: str, names: Collection[str] | None = None) -> None:
    """Delete its rows in these relations, or in all."""
    for relation in (each for each in relations().values() if each.is_made and "basket" in each.columns):
        if (names is None or relation.name in names) and _delete(store, relation, f"basket = {as_data(basket)}"):
            staleness.revise(store, relation.name)


def store_all(store: Store, step: Step, parts: Iterable[Rows | Fault]) -> list[Fault]:
    faults, sizes = [], Counter[str]()
    waiting: dict[str, list[pa.Table]] = defaultdict(list)

    def flush(name: str) -> None:
        del sizes[name]
        insert(store, name, pa.concat_tables(waiting.pop(name), promote_options="permissive"), step.model)

    for part in parts:
        if isinstance(part, Fault):
            faults.append(part)
            continue
        for name, rows in part.items():
            waiting[name].append(rows)
            sizes[name] += rows.get_total_buffer_size()
            if sizes[name] >= HELD_BYTES:
                flush(name)
    for name in list(waiting):
        flush(name)
    for relation in _made_by(step):
        if relation.is_bulk and not relation.is_live:
            bulk.merge(store, relation)
    return faults


def as_table(name: str, rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """Rows of a relation. A value that is absent or NaN is null."""
    return pa.table(
        {key: pa.array([row.get(key) for row in rows], from_pandas=True) for key in relations()[name].columns}
    )


def insert(store: Store, name: str, rows: pa.Table, model: str | None = None) -> None:
    if not len(rows):
        return
    relation = relations()[name]
    rows = rows.append_column("model", pa.repeat(model, len(rows))) if model else rows
    if not relation.is_bulk:
        settling.insert(store, relation, rows)
        return
    with store.viewing("made", rows.combine_chunks()):
        typed = f"from {relation.qualified} where false union all by name from made"
        if relation.is_live:  # the last session gets a file of its own, since the next update will replace it
            last = literal(store.value("select max(session) from made"))
            if store.value(f"from made where session < {last} limit 1"):
                bulk.write(store, relation, f"{typed} where session < {last}")
            bulk.merge(store, relation)
            bulk.write(store, relation, f"{typed} where session = {last}")
        else:
            bulk.write(store, relation, typed)


@contextmanager
def compared(store: Store, step: Step, scope: Scope) -> Iterator[Scope]:
    """What the step changes meanwhile. A table of daily history is compared with its former rows, so that data which
    is loaded or computed again, with the same values, refits nothing."""
    relation, changes = relations()[step.makes[0]], dict(scope)
    if relation.refresh != "history":
        yield changes
        return
    parts = dict(enumerate(_recent_and_old(scope)))
    rows = {at: f"from {relation.qualified} where {within(relation, part)}" for at, part in parts.items()}
    had_rows = {}
    for at, part in parts.items():
        with staleness.viewing(store, part):
            had_rows[at] = store.value(f"create or replace temp table former_{at} as {rows[at]}")
    yield changes
    for at, part in parts.items():
        if had_rows[at]:
            for symbol in part:
                del changes[symbol]
            with staleness.viewing(store, part):
                changes.update(_first_differences(store, rows[at], f"former_{at}"))
        store.con.execute(f"drop table former_{at}")


def _first_differences(store: Store, rows: str, former: str) -> list[tuple[str, dt.date]]:
    differences = [
        f"a.{name} is distinct from b.{name}"
        # The last digits of a parallel sum vary.
        + f" and (abs(a.{name} - b.{name}) <= 1e-13 + 1e-12 * abs(a.{name})) is not true" * (kind == "DOUBLE")
        for name, kind in ((identifier(row[0]), row[1]) for row in store.rows(f"describe {former}"))
    ]
    return store.rows(
        f"select symbol, min(session) from ({rows}) as a full join {former} as b using (symbol, session) "
        f"where {' or '.join(differences)} group by symbol"
    )


def _delete(store: Store, relation: Relation, condition: str) -> bool:
    if relation.is_bulk:
        return bulk.delete(store, relation, condition)
    return settled.delete(store, relation, condition)


def _made_by(step: Step) -> list[Relation]:
    return [relations()[name] for name in step.makes]
