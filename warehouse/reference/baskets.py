"""The table `baskets`: named sets of symbols, each with a portfolio's weights or positions."""

import logging
import math
from pathlib import Path

import pandas as pd

from volhouse.warehouse.build import result_rows, staleness
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import valuation
from volhouse.warehouse.reference.tables import positions
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)


def record(
    store: Store, source: Path | pd.DataFrame, name: str | None, currency: str | None = None
) -> dict[str, tuple[int, float]]:
    """Take in baskets, each in the place of an earlier one of its name. Returns their members and summed weights."""
    stored = store.column("select symbol from instruments")
    table, notes = positions.read(source, currency, store.settings.currency, stored, name, keeps=True)
    for basket, rows in table.groupby("basket"):
        _remove(store, str(basket))
        if valuation.is_money(rows):
            table.loc[rows.index, "weight"] = _weights(store, str(basket), rows, notes)
    table["value"] = table["value"].where(table["shares"].isna())  # beside shares it was only a check
    with store.viewing("given", table.rename(columns={"sector": "given_sector"})):
        store.con.execute("insert into baskets by name from given")
    staleness.changed(store, "baskets", dict.fromkeys(table["symbol"], staleness.BEGINNING))
    for note in notes:
        log.warning("%s", note)
    return {str(key): (len(rows), float(rows["weight"].sum(min_count=1))) for key, rows in table.groupby("basket")}


def drop(store: Store, name: str) -> None:
    if not store.value("select count(*) from baskets where basket = ?", [name]):
        raise VolhouseError(f'There is no basket {name!r}. `volhouse sql "from baskets"` lists them.')
    _remove(store, name)


def _remove(store: Store, name: str) -> None:
    result_rows.forget_basket(store, name)
    store.con.execute("delete from baskets where basket = ?", [name])


def _weights(store: Store, basket: str, rows: pd.DataFrame, notes: list[str]) -> list[float]:
    """Shares of the gross exposure. A book may be loaded before its prices are."""
    try:
        book = valuation.valued(store.con, rows)
    except valuation.NoPrice as error:
        notes.append(f"{basket} is stored, but cannot be valued yet. {error}")
        if (rows["shares"].notna() & rows["value"].notna()).any():
            notes.append("The file has both shares and values. The shares are used, and the values were not checked.")
        return [math.nan] * len(rows)
    notes += book.notes
    gross = sum(abs(each.value) for each in book.holdings)
    return [each.value / gross for each in book.holdings]
