"""Dagster's own records, kept in the home so that the UI shows command-line runs too."""

import datetime as dt
import logging
import os
import re
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dagster as dg
from filelock import FileLock

from volhouse.warehouse.storage import drafts
from volhouse.warehouse.storage.home import Home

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
OWN_JOBS = "refresh|rebuild|live|study_.*"  # a user may keep the runs of other jobs in this instance
PROCESS = "volhouse/process"  # the tag that names the machine and process of a run


def open_instance(home: Home) -> dg.DagsterInstance:
    home.claim()
    home.work.mkdir(exist_ok=True)
    with FileLock(home.work / "dagster.lock"):
        if not (home.dagster / "dagster.yaml").exists():
            # Made aside, since Dagster cannot open databases whose creation was cut short.
            with drafts.folder_in(home.work) as draft:
                (draft / "dagster.yaml").write_text(CONFIG)
                with dg.DagsterInstance.from_config(str(draft)) as instance:
                    _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
                home.dagster.mkdir(exist_ok=True)
                for part in sorted(draft.iterdir(), key=lambda path: path.name == "dagster.yaml"):
                    if not os.path.lexists(home.dagster / part.name):
                        part.rename(home.dagster / part.name)
        return dg.DagsterInstance.from_config(str(home.dagster))


@contextmanager
def for_a_run(home: Home) -> Iterator[dg.DagsterInstance]:
    """The instance for a run in this process. Dagster would leave SIGTERM with the handler of SIGINT afterwards."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with open_instance(home) as instance:
            yield instance
    finally:
        if handler is not None and signal.getsignal(signal.SIGTERM) != handler:
            signal.signal(signal.SIGTERM, handler)


def sign(instance: dg.DagsterInstance, run_id: str) -> None:
    """Record which process this run is, and tidy the record: Dagster shows a killed run as running for ever."""
    instance.add_run_tags(run_id, {PROCESS: f"{socket.gethostname()} {os.getpid()}"})
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        if is_dead(run):
            instance.report_run_failed(run, "Its process ended before it did.")
    old = instance.get_runs(dg.RunsFilter(updated_before=dt.datetime.now(dt.UTC) - KEEP_RUNS), limit=50)
    for run in [run for run in old if PROCESS in run.tags or re.fullmatch(OWN_JOBS, run.job_name)][:3]:
        instance.delete_run(run.run_id)


@contextmanager
def logging_to(run_log: logging.Logger) -> Iterator[None]:
    """Copy volhouse's progress and warnings, such as a wait for the lock, to a run's log as they come."""

    class Copier(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            run_log.log(record.levelno, record.getMessage())

    own = logging.getLogger("volhouse")
    added = [Copier(logging.INFO), *([logging.lastResort] if logging.lastResort and not own.hasHandlers() else [])]
    for handler in added:
        own.addHandler(handler)
    try:
        yield
    finally:
        for handler in added:
            own.removeHandler(handler)


def is_dead(run: dg.DagsterRun) -> bool:
    host, _, process = run.tags.get(PROCESS, "").rpartition(" ")
    if host == socket.gethostname():
        try:
            with suppress(PermissionError):
                os.kill(int(process), 0)
        except ProcessLookupError:
            return True
    return False
