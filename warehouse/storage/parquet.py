"""How settled rows are laid out in a Parquet file. Arrow writes it, in a quarter of the time that DuckDB takes."""

import datetime as dt
import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

SUFFIX = ".parquet"
BLOCK_ROWS = 122_880
AGES = np.r_[0, 150, 800:40_000:800]  # in days
SEARCHED = ("symbol", "calendar", "model", "session", "origin", "horizon", "load_id")  # blocks note their extremes


def by_age(rows: pa.Table, date: str, last: dt.date | None = None) -> tuple[pa.Table, pa.Table]:
    """The rows up to a date, oldest age first and otherwise in the order given, and the later rows.

    Rows come symbol by symbol. So a block then holds few symbols and few dates, and both the history of one symbol and
    the last sessions of all are quick to read.
    """
    (batch,) = rows.combine_chunks().to_batches()
    days = batch[date].cast(pa.date32()).view(pa.int32()).to_numpy()
    ages = (days.max() if last is None else (last - dt.date(1970, 1, 1)).days) - days
    periods = -np.searchsorted(AGES, ages, side="right").astype(np.int8)
    edges = np.r_[0, np.flatnonzero(np.diff(periods)) + 1, len(days)]
    if len(edges) * 200 > len(days):
        ordered = pa.table(batch.take(np.argsort(periods, kind="stable")))
    else:  # long stretches need no copy
        order = np.argsort(periods[edges[:-1]], kind="stable")
        ordered = pa.Table.from_batches([batch[edges[at] : edges[at + 1]] for at in order])
    count = np.count_nonzero(periods)
    return ordered[:count], ordered[count:]


def write(path: Path, schema: pa.Schema, parts: Iterable[pa.Table], number: int) -> int:
    """Each row gets the file's number, as the column `part`. Returns how many there are."""
    import pyarrow.parquet

    encodings = {each.name: "DELTA_BINARY_PACKED" for each in schema if each.type in (pa.date32(), pa.int64())}
    encodings |= {each.name: "BYTE_STREAM_SPLIT" for each in schema if each.type == pa.float64()}
    schema, count = schema.append(pa.field("part", pa.int32())), 0
    with (
        path.open("wb") as file,
        pyarrow.parquet.ParquetWriter(
            file,
            schema,
            compression="zstd",
            use_dictionary=[name for name in schema.names if name not in encodings],
            column_encoding=encodings,
            write_statistics=[name for name in SEARCHED if name in schema.names],
            write_batch_size=16_384,
            store_schema=False,
        ) as writer,
    ):
        for rows in parts:
            given = dict(zip(rows.column_names, rows.columns, strict=True), part=pa.repeat(np.int32(number), len(rows)))
            columns = [given[name] if name in given else pa.nulls(len(rows)) for name in schema.names]
            writer.write_table(pa.table(columns, schema.names).cast(schema), BLOCK_ROWS)
            count += len(rows)
    return count


def checksum(path: Path) -> str:
    """It ends a file's name, since DuckDB tests none when it reads Parquet."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]
