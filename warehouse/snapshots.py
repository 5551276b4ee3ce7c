"""Publishing: readers get a read-only copy of the work file, behind a link that is swapped in one step."""

import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

from volhouse.warehouse.home import DATABASE, Home

MANIFEST = "bulk_files.txt"  # the bulk files that a snapshot names
DRAFT = "draft"  # a snapshot has a number only once it is whole


def publish(home: Home, database: Path, bulk_files: Iterable[str]) -> None:
    """Make a copy of a closed database the current snapshot."""
    draft = home.snapshots / DRAFT
    draft.mkdir()
    (draft / MANIFEST).write_text("\n".join(bulk_files))
    shutil.copyfile(database, draft / DATABASE)
    (draft / DATABASE).chmod(0o444)
    for path in (draft / MANIFEST, draft / DATABASE, draft, home.bulk):
        sync(path)
    number = max((int(folder.name) for folder in _snapshots(home)), default=0) + 1
    _point_at(home, draft.rename(home.snapshots / str(number)))


def repair(home: Home) -> None:
    """Remove what an interrupted publish left, and restore a link that a copy of the home lost."""
    shutil.rmtree(home.snapshots / DRAFT, ignore_errors=True)
    if home.current.is_symlink() and home.published.exists():
        for folder in _snapshots(home):
            if int(folder.name) > int(home.current.readlink().name):
                shutil.rmtree(folder)
    elif whole := [folder for folder in _snapshots(home) if (folder / DATABASE).exists()]:
        _point_at(home, whole[-1])


def prune(home: Home, keep: int, grace_hours: float) -> None:
    """Delete old snapshots, and the bulk files that no remaining one names.

    A connected reader holds its snapshot open, so that file can go early. But it opens bulk files anew for each
    query, so those stay for the whole grace period.
    """
    folders = _snapshots(home)
    named = set(manifest(home.current) if home.published.exists() else ())
    replaced_at = (folders[-1] / MANIFEST).stat().st_mtime if folders else 0
    for age, folder in enumerate(reversed(folders[:-1]), start=1):
        if time.time() - replaced_at >= grace_hours * 3600 or not (folder / MANIFEST).exists():
            shutil.rmtree(folder)
            continue
        named.update(manifest(folder))
        replaced_at = (folder / MANIFEST).stat().st_mtime
        if age >= keep:
            (folder / DATABASE).unlink(missing_ok=True)
    for path in home.bulk.glob("*.duckdb*"):
        if path.name not in named:
            path.unlink(missing_ok=True)


def manifest(snapshot: Path) -> list[str]:
    return (snapshot / MANIFEST).read_text().split()


def sync(path: Path) -> None:
    """Force a file, or a folder's entries, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _point_at(home: Home, snapshot: Path) -> None:
    sync(home.snapshots)
    link = home.work / "next"
    link.unlink(missing_ok=True)
    link.symlink_to(snapshot.relative_to(home.root))
    if home.current.is_dir() and not home.current.is_symlink():
        shutil.rmtree(home.current)  # a copy of the home followed the link
    link.replace(home.current)
    sync(home.root)


def _snapshots(home: Home) -> list[Path]:
    folders = (folder for folder in home.snapshots.iterdir() if folder.name.isdigit())
    return sorted(folders, key=lambda folder: int(folder.name))
