"""Which kinds of load a relation's rows come from. A symbol with daily prices alone needs no step for bars or ticks."""

from functools import cache

from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import STORED_IN, Relation, relations
from volhouse.warehouse.build.result_rows import within
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.storage.store import Store

LOADED = {name: kind for kind, name in STORED_IN.items()}
ALL = frozenset(STORED_IN)


@cache
def behind(name: str) -> frozenset[str]:
    """The kinds from which a relation is made. Empty for one that holds no market data."""
    relation = relations()[name]
    if name in LOADED:
        return frozenset({LOADED[name]})
    if relation.kind.endswith("result"):  # its SQL does not show what a Python step reads
        return frozenset({"trades", "quotes"}) if relation.layer == "cleaning" else ALL
    return frozenset().union(*map(behind, relation.parents))


def is_selective(relation: Relation) -> bool:
    """Whether a symbol has rows in it only with a load of certain kinds."""
    return relation.kind != "view" and frozenset() < behind(relation.name) < ALL


def of_symbols(store: Store, scope: Scope) -> set[str]:
    return {kind for symbol, kind in _loaded(store) if symbol in scope}


def concerned(store: Store, relation: Relation, scope: Scope) -> Scope:
    """The part of a scope in which a relation can have rows, or still has those of a load that was undone."""
    if not scope or not is_selective(relation):
        return scope
    kinds = behind(relation.name)
    able = {symbol for symbol, kind in _loaded(store) if kind in kinds}
    if others := {symbol: since for symbol, since in scope.items() if symbol not in able}:
        with staleness.viewing(store, others):
            held = f"select distinct symbol from {relation.qualified} where {within(relation, others)}"
            able.update(store.column(held))
    return {symbol: since for symbol, since in scope.items() if symbol in able}


def _loaded(store: Store) -> list[tuple[str, str]]:
    return store.rows("select distinct symbol, kind from load_symbols join loads using (load_id)")
