"""The one writer: take the lock, open the work file, and publish it if all goes well.

The current snapshot is the only state that counts. The work file is marked while it may differ from it, and a
writer that finds the mark starts again from the snapshot. So a command that fails or is killed changes nothing.
"""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
from filelock import FileLock, Timeout

from volhouse.warehouse import migrations, schema, snapshots
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import DATABASE, Home
from volhouse.warehouse.settings import Settings, load_settings, template
from volhouse.warehouse.store import Store

log = logging.getLogger(__name__)


@contextmanager
def writing(home: Home) -> Iterator[Store]:
    """Open a home for writing, creating it if need be, and publish once at the end."""
    try:
        for folder in (home.work, home.bulk, home.snapshots, home.inbox):
            folder.mkdir(parents=True, exist_ok=True)
        with _lock(home):
            if not home.settings.exists():
                home.settings.write_text(template(), encoding="utf-8")
            settings = load_settings(home.settings)
            with _work_file(home), opened(home, settings) as store:
                yield store
                bulk_files = store.column("select file from internal.bulk_files")
                store.con.execute("checkpoint")
                store.con.close()
                snapshots.publish(home, bulk_files)
            snapshots.prune(home, settings.keep_snapshots, settings.grace_hours)
    except (OSError, duckdb.IOException) as error:
        raise VolhouseError(f"Could not write to {home.root}: {error}. What was published before is intact.") from error
    except duckdb.OutOfMemoryException as error:
        raise VolhouseError(f"Out of memory: raise `memory_limit` or lower `threads` in {home.settings}.") from error


@contextmanager
def _lock(home: Home) -> Iterator[None]:
    lock = FileLock(home.work / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.warning("Another volhouse command is writing to %s. Waiting for it to finish.", home.root)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _work_file(home: Home) -> Iterator[None]:
    """Make the work file equal the current snapshot, and mark it for as long as it may differ."""
    mark, work = home.work / "unpublished", home.work / DATABASE
    if mark.exists() or not work.exists():
        mark.touch()
        snapshots.discard_unpublished(home)
        shutil.rmtree(home.work / "spill", ignore_errors=True)
        for leftover in home.work.glob(f"{DATABASE}*"):
            leftover.unlink()
        if home.published.exists():
            shutil.copyfile(home.published, work)
        elif home.current.is_symlink() or any(home.snapshots.glob(f"[2-9]*/{DATABASE}")):
            raise VolhouseError(f"{home.published} is missing. Point the link `current` at a folder in snapshots/.")
    mark.touch()
    snapshots.sync(home.work)
    yield
    mark.unlink()


@contextmanager
def opened(home: Home, settings: Settings) -> Iterator[Store]:
    """The work file, with no lock and no publish."""
    is_new = not (home.work / DATABASE).exists()
    threads = settings.threads or _cores()
    config: dict[str, str | bool | int | float | list[str]] = {
        "storage_compatibility_version": "v1.4.0",  # what today's BI drivers read
        "temp_directory": str(home.work / "spill"),
        "memory_limit": settings.memory_limit or f"{700 * max(threads, 2)}MB",
        "threads": threads,
        "autoinstall_known_extensions": False,
        # DuckDB misjudges the size of bulk views and would hash their rows. Without these passes a join hashes its
        # right side, so our SQL names the larger relation first.
        "disabled_optimizers": "join_order,build_side_probe_side",
        # Trying these on every block takes a fifth of a write, and on market data they never win.
        "disabled_compression_methods": "alprd,fsst,zstd,rle",
    }
    with duckdb.connect(home.work / DATABASE, config=config) as con:
        con.execute("set global timezone = 'UTC'; set enable_progress_bar = false")
        store = Store(home, settings, con, threads)
        if not is_new:
            migrations.migrate(con, home)
        schema.define(store, is_new)
        yield store


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
