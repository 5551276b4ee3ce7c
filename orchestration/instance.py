"""Dagster's own records, kept in the home so that the UI shows command-line runs too."""

import dagster as dg
from filelock import FileLock

from volhouse.warehouse.home import Home

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}  # an error is raised, and told once
CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
"""


def open_instance(home: Home) -> dg.DagsterInstance:
    home.dagster.mkdir(exist_ok=True)
    with FileLock(home.dagster / "lock"):  # two processes must not both create its databases
        config = home.dagster / "dagster.yaml"
        if not config.exists():
            config.write_text(CONFIG)
        return dg.DagsterInstance.from_config(str(home.dagster))
