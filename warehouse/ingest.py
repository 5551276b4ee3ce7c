"""Load one file or DataFrame: store it whole, settle overlaps, and mark what it makes stale."""

import datetime as dt
import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse import bar_length, bulk, instruments, overlaps, readers, sessions, staleness
from volhouse.warehouse.catalog import relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.store import Store, fingerprint

STORED_IN = {"trades": "tick_rows", "bars": "bar_rows"}
YEARS = range(1900, 2200)


@dataclass(frozen=True)
class IngestOptions:
    reading: readers.ReadOptions
    calendar: str | None = None
    stamp: Literal["start", "end"] = "start"
    interval: str | None = None

    def __post_init__(self) -> None:
        if self.stamp not in ("start", "end"):
            raise VolhouseError(f"--stamp is `start` or `end`, not {self.stamp!r}.")
        if self.interval:
            bar_length.parse(self.interval)


@dataclass
class Load:
    """What came of one file."""

    source: str
    load_id: int
    kind: str
    rows: int
    new_rows: int
    symbols: list[str]
    first_ts: dt.datetime
    last_ts: dt.datetime
    notes: list[str] = field(default_factory=list)  # what was assumed
    warnings: list[str] = field(default_factory=list)  # what looks wrong


def ingest(store: Store, source: Path | pd.DataFrame, options: IngestOptions) -> Load:
    """Load one source. A VolhouseError means that it was refused, and that the store is unchanged."""
    name = str(source.resolve()) if isinstance(source, Path) else "DataFrame"
    calendar = sessions.calendar_name(store, options.calendar) if options.calendar else None
    checksum = _checksum(source, options) if isinstance(source, Path) else None
    if twin := _twin(store, checksum, calendar):
        return _summary(store, twin, new_rows=0, notes=[f"It was loaded before, as load {twin}."])

    known = dict(store.rows("select symbol, calendar from instruments"))
    zone_of_calendar = cache(lambda name: sessions.timezone(store, sessions.calendar_name(store, name)))
    staged = readers.stage(
        store.con,
        source,
        options.reading,
        lambda symbol: zone_of_calendar(calendar or known.get(symbol) or store.settings.calendar),
    )
    try:
        contents, has_repeats = _contents(store, staged.kind, options)
    except VolhouseError as error:
        raise VolhouseError(f"{name}: {error}") from None
    notes = list(staged.notes)
    if staged.zones and not options.reading.tz:
        notes.append(f"Times without a zone were read in the calendar's, {', '.join(staged.zones)}; --tz sets another.")
    notes += instruments.register(store, list(contents["symbol"]), calendar)

    load_id = store.value("select coalesce(max(load_id), 0) + 1 from loads")
    store.con.execute(
        "insert into loads values (?, ?, ?, ?, now(), ?)", [load_id, name, staged.kind, staged.rows, checksum]
    )
    with store.viewing("contents", contents.assign(load_id=load_id)):
        store.con.execute("insert into load_symbols by name from contents")
    stamped_at_end = staged.kind == "bars" and options.stamp == "end"
    parameters = {"stamped_at_end": stamped_at_end, "has_repeats": has_repeats} if staged.kind == "bars" else {}
    relation = relations()[STORED_IN[staged.kind]]
    bulk.write(store, relation, query(f"new_{staged.kind}"), parameters={"load_id": load_id, **parameters})
    hidden = overlaps.settle(store, relation, staged.kind, load_id)
    bulk.merge(store, relation)
    sessions.update(store)
    staleness.changed(store, relation.name, dict(store.rows(query("load_scope"), {"load_id": load_id})))

    load = _summary(store, load_id, staged.rows - hidden, notes)
    if has_repeats:
        load.warnings.append("Some bars share a stamp. All are kept, and the last of each is used.")
    load.warnings += _coarse(store, contents) or _outside(store, staged.rows, stamped_at_end)
    return load


def _checksum(path: Path, options: IngestOptions) -> str:
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise VolhouseError(f"{path} cannot be read: {error.strerror}.") from None
    return fingerprint(digest, path.name, options)  # the name can give the symbol


def _twin(store: Store, checksum: str | None, calendar: str | None) -> int | None:
    """An earlier load of the same file, read in the same way, if loading it again could change nothing."""
    for load_id, kind in store.rows("select load_id, kind from loads where checksum = ? order by 1 desc", [checksum]):
        used = store.column(
            "select distinct calendar from instruments join load_symbols using (symbol) where load_id = ?",
            [load_id],
        )
        rivals = [row[-1] for row in store.rows(query("overlaps"), {"load_id": load_id, "kind": kind})]
        overridden = kind == "bars" and max(rivals, default=0) > load_id
        return None if overridden or (calendar and used != [calendar]) else int(load_id)
    return None


def _contents(store: Store, kind: str, options: IngestOptions) -> tuple[pd.DataFrame, bool]:
    """The staged rows as `load_symbols` describes them, and whether any bars share a stamp."""
    contents = store.con.execute(query("staged_symbols")).to_arrow_table().to_pandas()
    if contents.empty:
        raise VolhouseError("it has no rows.")
    for time in (contents["first_ts"].min(), contents["last_ts"].max()):
        if time.year not in YEARS:
            raise VolhouseError(f"it has a time in the year {time.year}. Check the column that holds the times.")
    if kind != "bars":
        return contents, False
    steps: dict[str, Counter[float]] = defaultdict(Counter)
    for symbol, seconds, count in store.rows(query("staged_steps")):
        steps[symbol][seconds] = count
    has_repeats = sum(counts.pop(0, 0) for counts in steps.values()) > 0
    if options.interval:
        contents["bar_seconds"] = bar_length.parse(options.interval)
    else:
        known = dict(store.rows("select symbol, arg_max(bar_seconds, load_id) from load_symbols group by symbol"))
        contents["bar_seconds"] = contents["symbol"].map(bar_length.infer(contents["symbol"], steps, known))
    if options.stamp == "end":
        for column in ("first_ts", "last_ts"):
            contents[column] -= pd.to_timedelta(contents["bar_seconds"], unit="s")
    return contents, has_repeats


def _summary(store: Store, load_id: int, new_rows: int, notes: list[str]) -> Load:
    ((source, kind, rows, symbols, first, last, lengths),) = store.rows(query("load_summary"), {"load_id": load_id})
    if kind == "bars":
        kind = f"{' and '.join(map(bar_length.describe, lengths))} bars"
    return Load(source, load_id, kind, rows, new_rows, symbols, first, last, notes)


def _coarse(store: Store, contents: pd.DataFrame) -> list[str]:
    grid = store.settings.grid_minutes
    if "bar_seconds" not in contents or (coarse := contents[contents["bar_seconds"] > 60 * grid]).empty:
        return []
    return [
        f"The {bar_length.describe(int(coarse['bar_seconds'].max()))} bars of {', '.join(coarse['symbol'][:5])} are "
        f"coarser than the {grid}-minute grid, so they are stored but give no returns. Load finer bars, or raise "
        f"grid_minutes in {store.home.settings}."
    ]


def _outside(store: Store, rows: int, stamped_at_end: bool) -> list[str]:
    warnings = []
    for calendar, outside, closed, days in store.rows(query("staged_outside"), {"stamped_at_end": stamped_at_end}):
        if outside > rows / 2:
            warnings.append(
                f"{outside / rows:.0%} of the rows lie outside the sessions of {calendar}. If that is a surprise, "
                "check --calendar and --tz."
            )
        if closed:
            listed = ", ".join(map(str, days[:3])) + (f" and {len(days) - 3} more" if len(days) > 3 else "")
            warnings.append(f"{closed:,} rows fall on days when {calendar} is closed ({listed}) and join no session.")
    return warnings
