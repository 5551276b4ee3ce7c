"""Run the assets in this process."""

from collections.abc import Iterable

import dagster as dg

from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration import lineage
from volhouse.orchestration.defs import checks, export_asset
from volhouse.orchestration.defs.asset_events import key_of
from volhouse.orchestration.defs.assets import STEP, UpdateConfig, Warehouse, warehouse_assets
from volhouse.orchestration.defs.instance import QUIET, for_a_run
from volhouse.orchestration.model_settings import choose
from volhouse.orchestration.pipeline import INTRADAY
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings import load_settings
from volhouse.warehouse.storage.home import Home


def launch(home: Home, models: Iterable[str] | None, intraday: bool, options: UpdateConfig) -> dict[str, int]:
    """Materialize the SQL and the chosen models. Returns how many symbols each updated, where any."""
    settings = load_settings((home if options.inbox and home.inbox.is_dir() else home.require()).settings)
    asked = None if models is None else list(models)
    daily = asked and [name for name in asked if name not in (INTRADAY, *MODELS)]
    chosen, graph = choose(settings, daily), lineage.of(home, settings)
    # Announcing an asset costs as much as recording it, and the op records whatever it changes. So the run announces
    # only the models, and the assets that have checks.
    planned = {key_of(lineage.MODELS + name) for name in chosen} | {spec.asset_key for spec in checks.specs()}
    assets = warehouse_assets(graph, settings, {}, only={*planned, export_asset.KEY})
    config = options.model_dump() | {"models": chosen + [INTRADAY] * (intraday or daily != asked)}
    run_config = {"ops": {STEP: {"config": config}}, **QUIET}
    with for_a_run(home) as instance:
        try:
            result = dg.materialize(assets, run_config, instance, {"warehouse": Warehouse(home=str(home.root))})
        except dg.Failure as failure:  # which the UI shows as text, where any other error begins with a traceback
            raise VolhouseError(failure.description) from None
    updated = {}
    for made in result.asset_materializations_for_node(STEP):
        count = made.metadata.get("symbols_updated")
        if isinstance(count, dg.IntMetadataValue) and count.value:
            updated[made.asset_key.path[-1]] = count.value
    return updated
