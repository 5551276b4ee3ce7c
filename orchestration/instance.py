"""Dagster's own records, kept in the home so that the UI shows command-line runs too."""

import datetime as dt
import os
import shutil
import socket
from contextlib import suppress

import dagster as dg
from filelock import FileLock

from volhouse.warehouse.home import Home

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}  # an error is raised, and told once
CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
retention:
  schedule: {purge_after_days: 30}
  sensor: {purge_after_days: 7}
"""
KEEP_RUNS = dt.timedelta(days=30)
PROCESS = "volhouse/process"  # the tag that names the machine and process of a run


def open_instance(home: Home) -> dg.DagsterInstance:
    home.work.mkdir(exist_ok=True)
    with FileLock(home.work / "dagster.lock"):
        if not (home.dagster / "dagster.yaml").exists():
            # Made aside, since Dagster cannot open databases whose creation was cut short.
            shutil.rmtree(draft := home.work / "dagster", ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_text(CONFIG)
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            shutil.rmtree(home.dagster, ignore_errors=True)
            draft.rename(home.dagster)
        return dg.DagsterInstance.from_config(str(home.dagster))


def sign(instance: dg.DagsterInstance, run_id: str) -> None:
    """Record which process this run is, and tidy the record: Dagster shows a killed run as running for ever."""
    instance.add_run_tags(run_id, {PROCESS: f"{socket.gethostname()} {os.getpid()}"})
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        if is_dead(run):
            instance.report_run_failed(run, "Its process ended before it did.")
    for run in instance.get_runs(dg.RunsFilter(updated_before=dt.datetime.now(dt.UTC) - KEEP_RUNS), limit=3):
        instance.delete_run(run.run_id)


def is_dead(run: dg.DagsterRun) -> bool:
    host, _, process = run.tags.get(PROCESS, "").rpartition(" ")
    if host == socket.gethostname():
        try:
            with suppress(PermissionError):
                os.kill(int(process), 0)
        except ProcessLookupError:
            return True
    return False
