"""The folder `inbox/`: finished files are loaded and moved to `loaded/`, or to `refused/` with the reason."""

import os
import time
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import cache, partial
from pathlib import Path

import duckdb
from pydantic import TypeAdapter, ValidationError

from volhouse.warehouse.build.workers import Workers
from volhouse.warehouse.errors import VolhouseError, is_disk_full
from volhouse.warehouse.ingest import load_batch, readers
from volhouse.warehouse.ingest.load_one import IngestOptions, Load, ingest
from volhouse.warehouse.ingest.readers.formats.files import is_data
from volhouse.warehouse.reference import sessions
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing

OPTIONS = "options.toml"  # the flags of `volhouse ingest`, for the files in its folder and below
READING = {each.name for each in fields(readers.ReadOptions)} - {"has_calendar", "own_vendors"}
OTHERS = {each.name for each in fields(IngestOptions)} - {"reading"}

Version = tuple[int, int]  # a file's size, and when it was written


@dataclass
class Delivery:
    files: dict[Path, Version] = field(default_factory=dict)
    refused: dict[Path, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def finished(home: Home, quiet_seconds: float) -> dict[Path, Version]:
    """The data files that nothing has touched for so long, oldest first, since the later of two bars wins."""
    found = []
    for folder, below, names in os.walk(home.inbox):
        below[:] = [name for name in below if Path(folder, name) not in (home.loaded, home.refused)]
        for path in (Path(folder, name) for name in names):
            try:
                status = path.stat()
            except OSError:  # it was renamed meanwhile, or is a dead link
                continue
            # A copy can carry an old modification time, but not an old change time.
            is_quiet = time.time() - status.st_ctime >= quiet_seconds
            if is_quiet and path.is_file() and is_data(path.relative_to(home.inbox), status.st_size):
                found.append((status.st_mtime_ns, path, status.st_size))
    return {path: (size, written) for written, path, size in sorted(found)}


@contextmanager
def receiving(home: Home, workers: Workers | None = None) -> Iterator[tuple[Store, Delivery]]:
    """`writing`, with the inbox loaded first. Files move only after the publish, so a crash loses none."""
    delivery = Delivery()
    with writing(home, workers) as store:
        sessions.update(store)
        delivery.files = finished(home, store.settings.inbox_seconds)
        _load(store, delivery)
        yield store, delivery
    for path, version in delivery.files.items():
        _set_aside(home, path, version, delivery.refused.get(path))


def _load(store: Store, delivery: Delivery) -> None:
    reasons: dict[Path, list[str]] = defaultdict(list)
    items: list[tuple[readers.File, IngestOptions]] = []
    options_in = cache(partial(_options, store.home))
    for path in delivery.files:
        try:
            options, members = options_in(path.parent), readers.files_in(path)
            options.reading.check_vendor(store.settings.vendors)
            items += [(member, options) for member in members]
        except VolhouseError as error:
            reasons[path].append(str(error))
    loaded = Counter[Path]()
    outcomes = load_batch.load_each(store, items, partial(_alone, delivery))
    for (member, _), outcome in zip(items, outcomes, strict=True):
        if isinstance(outcome, Load):
            delivery.warnings += [f"{member}: {warning}" for warning in outcome.warnings]
            loaded[member.path] += 1
        else:
            reasons[member.path].append(str(outcome))
    for path in filter(reasons.__contains__, delivery.files):
        others = [f"The other {loaded[path]} files in it were loaded."] * (loaded[path] > 0)
        delivery.refused[path] = "\n".join(reasons[path] + others)


def _alone(delivery: Delivery, store: Store, member: load_batch.Member, options: IngestOptions) -> Load:
    try:
        return ingest(store, member, options)
    except Exception as error:
        # The store may be half changed, so the run ends. Unless the machine is at fault, this file must not end the
        # next one too.
        machine = OSError | duckdb.IOException | duckdb.OutOfMemoryException | duckdb.InterruptException
        is_blameless = isinstance(error, VolhouseError | machine) or is_disk_full(error) or "interrupted" in str(error)
        if isinstance(member, readers.File) and not is_blameless:
            _set_aside(store.home, member.path, delivery.files[member.path], f"{type(error).__name__}: {error}")
        raise


def _options(home: Home, place: Path) -> IngestOptions:
    given: dict[str, object] = {}
    files = [folder / OPTIONS for folder in (*reversed(place.parents), place) if folder.is_relative_to(home.inbox)]
    for file in filter(Path.exists, files):
        try:
            given |= tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise VolhouseError(f"{file} is not valid TOML: {error}") from None
        if unknown := given.keys() - READING - OTHERS:
            raise VolhouseError(f"{file}: `{min(unknown)}` is none of {', '.join(sorted(READING | OTHERS))}.")
    reading = {name: given.pop(name) for name in READING & given.keys()}
    try:
        return TypeAdapter(IngestOptions).validate_python({"reading": reading, **given})
    except ValidationError as error:
        raise VolhouseError(f"{OPTIONS}: `{error.errors()[0]['loc'][-1]}`: {error.errors()[0]['msg']}.") from None


def _set_aside(home: Home, path: Path, version: Version, reason: str | None) -> None:
    """A file that has changed since it was read stays, to be read again. No earlier file is overwritten."""
    try:
        status = path.stat()
        if (status.st_size, status.st_mtime_ns) != version:
            return
        shelf, within = home.loaded if reason is None else home.refused, path.relative_to(home.inbox)
        target, copy = shelf / within, 1
        while os.path.lexists(target) or (reason is not None and os.path.lexists(_note(target))):
            copy += 1
            target = shelf / str(copy) / within  # the name can carry the symbol, so it is kept
        target.parent.mkdir(parents=True, exist_ok=True)
        if reason is not None:
            _note(target).write_text(reason + "\n", encoding="utf-8", errors="backslashreplace")
        path.rename(target)
    except FileNotFoundError:  # another run has moved it
        pass


def _note(refused: Path) -> Path:
    return refused.with_name(f"{refused.name[:200]}.reason.md")  # an ending that is never loaded
