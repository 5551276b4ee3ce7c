"""The step that keeps `internal.tallies`. A night counts only the last month again."""

from collections.abc import Iterator

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.narrowing import batches, last_day, narrowed, of_symbols
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.storage.store import Store

COUNTED = ("realized", "daily_series", "fits", "forecasts")


def _from_month(store: Store, scope: Scope) -> Scope:
    """From the month of a change, or from the beginning if that month has no tally of its own."""
    if not scope:
        return scope
    own = "select symbol, min(origin) from internal.tallies where origin > ? group by symbol"
    apart = dict(store.rows(own, [BEGINNING]))
    return {
        symbol: since.replace(day=1) if symbol in apart and since >= apart[symbol] else BEGINNING
        for symbol, since in scope.items()
    }


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    for symbols, since in batches(scope, last_day(store.con)):
        counted = narrowed(store.con, query("count_rows"), (*COUNTED, "load_symbols"), symbols, since)
        with staleness.viewing(store, {symbol: scope[symbol] for symbol in symbols}):
            rows = store.con.execute(f"with counted as ({counted}) from ({query('fold_tallies')})").to_arrow_table()
        store.con.execute(f"delete from internal.tallies where {of_symbols(symbols)}")
        yield {"tallies": rows}


STEP = Step("tallies", reads=COUNTED, makes=("tallies",), compute=_compute, resume=_from_month)
