"""Everything that Dagster knows of one warehouse."""

import dagster as dg

from volhouse.orchestration import studies
from volhouse.orchestration.assets import warehouse_assets
from volhouse.orchestration.lineup import lineup
from volhouse.orchestration.studies.jobs import study_job
from volhouse.warehouse.home import Home
from volhouse.warehouse.settings import load_settings


def definitions(home: Home) -> dg.Definitions:
    entries = lineup(load_settings(home.settings))
    jobs = [study_job(home, name) for name in studies.NAMES]
    return dg.Definitions(assets=[warehouse_assets(home, entries)], jobs=jobs, executor=dg.in_process_executor)


@dg.definitions
def defs() -> dg.Definitions:
    """What Dagster's own commands load: the home that `VOLHOUSE_HOME` names."""
    return definitions(Home.at())
