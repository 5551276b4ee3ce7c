"""The table `instruments`: each symbol's calendar, and what the user says of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.ingest.readers.table import listed
from volhouse.warehouse.quoting import among
from volhouse.warehouse.reference import guessed_calendars, own_sessions, sessions
from volhouse.warehouse.reference.tables import small_tables
from volhouse.warehouse.reference.tables.small_tables import refuse
from volhouse.warehouse.settings import Target
from volhouse.warehouse.storage.store import Store

COLUMNS = (
    "symbol", "calendar", "target", "venue", "industry", "sector", "exchange", "market_cap", "reference", "is_implied",
)  # fmt: skip
ALIASES = {"marketcap": "market_cap", "market_value": "market_cap", "implied": "is_implied"}
TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "1.0"), True) | dict.fromkeys(("no", "n", "false", "0", "0.0"), False)


def calendars(store: Store) -> dict[str, str]:
    """Of the symbols that have one with trading hours."""
    named = "select symbol, calendar from instruments where not starts_with(calendar, ?)"
    return dict(store.rows(named, [sessions.OWN]))


def matched(store: Store) -> dict[str, str]:
    """The calendars that symbols with only daily tables take with their first intraday data, unless one is named."""
    return dict(store.rows(query("matched_calendars"))) if store.settings.calendar == guessed_calendars.US else {}


def register(store: Store, symbols: Sequence[str], given: str | None, default: str | None) -> list[str]:
    """Give the symbols of a staged load their calendar: the one given, else that which they have, else the default.

    With no default each takes the dates of its daily tables. Returns sentences for the summary.
    """
    known, usual = calendars(store), matched(store) if default == guessed_calendars.US else {}
    chosen = {each: given or known.get(each) or usual.get(each) or default or sessions.OWN + each for each in symbols}
    changes = {symbol: calendar for symbol, calendar in chosen.items() if known.get(symbol) != calendar}
    if not changes:
        return []
    assign(store, changes)
    if not (given or default):
        dates = own_sessions.dates_by_name(store, query("staged_own_dates"), list(changes))
        return guesses(sessions.add_dates(store, dates))
    moved = [symbol for symbol in changes if symbol in known]
    notes = [f"{symbol} moves from the calendar {known[symbol]} to {given}." for symbol in moved[:5]]
    for name in () if given else dict.fromkeys(changes.values()):
        notes.append(assumed(name, is_matched=name != default))
    return notes + sessions.leave_own(store, changes)


def assign(store: Store, chosen: dict[str, str]) -> None:
    """Give each symbol a calendar."""
    _update(store, pd.DataFrame({"symbol": list(chosen), "calendar": list(chosen.values())}, dtype="string"))


def assumed(calendar: str, is_matched: bool = False) -> str:
    return f"The calendar is {calendar}{', which the daily dates match' * is_matched}; --calendar sets another."


def guesses(followed: dict[str, str]) -> list[str]:
    """Sentences on what the calendars of these symbols' daily tables follow."""
    notes, groups = [], defaultdict(list)
    for symbol, name in followed.items():
        groups[name].append(symbol)
    for name, symbols in groups.items():
        whose = "The table's dates are its" if len(groups) == 1 else f"The dates of {listed(symbols, 3)} are their"
        later = {
            guessed_calendars.EVERY_DAY: "every day",
            guessed_calendars.WEEKDAYS: "every weekday",
            guessed_calendars.TWO_HOLIDAYS: guessed_calendars.TWO_HOLIDAYS,
        }.get(name, f"those of {name}, whose holidays they match")
        notes.append(f"{whose} sessions, and then {later}; --calendar sets another.")
    return notes


def describe(store: Store, source: Path | pd.DataFrame) -> tuple[int, list[str]]:
    """Take in a table of instruments. Empty cells change nothing. Returns its rows and the columns not used."""
    with small_tables.reading(source, ALIASES, kind="instrument") as given:
        unused = [column for column in given.columns if column not in COLUMNS]
        table = _checked(store, given.drop(columns=unused).drop_duplicates())
    named = (table["calendar"].notna() if "calendar" in table else pd.Series(False, table.index)).astype("boolean")
    named = named.mask(~named & table["symbol"].isin(store.column("select symbol from instruments where is_described")))
    labels = set(store.rows("from internal.symbol_labels"))
    references = set(store.rows("from symbol_references"))
    with watching(store):
        _update(store, table.assign(is_described=True, has_named_calendar=named))
    relabelled = (row[0] for row in set(store.rows("from internal.symbol_labels")) - labels)
    staleness.changed(store, "symbol_labels", dict.fromkeys(relabelled, staleness.BEGINNING))
    informed = (row[0] for row in set(store.rows("from symbol_references")) ^ references)
    staleness.changed(store, "symbol_references", dict.fromkeys(informed, staleness.BEGINNING))
    sessions.update(store)
    return len(table), unused


@contextmanager
def watching(store: Store, retargeted: Sequence[str] | None = None) -> Iterator[None]:
    """Make a symbol stale from its beginning if its calendar, venue, target or `is_implied` changes meanwhile.

    Targets are slow to work out, so a caller may name the only symbols whose targets can change.
    """

    def drivers() -> dict[str, object]:
        of_these = f"from targets where {among(retargeted) if retargeted else 'true'}"
        targets = {row[0]: row for row in store.rows(of_these)} if retargeted is None or retargeted else {}
        rows = store.rows("select symbol, calendar, venue, is_implied from instruments")
        return {row[0]: (row, targets.get(row[0])) for row in rows}

    before = drivers()
    yield
    changed = [symbol for symbol, now in drivers().items() if before.get(symbol, now) != now]
    staleness.changed(store, "instruments", dict.fromkeys(changed, staleness.BEGINNING))


def _checked(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    refuse(table, "symbol", table["symbol"].duplicated(), "is described twice, differently")
    if "market_cap" in table:
        values = pd.to_numeric(table["market_cap"], errors="coerce").astype(float)
        refuse(table, "market_cap", table["market_cap"].notna() & ~np.isfinite(values), "is not a plain number")
        table["market_cap"] = values
    if "target" in table:
        unknown = table["target"].notna() & ~table["target"].isin(get_args(Target))
        refuse(table, "target", unknown, f"is not one of {', '.join(get_args(Target))}")
    if "reference" in table:
        table["reference"] = table["reference"].mask(table["reference"].str.lower().isin(["none"]), "none")
    if "is_implied" in table:
        truths = table["is_implied"].str.lower().map(TRUTHS).astype("boolean")
        refuse(table, "is_implied", table["is_implied"].notna() & truths.isna(), "is neither yes nor no")
        table["is_implied"] = truths
    if "calendar" in table:
        names = {name: sessions.calendar_name(store, name) for name in table["calendar"].dropna().unique()}
        table["calendar"] = table["calendar"].map(names).astype("string")
    return table


def _update(store: Store, table: pd.DataFrame) -> None:
    """Add new symbols and overwrite the cells given."""
    with store.viewing("given", table):
        store.con.execute(
            "insert into instruments (symbol) select symbol from given anti join instruments using (symbol)"
        )
        for column in table.columns.drop("symbol"):
            store.con.execute(
                f"update instruments set {column} = given.{column} from given "
                f"where instruments.symbol = given.symbol and given.{column} is not null"
            )
