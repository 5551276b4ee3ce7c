"""The relations that the files in `sql/` define, with their documentation and what each one reads.

A file opens with a comment of three parts: a description, properties, and the columns.

    -- Realized variance.
    --
    -- kind: table
    -- refresh: session
    -- grain: symbol, session
    --
    -- rv: Sum of squared returns, percent squared.

Further properties: `also` names relations whose columns this one has too, with the same meaning. `reads` names what is
read in a way that the SQL does not show. `live` marks a bulk relation whose last session is replaced through the day.
The daily results of `main` settle in a large home, and so does a table with the property `settles`.
In a `record`, `reads` names what its rows are taken from.

A table with `refresh: history` can be continued without reading that history. `look_back` is how many of the symbol's
earlier rows its windows reach. `carries` names the table that stores its running sums, which the SELECT gives as
further columns. The SELECT reads that table's earlier rows as `kept`, as far back as either file's `look_back`, and
each symbol's last one as `carried`. Both are empty when it runs on all the data.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from graphlib import TopologicalSorter
from pathlib import Path

import duckdb

from volhouse import sql
from volhouse.warehouse.quoting import identifier, literal

INTERNAL = "internal"  # the folder, and the schema, of what only volhouse itself reads

DATES = ("origin", "session")  # a forecast is dated by when it is made
# The relation that holds each kind of load. No run can make their rows again.
STORED_IN = {"trades": "tick_rows", "quotes": "quote_rows", "bars": "bar_rows", "daily": "daily_rows"}

KINDS = {
    "view": "a view",
    "table": "a stored table that SQL computes",
    "bulk": "stored rows that SQL computes, read through a view",
    "result": "a stored table that Python and numba compute",
    "bulk result": "stored rows that Python and numba compute, read through a view",
    "input": "a stored table that a command fills",
    "bulk input": "stored rows that a command loads, read through a view",
    "record": "a stored table to which SQL adds what is published",
    "macro": "a macro",
}

# What a row may depend on, which decides how little can be recomputed.
REFRESHES = {
    "session": "the same symbol's same session",
    "history": "the same symbol's sessions up to its own",
    "symbol": "the same symbol",
}


@dataclass(frozen=True)
class Relation:
    name: str
    file: str  # within `sql/`
    description: str
    kind: str
    refresh: str | None
    is_live: bool
    settles: bool
    grain: tuple[str, ...]
    columns: dict[str, str]
    also: tuple[str, ...]
    look_back: int | None
    carries: str | None
    text: str  # as in the file
    statement: str  # which runs by itself
    parents: frozenset[str]

    @cached_property
    def layer(self) -> str:
        return self.file.partition("/")[0].lstrip("0123456789_")

    @property
    def qualified(self) -> str:
        return f"{INTERNAL if self.layer == INTERNAL else 'main'}.{self.name}"

    @property
    def is_computed(self) -> bool:
        """Whether a run stores the result of its SELECT."""
        return self.kind in ("table", "bulk")

    @property
    def is_bulk(self) -> bool:
        return self.kind.startswith("bulk")

    @property
    def is_table(self) -> bool:
        return self.kind in ("table", "result", "input", "record")

    @property
    def is_made(self) -> bool:
        """Whether a run fills it."""
        return self.is_computed or self.kind.endswith("result")

    @property
    def is_loaded(self) -> bool:
        """Whether a command brings its rows from outside."""
        return self.kind.endswith("input")

    @property
    def date(self) -> str | None:
        """The column that dates its rows."""
        return next((name for name in DATES if name in self.columns), None)

    def comments(self, stored_as: str | None = None) -> str:
        """The statements that put the header's text into the database."""
        if self.kind == "macro":
            what = "macro table" if self.columns else "macro"
            return f"comment on {what} {self.qualified} is {literal(self.description)}"
        what = stored_as or ("table" if self.is_table else "view")
        return f"comment on {what} {self.qualified} is {literal(self.description)};" + "".join(
            f"comment on column {self.qualified}.{identifier(name)} is {literal(text)};"
            for name, text in self.columns.items()
        )


@cache
def relations() -> dict[str, Relation]:
    """Every relation by its name, parents first."""
    files = _files()
    names = {path.stem for path in files}
    with duckdb.connect(config={"threads": 1}) as parser:
        found = {path.stem: _read(path, names, parser) for path in files}
    ordered: dict[str, Relation] = {}
    for name in TopologicalSorter({name: sorted(each.parents) for name, each in found.items()}).static_order():
        inherited = {column: text for other in found[name].also for column, text in ordered[other].columns.items()}
        ordered[name] = replace(found[name], columns=inherited | found[name].columns)
        if sums := found[name].carries:
            ordered[name] = replace(ordered[name], statement=_from_nothing(ordered[name], found[sums]))
    return ordered


@cache
def digest() -> str:
    """Changes with any file that defines a relation. Every reader asks for it, so it parses nothing."""
    texts = (path.relative_to(sql.FOLDER).as_posix().encode() + path.read_bytes() for path in _files())
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


def sources(names: Iterable[str]) -> list[Relation]:
    """These relations, and what the views and macros among them read, however indirectly. Parents come first."""
    reached: set[str] = set()
    waiting = list(names)
    while waiting:
        parent = relations()[waiting.pop()]
        reached.add(parent.name)
        if parent.kind in ("view", "macro"):
            waiting += parent.parents - reached
    return [each for each in relations().values() if each.name in reached]


def _files() -> list[Path]:
    return sorted(path for path in sql.FOLDER.rglob("*.sql") if not path.is_relative_to(sql.COMMANDS))


def _read(path: Path, names: set[str], parser: duckdb.DuckDBPyConnection) -> Relation:
    header, _, statement = path.read_text(encoding="utf-8").partition("\n\n")
    parts = re.sub(r"(?m)^-- ?", "", header).split("\n\n")
    at = next(index for index, part in enumerate(parts) if part.startswith("kind:"))
    properties = _entries(parts[at])
    kind, refresh = properties["kind"], properties.get("refresh")
    if kind not in KINDS or (refresh in REFRESHES) != (kind in ("table", "bulk")):
        raise ValueError(f"{path}: `kind` or `refresh` is missing or unknown")
    listed = {key: tuple(re.findall(r"\w+", properties.get(key, ""))) for key in ("grain", "also", "reads")}
    is_daily = listed["grain"][:1] == ("symbol",) and not set(DATES).isdisjoint(listed["grain"])
    return Relation(
        name=path.stem,
        file=path.relative_to(sql.FOLDER).as_posix(),
        description="\n\n".join(" ".join(part.split()) for part in parts[:at]),
        kind=kind,
        refresh=refresh,
        is_live="live" in properties,
        settles="settles" in properties or (is_daily and kind in ("table", "result") and path.parent.name != INTERNAL),
        grain=listed["grain"],
        columns=_entries("\n".join(parts[at + 1 :])),
        also=listed["also"],
        look_back=int(properties["look_back"]) if "look_back" in properties else None,
        carries=properties.get("carries"),
        text=statement.strip(),
        statement=statement.strip(),
        parents=frozenset(_mentions(kind, statement, parser) & names - {path.stem}).union(
            listed["reads"], listed["also"]
        ),
    )


def _from_nothing(relation: Relation, sums: Relation) -> str:
    """The SELECT with nothing carried into it, and without the sums among its columns."""
    types = {"symbol": "::varchar", "session": "::date"}
    empty = ", ".join(f"null{types.get(name, '')} as {name}" for name in sums.columns)
    hidden = ", ".join(name for name in sums.columns if name not in relation.columns)
    shown = f"* exclude ({hidden})" if hidden else "*"
    return f"with kept as (select {empty} where false), carried as (from kept) select {shown} from ({relation.text}\n)"


def _entries(text: str) -> dict[str, str]:
    """`name: text` lines, where an indented line continues the one before."""
    lines = re.sub(r"\n +", " ", text).splitlines()
    return {name: rest.strip() for name, _, rest in (line.partition(":") for line in lines)}


def _mentions(kind: str, statement: str, parser: duckdb.DuckDBPyConnection) -> set[str]:
    if statement.startswith("create table"):
        return set()
    if kind == "macro":
        _, is_table, body = re.split(r"\)\s+as\s+(table\s)?", statement, maxsplit=1)
        statement = body if is_table else f"select {body}"
    # With a parameter in place of the literal, DuckDB would import pandas.
    ((tree,),) = parser.execute(f"select json_serialize_sql({literal(statement)}, skip_empty := true)").fetchall()
    if tree.startswith('{"error":true'):
        raise ValueError(f"{json.loads(tree)['error_message']} in:\n{statement}")
    return set(re.findall(r'"(?:table|function)_name":"(\w+)"', tree))
