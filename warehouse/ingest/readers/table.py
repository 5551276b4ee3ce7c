"""A source as it stands, before its columns have a meaning."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import mode

from volhouse.warehouse import wording
from volhouse.warehouse.errors import VolhouseError

SAMPLE_ROWS = 200
MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Column:
    name: str  # as the source spells it; never part of a query
    sql: str  # its name in the table's relation: c0, c1, ...
    type: str  # DuckDB's
    sample: tuple[str, ...]  # its first values as text, with "" for a missing one
    is_chosen: bool = False  # whether `name` is a role that --columns or a profile gave it
    given_name: str = ""  # the source's name for it, in that case
    symbol: str = ""  # the one that its values belong to, where the source's name for it holds one
    cells: tuple[str, ...] = field(default=(), compare=False)  # all its values, of a small file that is held in memory

    @property
    def label(self) -> str:
        is_by_place = self.is_chosen and not self.given_name and self.sql[1:].isdigit()
        return f"column {int(self.sql[1:]) + 1}" if is_by_place else shown(self.given_name or self.name)

    @property
    def text(self) -> str:
        return self.sql if self.type == "VARCHAR" else f"{self.sql}::varchar"

    @property
    def trimmed(self) -> str:
        """SQL for the text without outer spaces, and null where none is left."""
        return f"nullif(trim({self.text}), '')"

    def rewritten(self, sql: str, same_in_python: Callable[[str], str]) -> "Column":
        """The column as text with something taken off, in the query and in the sample alike."""
        return replace(self, sql=sql, type="VARCHAR", sample=tuple(map(same_in_python, self.sample)), cells=())

    @cached_property
    def typical(self) -> str:
        """The first value of the commonest length: the very first may be the odd one out."""
        values = [value for value in self.sample if value] or [""]
        length = mode(map(len, values))
        return next(value for value in values if len(value) == length)


@dataclass(frozen=True)
class Table:
    name: str  # for messages
    relation: str  # a FROM clause, with a column `line` unless `first_line` is given
    columns: tuple[Column, ...]
    form: str
    unit: str = "row"  # what `line` counts
    first_line: int | None = None
    is_read_once: bool = False  # whether to parse it into a temporary table, or in place each time
    has_faults: bool = False  # whether a column `fault` says what is wrong with a row's shape
    texts: Callable[[Collection[int]], dict[int, str]] | None = None  # a text file's lines by number
    is_aligned: Callable[[int, bool], bool] | None = None  # given the rows found, and whether any is unreadable
    notes: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()  # the lines above the header
    is_held: bool = False  # a small file in memory, which is read with others and cannot be queried alone

    def read_whole(self) -> "Table":
        """For queries that need only some columns: DuckDB fails for good on a byte that is not UTF-8 in another."""
        every = f"hash(concat({', '.join(column.sql for column in self.columns)}))"
        return replace(self, relation=f"(from {self.relation} where {every} != 0)") if self.texts else self

    def error(self, message: str, line: int | None = None) -> VolhouseError:
        place = "" if line is None else f", {self.unit} {line}"
        return VolhouseError(f"{self.name}{place}: {message}")


def check_width(name: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise VolhouseError(f"{name}: it has {columns:,} columns, past the limit of {MOST_COLUMNS:,}. Split it.")


def shown(value: str) -> str:
    return repr(value if len(value) <= 60 else value[:60] + "...")


def listed(values: Iterable[str], most: int = 12) -> str:
    """Each in quotes."""
    return wording.listed([shown(value) for value in values], most)
