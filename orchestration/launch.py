"""Run the assets in this process."""

from collections.abc import Iterable, Sequence

import dagster as dg

from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration.assets import STEP, model_key, published_relations, warehouse_assets
from volhouse.orchestration.instance import QUIET, open_instance
from volhouse.orchestration.lineup import choose, lineup
from volhouse.orchestration.pipeline import INTRADAY
from volhouse.warehouse.home import Home
from volhouse.warehouse.settings import load_settings


def launch(
    home: Home, models: Iterable[str] | None, symbols: Sequence[str] | None, full: bool, intraday: bool = False
) -> dict[str, int]:
    """Materialize the SQL and the chosen models. Returns how many symbols each updated, where any."""
    entries = lineup(load_settings(home.require().settings))
    asked = None if models is None else list(models)
    daily = asked and [name for name in asked if name not in (INTRADAY, *MODELS)]
    intraday |= daily != asked
    of_market = [name for name, relation in published_relations().items() if relation.layer == "market"]
    selection = [dg.AssetKey(name) for name in published_relations() if intraday or name not in of_market]
    selection += map(model_key, [*choose(entries, daily), *(MODELS if intraday else ())])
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
