"""From a source to the relation `staged`: parse every row, refuse what is unreadable, convert to UTC."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.readers import delimited, typed
from volhouse.warehouse.readers.columns import FIELDS, find_layout
from volhouse.warehouse.readers.options import ReadOptions
from volhouse.warehouse.readers.rows import BLANK, explain, parse_query
from volhouse.warehouse.readers.stamps import find_stamp
from volhouse.warehouse.readers.symbols import choose_symbols, read_symbol
from volhouse.warehouse.readers.table import Table
from volhouse.warehouse.readers.zones import to_utc

if TYPE_CHECKING:
    import pandas as pd

_UNCOMMITTED_ROWIDS = 36_028_797_018_960_000  # where DuckDB starts counting inside an open transaction


@dataclass(frozen=True)
class Staged:
    kind: str  # "trades" or "bars"
    rows: int
    zones: tuple[str, ...]  # in which stamps without a zone were read; empty if they carried their own
    notes: tuple[str, ...]  # sentences for the summary: anything assumed or skipped


def stage(
    con: duckdb.DuckDBPyConnection,
    source: Path | pd.DataFrame,
    options: ReadOptions,
    zone_of: Callable[[str], str],
) -> Staged:
    """Leave the source's rows on `con` as the temporary view `staged`, in no promised order.

    Its columns are `line` (the row's order in the source), `symbol`, `ts` and the kind's `FIELDS`. Stamps
    with no zone are read in `options.tz`, or else in `zone_of(symbol)`. One unreadable row refuses all.
    """
    con.execute("drop view if exists staged; drop table if exists staged_text; drop view if exists staged_frame")
    if not isinstance(source, str | os.PathLike):
        return _stage_table(con, None, options, zone_of, typed.open_frame(con, source))
    path = Path(source)
    read = partial(_stage_table, con, path, options, zone_of)
    try:
        str(path).encode()
        return _stage_parquet(con, path, read) if typed.is_parquet(path) else _stage_text(con, path, read)
    except UnicodeEncodeError as error:
        raise VolhouseError(f"{str(path)!a}: the path is not valid UTF-8. Rename the file.") from error
    except OSError as error:
        raise VolhouseError(f"{path}: it cannot be read ({error.strerror or error}). Check the file.") from error


def _stage_parquet(con: duckdb.DuckDBPyConnection, path: Path, read: Callable[[Table], Staged]) -> Staged:
    try:
        return read(typed.open_parquet(con, path))
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        cause = str(error).partition("\n")[0]
        raise VolhouseError(f"{path}: it cannot be read as Parquet ({cause}). Fetch it again.") from error


def _stage_text(con: duckdb.DuckDBPyConnection, path: Path, read: Callable[[Table], Staged]) -> Staged:
    file = delimited.inspect(path)
    with ExitStack() as cleanup:

        def scratch() -> Path:
            return Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=_spill_folder(con)))) / "rows.csv"

        try:
            return read(file.table(scratch))
        except duckdb.InvalidInputException:
            cleanup.close()
            rewritten = file.table(scratch, rewrite=True)
        try:
            return read(rewritten)
        except duckdb.InvalidInputException as error:
            cause = str(error).partition("\n")[0]
            raise VolhouseError(f"{path}: it cannot be read as CSV ({cause}). Save it again.") from error


def _spill_folder(con: duckdb.DuckDBPyConnection) -> Path | None:
    """Where DuckDB spills, if that was chosen: the system's temporary folder may be held in memory."""
    [(setting,)] = con.execute("select current_setting('temp_directory')").fetchall()
    folder = Path(setting)
    if not folder.is_absolute():
        return None
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _stage_table(
    con: duckdb.DuckDBPyConnection,
    path: Path | None,
    options: ReadOptions,
    zone_of: Callable[[str], str],
    table: Table,
) -> Staged:
    layout = find_layout(table)
    if not table.columns[0].sample:
        raise table.error("it has column names but no rows. Leave it out, or fetch it again.")
    stamp = find_stamp(con, table, layout)
    symbol, symbol_notes = read_symbol(table, layout, path, options.symbol)
    parsed = _numbered(con, table, parse_query(table, layout, symbol, stamp))

    groups = con.execute(
        f"select symbol, problem is null, count(*), min(stamp), max(stamp) from {parsed} "
        f"where problem is distinct from {BLANK} group by all"
    ).fetchall()
    if unreadable := sum(count for _, readable, count, _, _ in groups if not readable):
        [(line, problem)] = con.execute(
            f"select line, problem from {parsed} where problem != {BLANK} order by line limit 1"
        ).fetchall()
        others = f" In all, {unreadable:,} rows are unreadable." if unreadable > 1 else ""
        raise table.error(explain(problem, stamp) + others, line)

    names, choice_notes = choose_symbols(table, sorted(group[0] for group in groups), options.symbol)
    _, _, counts, firsts, lasts = zip(*(group for group in groups if group[0] in names), strict=True)
    notes = [*table.notes, *layout.notes, *stamp.notes, *symbol_notes, *choice_notes]
    # Rows that are read in place were all found readable, and need no second check.
    kept = "true" if table.first_line is None else "problem is null"
    if len(names) < len(groups):
        kept += f" and symbol = {literal(next(iter(names)))}"
    rows = f"(from {parsed} where {kept})"

    zones = {}
    if stamp.zoned:
        query = f"select *, stamp as utc from {rows}"
        if options.tz not in (None, "UTC"):
            notes.append("The stamps are epoch times or carry their own zone, so --tz was not used.")
    else:
        zones = {held: options.tz or stamp.zone or zone_of(name) for held, name in names.items()}
        query, zone_notes = to_utc(con, table, rows, zones, min(firsts), max(lasts))
        notes += zone_notes
    fields = [
        f"{field if field in layout.roles else 'null'}::{kind} as {field}"
        for field, kind in FIELDS[layout.kind].items()
    ]
    con.execute(
        f"create or replace temp view staged as select line, "
        f"{'symbol' if options.symbol is None else literal(options.symbol)} as symbol, "
        f"make_timestamptz(utc) as ts, {', '.join(fields)} from ({query})"
    )
    return Staged(layout.kind, sum(counts), tuple(sorted(set(zones.values()))), tuple(notes))


def _numbered(con: duckdb.DuckDBPyConnection, table: Table, query: str) -> str:
    """The parsed rows with their `line`. Row ids give it for nothing, where row_number() takes one thread."""
    if table.first_line is None:
        return f"({query})"
    with _insertion_order(con):
        con.execute(f"create or replace temp table staged_text as {query}")
    return f"(select rowid % {_UNCOMMITTED_ROWIDS} + {table.first_line} as line, * from staged_text)"


@contextmanager
def _insertion_order(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    [(preserved,)] = con.execute("select current_setting('preserve_insertion_order')").fetchall()
    if preserved:
        yield
        return
    con.execute("set preserve_insertion_order = true")
    try:
        yield
    finally:
        con.execute("set preserve_insertion_order = false")
