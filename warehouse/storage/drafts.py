"""Files are made in a temporary folder, and take their place once whole. What a killed command left is cleared away."""

import fcntl
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from volhouse.warehouse.errors import VolhouseError

PREFIX = ".volhouse-draft-"


@contextmanager
def folder_in(parent: Path) -> Iterator[Path]:
    """A private folder, which is locked for as long as its maker lives."""
    clear(parent)
    with ExitStack() as stack:
        while True:  # another command may clear it away before it is locked
            (folder := parent / f"{PREFIX}{uuid.uuid4().hex}").mkdir(0o700)
            with suppress(OSError):  # some network file systems lock no folders
                stack.enter_context(_held(folder, fcntl.LOCK_EX))
            if folder.exists():
                break
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def clear(parent: Path) -> None:
    for folder in named(parent, re.escape(PREFIX) + "[0-9a-f]{32}"):
        with suppress(OSError), _held(folder, fcntl.LOCK_EX | fcntl.LOCK_NB):
            shutil.rmtree(folder)


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write, which takes this one's place and its permissions once it is whole."""
    if path.is_dir() or not path.parent.is_dir():
        raise VolhouseError(f"{path} must name a file in a folder that exists.")
    if path.exists() and not path.is_file():
        raise VolhouseError(f"{path} is not an ordinary file.")
    try:
        with folder_in((target := path.resolve()).parent) as folder:
            yield (draft := folder / path.name)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except (OSError, duckdb.IOException) as error:
        raise VolhouseError(f"Could not write {path}: {error}") from None


def named(folder: Path, pattern: str) -> list[Path]:
    """The entries with such a name. Only these may be deleted, since users put files of their own anywhere."""
    return [path for path in folder.glob("*") if re.fullmatch(pattern, path.name)]


def sync(path: Path) -> None:
    """Force a file, or a folder's entries, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _held(folder: Path, how: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, how)
        yield
    finally:
        os.close(descriptor)
