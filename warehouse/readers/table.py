"""A source as it stands, before its columns have a meaning."""

import glob
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import mode

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Column:
    name: str  # as the source spells it; never part of a query
    sql: str  # its name in the table's relation: c0, c1, ...
    type: str  # DuckDB's
    sample: tuple[str, ...]  # its first values as text, with "" for a missing one

    @property
    def text(self) -> str:
        return self.sql if self.type == "VARCHAR" else f"{self.sql}::varchar"

    @property
    def trimmed(self) -> str:
        """SQL for the text without outer spaces, and null where none is left."""
        return f"nullif(trim({self.text}), '')"

    @cached_property
    def typical(self) -> str:
        """The first value of the commonest length: the very first may be the odd one out."""
        values = [value for value in self.sample if value] or [""]
        length = mode(map(len, values))
        return next(value for value in values if len(value) == length)


@dataclass(frozen=True)
class Table:
    """A relation that can number its own rows has a `line` column, and is read in place.

    One that cannot is parsed once into a temporary table, whose rows count from `first_line`.
    """

    name: str  # for messages
    relation: str  # a FROM clause
    columns: tuple[Column, ...]
    locate: Callable[[int], str] = "row {}".format  # from `line` to the place that a person would look up
    first_line: int | None = None
    notes: tuple[str, ...] = ()

    def error(self, message: str, line: int | None = None) -> VolhouseError:
        place = "" if line is None else f", {self.locate(line)}"
        return VolhouseError(f"{self.name}{place}: {message}")


def path_literal(path: Path) -> str:
    """DuckDB takes every path for a glob, in which a backslash would separate folders."""
    text = str(path.absolute())
    escaped = glob.escape(text)
    return literal(text if escaped == text else escaped.replace("\\", "?"))


def shown(value: str) -> str:
    return repr(value if len(value) <= 60 else value[:60] + "...")


def listed(values: Iterable[str], most: int = 12) -> str:
    names = [shown(value) for value in values]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
