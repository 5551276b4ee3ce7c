"""Read many small text files together, where each is plain.

Each file's reading is settled from its own name, header and rows, by the code that settles any file's. Only the parsing
is shared, among files whose queries come out the same. A file is left to `stage` if that would query it for more than
its rows, reject or leave out a row, or find several symbols.
"""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NoReturn, cast

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from volhouse.warehouse.ingest.readers.columns import MEASURES
from volhouse.warehouse.ingest.readers.daily.values import Unpivoted, unpivoted
from volhouse.warehouse.ingest.readers.formats.archives import File
from volhouse.warehouse.ingest.readers.formats.decoders import is_undecoded
from volhouse.warehouse.ingest.readers.formats.dialects import LONGEST_LINE, plain_separator
from volhouse.warehouse.ingest.readers.naming import asked_names
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.plan import Plan, make_plan
from volhouse.warehouse.ingest.readers.symbols import CONTROL, choose_symbols
from volhouse.warehouse.ingest.readers.table import MOST_COLUMNS, SAMPLE_ROWS, Column, Table
from volhouse.warehouse.ingest.readers.units import has_units

MOST_BYTES = 1_000_000
_PRINTABLE = bytes(range(32, 127)).replace(b'"', b"") + b"\t\n"
_HOUR = 3_600_000_000  # microseconds


class Unusual(Exception):
    """The file must be read alone."""


@dataclass(frozen=True)
class Planned:
    content: bytes
    plan: Plan
    columns: list[tuple[str, ...]]
    values: Unpivoted | None  # of a daily table


@dataclass(frozen=True)
class Parsed:
    symbol: str
    notes: tuple[str, ...]
    stamps: NDArray[np.int64]  # of its rows, in microseconds on the file's clock
    rows: pa.Table  # `line`, and the fields; or for a daily table `line`, `stamp`, `name` and `value`


class _Unqueried:
    """Stands for the connection and the zones, neither of which a plain file's reading depends on."""

    def execute(self, *_: object) -> NoReturn:
        raise Unusual


def planned(file: File, options: ReadOptions) -> Planned | None:
    try:
        with file.open() as stream:
            content = stream.read(MOST_BYTES + 1)
        table = _table(file, content, options)
        con = cast(duckdb.DuckDBPyConnection, unqueried := _Unqueried())
        plan = make_plan(con, file.name, options, unqueried.execute, table)
        values = unpivoted(con, "small_rows", plan.series, plan.vendor, plan.scale) if plan.series else None
    except Exception:  # whatever is wrong shows again when the file is read alone, and is told of that file
        return None
    kind, names = plan.layout.kind, [name for _, name in values.names] if values else []
    is_merged = kind == "bars" and "exchange" in plan.layout.roles
    is_filled = kind == "quotes" and plan.vendor.empty == "unchanged"
    if is_merged or is_filled or plan.is_wide or has_units(names) or len(set(names)) < len(names):
        return None
    if values and set(names).isdisjoint(MEASURES):
        return None
    return Planned(content, plan, [column.cells for column in table.columns], values)


def parsed(con: duckdb.DuckDBPyConnection, files: Sequence[Planned | None]) -> list[Parsed | None]:
    """The rows of each, or None for one that must be read alone."""
    alike: dict[tuple[str, str, int], dict[int, Planned]] = defaultdict(dict)
    for at, file in enumerate(files):
        if file:
            plan = file.plan if "symbol" in file.plan.layout.roles else replace(file.plan, symbol="named_symbol")
            alike[plan.query(), file.values.values if file.values else "", len(file.columns)][at] = file
    found: dict[int, Parsed | None] = {}
    for (query, *_), group in alike.items():
        found.update(zip(group, _parse(con, query, list(group.values())), strict=True))
    return [found.get(at) for at in range(len(files))]


def _table(file: File, content: bytes, options: ReadOptions) -> Table:
    """As `open_text` gives it, for ASCII without quotes that has one line of names and then rows of as many fields."""
    text = content.removeprefix(codecs.BOM_UTF8)
    text = text.replace(b"\r\n", b"\n") if text.count(b"\r\n") == text.count(b"\n") else text
    if len(content) > MOST_BYTES or text.translate(None, _PRINTABLE) or options.encoding:
        raise Unusual
    str(file).encode()
    header, *body = lines = text.decode().rstrip("\n").split("\n")
    if not body or max(map(len, lines)) >= LONGEST_LINE // 2 or not is_undecoded(file, content[:256]):
        raise Unusual
    if not (separator := plain_separator(header, body[0], asked_names(options.columns))):
        raise Unusual
    names, rows = header.split(separator), [line.split(separator) for line in body]
    if set(map(len, rows)) != {len(names)} or len(names) > MOST_COLUMNS:
        raise Unusual
    columns = tuple(
        Column(name.strip(), f"c{i}", "VARCHAR", tuple(map(str.strip, cells[:SAMPLE_ROWS])), cells=cells)
        for i, (name, cells) in enumerate(zip(names, zip(*rows, strict=True), strict=True))
    )
    form = f"UTF-8 text, separated by {separator!r}"
    return Table(
        str(file), "small_files", columns, form, "line", texts=lambda at: {n: lines[n - 1] for n in at}, is_held=True
    )


def _parse(con: duckdb.DuckDBPyConnection, query: str, files: list[Planned]) -> Iterator[Parsed | None]:
    """In the query, `line` counts the rows of all the files from 0."""
    sizes = [len(file.columns[0]) for file in files]
    starts = np.cumsum([0, *sizes])
    cells = {
        f"c{i}": pa.array(list(chain.from_iterable(file.columns[i] for file in files)), pa.string())
        for i in range(len(files[0].columns))
    }
    numbers = np.repeat(np.arange(len(files)), sizes)
    symbols = ", ".join("''" if "symbol" in file.plan.layout.roles else file.plan.symbol for file in files)
    texts = ", ".join(f"nullif({name}, '') as {name}" for name in cells)
    source = f"select line, {texts}, [{symbols}][file + 1] as named_symbol from small_cells"
    con.register("small_cells", pa.table({"line": np.arange(starts[-1]), "file": numbers, **cells}))
    rows = con.execute(f"with small_files as ({source}) from ({query}) order by line").to_arrow_table()
    con.unregister("small_cells")
    held = rows["symbol"].combine_chunks().dictionary_encode()
    codes, names = held.indices.fill_null(-1).to_numpy(), held.dictionary.to_pylist()
    is_odd = rows["problem"].is_valid().to_numpy() | (codes != codes[starts[numbers]])
    odd = set(numbers[is_odd].tolist())

    dates, first_dates, first_rows = rows, starts, starts
    if values := files[0].values:
        con.register("small_rows", rows)
        dates = con.execute(f"select line, stamp, has_measure from {values.dates} order by line").to_arrow_table()
        rows = con.execute(f"select line, stamp, name, value from {values.values} order by line").to_arrow_table()
        con.unregister("small_rows")
        first_dates, first_rows = (np.searchsorted(each["line"].to_numpy(), starts) for each in (dates, rows))
        has_measure = dates["has_measure"].to_numpy()
    else:
        rows = rows.drop_columns(["symbol", "stamp", "problem"])
    stamps, lines = dates["stamp"].fill_null(0).to_numpy(), rows["line"].to_numpy()
    rows = rows.drop_columns("line").append_column("line", pa.array(lines - starts[numbers[lines]] + 2))

    for at, file in enumerate(files):
        own = slice(first_dates[at], first_dates[at + 1])
        is_spaced = _are_days(stamps[own], has_measure[own]) if values else _are_intraday(stamps[own])
        if at in odd or not is_spaced or re.search(CONTROL, symbol := names[codes[starts[at]]]):
            yield None
        else:
            chosen, renamed = choose_symbols(file.plan.table, [symbol], file.plan.options.symbol)
            notes = (*file.plan.notes, *(file.values.notes if file.values else ()), *renamed)
            yield Parsed(chosen[symbol], notes, stamps[own], rows[first_rows[at] : first_rows[at + 1]])


def _are_days(stamps: NDArray[np.int64], has_measure: NDArray[np.bool_]) -> bool:
    """Whether no date repeats, and `without_long_periods` is sure to find no weeks or months."""
    steps = np.diff(np.sort(stamps[has_measure]))
    is_daily = steps.size < 3 or 2 * np.count_nonzero(steps < 6 * 24 * _HOUR) > steps.size
    return bool(stamps.size and np.diff(np.sort(stamps)).all() and is_daily)


def _are_intraday(stamps: NDArray[np.int64]) -> bool:
    """Whether `from_timestamps` is sure to find no daily table. It does not count a short last step."""
    steps = np.diff(np.sort(stamps))
    return bool(np.count_nonzero((steps > 0) & (steps < 20 * _HOUR)) - 1 > np.count_nonzero(steps) / 10)
