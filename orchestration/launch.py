"""Run the assets in this process."""

from collections.abc import Iterable

import dagster as dg

from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration.assets import STEP, UpdateConfig, selection, warehouse_assets
from volhouse.orchestration.instance import QUIET, open_instance
from volhouse.orchestration.pipeline import INTRADAY
from volhouse.warehouse.home import Home
from volhouse.warehouse.settings import load_settings


def launch(home: Home, models: Iterable[str] | None, intraday: bool, options: UpdateConfig) -> dict[str, int]:
    """Materialize the SQL and the chosen models. Returns how many symbols each updated, where any."""
    settings = load_settings((home if options.inbox and home.inbox.is_dir() else home.require()).settings)
    asked = None if models is None else list(models)
    daily = asked and [name for name in asked if name not in (INTRADAY, *MODELS)]
    chosen = selection(settings, daily, intraday or daily != asked)
    config = {"ops": {STEP: {"config": options.model_dump()}}, **QUIET}
    with open_instance(home) as instance:
        result = dg.materialize(
            [warehouse_assets(home, settings, {})], selection=chosen, run_config=config, instance=instance
        )
    updated = {}
    for made in result.asset_materializations_for_node(STEP):
        count = made.metadata.get("symbols_updated")
        if isinstance(count, dg.IntMetadataValue) and count.value:
            updated[made.asset_key.path[-1]] = count.value
    return updated
