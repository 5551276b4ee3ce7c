"""What Dagster shows on an asset: the types of its columns, its number of rows, a model's scores."""

from collections.abc import Mapping
from typing import Any

from volhouse.orchestration.lineage import MODELS
from volhouse.sql import query
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.build.catalog import INTERNAL, relations
from volhouse.warehouse.storage import connections, settled
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.home import Home

Types = Mapping[str, Mapping[str, str]]  # by relation and column


def column_types(home: Home) -> Types:
    types: dict[str, dict[str, str]] = {}
    if home.published.exists():
        with connections.connect(home) as con:
            for relation, column, kind in con.execute(query("column_types")).fetchall():
                types.setdefault(relation, {})[column] = kind
    return types


def of(con: Connection) -> dict[str, dict[str, Any]]:
    """By the asset's name. Views that would have to be computed are not counted."""
    is_settled = con.execute("select is_settled from internal.store").fetchall() == [(True,)]
    tables = {name: each for name, each in relations().items() if each.is_table and each.layer != INTERNAL}
    places = {name: settled.recent(each) if is_settled and each.settles else name for name, each in tables.items()}
    counts = " union all ".join(f"select '{name}', count(*) from {table}" for name, table in places.items())
    filed = "select relation, sum(n_rows - n_cut) from internal.bulk_files where n_cut is not null group by relation"
    in_files = dict(con.execute(filed).fetchall())
    rows = [(name, count + in_files.get(name, 0)) for name, count in con.execute(counts).fetchall()]
    found = {name: {"dagster/row_count": n} for name, n in rows + con.execute(query("bulk_counts")).fetchall()}
    status_notes.view_tallies(con)
    for model, name, value in con.execute(query("model_facts")).fetchall():
        found.setdefault(MODELS + model, {})[name] = int(value) if name == "dagster/row_count" else value
    return found
