"""Text made safe for the places in a SQL statement that take no parameter."""

import glob
from collections.abc import Iterable
from pathlib import Path


def literal(value: object) -> str:
    text = str(value)
    return as_data(text) if "\0" in text else "'" + text.replace("'", "''") + "'"  # a NUL would end the statement


def literals(values: Iterable[object]) -> str:
    return ", ".join(map(literal, values))


def as_data(text: str) -> str:
    """A constant spelled as its bytes, so that the parser sees no character of it."""
    return f"decode(unhex('{text.encode().hex()}'))"


def among(symbols: Iterable[str]) -> str:
    """The condition that a row is of these symbols. With constants DuckDB skips whole blocks, also under a window or
    an aggregate; with a list parameter or a join it does not."""
    return f"symbol in ({', '.join(map(as_data, symbols))})"


def identifier(name: str) -> str:
    return '"' + name.replace("\0", "").replace('"', '""') + '"'


def pattern(path: Path) -> str:
    """The glob that matches this path. DuckDB takes every path for a glob, in which a backslash separates folders."""
    text = str(path.absolute())
    escaped = glob.escape(text)
    return text if escaped == text else escaped.replace("\\", "?")


def path_literal(path: Path) -> str:
    return literal(pattern(path))
