"""The table `baskets`: named sets of symbols, each with a portfolio's weights."""

import logging
from pathlib import Path

import pandas as pd

from volhouse.warehouse.build import result_rows, staleness
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import small_tables
from volhouse.warehouse.ingest.readers import File
from volhouse.warehouse.ingest.small_tables import refuse
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

ALIASES = {"portfolio": "basket", "weights": "weight"}


def record(store: Store, source: Path | pd.DataFrame, name: str | None) -> dict[str, tuple[int, float]]:
    """Take in baskets, each in the place of an earlier one of its name. Returns their members and summed weights."""
    # Two equal rows may be two lots.
    with small_tables.reading(source, ALIASES, keep_repeats=True, kind="basket") as given:
        if name is None and "basket" not in given and not isinstance(source, Path):
            raise VolhouseError("it needs a column `basket`, or a name.")
        if name is not None or "basket" not in given:
            given["basket"] = name or File(Path(str(source))).name.stem
        table = _checked(given)
    for basket in table["basket"].unique():
        _remove(store, basket)
    with store.viewing("given", table):
        store.con.execute("insert into baskets by name from given")
    staleness.changed(store, "baskets", dict.fromkeys(table["symbol"], staleness.BEGINNING))
    return {str(basket): (len(rows), float(rows["weight"].sum())) for basket, rows in table.groupby("basket")}


def drop(store: Store, name: str) -> None:
    if not store.value("select count(*) from baskets where basket = ?", [name]):
        raise VolhouseError(f'There is no basket {name!r}. `volhouse sql "from baskets"` lists them.')
    _remove(store, name)


def _remove(store: Store, name: str) -> None:
    result_rows.forget_basket(store, name)
    store.con.execute("delete from baskets where basket = ?", [name])


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        raise VolhouseError("it has no rows.")
    refuse(table, "basket", table["basket"].isna(), "is missing")
    refuse(table, "symbol", table.duplicated(["basket", "symbol"]), "is in its basket twice")
    if "weight" not in table:
        if others := [name for name in table.columns if name not in ("basket", "symbol")]:
            log.warning("There is no column `weight`, so the weights are equal. Not used: %s.", ", ".join(others))
        table["weight"] = pd.Series(pd.NA, table.index, "string")
    written = table["weight"]
    weights = written.str.removesuffix("%").map(small_tables.number).astype(float)
    weights = weights.mask(written.str.endswith("%", na=False), weights / 100)
    is_equal = written.isna().groupby(table["basket"]).transform("all")
    refuse(table, "weight", weights.isna() & ~is_equal, "is not a number such as 0.25 or 25%")
    weights = weights.mask(is_equal, 1 / table.groupby("basket")["symbol"].transform("size"))
    refuse(table, "basket", (weights == 0).groupby(table["basket"]).transform("all"), "has only weights of zero")
    return pd.DataFrame({"basket": table["basket"], "symbol": table["symbol"], "weight": weights})
