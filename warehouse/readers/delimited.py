"""Delimited text, such as CSV. Python looks at the first rows; DuckDB reads them all, as text."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.readers.columns import is_header
from volhouse.warehouse.readers.table import SAMPLE_ROWS, Column, Table, path_literal, shown

_SEPARATORS = ",;\t| "
_HEAD = 1 << 16  # bytes or characters in which the encoding and the header must show
_MOST_TITLE_LINES = 100
_LONGEST_LINE = 1 << 20  # characters
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it first",
    b"PAR1": "a compressed Parquet file. Unpack it first",
    b'{"': "JSON. Save it as CSV or Parquet",
    b"[{": "JSON. Save it as CSV or Parquet",
}


@dataclass(frozen=True)
class Delimited:
    path: Path
    unpack: Callable[..., Any] | None
    encoding: str
    separator: str
    header_line: int
    names: list[str]

    def table(self, scratch: Callable[[], Path], *, rewrite: bool = False) -> Table:
        """The rows, read in place where DuckDB can, and otherwise from a plain copy at `scratch()`.

        `rewrite` is the slow way for a file that DuckDB refused. It evens out line ends, blank lines and
        stray bytes, or finds the line that is at fault.
        """
        path, separator, skip = self.path, self.separator, 1
        if rewrite or separator == " ":
            path, separator, skip = scratch(), ",", 0
            with path.open("w", encoding="utf-8", newline="") as copy:
                csv.writer(copy).writerows(self._fitted(line, row) for line, row in self._rows())
        elif self.unpack or self.encoding != "utf-8-sig" or self.header_line > 1:
            # DuckDB would unpack gzip itself, but on one thread and without checking the checksum.
            path, skip = scratch(), 0
            with self._body() as text, path.open("w", encoding="utf-8", newline="") as copy:
                shutil.copyfileobj(text, copy, 1 << 20)

        filled = (self._fitted(line, row) for line, row in self._rows() if "".join(row).strip())
        sample = list(islice(filled, SAMPLE_ROWS))
        columns = tuple(
            Column(name, f"c{i}", "VARCHAR", tuple(row[i].strip() for row in sample))
            for i, name in enumerate(self.names)
        )
        types = ", ".join(f"{column.sql}: 'varchar'" for column in columns)
        # Buffers of the default 32 MB cost a small file more than its reading.
        buffer = min(max(path.stat().st_size + 1, _HEAD), 8 << 20)
        relation = (
            f"read_csv({path_literal(path)}, columns = {{{types}}}, delim = {literal(separator)}, "
            f"""quote = '"', escape = '"', header = {bool(skip)}, auto_detect = false, """
            "compression = 'none', hive_partitioning = false, "
            f"buffer_size = {buffer}, max_line_size = {min(buffer, _LONGEST_LINE)})"
        )
        titles = self.header_line - 1
        notes = (f"Skipped {titles} line{'s' * (titles > 1)} above the header.",) if titles else ()
        return Table(str(self.path), relation, columns, self._locate, self.header_line + 1, notes)

    @contextmanager
    def _body(self) -> Iterator[IO[str]]:
        with _open_text(self.path, self.unpack, self.encoding) as text:
            for _ in range(self.header_line):
                text.readline()
            yield text

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line on which it starts. Empty lines are not rows, here as in DuckDB."""
        with self._body() as text:
            reader = _reader(iter(lambda: text.readline(_LONGEST_LINE), ""), self.separator)
            line = self.header_line + 1
            try:
                for row in reader:
                    if row:
                        yield line, row
                    line = self.header_line + reader.line_num + 1
            except csv.Error as error:
                raise VolhouseError(
                    f"{self.path}, line {line}: a quotation mark is out of place or a field is too long "
                    f"({error}). Correct or remove the line."
                ) from error

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        width = len(self.names)
        if not "".join(row).strip():
            return [""] * width
        if len(row) < width or "".join(row[width:]).strip():
            raise VolhouseError(
                f"{self.path}, line {line}: {shown(self.separator.join(row))} has {len(row)} "
                f"field{'s' * (len(row) > 1)}, but the header has {width}. Correct or remove the line."
            )
        return row[:width]

    def _locate(self, counted: int) -> str:
        """Counting rows misses empty lines and line breaks inside quotes, so look the line up."""
        line, _ = next(islice(self._rows(), counted - self.header_line - 1, None), (counted, None))
        return f"line {line}"


def inspect(path: Path) -> Delimited:
    """Find a file's compression, encoding, separator and header."""
    with path.open("rb") as file:
        magic = file.read(8)
    unpack = next((opener for start, opener in _UNPACKERS.items() if magic.startswith(start)), None)
    with _open_bytes(path, unpack) as file:
        encoding = _encoding(path, file.read(_HEAD))
    with _open_text(path, unpack, encoding) as text:
        lines = list(islice(io.StringIO(text.read(_HEAD), newline=""), _MOST_TITLE_LINES + 1))
    if not "".join(lines).strip():
        raise VolhouseError(f"{path}: the file is empty. Remove it, or fetch it again.")
    number, separator = _find_header(path, lines)
    names = [name.strip() for name in _split(lines[number - 1], separator)]
    below = [_split(line, separator) for line in lines[number:]]
    while names and not names[-1] and not any("".join(row[len(names) - 1 :]).strip() for row in below):
        names.pop()
    return Delimited(path, unpack, encoding, separator, number, names)


def _find_header(path: Path, lines: list[str]) -> tuple[int, str]:
    """The last line to name a price before the data starts, and the separator that splits it best."""
    found = None
    for number, line in enumerate(lines, 1):
        # Spaces stand inside titles and names too, so they separate only where nothing else does.
        separator = max(_SEPARATORS, key=lambda mark: len(_split(line, mark)) if mark != " " else 1.5)
        fields = [field for field in _split(line, separator) if field.strip()]
        numeric = sum(field.strip()[-1].isdigit() for field in fields)
        if len(fields) > 1 and numeric < 2 and is_header(fields):
            found = number, separator
        elif found and numeric >= 2:
            break
    if found:
        return found
    number, line = next((number, line) for number, line in enumerate(lines, 1) if line.strip())
    raise VolhouseError(
        f"{path}: no header names a price; line {number} is {shown(line.strip())}. Start with a line "
        "that names the columns, such as timestamp,symbol,price,size or timestamp,open,high,low,close."
    )


def _reader(lines: Iterator[str], separator: str, *, strict: bool = True) -> Any:
    stripped = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(stripped, delimiter=separator, skipinitialspace=True, strict=strict)


def _split(line: str, separator: str) -> list[str]:
    return list(next(_reader(iter([line]), separator, strict=False), []))


def _encoding(path: Path, head: bytes) -> str:
    for start, what in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise VolhouseError(f"{path}: this is {what}.")
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:256]:
        raise VolhouseError(f"{path}: this is neither text nor Parquet. Save it as CSV in UTF-8.")
    return "utf-8-sig"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows writes them."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("volhouse-windows", _as_windows)


@contextmanager
def _open_bytes(path: Path, unpack: Callable[..., Any] | None) -> Iterator[IO[bytes]]:
    try:
        with (unpack or open)(path, "rb") as file:
            yield file
    except (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, UnicodeError) as error:
        raise VolhouseError(f"{path}: the file is damaged or cut short ({error}). Fetch it again.") from error


@contextmanager
def _open_text(path: Path, unpack: Callable[..., Any] | None, encoding: str) -> Iterator[IO[str]]:
    with _open_bytes(path, unpack) as file, io.TextIOWrapper(file, encoding, "volhouse-windows", "") as text:
        yield text
