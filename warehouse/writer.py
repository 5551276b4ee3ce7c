"""The one writer: take the lock, open the work file, and publish it if all goes well.

The current snapshot is the only state that counts. The work file is used only if a note beside it says that it equals
that snapshot, and is otherwise copied anew. So a command that fails or is killed changes nothing.
"""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb
from filelock import FileLock, Timeout

from volhouse.warehouse import migrations, schema, snapshots
from volhouse.warehouse.errors import VolhouseError, is_disk_full
from volhouse.warehouse.home import DATABASE, Home
from volhouse.warehouse.settings import Settings, load_settings, template
from volhouse.warehouse.store import Store
from volhouse.warehouse.workers import Threads, Workers, cores, open_database

log = logging.getLogger(__name__)

EQUALS = "equals"  # the note, which holds the snapshot's identity
BACKUP_OF = "backup_of"  # marks a backup that may be overwritten, until a command stores something new in it
SCRATCH = "scratch-"  # begins the name of a temporary folder that is used without the writer's lock


@contextmanager
def writing(home: Home, workers: Workers | None = None, *, only_repairs: bool = False) -> Iterator[Store]:
    """Open a home for writing, creating it if need be, and publish once at the end."""
    try:
        for folder in (home.work, home.bulk, home.snapshots, home.inbox):
            folder.mkdir(parents=True, exist_ok=True)
        with locked(home):
            if not home.settings.exists():
                (draft := home.work / home.settings.name).write_text(template(), encoding="utf-8")
                draft.replace(home.settings)
            settings = load_settings(home.settings)
            with _work_file(home, settings), opened(home, settings, workers) as store:
                yield store
                bulk_files = store.column("select file from internal.bulk_files")
                store.con.execute("checkpoint")
                store.con.close()
                if not only_repairs:
                    (home.work / BACKUP_OF).unlink(missing_ok=True)
                snapshots.publish(home, home.work / DATABASE, bulk_files)
    except duckdb.OutOfMemoryException as error:
        raise VolhouseError(f"Out of memory: raise `memory_limit` or lower `threads` in {home.settings}.") from error
    except (OSError, duckdb.Error) as error:
        if is_disk_full(error):
            cause = f"The disk that holds {home.root} is full. Free some space and repeat the command"
        elif isinstance(error, OSError | duckdb.IOException):
            cause = f"Could not write to {home.root}: {error}"
        else:
            raise
        raise VolhouseError(f"{cause}. What was published before is intact.") from error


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


@contextmanager
def opened(home: Home, settings: Settings, workers: Workers | None = None) -> Iterator[Store]:
    """The work file, with no lock and no publish."""
    is_new = not (home.work / DATABASE).exists()
    threads = settings.threads or cores()
    with open_database(home.work / DATABASE, home.spill, threads, settings.memory_limit) as con:
        store = Store(home, settings, con, threads, workers or Threads(threads))
        if not is_new:
            migrations.migrate(con, home)
        schema.define(store, is_new)
        yield store


@contextmanager
def _work_file(home: Home, settings: Settings) -> Iterator[None]:
    """Make the work file equal the current snapshot, and afterwards clear away what is no longer needed."""
    note, work = home.work / EQUALS, home.work / DATABASE
    snapshots.repair(home)
    if not home.published.exists() and note.exists() and work.exists():  # the snapshots were deleted
        snapshots.publish(home, work, [path.name for path in home.bulk.glob("*.duckdb")])
    if not home.published.exists() and home.current.is_symlink():
        raise VolhouseError(f"{home.published} is missing, and snapshots/ holds no other. Restore a backup.")
    is_equal = note.exists() and work.exists() and home.published.exists() and note.read_text() == _identity(home)
    note.unlink(missing_ok=True)
    snapshots.sync(home.work)
    try:
        if not is_equal:
            _discard(home, settings)
            if home.published.exists():
                shutil.copyfile(home.published, work)
        yield
    except BaseException:
        with suppress(OSError):  # at once, since it may be what fills the disk
            snapshots.repair(home)
            _discard(home, settings)
        raise
    with suppress(OSError):  # the command has succeeded, and the next can do without these
        _tidy(home, settings)
        note.write_text(_identity(home))


def _identity(home: Home) -> str:
    found = home.published.stat()
    return f"{home.published.resolve()} {found.st_ino} {found.st_size} {found.st_mtime_ns}"


def _discard(home: Home, settings: Settings) -> None:
    for leftover in home.work.glob(f"{DATABASE}*"):
        leftover.unlink()
    _tidy(home, settings)


def _tidy(home: Home, settings: Settings) -> None:
    shutil.rmtree(home.spill, ignore_errors=True)
    for folder in home.work.glob(f"{SCRATCH}*"):
        with suppress(Timeout, OSError), FileLock(folder / "lock", timeout=0):
            if (folder / "work").exists():  # its owner has had the lock, so is dead
                shutil.rmtree(folder)
    snapshots.prune(home, settings.keep_snapshots, settings.grace_hours)
