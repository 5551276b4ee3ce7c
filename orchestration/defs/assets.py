"""Dagster's assets, generated from the steps.

They share one op, since they share one writer: it takes the lock once and publishes once. Each stage is reported as it
ends, and the assets are recorded after the publish.
"""

import logging
from collections.abc import Collection, Iterator
from contextlib import ExitStack

import dagster as dg

from volhouse.models.intraday import modes
from volhouse.orchestration import cluster, fetching, pipeline
from volhouse.orchestration.defs import asset_events, asset_metadata, checks, export_asset, instance
from volhouse.orchestration.defs.asset_events import key_of
from volhouse.orchestration.lineage import ANY_INPUT, MODELS, Graph, Node
from volhouse.warehouse import flags
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.runner import Outcome
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.ingest import inbox, load_fetched
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

log = logging.getLogger(__name__)

STEP = "update"
ANY_INPUT_TEXT = "Changes with every load, undo, corporate action, calendar, setting and plugin."

Event = dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckResult


class Warehouse(dg.ConfigurableResource[Home]):
    """The folder that holds the warehouse."""

    home: str

    def create_resource(self, context: dg.InitResourceContext) -> Home:
        return Home.at(self.home)


class UpdateConfig(dg.Config):
    """The options of `volhouse run`."""

    models: list[str] | None = None  # by default, those of the selected assets
    symbols: list[str] | None = None
    since: str | None = None  # a date from which to recompute, stale or not
    full: bool = False
    drop: list[str] | None = None  # models whose results are deleted
    inbox: bool = False
    fetch: bool = False  # first updates the symbols that were fetched before
    scheduler: str | None = None


def selection(graph: Graph, settings: Settings, models: Collection[str]) -> list[dg.AssetKey]:
    """The assets of a run with these models."""
    taken = [node for node in graph.nodes.values() if not node.is_input and graph.options(node) <= {*models}]
    return [key_of(node.name) for node in taken] + [export_asset.KEY] * (settings.export is not None)


def warehouse_assets(
    graph: Graph, settings: Settings, types: asset_metadata.Types, only: Collection[dg.AssetKey] | None = None
) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """`only` leaves out the others' definitions, which a run from the command line does not need."""
    wanted = (node for node in graph.nodes.values() if only is None or key_of(node.name) in only)
    specs = {node.name: _spec(node, graph, types) for node in wanted}
    made = [spec for name, spec in specs.items() if not graph.nodes[name].is_input] + export_asset.specs(settings)

    @dg.multi_asset(
        name=STEP,
        specs=[spec for spec in made if only is None or spec.key in only],
        check_specs=checks.specs(),
        can_subset=True,
    )
    def update(
        context: dg.AssetExecutionContext, config: UpdateConfig, warehouse: dg.ResourceParam[Home]
    ) -> Iterator[Event]:
        instance.sign(context.instance, context.run.run_id)
        with instance.logging_to(context.log):
            yield from _update(context, config, warehouse, graph)

    return [update, *(spec for name, spec in specs.items() if graph.nodes[name].is_input and only is None)]


def _update(context: dg.AssetExecutionContext, config: UpdateConfig, home: Home, graph: Graph) -> Iterator[Event]:
    selected = {key.to_user_string() for key in context.selected_asset_keys} & graph.nodes.keys()
    models = graph.models_for(selected) if config.models is None else config.models
    since, outcomes = BEGINNING if config.full else flags.date(config.since, "--since"), list[Outcome]()
    orders = fetching.download(home) if config.fetch else []  # before the lock is taken
    with ExitStack() as stack:
        workers = stack.enter_context(cluster.connected(config.scheduler, home))
        if config.inbox:
            store, delivery = stack.enter_context(inbox.receiving(home, workers))
        else:
            store, delivery = stack.enter_context(writing(home, workers)), inbox.Delivery()
        for text in (*delivery.warnings, *(f"Set aside in inbox/refused: {why}" for why in delivery.refused.values())):
            log.warning(text)
        if orders:
            fetched = load_fetched.load(store, orders)
            for text in (f"{load.source}: {warning}" for load in fetched.loads for warning in load.warnings):
                log.warning(text)
            for text in fetched.warnings:
                log.warning(text)
            for text in fetched.failures:
                log.error("Could not fetch %s", text)
        for outcome in pipeline.update(store, models, config.symbols, since, config.drop or ()):
            if outcome.symbols or outcome.failure:
                outcomes.append(outcome)
                yield from asset_events.progress(graph, outcome)
        log.debug("Checking and publishing", extra={"transient": True})
        checked = list(checks.results(store, context.selected_asset_check_keys, delivery))
    failures = pipeline.failures(store.settings, outcomes)
    # After a failed run, Dagster shows as failed each selected asset that the run did not record.
    yield from asset_events.record(home, context.instance, graph, outcomes, selected if failures else ())
    yield from checked
    if export_asset.KEY in context.selected_asset_keys:
        yield export_asset.materialize(home, store.settings, context.instance)
    if failures:
        raise dg.Failure("\n".join(["Everything else was published.", *failures]))


def _spec(node: Node, graph: Graph, types: asset_metadata.Types) -> dg.AssetSpec:
    model, metadata = node.name.removeprefix(MODELS), dict[str, object]()
    if relation := relations().get(node.name):
        columns = types.get(node.name, {})
        shown = [dg.TableColumn(name, columns.get(name, "any"), text) for name, text in relation.columns.items()]
        metadata = {"dagster/column_schema": dg.TableSchema(shown), "kind": relation.kind}
        group, description = relation.layer, relation.description
    elif node.name == ANY_INPUT:
        group, description = "inputs", ANY_INPUT_TEXT
    elif model in modes.MODELS:
        group, description = "intraday_models", f"{modes.MODELS[model]}. The six intraday models are updated together."
    elif entry := graph.entries.get(model):
        group, description = "models", entry.model.description
        metadata = {"options": entry.model.model_dump(mode="json")}
    else:
        group, description = "models", f"It has results, but cannot run: {node.steps[0].compute}."
    return dg.AssetSpec(
        key_of(node.name),
        deps=map(key_of, node.parents),
        description=description,
        group_name=group,
        kinds={"python" if node.name.startswith(MODELS) else "duckdb"},
        metadata=metadata,
        code_version=node.code_version,
        skippable=not node.is_input,
    )
