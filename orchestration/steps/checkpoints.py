"""What a step keeps of each symbol's past, so that a run reads only the recent sessions.

A checkpoint is a row that the step makes, dated by the last session on which it depends. So the runner deletes it
when that session or an earlier one changes, and the step then reads the symbol's whole history.
"""

import datetime as dt
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.orchestration.steps.forecast_arrays import Record, records_from
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.result_rows import as_table
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import BATCH, Rows
from volhouse.warehouse.quoting import as_data
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.database import Row
from volhouse.warehouse.storage.store import Store

SPARE = 8  # sessions, beyond the longest horizon, by which a checkpoint stays behind: the last ones are often redone
WAITING = 100  # symbols whose few rows make one table

Checkpoint = Mapping[str, Any]  # by column


class Made(NamedTuple):
    """One symbol's results, by relation. Making a table costs more than a few rows do, so those wait for the others."""

    few: dict[str, list[Row]]
    many: dict[str, pa.Table]


def take(store: Store, relation: str, scope: Scope, model: str | None = None) -> dict[str, Checkpoint]:
    """Remove the checkpoints of a scope, which the step must make again, and return them by symbol."""
    own = f"from internal.{relation} where symbol in (from scope select symbol)"
    own += f" and model = {as_data(model)}" if model else ""
    with staleness.viewing(store, scope):
        found = store.column(f"select {relation} {own}")
        store.con.execute(f"delete {own}")
    return {row["symbol"]: row for row in found}


def resume(
    store: Store,
    checkpoints: Mapping[str, Checkpoint],
    given: Mapping[str, Any],
    work: Callable[[Settings, Record, Checkpoint | None, Any], Made],
    models: Sequence[str] | None = None,
) -> Iterator[Rows]:
    """Let the workers do each symbol of `given`, on its record from the `start` of its checkpoint."""
    starts = {symbol: checkpoints[symbol]["start"] if symbol in checkpoints else BEGINNING for symbol in given}
    tasks = (
        partial(work, store.settings, record, checkpoints.get(record.symbol), given[record.symbol])
        for record in records_from(store, starts, models)
    )
    results = store.workers.map(operator.call, tasks, ahead=BATCH)
    while True:
        waiting: dict[str, list[Row]] = defaultdict(list)
        for made in islice(results, WAITING):
            for name, rows in made.few.items():
                waiting[name] += rows
            yield made.many
        if not waiting:
            return
        yield {name: as_table(name, rows) for name, rows in waiting.items() if rows}


def next_places(settings: Settings, record: Record, earlier: Checkpoint | None) -> tuple[int, int]:
    """Where among the record's sessions the next checkpoint is dated, which never moves back; and the first origin
    whose outcomes are not all known by then."""
    least = place(record, earlier["session"]) if earlier else 0
    dated = max(record.sessions.size - max(settings.horizons) - SPARE, least)
    is_open = (record.targets[:, :dated] > record.sessions[dated]).any(axis=0)
    return dated, int(is_open.argmax()) if is_open.any() else dated


def place(record: Record, date: dt.date) -> int:
    return int(np.searchsorted(record.sessions, np.datetime64(date)))
