"""What looks wrong about a load that has just been stored.

What returns `ByLoad` checks any number of loads at once, in the views `loaded_rows` and `loaded_dates`.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.ingest import bar_length, strays
from volhouse.warehouse.ingest.readers import Staged
from volhouse.warehouse.quoting import among
from volhouse.warehouse.reference import calendars, guessed_calendars, sessions
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.wording import listed

ByLoad = Mapping[int, list[str]]


def of_load(
    store: Store, load_id: int, staged: Staged, contents: pd.DataFrame, at_end: bool, has_repeats: bool
) -> list[str]:
    warnings = _read_before(store, load_id) + rejected(staged)
    if has_repeats and staged.kind == "bars":
        warnings.append("Some bars share a stamp. All are kept, and the last of each is used.")
    if staged.kind == "daily":
        return warnings + _daily(store, load_id, contents, has_repeats)
    lengths = dict(zip(contents["symbol"], contents["bar_seconds"], strict=True)) if staged.kind == "bars" else {}
    return warnings + misplaced(store, {load_id: lengths}, at_end).get(load_id, [])


def rejected(staged: Staged) -> list[str]:
    total, warnings = len(staged.rejects) + staged.rows, []
    for is_stray, fate in ((False, "could not be read"), (True, "have a stray date")):
        if these := [each for each in staged.rejects if each[1].endswith(strays.REMEDY) == is_stray]:
            warnings.append(
                f"{len(these):,} of {total:,} rows {fate}, and are in the table rejected_rows. The first is at line "
                f"{these[0][0]}: {these[0][1]}"
            )
    return warnings


def stamped_at_end(store: Store, loads: list[int]) -> ByLoad:
    found = defaultdict(list)
    for load_id, symbol in store.rows(query("staged_at_end"), {"loads": loads}):
        found[load_id].append(symbol)
    return {
        load_id: [
            f"The bars of {listed(symbols, 3)} have a stamp at the close and none at the open, so their stamps seem to "
            "mark each bar's end. They were read as its start. If so, load the file again with --stamp end --replace "
            f"{load_id}."
        ]
        for load_id, symbols in found.items()
    }


def readjusted(store: Store, load_id: int) -> list[str]:
    """A note if a daily load's prices are on another basis than the stored ones of the same dates."""
    if not (symbols := store.column(query("overlaps"), {"load_id": load_id, "kind": "daily"})):
        return []
    found = store.rows(f"from ({query('load_readjustments')}) where {among(symbols)} order by 1", {"load_id": load_id})
    if not found:
        return []
    seams = [f"{symbol} by a factor of {factor:.4g} on {session}" for symbol, session, factor in found]
    return [
        "The vendor has re-adjusted its prices since an earlier load. The two are joined without a jump: "
        f"{listed(seams, 3)}. The view readjustments lists each."
    ]


def _read_before(store: Store, load_id: int) -> list[str]:
    others = store.column(query("same_file"), {"load_id": load_id})
    return [
        f"Load {other} is the same file, read with other options. If those were wrong: volhouse undo {other}"
        for other in others
    ]


def off_calendar(store: Store) -> ByLoad:
    return {
        load_id: [f"Some dates are no session of the calendar ({listed(days, 3)}), and are not used."]
        for load_id, days in store.rows(query("daily_off_calendar"), {"own": sessions.OWN})
    }


def _daily(store: Store, load_id: int, contents: pd.DataFrame, may_repeat: bool) -> list[str]:
    warnings = off_calendar(store).get(load_id, [])
    if may_repeat and (repeats := store.value("select count(*) - count(distinct (symbol, ts, name)) from staged")):
        warnings.append(f"{repeats:,} values repeat a date. All are kept, and the last of each is used.")
    names = {name for each in contents["names"] for name in each}
    if "rv" in names and names & {"close", "close_to_close"} and not names & {"open", "open_to_close", "rv_total"}:
        warnings.append(
            "Its returns run from close to close. If its rv covers only the trading hours, models of returns will "
            'forecast too high; the setting target = "rv_scaled" puts both on one scale.'
        )
    return warnings + unfinished(store, [load_id]).get(load_id, [])


def unfinished(store: Store, loads: list[int]) -> ByLoad:
    """A download during trading hours ends with a row that holds only part of its day."""

    @cache
    def is_open(name: str, day: dt.date) -> bool:
        closes = calendars.sessions(calendars.resolve(name, store.settings.calendars), day, day)["close"]
        return bool((closes > pd.Timestamp.now("UTC")).any())

    warnings = defaultdict(list)
    for load_id, name, day, symbols in store.rows(query("daily_of_today"), {"loads": loads}):
        name = store.settings.calendar if name.startswith(guessed_calendars.WEEKDAYS) else name
        if is_open(name, day):
            warnings[load_id].append(
                f"The session of {day} has not closed on {name}, so the last row of {listed(symbols)} holds only part "
                "of it. A forecast takes it for a whole day, until you load the file again after the close."
            )
    return warnings


def misplaced(store: Store, lengths: Mapping[int, Mapping[str, int]], at_end: bool) -> ByLoad:
    """Bars that are too coarse, or else rows outside the sessions. `lengths` has each load's bars', by symbol."""
    coarse = {load_id: found for load_id, each in lengths.items() if (found := _coarse(store, each))}
    return {**(_outside(store, list(lengths), at_end) if len(coarse) < len(lengths) else {}), **coarse}


def _coarse(store: Store, lengths: Mapping[str, int]) -> list[str]:
    grid = store.settings.grid_minutes
    if not (coarse := {symbol: seconds for symbol, seconds in lengths.items() if seconds > 60 * grid}):
        return []
    return [
        f"The {bar_length.describe(int(max(coarse.values())))} bars of {', '.join(list(coarse)[:5])} are "
        f"coarser than the {grid}-minute grid, so they are stored but give no returns. Load finer bars, or raise "
        "grid_minutes in volhouse.toml."
    ]


def _outside(store: Store, loads: list[int], at_end: bool) -> ByLoad:
    warnings = defaultdict(list)
    sizes = dict(store.rows("select load_id, n_rows from loads where load_id in (select unnest(?))", [loads]))
    for calendar, symbols, first, last in (used := store.rows(query("load_calendars"), {"loads": loads})):
        chosen = {"calendar": calendar, "symbols": symbols if len(used) > 1 else None, "first": first, "last": last}
        for load_id, outside, closed, days in store.rows(query("staged_outside"), chosen | {"stamped_at_end": at_end}):
            if outside > (rows := sizes[load_id]) / 2:
                warnings[load_id].append(
                    f"{outside / rows:.0%} of the rows lie outside the sessions of {calendar}. If that is a surprise, "
                    "check --calendar and --tz."
                )
            if closed:
                warnings[load_id].append(
                    f"{closed:,} rows fall on days when {calendar} is closed ({listed(days, 3)}) and join no session."
                )
    return warnings
