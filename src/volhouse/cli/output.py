"""A query's rows on standard output or in a file: as an aligned table, CSV, JSON or Parquet."""

import decimal
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any

import duckdb

from volhouse.cli import messages
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.wording import printable

TABLE_ROWS = 1000  # a table is for reading; the other formats give every row


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


def chosen(form: Format | None, path: Path | None) -> Format:
    """The format that was named, or else that of the file's ending."""
    if path is None:
        if form is Format.parquet:
            raise VolhouseError("Parquet goes to a file. Name one with --output.")
        return form or Format.table
    name = form or path.suffix.lower().removeprefix(".")
    if name not in (Format.csv, Format.json, Format.parquet):
        raise VolhouseError("--output needs a file that ends in .csv, .json or .parquet. Spreadsheets open .csv.")
    return Format(name)


def show(rows: duckdb.DuckDBPyRelation, form: Format = Format.table, path: Path | None = None) -> None:
    messages.clear()
    if form is Format.table:
        shown = rows.fetchmany(TABLE_ROWS + 1)
        table(rows.columns, shown[:TABLE_ROWS])
        if len(shown) > TABLE_ROWS:
            messages.warning(f"Only the first {TABLE_ROWS:,} rows are shown. --format csv gives them all.")
        return
    from volhouse.warehouse.export import files

    if path:
        files.save(rows, path, form)
    else:
        files.stream(rows, sys.stdout, form)


def table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Columns as wide as their contents, numbers to the right. Nothing is cut or wrapped."""
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        columns.append((name, values, any(type(value) in (int, float, decimal.Decimal) for value in values)))
    for line in aligned(columns):
        print(line)


def aligned(columns: Iterable[tuple[str, Sequence[Any], bool]]) -> list[str]:
    """The lines of a table, from each column's heading, its values, and whether they stand to the right."""
    padded = []
    for heading, values, is_number in columns:
        cells = [heading, *map(cell, values)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        padded.append([text.rjust(width) if is_number else text.ljust(width) for text in cells])
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return printable(text)


def fixed(value: float | None) -> decimal.Decimal | None:
    """A number that a table prints with two decimals."""
    return None if value is None else decimal.Decimal(f"{value:.2f}")
