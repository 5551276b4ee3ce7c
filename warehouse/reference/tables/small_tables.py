"""The short tables that a user writes by hand, read as text and checked cell by cell."""

import itertools
import logging
import math
import re
import tempfile
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.formats import workbooks
from volhouse.warehouse.ingest.readers.formats.archives import File, Scratch, files_in, unpacked
from volhouse.warehouse.ingest.readers.formats.decoders import decoded
from volhouse.warehouse.ingest.readers.formats.dialects import plain_text, split
from volhouse.warehouse.ingest.readers.formats.typed import is_parquet
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.table import listed

log = logging.getLogger(__name__)

_SYMBOL = {"symbol", "ticker"}


@contextmanager
def reading(
    source: Path | pd.DataFrame,
    aliases: Mapping[str, str],
    keep_repeats: bool = False,
    kind: str = "table",
    known_by: Collection[str] = (),
) -> Iterator[pd.DataFrame]:
    """The table, with plain column names and missing values for empty cells. Errors inside get the source's name.

    A table that needs no symbols is `known_by` a header with one of these names.
    """
    name = str(source) if isinstance(source, Path) else "DataFrame"
    try:
        table = _read(source, kind, known_by or _SYMBOL).rename(columns=lambda column: _plain(column, aliases))
        table = table.loc[:, [bool(column) for column in table.columns]]
        if known_by and not table.columns.is_unique:
            raise VolhouseError(f"it has the column `{table.columns[table.columns.duplicated()][0]}` twice.")
        if not known_by and ("symbol" not in table or not table.columns.is_unique):
            raise VolhouseError("it needs one column named `symbol`, and no column twice.")
        attrs = table.attrs  # of a text file, its `separator`
        table = pd.DataFrame({key: table[key].astype("string").str.strip().replace({"": pd.NA}) for key in table})
        table.attrs = attrs
        table = table.reset_index(drop=True).dropna(how="all")
        if not known_by:
            refuse(table, "symbol", table["symbol"].isna(), "is missing")
        yield table if keep_repeats else table.drop_duplicates()
    except (VolhouseError, ValueError, OSError) as error:
        raise VolhouseError(f"{name}: {error}".replace(f"{name}: {name}", name)) from None


def refuse(table: pd.DataFrame, column: str, bad: "pd.Series[bool]", complaint: str) -> None:
    if not bad.any():
        return
    for row, value in table.loc[bad, column].head(1).items():
        shown = "" if pd.isna(value) else f" {value!r}"
        raise VolhouseError(f"in data row {int(str(row)) + 1}, the {column}{shown} {complaint}.")


def number(text: object) -> float:
    """Also a ratio of new shares to old, and a decimal comma that cannot be a thousands mark."""
    plain = re.sub(r"^(-?0|-?\d+(?=,(\d\d?|\d{4,})$)),", r"\1.", str(text))
    new, _, old = re.sub(r"[ -]*(for|/)[ -]*", ":", plain).partition(":")
    try:
        value = float(new) / float(old or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
    return value if math.isfinite(value) else math.nan


def _read(source: Path | pd.DataFrame, kind: str, keys: Collection[str]) -> pd.DataFrame:
    """Of several sheets or archived files with one of the columns `keys`, that named for the `kind` of table."""
    if isinstance(source, pd.DataFrame):
        return source.reset_index() if any(source.index.names) else source
    is_workbook = workbooks.is_workbook(source)
    files = (
        [File(source, sheet=each) for each in workbooks.sheets(source, str(source))]
        if is_workbook
        else files_in(source)
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, str(number)) for number in itertools.count())
        tables = {file.sheet or file.member or "": _table(file, paths.__next__, keys) for file in files}
    found = [name for name, table in tables.items() if any(_plain(column, {}) in keys for column in table)]
    chosen = [name for name in found if kind in name.lower()] or found
    if len(chosen) > 1:
        raise VolhouseError(f"it holds several tables, {listed(chosen)}. Keep one, or name only one `{kind}s`.")
    if len(found) > 1:
        log.warning("Of the tables in %s, only %r was read.", source.name, chosen[0])
    return tables[chosen[0]] if chosen else pd.DataFrame()


def _table(file: File, scratch: Scratch, keys: Collection[str]) -> pd.DataFrame:
    path = unpacked(file, scratch) if file.sheet else decoded(file, ReadOptions(), scratch)[0]
    if is_parquet(path):
        return _read(pd.read_parquet(path), "", keys)
    dialect = plain_text(path, str(file))
    if dialect.charset.is_assumed and dialect.charset.name != "utf-8":
        log.warning(
            "%s was taken to be %s. If a name looks garbled, save it as UTF-8.", file.name.name, dialect.charset
        )
    for number, line in dialect.lines():
        separator = max(",;\t|", key=line.count)
        if any(_plain(name, {}) in keys for name in split(line, separator)):
            with dialect.body() as text:
                for _ in range(number - 1):
                    text.readline()
                return _cells(text, separator)
    return pd.DataFrame()


def _cells(text: IO[str], separator: str) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):  # it would cut rows short
            table = pd.read_csv(text, sep=separator, dtype=str, keep_default_na=False, index_col=False)
    except (pd.errors.ParserWarning, pd.errors.ParserError) as error:
        if "EOF inside" in str(error):
            raise
        raise VolhouseError(
            f"a row has more cells than the header. Put quotes around a cell with {separator!r}."
        ) from None
    table.attrs["separator"] = separator
    return table


def _plain(column: object, aliases: Mapping[str, str]) -> str:
    name = re.sub(r"[\s-]+", "_", str(column).strip().lower())
    return "" if name.startswith("unnamed:") else {"ticker": "symbol", **aliases}.get(name, name)
