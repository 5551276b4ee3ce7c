"""Publishing: readers get a read-only copy of the work file, behind a link that is swapped in one step."""

import logging
import os
import shutil
import time
import uuid
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage import damage, drafts
from volhouse.warehouse.storage.home import DATABASE, MANIFEST, Home

log = logging.getLogger(__name__)

LOGS = r"(\.(wal|checkpoint|recovery))*"  # the endings of the files that DuckDB keeps beside a database


def publish(home: Home, database: Path, bulk_files: Collection[str], *, verify: bool = False) -> None:
    """Make a copy of a closed database the current snapshot. It gets a number only once it is whole."""
    with drafts.folder_in(home.snapshots) as folder:
        (draft := folder / "snapshot").mkdir()
        (draft / MANIFEST).write_text("\n".join(bulk_files))
        shutil.copyfile(database, draft / DATABASE)
        (draft / DATABASE).chmod(0o444)
        for path in (draft / MANIFEST, draft / DATABASE, draft, home.bulk):
            drafts.sync(path)
        if verify and damage.fault(draft / DATABASE):
            raise VolhouseError(f"The copy of {database} in {home.root} came out damaged, and was not used.")
        number = _current(home) + 1
        while os.path.lexists(home.snapshots / str(number)):
            number += 1
        snapshot = draft.rename(home.snapshots / str(number))
    _point_at(home, snapshot)


def repair(home: Home) -> None:
    """Remove what an interrupted publish left, and restore a link that a copy of the home lost."""
    drafts.clear(home.snapshots)
    _remove(home.snapshots / "draft")  # the name that earlier releases gave one
    if home.current.is_symlink() and home.published.exists():
        _remove(home.snapshots / str(_current(home) + 1))
    elif whole := [folder for folder in numbered(home) if (folder / DATABASE).exists()]:
        if _current(home) > int(whole[-1].name):
            log.warning("%s is missing. The home goes back to %s, without later loads.", home.published, whole[-1])
        _point_at(home, whole[-1])


def prune(home: Home, needed: Collection[str], keep: int, grace_hours: float) -> None:
    """Delete old snapshots, and the bulk files that neither the current database needs nor a remaining one names.

    A connected reader holds its snapshot open, so that file can go early. But it opens bulk files anew for each
    query, so those stay for the whole grace period.
    """
    named = set(needed)
    replaced_at = home.published.stat().st_mtime if home.published.exists() else 0
    older = [folder for folder in numbered(home) if int(folder.name) < _current(home)]
    for age, folder in enumerate(reversed(older), start=1):
        if time.time() - replaced_at >= grace_hours * 3600 or not (folder / MANIFEST).exists():
            _remove(folder)
            continue
        named.update((folder / MANIFEST).read_text(errors="replace").split())
        replaced_at = (folder / MANIFEST).stat().st_mtime
        if age >= keep:
            (folder / DATABASE).unlink(missing_ok=True)
    kinds = "|".join(name for name, relation in relations().items() if relation.is_bulk or relation.settles)
    for path in drafts.named(home.bulk, rf"({kinds})-[0-9a-f]{{12}}\.(duckdb{LOGS}|parquet)"):
        if path.name not in named:
            path.unlink(missing_ok=True)


def numbered(home: Home) -> list[Path]:
    """The snapshots, oldest first."""
    folders = drafts.named(home.snapshots, "[1-9][0-9]*")
    own = (folder for folder in folders if (folder / MANIFEST).exists() or (folder / DATABASE).exists())
    return sorted(own, key=lambda folder: int(folder.name))


def _point_at(home: Home, snapshot: Path) -> None:
    drafts.sync(home.snapshots)
    with drafts.folder_in(home.work) as folder:
        (link := folder / "link").symlink_to(snapshot.relative_to(home.root))
        if not home.current.is_symlink():  # a copy of the home followed the link
            _remove(home.current)
            if home.current.exists():
                kept = home.current.rename(home.root / f"current-{uuid.uuid4().hex[:8]}")
                log.warning("%s must be a link. What else was there is kept as %s.", home.current, kept)
        link.replace(home.current)
    drafts.sync(home.root)


def _current(home: Home) -> int:
    name = home.current.resolve().name
    return int(name) if name.isdecimal() else 0


def _remove(snapshot: Path) -> None:
    """Its two files, what a killed reader spilled, and the folder unless somebody has put other files there."""
    if snapshot.is_symlink():
        return
    spill = snapshot / f"{DATABASE}.tmp"
    for path in (*drafts.named(snapshot, f"{DATABASE}{LOGS}|{MANIFEST}"), *spill.glob("duckdb_temp_*")):
        path.unlink(missing_ok=True)
    for folder in (spill, snapshot):
        with suppress(OSError):
            folder.rmdir()
