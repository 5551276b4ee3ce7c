"""A query's rows as CSV, JSON or Parquet. DuckDB formats them and they are streamed, so any size will do."""

import csv
import io
import json
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage.drafts import drafted

if TYPE_CHECKING:
    from volhouse.warehouse.build.catalog import Relation

FORMULA = r"^[=+\-@\t\r]"  # a spreadsheet would run text that starts so, unless it gets a leading apostrophe
CHUNK = 20_000
AS_GIVEN = {"baskets", "corporate_actions", "events"}  # a user's own file can have just these tables' columns


def export(con: duckdb.DuckDBPyConnection, tables: Sequence["Relation"], folder: Path, form: str) -> dict[str, int]:
    """No file takes its place until all are written."""
    paths = {each.name: folder / f"{each.name}.{form}" for each in tables}
    ours = {name for name, path in paths.items() if path.is_file() and _is_exported(path, con.table(name).columns)}
    if ours <= AS_GIVEN and not paths.keys() <= AS_GIVEN:  # an earlier export would have left the others too
        ours = set()
    if foreign := [path for name, path in paths.items() if name not in ours and path.is_file()]:
        raise VolhouseError(
            f"{foreign[0]} is not an earlier export. Move it, or name another folder. Nothing was written."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise VolhouseError(f"{folder} cannot be made a folder: {error.strerror}.") from None
    with ExitStack() as stack:
        return {name: _write(con.table(name), stack.enter_context(drafted(path)), form) for name, path in paths.items()}


def save(rows: duckdb.DuckDBPyRelation, path: Path, form: str) -> None:
    with drafted(path) as draft:
        _write(rows, draft, form)


def stream(rows: duckdb.DuckDBPyRelation, out: TextIO, form: str) -> int:
    """Write CSV or JSON, and return the number of rows."""
    columns = [
        (f"#{place}", name, kind) for place, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1)
    ]
    if form == "csv":
        header = io.StringIO()
        csv.writer(header, lineterminator="").writerow(re.sub(FORMULA, r"'\g<0>", name) for name in rows.columns)
        line = f"concat_ws(',', {', '.join(_csv_cell(column, kind) for column, _, kind in columns)})"
        line = f"""coalesce(nullif({line}, ''), '""')"""  # a blank line would be no row
        opening, between, closing = header.getvalue(), "\n", "\n"
    else:
        cells = (f"{literal(json.dumps(name) + ': ')} || {_json_cell(column, kind)}" for column, name, kind in columns)
        line = f"'{{' || concat_ws(', ', {', '.join(cells)}) || '}}'"
        opening, between, closing = "[", ",\n", "\n]\n"
    lines, count = rows.project(line), 0
    chunk = lines.fetchmany(CHUNK)  # before anything is written, since it may fail
    out.write(opening)
    while chunk:
        out.write((between if count else "\n") + between.join(text for (text,) in chunk))
        count += len(chunk)
        chunk = lines.fetchmany(CHUNK)
    out.write(closing)
    return count


def _is_exported(path: Path, columns: Sequence[str]) -> bool:
    """Whether a file is an earlier export of a table with these columns, of which a few may be newer than it."""
    import pyarrow.parquet

    try:
        with path.open("rb") as file:
            if path.suffix == ".parquet":
                found = set(pyarrow.parquet.read_schema(file).names)
            else:
                found = set(file.readline(1 << 16).decode().removesuffix("\n").split(","))
    except (OSError, ValueError):
        return False
    if path.stem == "baskets" and found == {"basket", "symbol", "weight"}:  # as it was before it held books
        return True
    # A user's own list of instruments can have all its other columns.
    return set(columns) & {"is_described"} <= found <= set(columns) and len(found) > 0.75 * len(columns)


def _write(rows: duckdb.DuckDBPyRelation, path: Path, form: str) -> int:
    if form == "parquet":
        import pyarrow.parquet

        rows.write_parquet(str(path.absolute()), compression="zstd")
        with path.open("rb") as file:
            return int(pyarrow.parquet.read_metadata(file).num_rows)
    with path.open("w", encoding="utf-8", newline="") as out:
        return stream(rows, out, form)


def _csv_cell(column: str, kind: "duckdb.sqltypes.DuckDBPyType") -> str:
    text = f"{column}::varchar"
    if not re.search("int$|integer|float|double|decimal|date|time|boolean", kind.id):
        guarded = rf"regexp_replace({text}, {literal(FORMULA)}, '''\0')"
        text = (
            f"""if(regexp_matches({text}, '[,;"\\r\\n\\t]'), '"' || replace({guarded}, '"', '""') || '"', {guarded})"""
        )
    return f"coalesce({text}, '')"


def _json_cell(column: str, kind: "duckdb.sqltypes.DuckDBPyType") -> str:
    """JSON has no NaN and no infinity, so those are null."""
    if kind.id in ("float", "double"):
        text = f"if(isfinite({column}), {column}::varchar, null)"
    elif kind.id.startswith("timestamp"):
        text = rf"to_json(regexp_replace(replace({column}::varchar, ' ', 'T'), '([+-]\d\d)$', '\1:00'))::varchar"
    elif re.search("FLOAT|DOUBLE", str(kind)):  # within a list or a struct
        tokens = rf"""regexp_extract_all(to_json({column})::varchar, '"(?:[^"\\]|\\.)*"|NaN|-?Infinity|.')"""
        text = f"array_to_string([if(t in ('NaN', 'Infinity', '-Infinity'), 'null', t) for t in {tokens}], '')"
    else:
        text = f"to_json({column})::varchar"
    return f"coalesce({text}, 'null')"
