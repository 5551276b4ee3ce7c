"""The order of a run: SQL up to the daily series, the models, then the SQL that reads their rows."""

import logging
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from volhouse.orchestration import forecasting
from volhouse.orchestration.lineup import lineup
from volhouse.orchestration.model_rows import TABLES
from volhouse.warehouse import sessions
from volhouse.warehouse.catalog import Relation, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.refresh import refresh
from volhouse.warehouse.store import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    """What one relation or model needed."""

    symbols: int
    seconds: float


def update(store: Store, models: Sequence[str], symbols: Collection[str] | None, full: bool) -> dict[str, Step]:
    """Recompute what is stale. All SQL always runs, so that the published tables agree with each other."""
    if unknown := sorted(set(symbols or ()) - set(store.column("select symbol from instruments"))):
        raise VolhouseError(f"There is no symbol {unknown[0]!r}. `volhouse status` lists those that are stored.")
    sessions.update(store)
    entries = lineup(store.settings)
    computed = [relation for relation in relations().values() if relation.is_computed]
    steps = {}
    for relation in (each for each in computed if not _follows_models(each)):
        steps[relation.name] = _step(relation.name, partial(refresh, store, relation, symbols, full))
    for name in models:
        steps[forecasting.PREFIX + name] = _step(
            name, partial(forecasting.forecast, store, entries[name], symbols, full)
        )
    forecasting.withdraw_stale(store, symbols)
    for relation in filter(_follows_models, computed):
        steps[relation.name] = _step(relation.name, partial(refresh, store, relation, symbols, full))
    store.con.execute("update internal.store set settings_run = ?", [store.settings.digest()])
    return steps


def _follows_models(relation: Relation) -> bool:
    return relation.name in TABLES or any(_follows_models(relations()[name]) for name in relation.parents)


def _step(name: str, work: Callable[[], int]) -> Step:
    log.info("Updating %s", name, extra={"transient": True})
    start = time.perf_counter()
    return Step(work(), time.perf_counter() - start)
