"""The one writer: take the lock, open the work file, and publish it if all goes well.

The current snapshot is the only state that counts. The work file is used only if a note beside it says that it equals
that snapshot, and is otherwise copied anew. So a command that fails or is killed changes nothing.
"""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

import duckdb
from filelock import FileLock, Timeout

from volhouse.warehouse.build.workers import Threads, Workers
from volhouse.warehouse.errors import VolhouseError, is_damage, is_disk_full
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.record import causes, issuing
from volhouse.warehouse.settings import Settings, load_settings, template
from volhouse.warehouse.storage import damage, drafts, migrations, schema, settling, snapshots
from volhouse.warehouse.storage.database import cores, open_database
from volhouse.warehouse.storage.home import DATABASE, Home, holds_files
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

EQUALS = "equals"  # the note, which holds the snapshot's identity
BACKUP_OF = "backup_of"  # marks a backup that may be overwritten, until a command stores something new in it
SCRATCH = "scratch-"  # begins the name of a temporary folder that is used without the writer's lock
FREE_BLOCKS = 64  # of 256 kB, which are not worth reclaiming
SPILLED = r"duckdb_temp_.*|tmp\w{8}|brief_[0-9a-f]{32}.*"  # by DuckDB, by the readers, and for a cluster


@contextmanager
def writing(
    home: Home, workers: Workers | None = None, *, only_repairs: bool = False, restores: bool = False
) -> Iterator[Store]:
    """Open a home for writing, creating it if need be, and publish once at the end.

    While the rows of some loads are lost, only a command that `restores` or undoes one of them may write.
    """
    try:
        home.claim()
        for folder in (home.work, home.bulk, home.snapshots, home.inbox):
            folder.mkdir(parents=True, exist_ok=True)
        with locked(home):
            if not home.settings.exists():
                with drafts.folder_in(home.work) as folder:
                    (draft := folder / home.settings.name).write_text(template(), encoding="utf-8")
                    draft.replace(home.settings)
            settings = load_settings(home.settings)
            with _work_file(home, settings) as bulk_files, opened(home, settings, workers) as store:
                if (lost := damage.lost_loads(store.con, home)) and not restores:
                    raise VolhouseError(damage.advice(lost))
                before = causes.before(store)
                yield store
                if lost:
                    _account_for(store, lost)
                issuing.issue(store, before)
                if not only_repairs:
                    settling.update(store)
                bulk_files += store.column("select file from internal.bulk_files")
                _close(store)
                if not only_repairs:
                    (home.work / BACKUP_OF).unlink(missing_ok=True)
                snapshots.publish(home, home.work / DATABASE, bulk_files)
    except duckdb.OutOfMemoryException as error:
        raise VolhouseError(f"Out of memory: raise `memory_limit` or lower `threads` in {home.settings}.") from error
    except (OSError, duckdb.Error) as error:
        if is_damage(error):
            cause = f"A stored file is damaged: {error}\nRun `volhouse check`, which says how to recover"
        elif is_disk_full(error):
            cause = f"The disk that holds {home.root} is full. Free some space and repeat the command"
        elif isinstance(error, OSError | duckdb.IOException):
            cause = f"Could not write to {home.root}: {error}"
        else:
            raise
        raise VolhouseError(f"{cause}.") from error


@contextmanager
def locked(home: Home) -> Iterator[None]:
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


def is_busy(home: Home) -> bool:
    """Whether a command holds the lock."""
    try:
        with FileLock(home.work / "lock", timeout=0):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def held_still(home: Home) -> AbstractContextManager[None]:
    """The lock, for a command that only reads. A read-only home needs none."""
    return locked(home) if os.access(home.work / "lock", os.W_OK) else nullcontext()


@contextmanager
def opened(home: Home, settings: Settings, workers: Workers | None = None) -> Iterator[Store]:
    """The work file, with no lock and no publish."""
    is_new = not (home.work / DATABASE).exists()
    threads = settings.threads or cores()
    with open_database(home.work / DATABASE, home.spill, threads, settings.memory_limit) as con:
        store = Store(home, settings, con, threads, workers or Threads(threads))
        if not is_new:
            migrations.migrate(con, home)
            damage.set_aside(con, home)
        schema.define(store, is_new)
        yield store


def has_spare(home: Home) -> bool:
    """Whether the work file is sound, and is what the current snapshot was copied from."""
    note = home.work / EQUALS
    is_twin = note.exists() and note.read_text().startswith(f"{home.published.resolve()} ")
    return is_twin and not damage.fault(home.work / DATABASE)


def recovery(home: Home) -> str:
    """What to do about a damaged snapshot that has no spare."""
    others = [
        each for each in snapshots.numbered(home) if each != home.current.resolve() and (each / DATABASE).exists()
    ]
    if not others or damage.fault(others[-1] / DATABASE):
        return "Restore a backup, or load the files into a new home."
    how = "delete that file and run" if home.published.exists() else "run"
    return (
        f"Restore a backup, or {how} `volhouse status`: the home then goes on from {others[-1]}, without later loads."
    )


def _close(store: Store) -> None:
    """DuckDB keeps the space of deleted rows, which each publish would copy. If that is most of it, write it anew."""
    store.con.execute("checkpoint")
    sizes = "select used_blocks, free_blocks from pragma_database_size() where database_name = current_database()"
    ((used, free),) = store.rows(sizes)
    if free <= max(used, FREE_BLOCKS):
        store.con.close()
        return
    with drafts.folder_in(store.home.work) as folder:
        store.con.execute(
            f"attach {literal(folder / DATABASE)} as compact (storage_version 'v1.4.0'); "
            "copy from database volhouse to compact; detach compact"
        )
        store.con.close()
        (folder / DATABASE).replace(store.home.work / DATABASE)


def _account_for(store: Store, lost: dict[int, str]) -> None:
    remaining = damage.lost_loads(store.con, store.home)
    if remaining == lost:
        raise VolhouseError(f"{damage.advice(lost)} Until then, nothing else can be loaded or undone.")
    if remaining:
        log.warning(damage.advice(remaining))
    else:
        store.con.execute("delete from internal.bulk_files where relation = ?", [damage.LOST])


@contextmanager
def _work_file(home: Home, settings: Settings) -> Iterator[list[str]]:
    """Make the work file equal the current snapshot, and afterwards clear away what is no longer needed.

    The caller fills the list with the bulk files that it has published.
    """
    note, work = home.work / EQUALS, home.work / DATABASE
    is_equal = note.exists() and work.exists() and home.published.exists() and note.read_text() == _identity(home)
    why = None if is_equal else damage.fault(home.published)
    if why and (has_spare(home) or (note.exists() and work.exists() and not snapshots.numbered(home))):
        log.warning("%s %s. It is published again from the work file.", home.published, why)
        snapshots.publish(home, work, damage.listed(work), verify=True)
    elif why and home.published.exists():
        raise VolhouseError(f"{home.published} {why}. {recovery(home)}")
    snapshots.repair(home)
    if not home.published.exists() and (home.current.is_symlink() or note.exists()):
        raise VolhouseError(f"{home.published} is missing, and snapshots/ holds no other. Restore a backup.")
    note.unlink(missing_ok=True)
    drafts.sync(home.work)
    needed: list[str] = []
    try:
        if not is_equal:
            _discard(home, settings)
            if home.published.exists():
                shutil.copyfile(home.published, work)
        yield needed
    except BaseException:
        with suppress(OSError, duckdb.Error):  # at once, since it may be what fills the disk
            snapshots.repair(home)
            _discard(home, settings)
        raise
    with suppress(OSError):  # the command has succeeded, and the next can do without these
        (home.work / damage.FOUND).unlink(missing_ok=True)
        _tidy(home, settings, needed)
        note.write_text(_identity(home))


def _identity(home: Home) -> str:
    found = home.published.stat()
    return f"{home.published.resolve()} {found.st_ino} {found.st_size} {found.st_mtime_ns}"


def _discard(home: Home, settings: Settings) -> None:
    for leftover in drafts.named(home.work, DATABASE + snapshots.LOGS):
        leftover.unlink()
    _tidy(home, settings, damage.listed(home.published) if home.published.exists() else [])


def _tidy(home: Home, settings: Settings, needed: list[str]) -> None:
    for path in drafts.named(home.spill, SPILLED):
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(missing_ok=True)
    with suppress(OSError):
        home.spill.rmdir()
    for folder in home.work.glob(f"{SCRATCH}*"):
        parts = {path.name for path in folder.glob("*")}  # with `work`, its owner has had the lock
        if {"work"} <= parts <= {"lock", "work", "bulk"} and ("lock" in parts or not holds_files(folder)):
            with suppress(Timeout, OSError), FileLock(folder / "lock", timeout=0):
                shutil.rmtree(folder)
    snapshots.prune(home, needed, settings.keep_snapshots, settings.grace_hours)
