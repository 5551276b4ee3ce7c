"""Publishing: readers get a read-only copy of the work file, behind a link that is swapped in one step."""

import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

from volhouse.warehouse.home import DATABASE, Home

MANIFEST = "bulk_files.txt"  # the bulk files that a snapshot names


def publish(home: Home, bulk_files: Iterable[str]) -> None:
    """Make the closed work file the current snapshot."""
    numbers = [int(folder.name) for folder in _snapshots(home)]
    folder = home.snapshots / str(max(numbers, default=0) + 1)
    folder.mkdir()
    (folder / MANIFEST).write_text("\n".join(bulk_files))
    shutil.copyfile(home.work / DATABASE, folder / DATABASE)
    (folder / DATABASE).chmod(0o444)
    for path in (folder / MANIFEST, folder / DATABASE, folder, home.snapshots, home.bulk):
        sync(path)
    link = home.work / "next"
    link.unlink(missing_ok=True)
    link.symlink_to(folder.relative_to(home.root))
    if home.current.is_dir() and not home.current.is_symlink():
        shutil.rmtree(home.current)  # a copy of the home followed the link
    link.replace(home.current)
    sync(home.root)


def discard_unpublished(home: Home) -> None:
    """Remove what an interrupted publish left after the current snapshot."""
    if home.current.is_symlink():
        for folder in _snapshots(home):
            if int(folder.name) > int(home.current.readlink().name):
                shutil.rmtree(folder)


def prune(home: Home, keep: int, grace_hours: float) -> None:
    """Delete old snapshots, and the bulk files that no remaining one names.

    A connected reader holds its snapshot open, so that file can go early. But it opens bulk files anew for each
    query, so those stay for the whole grace period.
    """
    folders = _snapshots(home)
    named = set((folders[-1] / MANIFEST).read_text().split())
    replaced_at = (folders[-1] / MANIFEST).stat().st_mtime
    for age, folder in enumerate(reversed(folders[:-1]), start=1):
        manifest = folder / MANIFEST
        if time.time() - replaced_at >= grace_hours * 3600 or not manifest.exists():
            shutil.rmtree(folder)
            continue
        named.update(manifest.read_text().split())
        replaced_at = manifest.stat().st_mtime
        if age >= keep:
            (folder / DATABASE).unlink(missing_ok=True)
    for path in home.bulk.glob("*.duckdb*"):
        if path.name not in named:
            path.unlink()


def sync(path: Path) -> None:
    """Force a file, or a folder's entries, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _snapshots(home: Home) -> list[Path]:
    folders = (folder for folder in home.snapshots.iterdir() if folder.name.isdigit())
    return sorted(folders, key=lambda folder: int(folder.name))
