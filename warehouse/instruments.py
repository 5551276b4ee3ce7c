"""The table `instruments`: each symbol's calendar, and what the user says of it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from volhouse.warehouse import sessions, staleness
from volhouse.warehouse.catalog import relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings import Target
from volhouse.warehouse.store import Store

ALIASES = {"ticker": "symbol", "marketcap": "market_cap", "market_value": "market_cap"}


def register(store: Store, symbols: Sequence[str], calendar: str | None) -> list[str]:
    """Add the symbols of a load, on the given calendar if there is one. Returns sentences for its summary."""
    known = dict(store.rows("select symbol, calendar from instruments"))
    new = [symbol for symbol in symbols if symbol not in known]
    moved = [symbol for symbol in symbols if calendar and known.get(symbol, calendar) != calendar]
    if new or moved:
        _update(store, pd.DataFrame({"symbol": [*new, *moved], "calendar": calendar}, dtype="string"))
    notes = [f"{symbol} moves from the calendar {known[symbol]} to {calendar}." for symbol in moved[:5]]
    if new and not calendar:
        notes.append(f"The calendar is {store.settings.calendar}; --calendar sets another.")
    return notes


def describe(store: Store, source: Path | pd.DataFrame) -> tuple[int, list[str]]:
    """Take in a table of instruments. Empty cells change nothing. Returns its rows and the columns not used."""
    name = str(source) if isinstance(source, Path) else "DataFrame"
    try:
        table = _read(source).rename(columns=_plain_name)
        unused = [column for column in table.columns if column not in relations()["instruments"].columns]
        table = _checked(store, table.drop(columns=unused))
    except (VolhouseError, ValueError, OSError) as error:
        raise VolhouseError(f"{name}: {error}") from None
    _update(store, table)
    sessions.update(store)
    return len(table), unused


def _read(source: Path | pd.DataFrame) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.reset_index() if source.index.name else source
    if source.suffix.lower() in (".parquet", ".pq"):
        return _read(pd.read_parquet(source))
    header = source.read_text(encoding="utf-8-sig").partition("\n")[0]
    separator = max(",;\t|", key=header.count)
    return pd.read_csv(source, sep=separator, dtype=str, keep_default_na=False, encoding="utf-8-sig")


def _plain_name(column: object) -> str:
    name = re.sub(r"[ -]+", "_", str(column).strip().lower())
    return ALIASES.get(name, name)


def _checked(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    if "symbol" not in table or not table.columns.is_unique:
        raise VolhouseError("it needs one column named `symbol`, and no column twice.")
    table = pd.DataFrame({name: table[name].astype("string").str.strip().replace({"": pd.NA}) for name in table})
    table = table.reset_index(drop=True).dropna(how="all").drop_duplicates()
    _refuse(table, "symbol", table["symbol"].isna(), "is missing")
    _refuse(table, "symbol", table["symbol"].duplicated(), "is described twice, differently")
    if "market_cap" in table:
        values = pd.to_numeric(table["market_cap"], errors="coerce").astype(float)
        _refuse(table, "market_cap", table["market_cap"].notna() & ~np.isfinite(values), "is not a plain number")
        table["market_cap"] = values
    if "target" in table:
        unknown = table["target"].notna() & ~table["target"].isin(get_args(Target))
        _refuse(table, "target", unknown, f"is not one of {', '.join(get_args(Target))}")
    if "calendar" in table:
        names = {name: sessions.calendar_name(store, name) for name in table["calendar"].dropna().unique()}
        table["calendar"] = table["calendar"].map(names).astype("string")
    return table


def _refuse(table: pd.DataFrame, column: str, bad: "pd.Series[bool]", complaint: str) -> None:
    for row, value in table.loc[bad, column].head(1).items():
        shown = "" if pd.isna(value) else f" {value!r}"
        raise VolhouseError(f"in data row {int(str(row)) + 1}, the {column}{shown} {complaint}.")


def _update(store: Store, table: pd.DataFrame) -> None:
    """Add new symbols and overwrite the cells given. A new calendar or target makes a symbol stale."""
    default = sessions.calendar_name(store, store.settings.calendar)
    drivers = "select symbol, calendar, target from instruments"
    before = set(store.rows(drivers))
    with store.viewing("given", table):
        store.con.execute(
            "insert into instruments (symbol, calendar) "
            "select symbol, ? from given anti join instruments using (symbol)",
            [default],
        )
        for column in table.columns.drop("symbol"):
            store.con.execute(
                f"update instruments set {column} = given.{column} from given "
                f"where instruments.symbol = given.symbol and given.{column} is not null"
            )
    known = {symbol for symbol, *_ in before}
    changed = [symbol for symbol, *_ in set(store.rows(drivers)) - before if symbol in known]
    staleness.changed(store, "instruments", dict.fromkeys(changed, staleness.BEGINNING))
