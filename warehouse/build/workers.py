"""Where the work on single symbols is done. Workers only compute; the one writer stores what they return."""

import os
import resource
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar

import duckdb

Item = TypeVar("Item")
Result = TypeVar("Result")
Pending = TypeVar("Pending")
Connection = duckdb.DuckDBPyConnection

MOST_OPEN = 10_240  # files; the most that macOS grants


class Workers(Protocol):
    """Results come in the order of the items. `work` must be picklable, and may be run twice on one item."""

    @property
    def shares(self) -> int:
        """Into how many parts, at least, a statement over many symbols should be cut."""

    def map(self, work: Callable[[Item], Result], items: Iterable[Item], ahead: int = 0) -> Iterator[Result]:
        """`ahead` is how many further results may wait while the writer is busy."""

    def scan(
        self,
        con: Connection,
        tables: Collection[str],
        work: Callable[[Connection, Item], Result],
        items: Iterable[Item],
        *,
        is_sql: bool = False,
    ) -> Iterator[Result]:
        """The same, with a connection that has these tables of `con`, and all its views and macros.

        `is_sql` says that the work is one statement, which DuckDB spreads over a machine's cores by itself.
        """


@dataclass(frozen=True)
class Threads:
    """This machine's cores. The compiled kernels release the GIL."""

    count: int
    shares = 1

    def map(self, work: Callable[[Item], Result], items: Iterable[Item], ahead: int = 0) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.count)
        try:
            for future in started((pool.submit(work, item) for item in items), self.count + ahead):
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def scan(
        self,
        con: Connection,
        tables: Collection[str],
        work: Callable[[Connection, Item], Result],
        items: Iterable[Item],
        *,
        is_sql: bool = False,
    ) -> Iterator[Result]:
        def on_a_cursor(item: Item) -> Result:
            with con.cursor() as cursor:
                return work(cursor, item)

        return map(on_a_cursor, items) if is_sql else self.map(on_a_cursor, items)


def started(futures: Iterable[Pending], ahead: int) -> Iterator[Pending]:
    """Each in turn, once so many after it have been started."""
    waiting: deque[Pending] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > ahead:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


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


@cache
def _allowance() -> tuple[int, int]:
    """The threads and bytes that DuckDB would take by itself. It knows the limits of a container or a Slurm job."""
    with duckdb.connect() as con:
        own = "select current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))"
        ((threads, memory),) = con.execute(own).fetchall()
    return threads, memory
