"""Keep Dagster's record of the assets equal to the published state.

Dagster calls an asset unsynced if a parent's data version is not the one that the asset's last event names. The
warehouse knows what has changed and what is out of date, so the events carry versions that make Dagster agree.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import dagster as dg

from volhouse.orchestration.defs import asset_metadata
from volhouse.orchestration.lineage import ANY_INPUT, Graph
from volhouse.sql import query
from volhouse.warehouse.build.catalog import INTERNAL, relations
from volhouse.warehouse.build.runner import Outcome
from volhouse.warehouse.settings import load_settings
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import fingerprint

DATA, CODE = "dagster/data_version", "dagster/code_version"
PARENT, POINTER = "dagster/input_data_version/", "dagster/input_event_pointer/"
UNRECORDED, BEHIND = "INITIAL", "out of date"  # the first is Dagster's version of an asset without one
FOLLOWS = {"calendar_sessions": "calendars", "load_symbols": "loads", "rejected_rows": "loads"}

Tags = Mapping[str, str]


def key_of(name: str) -> dg.AssetKey:
    return dg.AssetKey.from_user_string(name)


def progress(graph: Graph, outcome: Outcome) -> Iterator[dg.AssetObservation]:
    step, symbols, seconds, failure = outcome
    text = failure or f"Computed {step.model or step.name} in {seconds:.1f} s. It is published when the run ends."
    metadata: dict[str, Any] = {"symbols_updated": symbols, "seconds": round(seconds, 3)}
    if node := graph.first_node(step):
        yield dg.AssetObservation(key_of(node), text, {"failure": failure} if failure else metadata)


def last_tags(instance: dg.DagsterInstance, names: Iterable[str]) -> dict[str, Tags]:
    """Of each asset's last materialization."""
    entries = (record.asset_entry for record in instance.get_asset_records([key_of(name) for name in names]))
    events = {each.asset_key.to_user_string(): each.last_materialization for each in entries}
    return {name: event.tags or {} for name, event in events.items() if event}


def provenance(version: str, code: str, parents: Iterable[str], last: Mapping[str, Tags]) -> dict[str, str]:
    """The tags of an asset that was made from its parents as they now stand."""
    tags = {DATA: version, CODE: code}
    for parent in parents:
        tags |= {PARENT + parent: last.get(parent, {}).get(DATA, UNRECORDED), POINTER + parent: "NULL"}
    return tags


def record(
    home: Home,
    instance: dg.DagsterInstance,
    graph: Graph,
    outcomes: Sequence[Outcome] = (),
    sound: Collection[str] = (),
) -> Iterator[dg.AssetMaterialization]:
    """An event for each asset that has changed, or that Dagster would wrongly call unsynced, parents first.

    Those in `sound` get one anyway, unless they failed. Those of inputs belong to no run, and are recorded at once.
    """
    worked, last = {each.step.name: each for each in outcomes}, last_tags(instance, graph.nodes)
    digest = load_settings(home.settings).digest()
    with connections.connect(home) as con:
        in_use = {name: flags for name, *flags in con.execute(query("step_status"), {"digest": digest}).fetchall()}
        failed = {name for name, (_, has_failed) in in_use.items() if has_failed}
        failed |= {each.step.name for each in outcomes if each.failure}
        pending = graph.pending({name for name, (is_stale, _) in in_use.items() if is_stale}, in_use)
        revisions = dict(con.execute("select name, revision::varchar from internal.revisions").fetchall())
        revisions["settings"] = digest
        contents, facts = revisions | _digests(con), cache(partial(asset_metadata.of, con))
        for name, node in graph.nodes.items():
            steps = {step.name for step in node.steps}
            if node.is_model and steps & failed:
                continue
            if not graph.is_in_use(node, in_use) and name not in sound:
                if last.pop(name, None) is not None:
                    instance.wipe_assets([key_of(name)])
                continue
            version = fingerprint([(revisions if name == ANY_INPUT else contents).get(each) for each in node.stored])
            before = last.get(name, {})
            tags = provenance(version, node.code_version, () if node.is_input else node.parents, last)
            outcome = next((worked[each] for each in steps & worked.keys() if not node.is_view), None)
            is_new, is_stale = before.get(DATA) != version, graph.is_stale(node, pending)
            if not (is_new or outcome or name in sound or (not is_stale and tags != before)):
                continue
            last[name] = tags | {PARENT + parent: BEHIND for parent in node.parents if is_stale}
            metadata = dict(facts().get(name, {}))
            if outcome and (node.is_model or not outcome.step.model):
                metadata |= {"step": outcome.step.name, "symbols_updated": outcome.symbols}
                metadata |= {"seconds": round(outcome.seconds, 3)} if graph.first_node(outcome.step) == name else {}
            event = dg.AssetMaterialization(key_of(name), None if is_new else "Unchanged.", metadata, tags=last[name])
            if node.is_input:
                instance.report_runless_asset_event(event)
            else:
                yield event


def _digests(con: Connection) -> dict[str, object]:
    """Of the small tables that commands fill. Not all of their changes make a result stale.

    A table that grows with the history is known by its length and by the small table that it follows.
    """
    shown = [name for name, each in relations().items() if each.kind == "input" and each.layer != INTERNAL]
    sums = {name: "sum(hash(every))" for name in (*shown, "own_years") if name != "settings"}
    sums |= dict.fromkeys(FOLLOWS, "count(*)")
    selects = (f"select '{name}', {total} from {relations()[name].qualified} as every" for name, total in sums.items())
    found = dict(con.execute(" union all ".join(selects)).fetchall())
    return found | {name: (found[name], found[small]) for name, small in FOLLOWS.items()}
