"""Numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from volhouse.warehouse.ingest.readers.table import Column, Table
from volhouse.warehouse.quoting import literal, literals

LEAST_PLACEHOLDER = 999_999
_MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", r"\n", "-", "--", ".", "#n/a n/a")
_GROUPING = {".": ",' \u00a0\u202f\u2019", ",": ".' \u00a0\u202f\u2019"}
_EXACT_TYPES = re.compile(r"DOUBLE|U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER")
_SIGNS = "$€£¥"
_CURRENCY = _SIGNS + " \u00a0"  # and the spaces beside them
_MONEY = re.compile(r"[$€£¥]\s*-?\d[\d.,'\s]*|-?\d[\d.,'\s]*[$€£¥]")


def without_currency(table: Table) -> Table:
    """Takes the sign off columns that a spreadsheet or a web page formatted as money."""

    def bare(column: Column) -> Column:
        joined = "".join(column.sample)
        if not any(sign in joined for sign in _SIGNS):
            return column
        values = list(filter(None, column.sample))
        if 2 * sum(bool(_MONEY.fullmatch(value)) for value in values) <= len(values):
            return column
        return column.rewritten(f"trim({column.text}, {literal(_CURRENCY)})", lambda value: value.strip(_CURRENCY))

    return replace(table, columns=tuple(map(bare, table.columns)))


def with_multiples(column: Column) -> Column:
    """Reads a volume such as 1.5M, and India's 12,34,567."""
    if column.type != "VARCHAR":
        return column
    sql = f"upper(trim({column.sql}))"
    for letter, power in zip("KMB", (3, 6, 9), strict=True):
        sql = f"regexp_replace({sql}, ' ?{letter}$', 'e{power}')"
    is_grouped = rf"regexp_full_match(trim({column.sql}), '\d\d?(,\d\d)+,\d{{3}}|\d{{1,3}}(,\d{{3}}){{2,}}')"
    return replace(column, sql=f"if({is_grouped}, replace({column.sql}, ',', ''), {sql})")


def as_ratio(column: Column) -> Column:
    """Reads a split such as 3:2 or 3/2."""
    new, old = (f"try_cast(regexp_split_to_array({column.sql}, '[:/]| for ')[{i}] as double)" for i in (1, 2))
    ratio = f"coalesce(({new} / {old})::varchar, {column.sql})"
    return replace(column, sql=ratio) if column.type == "VARCHAR" else column


def without(column: Column, codes: Sequence[str]) -> Column:
    """The column without the letters or numbers that stand for a missing value."""
    texts = [code for code in codes if not code.lstrip("-").isdigit()]
    numbers = [float(code) for code in codes if code not in texts]
    is_code = f"list_contains([{literals(texts)}], trim({column.text}))"
    is_code += f" or list_contains({numbers}, try_cast({column.text} as double))"
    return column.rewritten(f"if({is_code}, null, {column.text})", lambda value: "" if value in codes else value)


def is_numeric(column: Column) -> bool:
    """A column that begins empty may be a series that starts later."""
    if column.type != "VARCHAR":
        return bool(re.match(r"DOUBLE|FLOAT|DECIMAL|U?\w*INT(?!ERVAL)", column.type)) and "[" not in column.type
    given = sum(bool(re.search(r"\d|[^\W\d]{5}", value)) for value in column.sample)
    found = sum(value == value for value in sample_numbers([column])[0])
    return found >= 0.9 * given and (found > 0 or all(value.lower() in _MISSING for value in column.sample))


def decimal_mark(columns: Iterable[Column]) -> str | None:
    """The mark that the first rows prove to be the decimal one. 1,234 and 1.234 prove nothing."""
    values = "\n".join(value for column in columns if column.type == "VARCHAR" for value in column.sample)
    for mark, other in (".,", ",."):
        proof = rf"\d[{mark}](\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)$|(^-?0|\d{{4}}|[{other}]\d{{3}})[{mark}]\d+$"
        if mark in values and re.search(proof, values, re.MULTILINE):
            return mark
    return None


def sample_numbers(columns: Sequence[Column]) -> list[list[float]]:
    """Each column's first values, near enough to tell what it holds. NaN where one is no number."""
    mark = decimal_mark(columns)
    plain = {ord(","): "."} | dict.fromkeys(map(ord, _GROUPING[mark] if mark else " "), "")

    def read(value: str) -> float:
        try:
            return float(value.translate(plain))
        except ValueError:
            return math.nan

    return [[read(value) for value in column.sample] for column in columns]


def number(column: Column, mark: str | None) -> str:
    """SQL for the column as a double: null or not finite where it cannot be read."""
    if _EXACT_TYPES.fullmatch(column.type):
        return f"nullif({column.sql}::double, 'nan'::double)"
    # Through text, a single-precision 100.4 stays 100.4.
    text = column.text
    direct = f"nullif(try_cast({text} as double), 'nan'::double)"
    if mark is None or column.type != "VARCHAR":
        return direct
    if mark == ",":
        direct = f"if(contains({text}, '.'), null, try_cast(replace({text}, ',', '.') as double))"
        direct = f"nullif({direct}, 'nan'::double)"
    group = f"[{_GROUPING[mark]}]"
    grouped = literal(rf" *[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+([{mark}]\d*)? *")
    digits = f"replace(regexp_replace({text}, {literal(group)}, '', 'g'), ',', '.')"
    return f"coalesce({direct}, if(regexp_full_match({text}, {grouped}), {digits}::double, null))"


def is_placeholder(price: str) -> str:
    """SQL that is true for what vendors write where there is no price.

    That is LOBSTER's ten nines and Databento's largest 64-bit integer, each as given or divided by its scale, and
    anything larger, such as the largest double.
    """
    size = f"abs({price})"
    nines, largest = f"{size} = 9999999999 or {size} = 999999.9999", f"abs({size} - 9223372036.855) < 0.01"
    return f"if({size} > {LEAST_PLACEHOLDER}, {nines} or {largest} or ({size} >= 9.2e18 and isfinite({price})), false)"


def is_missing(column: Column) -> str:
    """SQL that is true where the column holds nothing, or a usual word for nothing."""
    # DuckDB would turn IN into a join, and so evaluate it for every row.
    return f"list_contains([{literals(_MISSING)}], lower(trim(coalesce({column.text}, ''))))"
