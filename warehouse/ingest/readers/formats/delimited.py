"""Delimited text, such as CSV, as a table of text columns.

DuckDB reads a regular file in place. Any other is copied line by line, each row with its number and its fault.
"""

import csv
import mmap
import shutil
from collections import deque
from collections.abc import Collection, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from volhouse.warehouse.ingest.readers.formats.archives import Scratch
from volhouse.warehouse.ingest.readers.formats.dialects import LONGEST_LINE, Dialect, split
from volhouse.warehouse.ingest.readers.table import SAMPLE_ROWS, Column, Table, check_width
from volhouse.warehouse.quoting import literal, path_literal

MOST_LINES_IN_A_ROW = 5  # a quoted cell may hold line breaks, but a stray quote must not swallow the file

Row = tuple[int, str, list[str]]  # its line, its fault if any, and its fields


def open_text(dialect: Dialect, scratch: Scratch, *, by_line: bool = False) -> Table:
    check_width(dialect.label, len(dialect.names))
    names = _stacked_names(dialect) if dialect.tickers else dialect.names
    sample = list(islice((row for _, fault, row in _rows(dialect) if not fault), SAMPLE_ROWS))
    columns = tuple(
        Column(name, f"c{i}", "VARCHAR", tuple(row[i].strip() for row in sample)) for i, name in enumerate(names)
    )
    types = {column.sql: "varchar" for column in columns}
    by_line = by_line or dialect.separator == " " or bool(dialect.tickers)
    if by_line:
        with (path := scratch()).open("w", encoding="utf-8", newline="") as copy:
            csv.writer(copy).writerows((line, fault, *row) for line, fault, row in _rows(dialect))
        relation = _read_csv(path, {"line": "bigint", "fault": "varchar", **types}, ",", 0, 16 * LONGEST_LINE)
    else:
        path, skip = dialect.path, dialect.skip
        if dialect.charset.name != "utf-8" or dialect.titles:
            path, skip = scratch(), 0
            with dialect.body() as text, path.open("w", encoding="utf-8", newline="") as copy:
                shutil.copyfileobj(text, copy, 1 << 20)
        relation = _read_csv(path, types, dialect.separator, skip, LONGEST_LINE)
    titles, above = dialect.titles, "header" if any(names) else "rows"
    skipped = [f"Skipped {titles} line{'s' * (titles > 1)} above the {above}."] if titles else []
    return Table(
        dialect.label,
        relation,
        columns,
        unit="line",
        first_line=None if by_line else dialect.skip + 1,
        is_read_once=True,
        has_faults=by_line,
        texts=partial(_texts, dialect),
        is_aligned=None if by_line else partial(_is_aligned, path, skip),
        form=f"{dialect.charset} text, separated by {dialect.separator!r}",
        notes=(*dialect.charset.notes, *skipped),
        titles=dialect.title_lines,
    )


def _read_csv(path: Path, types: dict[str, str], separator: str, skip: int, longest: int) -> str:
    # Buffers of the default 32 MB cost a small file more than its reading.
    buffer = min(max(path.stat().st_size + 1, longest), 8 << 20)
    return (
        f"read_csv({path_literal(path)}, columns = {types}, delim = {literal(separator)}, "
        f"""quote = '"', escape = '"', header = {bool(skip)}, auto_detect = false, """
        f"compression = 'none', hive_partitioning = false, buffer_size = {buffer}, max_line_size = {longest})"
    )


def _is_aligned(path: Path, skip: int, rows: int, has_rejects: bool) -> bool:
    """Whether each line became one row, where that matters: DuckDB skips empty lines, and joins quoted ones."""
    if not path.stat().st_size:
        return True
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if not has_rejects and content.find(b'"') < 0:
            return True
        tail = content[-4096:]
        breaks = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
        return breaks - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") + 1 - skip == rows


def _texts(dialect: Dialect, lines: Collection[int]) -> dict[int, str]:
    wanted = set(lines)
    return {number: text for number, text in islice(dialect.lines(), max(wanted) - dialect.skip) if number in wanted}


def _rows(dialect: Dialect) -> Iterator[Row]:
    """Every row that is not blank."""
    width = len(_stacked_names(dialect) if dialect.tickers else dialect.names)
    lines, ahead = dialect.lines(), deque[tuple[int, str]]()
    while found := ahead.popleft() if ahead else next(lines, None):
        number, text = found
        fault, fields = _fitted(dialect, text)
        if fault and text.count('"') % 2:
            ahead.extend(islice(lines, MOST_LINES_IN_A_ROW - 1 - len(ahead)))
            fault, fields = _joined(dialect, text, ahead) or (fault, fields)
        if fault:
            yield number, fault, [""] * width
        elif "".join(fields).strip():
            yield from ((number, "", row) for row in (_stacked(dialect, fields) if dialect.tickers else [fields]))


def _fitted(dialect: Dialect, text: str) -> tuple[str, list[str]]:
    """What is wrong with a row's shape, or else its fields."""
    width, separator = len(dialect.names), dialect.separator
    try:
        fields = split(text, separator, strict=True) if '"' in text or separator == " " else text.split(separator)
    except csv.Error:
        return "a quotation mark is out of place", []
    if len(fields) == width or not "".join(fields).strip():
        return "", fields
    if len(fields) < width or "".join(fields[width:]).strip():
        others = "the header has" if any(dialect.names) else "the others have"
        return f"it has {len(fields)} field{'s' * (len(fields) > 1)}, but {others} {width}", []
    return "", fields[:width]


def _joined(dialect: Dialect, text: str, ahead: deque[tuple[int, str]]) -> tuple[str, list[str]] | None:
    """The row that a quoted line break spreads over the next lines, which are then used up."""
    for count, (_, more) in enumerate(ahead, 1):
        if more.count(dialect.separator) >= len(dialect.names) - 1 > 0 and text.count(dialect.separator):
            return None  # that line is a row of its own
        text += " " + more
        if not (row := _fitted(dialect, text))[0]:
            for _ in range(count):
                ahead.popleft()
            return row
    return None


def _stacked_names(dialect: Dialect) -> tuple[str, ...]:
    return (dialect.names[0], "symbol", *dict.fromkeys(dialect.names[1:]))


def _stacked(dialect: Dialect, fields: list[str]) -> Iterator[list[str]]:
    """A row for each ticker that has values."""
    cells = dict(zip(zip(dialect.tickers, dialect.names, strict=False), fields, strict=False))
    for ticker in dict.fromkeys(dialect.tickers[1:]):
        values = [cells.get((ticker, name), "") for name in _stacked_names(dialect)[2:]]
        if "".join(values).strip() and sum(name == ticker for name in dialect.tickers) > len(values) / 2:
            yield [fields[0], ticker, *values]
