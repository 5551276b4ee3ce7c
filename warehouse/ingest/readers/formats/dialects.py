"""How a text file is written: its separator, and where its header and its rows begin.

DuckDB's own sniffer is not used: one row with a field too many can make it pass over all the rows above.
"""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from statistics import median_high, mode
from typing import IO

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.columns import is_header, meaning
from volhouse.warehouse.ingest.readers.formats.charsets import Charset, charset_of
from volhouse.warehouse.ingest.readers.table import shown
from volhouse.warehouse.ingest.readers.times.stamps import is_bare_date

LONGEST_LINE = 100_000  # characters
MOST_TITLE_LINES = 100

_SEPARATORS = ",;\t| "
_HEAD = 4 * LONGEST_LINE  # characters in which the header must show
_LEVELS = ("price", "ticker", "attributes", "symbols", "")  # what pandas writes before each line of names
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive inside another archive. Unpack the outer one",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
}


@dataclass(frozen=True)
class Dialect:
    path: Path
    label: str  # for messages
    charset: Charset
    separator: str = ","
    titles: int = 0  # lines above the header
    skip: int = 0  # lines above the first row
    names: tuple[str, ...] = ()  # empty strings where there is no header
    tickers: tuple[str, ...] = ()  # for each column, where a second header line gives them
    title_lines: tuple[str, ...] = ()

    @contextmanager
    def body(self) -> Iterator[IO[str]]:
        with self.charset.open(self.path, self.label) as text:
            for _ in range(self.skip):
                text.readline()
            yield text

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line below the header, with its number and without its end."""
        with self.body() as text:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 2), ""), self.skip + 1):
                yield number, self.checked(number, line.rstrip("\r\n"))

    def checked(self, number: int, line: str) -> str:
        if len(line) > LONGEST_LINE:
            raise VolhouseError(
                f"{self.label}, line {number}: it is too long, past the limit of {LONGEST_LINE:,} characters."
            )
        return line


def inspect(path: Path, label: str, encoding: str | None = None, asked: Collection[str] = ()) -> Dialect:
    """`asked` are names that the user expects in the header."""
    dialect = plain_text(path, label, encoding)
    with dialect.body() as text:
        head = islice(io.StringIO(text.read(_HEAD), newline=""), 2 * MOST_TITLE_LINES)
        lines = [dialect.checked(number, line.rstrip("\r\n")) for number, line in enumerate(head, 1)]
    if not "".join(lines).strip():
        raise VolhouseError(f"{label}: the file is empty. Remove it, or fetch it again.")
    with dialect.charset.suspected():
        header, separator = _known_header(lines, asked) or _other_header(label, lines)
    rows = [[field.strip() for field in split(line, separator)] for line in lines]
    start = next((at for at in range(header + 1, len(rows)) if _is_data(rows[at])), len(rows))
    if header < 0:
        width = mode(len(row) for row in rows[start:] if _is_data(row))
        start = next(at for at in range(start, len(rows)) if len(rows[at]) == width and _is_data(rows[at]))
        dialect = replace(dialect, titles=start, skip=start, names=("",) * width)
    else:
        dialect = _two_levels(dialect, rows[:start]) or replace(
            dialect, titles=header, skip=header + 1, names=tuple(rows[header])
        )
    names = list(dialect.names)
    while names and not names[-1] and not any("".join(row[len(names) - 1 :]) for row in rows[dialect.skip :]):
        names.pop()
    return replace(dialect, separator=separator, names=tuple(names), title_lines=tuple(lines[: dialect.titles]))


def split(line: str, separator: str, *, strict: bool = False) -> list[str]:
    text = line.strip() if separator == " " else line
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=strict), [])


def plain_separator(header: str, row: str, asked: Collection[str]) -> str | None:
    """What `inspect` finds in a file of this header and this first row, if its other rows have as many fields.

    None unless it is sure to take the first line for the whole header.
    """
    separator = _best_separator(row)
    is_plain = _known_header([header, row], asked) == (0, separator) and header.rpartition(separator)[2].strip()
    return separator if is_plain and separator != " " and _is_data(split(row, separator)) else None


def _best_separator(line: str) -> str:
    """Spaces stand inside titles and names too, so they separate only where nothing else does."""
    return max(_SEPARATORS, key=lambda mark: len(split(line, mark)) if mark != " " else 1.5)


def _is_data(fields: list[str]) -> bool:
    """Two fields or more are mostly digits, as `rv10` is not. A header may name symbols such as 0700.HK."""
    if fields and fields[0].strip().lower() in ("date", "dates", "ticker", "symbols"):
        return False
    digits = [len(re.findall(r"\d", field)) for field in fields]
    return sum(count > len(re.findall(r"[^\W\d]", field)) for count, field in zip(digits, fields, strict=True)) > 1


def _known_header(lines: list[str], asked: Collection[str]) -> tuple[int, str] | None:
    """The last line to name a known column before the data starts, and the separator that splits it best."""
    found = None
    for at, line in enumerate(lines[: MOST_TITLE_LINES + 1]):
        separator = _best_separator(line)
        fields = [field.strip() for field in split(line, separator) if field.strip()]
        if _is_data(fields):
            if found:
                break
        elif len(fields) > 1 and (is_header(fields) or any(field.lower() in asked for field in fields)):
            below = [len(row) for text in lines[at + 1 :] if _is_data(row := split(text, separator))]
            if not below or median_high(below) <= len(split(line, separator)) + 1:
                found = at, separator
    return found


def _other_header(label: str, lines: list[str]) -> tuple[int, str]:
    """A line of unknown names just above the rows, or -1 for none; and the rows' separator."""
    # A comma may be a decimal mark and a space part of a stamp, so they come last.
    counts = {mark: sum(_is_data(split(line, mark)) for line in lines) for mark in ";\t|, "}
    for separator, count in counts.items():
        if count > max(counts.values()) / 2:
            rows = [split(line, separator) for line in lines]
            width = mode(len(row) for row in rows if _is_data(row))
            first = next(at for at, row in enumerate(rows) if len(row) == width and _is_data(row))
            # A first row may have a date and nothing else.
            filled = [at for at in range(first) if "".join(rows[at]).strip() and not is_bare_date(rows[at][0].strip())]
            above = max(filled, default=-1)
            names = [field for field in rows[above] if field.strip()] if above >= 0 else []
            return above if len(names) >= max(width - 1, 2) and not _is_data(names) else -1, separator
    first_line = next(line for line in lines if line.strip())
    if "\0" in first_line:
        raise VolhouseError(f"{label}: this is neither text nor Parquet. Save it as CSV, or check --encoding.")
    raise VolhouseError(
        f"{label}: it holds no rows of times and prices; it begins {shown(first_line.strip())}. "
        "Give a table such as timestamp,symbol,price,size."
    )


def _two_levels(dialect: Dialect, rows: list[list[str]]) -> Dialect | None:
    """The header that pandas writes for yfinance: a line of fields, one of tickers, and one that names the index."""
    levels = [at for at, row in enumerate(rows) if len(row) > 1 and all(row[1:2]) and row[0].lower() in _LEVELS][-2:]
    if len(levels) < 2 or len(rows[levels[0]]) != len(rows[levels[1]]):
        return None
    tickers, fields = sorted(
        (rows[at] for at in levels), key=lambda row: sum(len(n) > 3 and bool(meaning(n)) for n in row[1:])
    )
    if not is_header(fields[1:]) or not (all(tickers[1:]) or tickers[0]):
        return None
    titles = levels[0]
    return replace(dialect, titles=titles, skip=len(rows), names=("timestamp", *fields[1:]), tickers=tuple(tickers))


def plain_text(path: Path, label: str, encoding: str | None = None) -> Dialect:
    """The file as lines, unless it is of a kind that users mistake for CSV."""
    with path.open("rb") as file:
        head = file.read(512)
    for start, what in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise VolhouseError(f"{label}: this is {what}.")
    if head[257:262] == b"ustar":
        raise VolhouseError(f"{label}: this is a tar archive. Unpack it first.")
    charset = charset_of(path, label, encoding)
    if encoding and head.startswith(_MARKS) and not charset.name.startswith("utf"):
        raise VolhouseError(f"{label}: it is marked as Unicode, so it is not {charset} text. Leave --encoding out.")
    return Dialect(path, label, charset)
