"""An asset for each SQL file and for each model.

They share one step, since they share one writer: it takes the lock once and publishes once.
"""

from collections.abc import Iterator, Mapping

import dagster as dg

from volhouse.models.intraday import modes
from volhouse.orchestration import checks, forecasting, pipeline
from volhouse.orchestration.lineup import Entry
from volhouse.warehouse.catalog import INTERNAL, Relation, relations
from volhouse.warehouse.home import Home
from volhouse.warehouse.writer import writing

STEP = "update"


class UpdateConfig(dg.Config):
    """`symbols` limits the run to those; `full` recomputes what is up to date too."""

    symbols: list[str] | None = None
    full: bool = False


def model_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["models", name])


def published_relations() -> dict[str, Relation]:
    return {name: relation for name, relation in relations().items() if relation.layer != INTERNAL}


def warehouse_assets(home: Home, entries: Mapping[str, Entry]) -> dg.AssetsDefinition:
    specs = {name: _relation_spec(relation, entries) for name, relation in published_relations().items()}
    specs |= {forecasting.PREFIX + name: _model_spec(entry) for name, entry in entries.items()}
    specs |= {forecasting.PREFIX + name: _intraday_spec(name) for name in modes.MODELS}

    makers = {name: relation.made_by for name, relation in relations().items() if relation.made_by}
    makers |= {forecasting.PREFIX + name: pipeline.INTRADAY for name in modes.MODELS}

    @dg.multi_asset(name=STEP, specs=list(specs.values()), check_specs=checks.specs(), can_subset=True)
    def update(
        context: dg.AssetExecutionContext, config: UpdateConfig
    ) -> Iterator[dg.AssetMaterialization | dg.AssetCheckResult]:
        selected = context.selected_asset_keys
        with writing(home) as store:
            chosen = [name for name in entries if model_key(name) in selected]
            chosen += [pipeline.INTRADAY] * any(model_key(name) in selected for name in modes.MODELS)
            steps = pipeline.update(store, chosen, config.symbols, config.full)
            asked = {key.name for key in context.selected_asset_check_keys}
            checked = [each for each in (checks.results(store) if asked else ()) if each.check_name in asked]
        for name, spec in specs.items():
            if spec.key in selected:
                step = steps.get(name) or steps.get(makers.get(name, ""))
                metadata = {"symbols_updated": step.symbols, "seconds": round(step.seconds, 3)} if step else {}
                # A MaterializeResult would also look up data versions, which the warehouse keeps track of itself,
                # and take three times as long to record.
                yield dg.AssetMaterialization(spec.key, metadata=metadata)
        yield from checked

    return update


def _relation_spec(relation: Relation, entries: Mapping[str, Entry]) -> dg.AssetSpec:
    parents = [dg.AssetKey(name) for name in sorted(relation.parents) if name in published_relations()]
    if relation.name in ("intraday_fits", "intraday_forecasts", "nowcasts"):
        parents += map(model_key, modes.MODELS)
    columns = [dg.TableColumn(name, description=text) for name, text in relation.columns.items()]
    return dg.AssetSpec(
        relation.name,
        deps=[model_key(name) for name in entries] if relation.made_by == pipeline.MODELS else parents,
        description=relation.description,
        group_name=relation.layer,
        kinds={"duckdb"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "kind": relation.kind},
        skippable=True,
    )


def _intraday_spec(name: str) -> dg.AssetSpec:
    groups = {"indust": ["industry_groups"], "liquid": ["liquidity_groups"]}.get(name, [])
    return dg.AssetSpec(
        model_key(name),
        deps=["bin_returns", "daily_components", "diurnal_factors", *groups],
        description=f"{modes.MODELS[name]}. The six intraday models are updated together.",
        group_name="intraday_models",
        kinds={"python"},
        skippable=True,
    )


def _model_spec(entry: Entry) -> dg.AssetSpec:
    return dg.AssetSpec(
        model_key(entry.name),
        deps=forecasting.READS,
        description=entry.model.description,
        group_name="models",
        kinds={"python"},
        metadata={"options": entry.model.model_dump(mode="json")},
        skippable=True,
    )
