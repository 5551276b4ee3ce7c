"""The one runner of steps. It decides what is out of date, deletes it, stores what is computed, and tells the rest."""

import datetime as dt
import logging
import time
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import result_rows, staleness
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.progress import Progress
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Fault, Step, ordered, upstream
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.wording import listed

log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    step: Step
    symbols: int  # those that were computed
    seconds: float
    failure: str | None = None


def run(
    store: Store,
    steps: Sequence[Step],
    symbols: Collection[str] | None = None,
    since: dt.date | None = None,
    left_out: Collection[str] = (),
) -> Iterator[Outcome]:
    """Bring these steps up to date, each after those that it reads. `since` recomputes from then on, stale or not.

    A step that is `left_out` may fall behind, but it keeps no row made from data that has changed. So it is computed
    for the symbols that have such rows.
    """
    _register(store, steps)
    # A market is computed whole, and so are the steps that prepare its data.
    whole = {name for step in steps if step.grain == "market" for name in (step.name, *upstream(steps)[step.name])}
    steps = ordered(steps)
    chosen = {step.name: None if step.name in whole and not step.model else symbols for step in steps}
    for name in chosen:
        if since and name not in left_out:
            staleness.mark(store, name, since, chosen[name])
    progress = Progress(store, steps, symbols, left_out)
    for step in steps:
        start, stale = time.perf_counter(), staleness.marked(store, step.name, chosen[step.name])
        if stale and (step.name in left_out or isinstance(step.compute, str)):
            stale = result_rows.held(store, step, stale)
        scope = step.resume(store, stale) if step.resume else stale
        faults = _compute(store, step, scope, progress) if scope else []
        failure = _record(store, step, {*stale, *scope}, faults)
        if isinstance(step.compute, str) and step.name not in left_out:
            failure = failure or f"The model {step.model} cannot run: {step.compute}."
        elif isinstance(step.compute, str) and failure:
            log.warning("%s Its rows from data that has changed were deleted.", failure)
            failure = None
        yield Outcome(step, len(scope) - len(faults), time.perf_counter() - start, failure)


def in_use(store: Store) -> list[str]:
    return store.column("select name from internal.results order by name")


def drop(store: Store, step: Step) -> None:
    """Delete a step's rows, and forget that it ever ran."""
    scope = dict.fromkeys(store.column("select symbol from instruments"), BEGINNING)
    result_rows.delete(store, step, scope)
    for name in step.makes:
        staleness.changed(store, name, scope)
    for name in step.keeps:
        store.con.execute(f"delete from {relations()[name].qualified}")
    store.con.execute("delete from internal.results where name = ?", [step.name])
    store.con.execute("delete from internal.stale where result = ?", [step.name])


def _register(store: Store, steps: Sequence[Step]) -> None:
    """Record what each step reads. One whose code or settings are new is out of date from the beginning."""
    known = {row[0]: row[1:] for row in store.rows("select name, fingerprint, grain from internal.results")}
    current = {step.name: step.fingerprint(store.settings) for step in steps}
    new = [
        step for step in steps if callable(step.compute) and known.get(step.name) != (current[step.name], step.grain)
    ]
    if not new:
        return
    names = pa.list_(pa.string())
    given = {
        "name": [step.name for step in new],
        "fingerprint": [current[step.name] for step in new],
        "reads": pa.array([step.sources for step in new], names),
        "makes": pa.array([step.makes for step in new], names),
        "grain": [step.grain for step in new],
        "follows": pa.array([step.follows for step in new], names),
    }
    with store.viewing("given", pa.table(given)):
        store.con.execute(query("register_steps"))
        store.con.execute(
            "insert into internal.stale select given.name, symbol, ? from given, instruments", [BEGINNING]
        )
    renewed = [step for step in new if step.name in known]
    if any(known[step.name][1] is None for step in renewed):
        log.warning("This home was last run by an earlier volhouse, so the upgrade recomputes and refits it, once.")
    elif renewed:
        what = listed([step.model or step.name for step in renewed])
        log.info("Recomputing %s from the beginning, because of new settings or code.", what)


def _compute(store: Store, step: Step, scope: Scope, progress: Progress) -> list[Fault]:
    text = f"Updating {step.model or step.name} for {len(scope):,} symbol{'s' * (len(scope) != 1)}"
    log.info(text, extra={"transient": True})
    with result_rows.compared(store, step, scope) as changes:
        result_rows.delete(store, step, scope)
        parts = step.compute(store, scope) if callable(step.compute) else (Fault(each, step.compute) for each in scope)
        faults = result_rows.store_all(store, step, progress.following(step, scope, text, parts))
    staleness.all_changed(store, list(dict.fromkeys((*step.makes, *step.keeps, step.name))), changes)
    return faults


def _record(store: Store, step: Step, tried: set[str], faults: list[Fault]) -> str | None:
    """What was computed is no longer stale. Returns why the rest was not, which `status` repeats."""
    if not tried:
        return None
    staleness.done(store, step.name, tried - {fault.symbol for fault in faults})
    failure = None
    if faults:
        alike = [fault.symbol for fault in faults if fault.cause == faults[0].cause]
        others = f" It failed on {len(faults) - len(alike):,} more." * (len(alike) < len(faults))
        failure = f"The model {step.model} failed on {listed(alike)}: {faults[0].cause.rstrip('.')}.{others}"
    store.con.execute("update internal.results set failure = ? where name = ?", [failure, step.name])
    return failure
