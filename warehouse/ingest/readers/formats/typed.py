"""Sources whose columns have types, and which DuckDB reads in place: Parquet files and pandas frames."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.columns import is_header, meaning
from volhouse.warehouse.ingest.readers.table import SAMPLE_ROWS, Column, Table, check_width
from volhouse.warehouse.quoting import path_literal

if TYPE_CHECKING:
    import pandas as pd

FRAME_NAME = "The data frame"
_MOST_SYMBOLS = 100_000


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def open_parquet(con: duckdb.DuckDBPyConnection, path: Path) -> Table:
    scan = f"read_parquet({path_literal(path)}, hive_partitioning = false, binary_as_string = true)"
    names, types = (described := con.sql(f"from {scan}")).columns, described.types
    check_width(str(path), len(names))
    # Writers such as older pyarrow mark every time of day as UTC, though it is whatever clock the user had.
    casts = ["::time" if str(kind) == "TIME WITH TIME ZONE" else "" for kind in types]
    renamed = ", ".join(f"#{i + 1}{cast} as c{i}" for i, cast in enumerate(casts))
    return _table(con, str(path), f"(select {renamed}, file_row_number + 1 as line from {scan})", names)


def open_frame(con: duckdb.DuckDBPyConnection, frame: pd.DataFrame) -> Table:
    import numpy as np
    import pandas as pd
    import pyarrow as pa

    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise VolhouseError(f"A {type(frame).__name__} cannot be loaded. Give a path or a pandas DataFrame.")
    if frame.columns.nlevels > 1:
        frame = _stacked(frame)
    check_width(FRAME_NAME, frame.shape[1])
    fields: list[tuple[str, Any]] = [(str(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None and name not in frame.columns:
            fields.append((str(name), values))
        elif name is None and not pd.api.types.is_numeric_dtype(values):
            is_label = frame.index.nlevels > 1 and values.inferred_type in ("string", "categorical")
            fields.append(("index level" if is_label else "", values))
    arrays = {f"c{i}": _to_arrow(values) for i, (_, values) in enumerate(fields)}
    con.register("staged_frame", pa.table({**arrays, "line": np.arange(1, len(frame) + 1)}))
    return _table(con, FRAME_NAME, "staged_frame", [name for name, _ in fields])


def _stacked(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns of (field, symbol), in either order, as a row for each time and symbol."""
    levels = [[str(name) for name in frame.columns.unique(i)] for i in range(frame.columns.nlevels)]
    # Tickers such as C and LOW are names of fields too.
    known = [[name for name in names if meaning(name) or is_header([name])] for names in levels]
    likeness = [(is_header(k), sum(map(len, k)) - len(n) + len(k)) for k, n in zip(known, levels, strict=True)]
    if len(levels) != 2 or likeness[0] == likeness[1] or not max(likeness)[0] or frame.columns.has_duplicates:
        raise VolhouseError(f"{FRAME_NAME}: its columns have several levels. Give it one, with a symbol column.")
    level = likeness.index(min(likeness))
    wide: Any = frame.rename_axis(columns=["symbol", "field"] if level == 0 else ["field", "symbol"])
    stacked: pd.DataFrame = wide.stack(level, future_stack=True).dropna(how="all")
    return stacked


def _to_arrow(values: Any) -> Any:
    import pandas as pd
    import pyarrow as pa

    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = values.array.codes
        return _to_arrow(dtype.categories).take(pa.array(codes, mask=codes < 0))
    if isinstance(dtype, pd.PeriodDtype):
        return pa.array(values.array.to_timestamp())
    if isinstance(dtype, pd.DatetimeTZDtype):  # Arrow has no name for some zones, and only the instant matters
        head = values.array[:SAMPLE_ROWS].tz_localize(None)
        if (head == head.normalize()).all():  # but of a daily table, only the date
            if len(set(head)) > 1:
                return pa.array(values.array.tz_localize(None).as_unit("us"))
            if len(values) <= _MOST_SYMBOLS:  # one day's rows or one bar's: as text, it keeps both date and instant
                return pa.array(values.astype("string"), from_pandas=True)
        return pa.array(values.array.tz_convert("UTC").as_unit("us"))
    is_plain = dtype.kind in "iubmM" or (dtype.kind == "f" and getattr(dtype, "itemsize", 0) in (4, 8))
    if not is_plain or isinstance(dtype, pd.SparseDtype):
        # Objects may be of mixed kinds. As text they are checked row by row, like a CSV file.
        values = values.astype("string")
    return pa.array(values, from_pandas=True)


def _table(con: duckdb.DuckDBPyConnection, name: str, relation: str, names: list[str]) -> Table:
    types = [str(kind) for kind in con.sql(f"from {relation}").types]
    rows = con.execute(f"select columns(*)::varchar from (from {relation} limit {SAMPLE_ROWS})").fetchall()
    columns = tuple(
        Column(label, f"c{i}", types[i], tuple((row[i] or "").strip() for row in rows)) for i, label in enumerate(names)
    )
    return Table(name, relation, columns, "data frame" if name == FRAME_NAME else "Parquet")
