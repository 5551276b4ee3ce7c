"""A query's rows on standard output: as an aligned table, CSV or JSON."""

import csv
import datetime as dt
import decimal
import json
import math
import sys
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Any

import duckdb

from volhouse.cli import messages

TABLE_ROWS = 1000  # a table is for reading; CSV and JSON give every row


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def show(result: duckdb.DuckDBPyConnection, form: Format = Format.table) -> None:
    """Print the result of the statement just executed."""
    messages.clear()
    names = [column[0] for column in result.description or ()]
    if form is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(map(_csv_row, _stream(result)))
    elif form is Format.json:
        separator = "\n"
        print("[", end="")
        for row in _stream(result):
            print(separator + json.dumps(_plain(dict(zip(names, row, strict=True))), ensure_ascii=False), end="")
            separator = ",\n"
        print("\n]")
    else:
        rows = result.fetchmany(TABLE_ROWS + 1)
        table(names, rows[:TABLE_ROWS])
        if len(rows) > TABLE_ROWS:
            messages.warning(f"Only the first {TABLE_ROWS:,} rows are shown. --format csv gives them all.")


def table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Columns as wide as their contents, numbers to the right. Nothing is cut or wrapped."""
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        cells = [name, *map(_cell, values)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        is_number = any(type(value) in (int, float, decimal.Decimal) for value in values)
        columns.append([cell.rjust(width) if is_number else cell.ljust(width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _stream(result: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return text if text.isprintable() else text.encode("unicode_escape").decode()


def _csv_row(row: tuple[Any, ...]) -> list[Any]:
    """A spreadsheet would run text that starts like a formula, so that gets a leading apostrophe."""
    return [f"'{value}" if type(value) is str and value.startswith(tuple("=+-@\t\r")) else value for value in row]


def _plain(value: Any) -> Any:
    """The same value in the types that JSON has."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | decimal.Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int) else str(value)


def fixed(value: float | None) -> decimal.Decimal | None:
    """A number that a table prints with two decimals."""
    return None if value is None else decimal.Decimal(f"{value:.2f}")
