"""When a home settles, and which rows do. `settled.py` has the files themselves."""

import datetime as dt
import logging
from collections.abc import Iterator

import pyarrow as pa

from volhouse.warehouse.build.catalog import Relation, relations
from volhouse.warehouse.build.narrowing import last_day
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage import parquet, settled
from volhouse.warehouse.storage.home import DATABASE
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

USUAL_MB = 250
RECENT_DAYS = 35  # a result stays in the table for so long, and then until the end of a month
FILE_ROWS = 4_000_000  # what is moved at once, unless one symbol or load has more
SMALL_VALUES, MOST_SMALL = 4_000_000, 8  # so many files of fewer values are joined
LOADED_BYTES = 5  # the least that a loaded row takes in the database
SESSION_BYTES = 1000  # what a symbol's session comes to take, with the default models' results
ADVICE = (
    "Each command copies the whole database, %.0f MB. To move its old rows to files that are not copied, write "
    '`settle_above_mb = %d` at the top of %s. To keep it whole, write `settle_above_mb = "never"`.'
)


def limit_mb(store: Store) -> int | None:
    """The size of the database from which the home settles, or None for never."""
    given = store.settings.settle_above_mb
    if given is None:
        return None if store.value("select stays_whole from internal.store") else USUAL_MB
    return None if given == "never" else given


def insert(store: Store, relation: Relation, rows: pa.Table) -> None:
    """Add results to any table. Where many of them are old enough, those go straight to a file."""
    coming_mb = len(rows) * SESSION_BYTES / 1e6 * (relation.grain == ("symbol", "session"))
    if relation.settles and len(rows) > _fewest(store) and _begin_if_large(store, coming_mb):
        old, rest = parquet.by_age(rows, str(relation.date), _last_old(store))
        if len(old) > _fewest(store):
            settled.add(store, relation, [old])
            settled.define_view(store, relation)
            rows = rest
    with store.viewing("made", rows.combine_chunks()):
        store.con.execute(f"insert into {settled.table(store, relation)} by name from made")


def insert_loaded(store: Store, relation: Relation, select: str, n_rows: int) -> None:
    """Add whole loads, of about so many rows. Large ones go straight to a file."""
    if n_rows * len(relation.columns) > SMALL_VALUES and _begin_if_large(store, n_rows * LOADED_BYTES / 1e6):
        settled.write(store, relation, select)
        settled.define_view(store, relation)
    else:
        store.con.execute(f"insert into {settled.table(store, relation)} by name {select}")


def update(store: Store) -> None:
    """At the end of a command: move the rows that have aged, and keep the files few and free of cut rows."""
    if store.settings.settle_above_mb == "never" and settled.is_begun(store):
        _end(store)
    if not _begin_if_large(store):
        if store.settings.settle_above_mb is None and (size := _size_mb(store)) > 2 * USUAL_MB:
            log.warning(ADVICE, size, USUAL_MB, store.home.settings)
        return
    last_old, fewest = _last_old(store), _fewest(store)
    for relation in _settling():
        before, recent, is_old = settled.files(store, relation), settled.recent(relation), _is_old(relation, last_old)
        if store.value(f"select count(*) from {recent} where {is_old}") > fewest:
            _move(store, relation, recent, is_old)
            store.con.execute(f"delete from {recent} where {is_old}")
        while untidy := _untidy(after := settled.files(store, relation)):
            settled.write(store, relation, settled.scan(store, relation, untidy), untidy)
        if after != before:
            settled.define_view(store, relation)


def _untidy(files: list[settled.File]) -> list[settled.File]:
    """Files to write anew as one: a file that is mostly cut, or the smallest of too many small ones."""
    if cut := [file for file in files if 2 * file.n_cut > file.n_rows]:
        return cut[:1]
    small = [file for file in files if file.n_rows * len(file.columns) < SMALL_VALUES]
    return sorted(small, key=lambda file: file.n_rows)[:MOST_SMALL] if len(small) >= MOST_SMALL else []


def _settling() -> list[Relation]:
    return [each for each in relations().values() if each.settles]


def _size_mb(store: Store) -> float:
    return sum(path.stat().st_size for path in store.home.work.glob(f"{DATABASE}*")) / 1e6


def _begin_if_large(store: Store, coming_mb: float = 0) -> bool:
    """Returns whether the home has settled."""
    if settled.is_begun(store):
        return True
    if (limit := limit_mb(store)) is None or _size_mb(store) + coming_mb < limit:
        return False
    last_old, fewest = _last_old(store), _fewest(store)
    for relation in _settling():
        whole, recent, is_old = relation.qualified, settled.recent(relation), _is_old(relation, last_old)
        is_old = is_old if store.value(f"select count(*) from {whole} where {is_old}") > fewest else "false"
        store.con.execute(f"create table {recent} as from {whole} where not {is_old}")
        _move(store, relation, whole, is_old)
        store.con.execute(f"drop table {whole}")
        settled.define_view(store, relation)
    store.con.execute("update internal.store set is_settled = true")
    return True


def _end(store: Store) -> None:
    """Bring every row back into the database."""
    for relation in _settling():
        schema = relation.qualified.partition(".")[0]
        store.con.execute(
            f"create table {schema}.whole as from {relation.qualified}; drop view {relation.qualified}; "
            f"alter table {schema}.whole rename to {relation.name}; drop table {settled.recent(relation)}; "
            + relation.comments()
        )
        settled.drop(store, settled.files(store, relation))
    store.con.execute("update internal.store set is_settled = false")


def _last_old(store: Store) -> dt.date:
    return (last_day(store.con) - dt.timedelta(RECENT_DAYS)).replace(day=1) - dt.timedelta(1)


def _is_old(relation: Relation, last_old: dt.date) -> str:
    """Loaded rows settle at once, since all of a load must lie in one file."""
    return "true" if relation.is_loaded else f"({relation.date} <= {literal(last_old)})"


def _fewest(store: Store) -> int:
    """No file is made for so few rows."""
    return 200 * min(limit_mb(store) or 0, USUAL_MB)


def _move(store: Store, relation: Relation, source: str, condition: str) -> None:
    key = "symbol" if relation.is_made else "load_id" if relation.is_loaded else "publish_id"
    counts = store.rows(f"select {key}, count(*) from {source} where {condition} group by {key} order by {key}")
    for first, last in _ranges(counts):
        settled.write(store, relation, f"from {source} where {condition} and {key} between {first} and {last}")


def _ranges(counts: list[tuple[object, int]]) -> Iterator[tuple[str, str]]:
    """The first and the last key of each file."""
    first, total = 0, 0
    for at, (key, count) in enumerate(counts):
        total += count
        if total >= FILE_ROWS or at == len(counts) - 1:
            yield literal(counts[first][0]), literal(key)
            first, total = at + 1, 0
