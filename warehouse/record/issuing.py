"""Add a publish's new latest figures to the record.

The rows go into the work file just before it is published, so a command that is killed adds all of them or none.
"""

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.quoting import identifier
from volhouse.warehouse.record import causes
from volhouse.warehouse.storage import settled
from volhouse.warehouse.storage.store import Store

# Each relation of the record, and those whose changes can change its latest figures.
FOLLOWS = {
    "issued_forecasts": {"daily_series", "forecasts", "prediction_intervals", "risk"},
    "issued_risk": {"daily_series", "risk"},
    "issued_portfolio_risk": {"portfolio_forecasts", "portfolio_risk"},
}


def issue(store: Store, before: causes.Before) -> None:
    """A home with results and no record, which an earlier volhouse wrote, issues the figures that it has."""
    basis, added = causes.basis(store, before), dict[str, pa.Table]()
    is_first = not before.publish_id and any(
        store.rows(f"from {name} limit 1") for name in ("forecasts", "portfolio_risk")
    )
    for name, followed in FOLLOWS.items():
        if is_first or followed & store.changes.keys():
            added[name], withdrawn = _differences(store, name)
            if name == "issued_forecasts":
                added["withdrawn_forecasts"] = withdrawn
    if before.publish_id:
        added["input_changes"] = causes.found(store, before, basis)
    if not any(map(len, added.values())) and not (before.publish_id and basis != before.basis):
        return
    store.con.execute(query("add_publish"), {"publish_id": before.publish_id + 1, **basis._asdict()})
    staleness.revise(store, "publishes")
    for name, rows in added.items():
        if len(rows):
            _append(store, name, rows, before.publish_id + 1)


def _differences(store: Store, name: str) -> tuple[pa.Table, pa.Table]:
    """The latest figures that the record lacks, and those that it last took in and that have no successor."""
    own = {"relation": name}
    latest = store.con.execute(query(name.replace("issued", "to_issue"))).to_arrow_table()
    with store.viewing("to_issue", latest):
        unissued = store.con.execute(query("unissued_figures"), own).to_arrow_table()
        withdrawn = store.con.execute(query("withdraw_figures"), own).to_arrow_table()
    with store.viewing("unissued", unissued):
        store.con.execute(query("note_issued"), own)
    return unissued, withdrawn


def _append(store: Store, name: str, rows: pa.Table, publish_id: int) -> None:
    relation = relations()[name]
    columns = ", ".join(map(identifier, relation.columns))
    stamp = "select publish_id, issued_at from publishes where publish_id = ?"
    with store.viewing("added", rows):
        store.con.execute(
            f"insert into {settled.table(store, relation)} by name select {columns} from added, ({stamp})", [publish_id]
        )
    staleness.revise(store, name)
