"""Open a file or a frame as a table, and stage it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from volhouse.warehouse.errors import VolhouseError, is_disk_full
from volhouse.warehouse.ingest.readers.formats import typed
from volhouse.warehouse.ingest.readers.formats.archives import File, Scratch
from volhouse.warehouse.ingest.readers.formats.decoders import decoded
from volhouse.warehouse.ingest.readers.formats.delimited import open_text
from volhouse.warehouse.ingest.readers.formats.dialects import Dialect, inspect
from volhouse.warehouse.ingest.readers.naming import asked_names
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.staging import Misaligned, Staged, stage_table
from volhouse.warehouse.ingest.readers.table import Table

if TYPE_CHECKING:
    import pandas as pd

Read = Callable[[Table], Staged]


def stage(
    con: duckdb.DuckDBPyConnection,
    source: File | Path | pd.DataFrame,
    options: ReadOptions,
    zone_of: Callable[[str], str],
) -> Staged:
    """Leave the source's rows on `con` as the temporary view `staged`, in no promised order.

    Its columns are `line` (the row's order in the source), `symbol`, `ts` and the kind's `FIELDS`; for a daily table,
    `name` and `value`, and then the view `staged_dates` has each `line`, `symbol` and `ts` once. Stamps with no zone
    are read in `options.tz`, the vendor's, or else `zone_of(symbol)`.
    """
    con.execute("drop view if exists staged; drop view if exists staged_dates; drop table if exists staged_days")
    con.execute("drop table if exists staged_text; drop view if exists staged_frame")
    if not isinstance(source, File | str | os.PathLike):
        return stage_table(con, None, options, zone_of, typed.open_frame(con, source))
    file = source if isinstance(source, File) else File(Path(source))
    read = partial(stage_table, con, file.name, options, zone_of)
    try:
        str(file).encode()
    except UnicodeEncodeError as error:
        raise VolhouseError(f"{str(file)!a}: the path is not valid UTF-8. Rename the file.") from error
    with _scratch(con) as scratch:
        path, notes = decoded(file, options, scratch)
        if typed.is_parquet(path):
            staged = _stage_parquet(con, path, file, read)
        else:
            dialect = inspect(path, str(file), options.encoding, asked_names(options.columns))
            with dialect.charset.suspected():
                staged = _stage_text(dialect, scratch, read)
    return replace(staged, notes=(*notes, *staged.notes))


def _stage_parquet(con: duckdb.DuckDBPyConnection, path: Path, file: File, read: Read) -> Staged:
    try:
        return read(replace(typed.open_parquet(con, path), name=str(file), is_read_once=path != file.path))
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        if is_disk_full(error):
            raise
        cause = str(error).partition("\n")[0]
        raise VolhouseError(f"{file}: it cannot be read as Parquet ({cause}). Fetch it again.") from error


def _stage_text(dialect: Dialect, scratch: Scratch, read: Read) -> Staged:
    try:
        return read(open_text(dialect, scratch))
    except (duckdb.InvalidInputException, Misaligned):
        by_line = open_text(dialect, scratch, by_line=True)
    try:
        return read(by_line)
    except duckdb.InvalidInputException as error:
        cause = str(error).partition("\n")[0]
        raise VolhouseError(f"{dialect.label}: it cannot be read as CSV ({cause}). Save it again.") from error


@contextmanager
def _scratch(con: duckdb.DuckDBPyConnection) -> Iterator[Scratch]:
    """Beside DuckDB's spill files, if a folder was chosen for them: the system's may be held in memory."""
    [(setting,)] = con.execute("select current_setting('temp_directory')").fetchall()
    parent = Path(setting) if Path(setting).is_absolute() else None

    def new_path() -> Path:
        if parent:
            parent.mkdir(parents=True, exist_ok=True)
        return Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=parent))) / "rows"

    with ExitStack() as cleanup:
        yield new_path
