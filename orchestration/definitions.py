"""Everything that Dagster knows of one warehouse."""

import dagster as dg

from volhouse.orchestration import studies
from volhouse.orchestration.assets import warehouse_assets
from volhouse.orchestration.intraday.jobs import live_schedule
from volhouse.orchestration.lineup import lineup
from volhouse.orchestration.studies.jobs import study_job
from volhouse.warehouse.home import Home
from volhouse.warehouse.settings import load_settings


def definitions(home: Home) -> dg.Definitions:
    settings = load_settings(home.settings)
    jobs = [study_job(home, name) for name in studies.NAMES]
    return dg.Definitions(
        assets=[warehouse_assets(home, lineup(settings))],
        jobs=jobs,
        schedules=[live_schedule(home, settings.intraday_minutes)],
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    """What Dagster's own commands load: the home that `VOLHOUSE_HOME` names."""
    return definitions(Home.at())
