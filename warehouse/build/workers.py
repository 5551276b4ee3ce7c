"""Where the work on single symbols is done. Workers only compute; the one writer stores what they return."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

from volhouse.warehouse.storage.database import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")
Pending = TypeVar("Pending")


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
