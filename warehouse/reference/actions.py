"""The table `corporate_actions`: splits, dividends and futures rolls."""

from pathlib import Path

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference.tables import small_tables
from volhouse.warehouse.reference.tables.small_tables import refuse
from volhouse.warehouse.storage.store import Store

ACTIONS = ("split", "dividend", "roll", "none")
ALIASES = {
    **dict.fromkeys(("session", "ex_date", "exdate"), "date"),
    **dict.fromkeys(("type", "kind", "event"), "action"),
    **dict.fromkeys(("amount", "ratio"), "value"),
    **dict.fromkeys(("splits", "stock_splits", "split_ratio"), "split"),
    "dividends": "dividend",
}


def record(store: Store, source: Path | pd.DataFrame) -> tuple[int, list[str]]:
    """Take in actions, each in the place of an earlier one of its symbol, date and kind.

    Returns their number, and their symbols that have no data.
    """
    with small_tables.reading(source, ALIASES, kind="action") as given:
        table = _checked(given)
    with store.viewing("given", table):
        store.con.execute(query("replace_actions"))
        scope = dict(
            store.rows("select symbol, min(date)::date from given semi join load_symbols using (symbol) group by 1")
        )
    staleness.changed(store, "corporate_actions", scope)
    return len(table), sorted(set(table["symbol"]) - scope.keys())


def _midnight(milliseconds: str) -> str:
    """Another time of day may be a midnight elsewhere, whose date is in doubt."""
    time = pd.Timestamp(int(milliseconds), unit="ms")
    return f"{time:%F}" if time == time.normalize() else ""


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each action, from that form or from one with a column for each kind, where zero means none."""
    wide = [action for action in ACTIONS[:3] if action in table]
    if "date" not in table or not (wide or {"action", "value"} <= set(table)):
        raise VolhouseError(
            "it needs the columns symbol, date, action and value; or symbol, date and any of split, dividend and roll."
        )
    if "action" not in table:
        table = table.melt(["symbol", "date"], wide, "action", "amount", ignore_index=False).rename(
            columns={"amount": "value"}
        )
        table = table[table["value"].notna() & (table["value"].map(small_tables.number) != 0)]
    table = table.assign(action=table["action"].str.lower())
    refuse(table, "action", ~table["action"].isin(ACTIONS), f"is not one of {', '.join(ACTIONS)}")
    # pandas writes a date in JSON as the milliseconds of its midnight.
    in_words = table["date"].str.replace(r"^\d{6,8}00000$", lambda ms: _midnight(ms[0]), regex=True)
    written = in_words.str.extract(r"^(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:$|[ T])").fillna("").agg("".join, axis=1)
    dates = (
        pd.to_datetime(written, format="%Y%m%d", errors="coerce") if len(table) else pd.Series(dtype="datetime64[s]")
    )
    refuse(table, "date", dates.isna(), "is not a date such as 2024-06-10")
    values, is_split = table["value"].map(small_tables.number).astype(float), table["action"] == "split"
    is_ratio = table["value"].str.contains("[:/]|for", na=False)
    refuse(
        table,
        "value",
        (values.isna() | (is_ratio & ~is_split)) & (table["action"] != "none"),
        "is not a number such as 0.25",
    )
    refuse(table, "value", is_split & (values <= 0), "is not a split such as 2, 3:2 or 1:10")
    refuse(table, "value", (table["action"] == "dividend") & (values < 0), "is negative")
    checked = pd.DataFrame({"symbol": table["symbol"], "date": dates, "action": table["action"], "value": values})
    refuse(
        table,
        "action",
        checked.duplicated(["symbol", "date", "action"]),
        "is there twice for that date; give their sum",
    )
    return checked.reset_index(drop=True)
