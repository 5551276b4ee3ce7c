"""Run the assets in this process."""

from collections.abc import Iterable, Sequence

import dagster as dg

from volhouse.orchestration.assets import STEP, model_key, published_relations, warehouse_assets
from volhouse.orchestration.instance import QUIET, open_instance
from volhouse.orchestration.lineup import choose, lineup
from volhouse.warehouse.home import Home
from volhouse.warehouse.settings import load_settings


def launch(home: Home, models: Iterable[str] | None, symbols: Sequence[str] | None, full: bool) -> dict[str, int]:
    """Materialize the SQL and the chosen models. Returns how many symbols each updated, where any."""
    entries = lineup(load_settings(home.require().settings))
    selection = [*map(dg.AssetKey, published_relations()), *map(model_key, choose(entries, models))]
    config = {"ops": {STEP: {"config": {"symbols": symbols, "full": full}}}, **QUIET}
    with open_instance(home) as instance:
        result = dg.materialize(
            [warehouse_assets(home, entries)], selection=selection, run_config=config, instance=instance
        )
    updated = {}
    for made in result.asset_materializations_for_node(STEP):
        count = made.metadata.get("symbols_updated")
        if isinstance(count, dg.IntMetadataValue) and count.value:
            updated[made.asset_key.path[-1]] = count.value
    return updated
