"""The query that parses each row and says what is wrong with it, and the words for what it finds."""

import re

from volhouse.warehouse.readers.columns import FIELDS, REQUIRED, Layout
from volhouse.warehouse.readers.numbers import decimal_mark, is_missing, number
from volhouse.warehouse.readers.stamps import EARLIEST, LATEST, Stamp
from volhouse.warehouse.readers.table import Table, shown

BLANK = "''"  # the `problem` of a row of empty fields, which is skipped


def parse_query(table: Table, layout: Layout, symbol: str, stamp: Stamp) -> str:
    """A query for `symbol`, `stamp`, the source's fields and `problem`: null, BLANK or `field=value`."""
    fields = [field for field in FIELDS[layout.kind] if field in layout.roles]
    numeric = {field: layout.roles[field] for field in fields if FIELDS[layout.kind][field] != "varchar"}
    mark = decimal_mark(numeric.values())
    values = {
        field: number(numeric[field], mark) if field in numeric else layout.roles[field].trimmed for field in fields
    }

    # Each check is SQL that is true for a readable value, and SQL for the value as given.
    checks = {"time": (f"stamp between {EARLIEST} and {LATEST}", stamp.text)}
    if "symbol" in layout.roles:
        checks["symbol"] = ("symbol is not null", "''")
    for field, column in numeric.items():
        test = "correction = try_cast(correction as integer)" if field == "correction" else f"isfinite({field})"
        if field not in REQUIRED:
            test = f"if({field} is null, {is_missing(column)}, {test})"
        checks[field] = (test, column.text)
    cases = [f"when {' and '.join(test for test, _ in checks.values())} then null"]
    if table.first_line is not None:
        cases.append(f"when trim(concat({', '.join(c.sql for c in table.columns)}), ' \t') = '' then {BLANK}")
    cases += [f"when ({test}) is not true then concat('{field}=', {given})" for field, (test, given) in checks.items()]

    kept = ["line"] * (table.first_line is None) + ["symbol", "stamp", *fields]
    parsed = ", ".join(f"{sql} as {field}" for field, sql in values.items())
    return (
        f"select {', '.join(kept)}, case {' '.join(cases)} end as problem "
        f"from (select *, {symbol} as symbol, {stamp.micros} as stamp, {parsed} from {table.relation})"
    )


def explain(problem: str, stamp: Stamp) -> str:
    field, _, value = problem.partition("=")
    if not value.strip():
        return f"the {field} is missing. Fill it in or remove the row."
    if field == "time":
        if re.fullmatch(r"\d(\.\d*)?E\+?\d+", value):
            return f"the time {shown(value)} was rounded by a spreadsheet. Load the original file."
        like = stamp.example if stamp.example != value.strip() else "2024-01-31 09:30:00"
        return (
            f"the time {shown(value)} cannot be read. Write it like {shown(like)}, with a year from 1901 to "
            "2099, and give an offset such as -05:00 in every row or in none."
        )
    if re.fullmatch(r"-?\d{1,3},\d{3}", value.strip()):
        return (
            f"the {field} {shown(value)} is ambiguous: its comma could mark decimals or thousands. "
            "Write numbers like 1234.5."
        )
    kind = "whole" if field == "correction" else "finite"
    return f"the {field} {shown(value)} is not a {kind} number. Correct it or remove the row."
