"""Which symbol each row belongs to: from a column, from --symbol or from the file's name."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import PurePath

import duckdb

from volhouse.warehouse.ingest.readers.columns import NAMES, Layout, named, plain
from volhouse.warehouse.ingest.readers.daily.wide import is_ticker, short_name, value_columns
from volhouse.warehouse.ingest.readers.table import Column, Table, listed, shown
from volhouse.warehouse.quoting import literal

CONTROL = r"[\x00-\x1f\x7f-\x9f]"  # for both Python and DuckDB
_PADDING = literal(r"^[\x00\s\pZ]+|[\x00\s\pZ]+$")
_ENDINGS = re.compile(r"(\.(csv|tsv|psv|txt|dat|prn|(nd)?jsonl?|parquet|parq|pq|gz|gzip|bz2|xz|snappy|zstd))+$", re.I)
# The parts of a file's name that say when, how often or what, and so differ between one symbol's files.
_NOT_SYMBOL = re.compile(
    r"""(?<![^\s_.,-])(?:
        (?:19|20)\d\d(?:[_.-]?[01]\d(?:[_.-]?[0-3]\d)?)?(?:[_-]?[QH][1-4])? (?!\.[A-Z]{1,2}$)
      | \d\d[.-]\d\d[.-]\d{4} | \(\d+\) | (?<=[\s_-])(?!(?<=\ )\d\d-[1-9]\d$)(?:0\d+|\d)
      | \d+[_-]?(?:s|secs?|seconds?|m|mins?|minutes?|h|hours?|d) | (?<=.)(?:M(?:[1-6]|1[025]|[236]0)|H(?:[1-468]|12))
      | ticks?|trades?|bars?|prices?|closes?|ohlcv?|candles|klines|data|intraday|minute|history|historical
      | quotes?|daily|reali[sz]ed|fredgraph|truefx|yfinance|yahoo|oxfordman
      | export|sample|copy|raw|adjusted|(?:part|chunk|day)[_-]?\d*
    )(?![^\s_.,-])""",
    re.IGNORECASE | re.VERBOSE,
)


def symbol_in_path(path: PurePath) -> str | None:
    """The symbol in a folder such as `symbol=SPY`, or in a name such as `spy_5min_2024-01.csv`."""
    for folder in path.parents:
        key, _, value = folder.name.partition("=")
        if value and plain(key) in NAMES["symbol"].split():
            return value
    stem = _ENDINGS.sub("", path.name)
    words = (word.strip(".-") for word in re.split(r"[\s_,]+", _NOT_SYMBOL.sub(" ", stem)))
    return "_".join(filter(None, words)).upper() or None


def symbol_in_titles(table: Table) -> str | None:
    """The security that a line above the header names, as Bloomberg's do."""
    found = (
        re.match(r"(?i)\W*(?:security|ticker|symbol)\"?\s*[:,;\t][\s:,;\"]*([^,;\t\"]+)", line) for line in table.titles
    )
    return next((short_name(match[1]) for match in found if match and match[1].isprintable()), None)


def by_identifier(con: duckdb.DuckDBPyConnection, table: Table, name: str) -> Table:
    """The table with the column `name` as its symbol, unless its symbols match that column one for one."""
    symbol, *others = named(table, "symbol") or table.columns[:1]
    number = next((column for column in others if plain(column.name) == name), None)
    if number is None or symbol.is_chosen:
        return table
    given = f"(select distinct {symbol.trimmed} as s, {number.trimmed} as n from {table.relation}) where n is not null"
    if con.execute(f"select count(*) = least(count(distinct s), count(distinct n)) from {given}").fetchall()[0][0]:
        return table
    note = f"{shown(symbol.name)} does not match {shown(number.name)} one for one, so the symbols are the latter's."
    columns = tuple(replace(c, is_chosen=True) if c is number else c for c in table.columns)
    return replace(table, columns=columns, notes=(*table.notes, note))


def bar_minutes(table: Table) -> int:
    """The longest step on which the first rows' times of day all lie, or 0. Some vendors add it to a file's name."""
    clocks = (re.search(r"(\d\d?):(\d\d)", value) for column in table.columns[:2] for value in column.sample)
    minutes = [60 * int(clock[1]) + int(clock[2]) for clock in clocks if clock]
    return math.gcd(*(minute - minutes[0] for minute in minutes))


def unpadded(column: Column) -> Column:
    """A field of fixed width, without the NUL bytes that fill it."""
    text = f"try(decode({column.sql}))" if column.type == "BLOB" else column.text
    return column.rewritten(f"regexp_replace({text}, {_PADDING}, '', 'g')", lambda value: value.strip("\0 "))


def read_symbol(
    table: Table, layout: Layout, path: PurePath | None, given: str | None, by_vendor: str | None
) -> tuple[str, list[str]]:
    """SQL for each row's symbol, null where it is missing, and notes for the summary."""
    if "symbol" in layout.roles:
        sql = layout.roles["symbol"].trimmed
        if "suffix" in layout.roles:  # TAQ tells share classes apart in a second column
            sql += f" || coalesce('.' || {layout.roles['suffix'].trimmed}, '')"
        is_numbered = plain(layout.roles["symbol"].name) == "instrumentid" and layout.roles["symbol"].typical.isdigit()
        note = "The symbols are instrument numbers, which a vendor may give to another instrument on another day."
        return sql, [note] * is_numbered
    if given is not None:
        return literal(given), []
    symbol = by_vendor or (symbol_in_path(path) if path else None)
    if layout.kind == "daily":
        if titled := symbol_in_titles(table):
            return literal(titled), [f"The symbol {titled} was taken from above the header; --symbol gives another."]
        first, *others = [c.name for c in value_columns(table)] or [""]
        if symbol is None and not others and is_ticker(first) and not first.isdigit() and plain(first) != "close":
            return literal(short_name(first)), [f"The column {shown(first)} gave the symbol; --symbol gives another."]
    if symbol is None:
        raise table.error(
            f"there is no symbol among the columns ({listed(column.name for column in table.columns)})"
            f"{' or in the name of the file' if path else ''}. Give it with --symbol."
        )
    if re.search(CONTROL, symbol):
        raise table.error("the file's name holds a control character, and so gives no symbol. Give it with --symbol.")
    return literal(symbol), [
        f"There is no symbol column, so the symbol {symbol} was taken from the file's name; --symbol gives another."
    ]


def choose_symbols(table: Table, held: list[str], given: str | None) -> tuple[dict[str, str], list[str]]:
    """The symbols to keep, each with the name to store it under, and notes for the summary."""
    if given is None or held == [given]:
        bare = {symbol: unicodedata.normalize("NFKC", symbol).upper().rstrip(".") for symbol in held}
        spellings = Counter(bare.values())
        alike = [symbol for symbol in held if spellings[bare[symbol]] > 1]
        how = "in case, in a final dot or in how a letter is encoded"
        notes = [f"The symbols {listed(alike)} differ only {how}, and were kept apart."] if alike else []
        return {symbol: symbol for symbol in held}, notes
    if len(held) == 1:
        return {held[0]: given}, [f"Renamed {held[0]} to {given}."]
    if given not in held:
        raise table.error(
            f"it holds {listed(held)}, but not {shown(given)}. Give one of them to --symbol, or leave it out."
        )
    return {given: given}, [f"Kept only {given} of the {len(held):,} symbols."]
