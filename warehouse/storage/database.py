"""DuckDB itself: opening a database within the machine's limits, and taking rows from a connection."""

import os
import resource
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from volhouse.sql import query

Connection = duckdb.DuckDBPyConnection
Row = dict[str, Any]
MOST_OPEN = 10_240  # files; the most that macOS grants


def open_database(path: Path, spill: Path, threads: int, memory: str | None, read_only: bool = False) -> Connection:
    """With the configuration that volhouse's own SQL is written for."""
    allow_many_files()
    config: dict[str, str | bool | int | float | list[str]] = {
        "storage_compatibility_version": "v1.4.0",  # what today's BI drivers read
        "temp_directory": str(spill),
        "memory_limit": memory or f"{min(700_000_000 * max(threads, 2), _allowance()[1])}B",
        "threads": threads,
        "autoinstall_known_extensions": False,
        # DuckDB misjudges the size of bulk views and would hash their rows. Without these passes a join hashes its
        # right side, so our SQL names the larger relation first.
        "disabled_optimizers": "join_order,build_side_probe_side",
        # Trying these on every block takes a fifth of a write, and on market data they never win.
        "disabled_compression_methods": "alprd,fsst,zstd,rle",
    }
    con = duckdb.connect(path, read_only=read_only, config=config)
    con.execute("set global timezone = 'UTC'; set enable_progress_bar = false")
    con.execute("set global asof_loop_join_threshold = 0")  # it takes a view for a few rows, and loops over many
    return con


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, _allowance()[0])


def allow_many_files() -> None:
    """A query opens all the bulk files of its relations at once, and macOS starts a process with a limit of 256."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        if 0 <= soft < MOST_OPEN:
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, MOST_OPEN) if hard > 0 else MOST_OPEN, hard))


def keep(con: Connection, table: str, name: str, **parameters: object) -> None:
    """Put the rows of a query into a temporary table."""
    con.execute(f"create or replace temp table {table} as {query(name)}", parameters)


def rows(con: Connection, select: str, parameters: object = None) -> list[Row]:
    """Each as a dictionary, by the names of the columns."""
    names = [name for name, *_ in con.execute(select, parameters).description]
    return [dict(zip(names, row, strict=True)) for row in con.fetchall()]


@cache
def _allowance() -> tuple[int, int]:
    """The threads and bytes that DuckDB would take by itself. It knows the limits of a container or a Slurm job."""
    with duckdb.connect() as con:
        own = "select current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))"
        ((threads, memory),) = con.execute(own).fetchall()
    return threads, memory
