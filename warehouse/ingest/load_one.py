"""Load one file or DataFrame: store it whole, settle overlaps, and mark what it makes stale."""

import datetime as dt
import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import bar_length, guessed_symbols, load_rows, load_warnings, overlaps, readers, strays
from volhouse.warehouse.ingest.readers.options import Stored
from volhouse.warehouse.reference import instruments, sessions
from volhouse.warehouse.storage import bulk
from volhouse.warehouse.storage.store import Store, fingerprint


@dataclass(frozen=True)
class IngestOptions:
    reading: readers.ReadOptions
    calendar: str | None = None
    stamp: Literal["start", "end"] | None = None
    interval: str | None = None
    keep_strays: bool = field(default=False, repr=False)  # the repr is part of stored checksums

    def __post_init__(self) -> None:
        if self.stamp not in (None, "start", "end"):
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
    rejected: int  # rows that could not be read or have a stray date, and are in `rejected_rows`
    symbols: list[str]
    first_ts: dt.datetime
    last_ts: dt.datetime
    notes: list[str] = field(default_factory=list)  # what was assumed
    warnings: list[str] = field(default_factory=list)  # what looks wrong
    reading: dict[str, str] = field(default_factory=dict)  # the format, the zone, and each role's column
    first_rows: list[dict[str, Any]] = field(default_factory=list)  # in a dry run


def ingest(store: Store, source: readers.File | pd.DataFrame, options: IngestOptions) -> Load:
    """Load one source. A VolhouseError means that it was refused, and that the store is unchanged."""
    name = source_name(source) if isinstance(source, readers.File) else "DataFrame"
    calendar = sessions.calendar_name(store, options.calendar) if options.calendar else None
    reading, checksum = reading_options(store, options), None
    if isinstance(source, readers.File):
        checksum = checksum_of(source, _digest(source), replace(options, reading=reading))
    if twin := _twin(store, checksum, calendar):
        return _summary(store, twin, new_rows=0, notes=[f"It was loaded before, as load {twin}."])

    known = instruments.calendars(store)
    usual = instruments.matched(store) | known
    zone_of = cache(lambda name: sessions.timezone(store, sessions.calendar_name(store, name)))
    stored = {symbol: Stored(*held) for symbol, *held in store.rows(query("stored_kinds"), {"own": sessions.OWN})}
    reading = replace(reading, stored={**reading.stored, **stored})
    staged = readers.stage(
        store.con, source, reading, lambda symbol: zone_of(calendar or usual.get(symbol) or store.settings.calendar)
    )
    at_end = staged.kind == "bars" and (options.stamp or staged.vendor.stamp) == "end"
    default = sessions.calendar_name(store, staged.vendor.calendar or store.settings.calendar)
    fallback = None if staged.kind == "daily" and not (staged.vendor.is_daily and staged.vendor.calendar) else default
    held = strays.periods(store, staged.kind)
    if not options.keep_strays:
        markets = {symbol: calendar or known.get(symbol) or fallback for symbol in held["symbol"].unique()}
        if (sound := strays.reject(store, staged, held, markets)) is not staged:
            staged, held = sound, strays.periods(store, staged.kind)
    if held.empty:
        return _only_strays(store, name, staged)
    try:
        contents, has_repeats = _contents(store, staged, held, options.interval, at_end)
        if staged.is_guessed and checksum:
            guessed_symbols.check(store, staged.kind, name, checksum, contents.iloc[0], at_end)
    except VolhouseError as error:
        raise VolhouseError(f"{name}: {error}") from None
    notes = list(staged.notes)
    if staged.zones:
        notes.append(zone_note(staged.zones))

    load_id = load_rows.next_load(store)
    with load_rows.listing(store, contents.assign(load_id=load_id, kind=staged.kind)):
        notes += instruments.register(store, list(contents["symbol"]), calendar, fallback)
        _record(store, load_id, name, staged, notes, checksum)
    hidden = _store_rows(store, staged, load_id, at_end, has_repeats)

    load = _summary(store, load_id, staged.rows - hidden, notes)
    load.reading = staged.reading
    load.warnings = load_warnings.of_load(store, load_id, staged, contents, at_end, has_repeats)
    load.warnings += staged.warnings
    if staged.kind == "daily":
        load.notes += load_warnings.readjusted(store, load_id)
    if staged.kind == "bars" and not (at_end or options.stamp):
        load.warnings += load_warnings.stamped_at_end(store, [load_id]).get(load_id, [])
    return load


def source_name(file: readers.File) -> str:
    return str(replace(file, path=file.path.resolve()))


def reading_options(store: Store, options: IngestOptions) -> readers.ReadOptions:
    seconds = bar_length.parse(options.interval) if options.interval else None
    vendors = store.settings.vendors
    return replace(options.reading, has_calendar=bool(options.calendar), own_vendors=vendors, bar_seconds=seconds)


def zone_note(zones: Sequence[str]) -> str:
    return f"Times without a zone were read in the calendar's, {', '.join(zones)}; --tz sets another."


def described(kind: str, bar_seconds: Sequence[int] = ()) -> str:
    """As `Load.kind` has it."""
    if kind == "bars" and bar_seconds:
        return f"{' and '.join(map(bar_length.describe, bar_seconds))} bars"
    return "daily rows" if kind == "daily" else kind


def _only_strays(store: Store, name: str, staged: readers.Staged) -> Load:
    """A load of no rows. It has no checksum, since the same file may fit once the data around it has come."""
    ((first, last, symbols),) = store.rows("select min(ts), max(ts), list(distinct symbol order by symbol) from strays")
    load_id, kind = load_rows.next_load(store), described(staged.kind)
    _record(store, load_id, name, staged, [], None)
    warnings = load_warnings.rejected(staged)
    return Load(name, load_id, kind, 0, 0, len(staged.rejects), symbols, first, last, warnings=warnings)


def _digest(file: readers.File) -> bytes:
    with file.open() as stream:
        digest = hashlib.sha256()
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.digest()


def checksum_of(file: readers.File, digest: bytes, options: IngestOptions) -> str:
    """The file's, and after a colon that of how it is read. Its name can give the symbol and the date."""
    place = file.name.parts[-5 if file.name.suffix == ".bi5" else -1 :]
    how = [part for part in file.name.parts if "=" in part] + ["keep_strays"] * options.keep_strays
    return f"{fingerprint(digest, place)}:{fingerprint(options, how)}"


def _twin(store: Store, checksum: str | None, calendar: str | None) -> int | None:
    """An earlier load of the same file, read in the same way, if loading it again could change nothing."""
    for load_id, kind in store.rows("select load_id, kind from loads where checksum = ? order by 1 desc", [checksum]):
        used = store.column(
            "select distinct calendar from instruments join load_symbols using (symbol) where load_id = ?",
            [load_id],
        )
        rivals = [row[-1] for row in store.rows(query("overlaps"), {"load_id": load_id, "kind": kind})]
        overridden = kind in ("bars", "daily") and max(rivals, default=0) > load_id
        return None if overridden or (calendar and used != [calendar]) else int(load_id)
    return None


def _contents(
    store: Store, staged: readers.Staged, held: pd.DataFrame, interval: str | None, at_end: bool
) -> tuple[pd.DataFrame, bool]:
    """The staged rows as in `load_symbols`, and whether any bars, or perhaps daily values, share a stamp."""
    kind = staged.kind
    with store.viewing("periods", held):
        contents = store.con.execute(query("staged_names" if kind == "daily" else "staged_symbols"))
        table = contents.to_arrow_table().to_pandas()
    if kind != "bars":
        return table, kind == "daily" and bool(staged.has_namesakes or table["n_rows"].sum() > held["n_rows"].sum())
    steps: dict[str, Counter[float]] = defaultdict(Counter)
    for symbol, seconds, count in store.rows(query("staged_steps")):
        steps[symbol][seconds] = count
    has_repeats = sum(counts.pop(0, 0) for counts in steps.values()) > 0
    if interval:
        table["bar_seconds"] = bar_length.parse(interval)
    else:
        known = dict(store.rows("select symbol, arg_max(bar_seconds, load_id) from load_symbols group by symbol"))
        table["bar_seconds"] = table["symbol"].map(bar_length.infer(table["symbol"], steps, known))
    if at_end:
        for column in ("first_ts", "last_ts"):
            table[column] -= pd.to_timedelta(table["bar_seconds"], unit="s")
    return table, has_repeats


def _record(
    store: Store, load_id: int, name: str, staged: readers.Staged, notes: list[str], checksum: str | None
) -> None:
    store.con.execute(
        "insert into loads (load_id, source, kind, n_rows, n_rejected, notes, loaded_at, checksum) "
        "values (?, ?, ?, ?, ?, ?, now(), ?)",
        [load_id, name, staged.kind, staged.rows, len(staged.rejects), notes, checksum],
    )
    if staged.rejects:
        rejects = pd.DataFrame(staged.rejects, columns=["line", "reason", "text"])
        with store.viewing("rejects", rejects.assign(load_id=load_id, source=name)):
            store.con.execute("insert into rejected_rows by name from rejects")


def _store_rows(store: Store, staged: readers.Staged, load_id: int, at_end: bool, has_repeats: bool) -> int:
    """Returns how many of them an earlier load holds."""
    kind, dates = staged.kind, "staged_dates" if staged.kind == "daily" else "staged"
    for view, source in (("loaded_rows", "staged"), ("loaded_dates", dates)):
        store.con.execute(f"create or replace temp view {view} as select *, {load_id} as load_id from {source}")
    is_ordered = kind != "bars" and store.value(query("staged_order"), {"staged": dates})
    load_rows.write(
        store, kind, staged.fields, [load_id], is_ordered=is_ordered, at_end=at_end, has_repeats=has_repeats
    )
    if not (relation := relations()[STORED_IN[kind]]).is_bulk:
        return 0
    hidden = overlaps.settle(store, relation, kind, load_id)
    bulk.merge(store, relation)
    return hidden


def _summary(store: Store, load_id: int, new_rows: int, notes: list[str]) -> Load:
    ((source, kind, rows, rejected, symbols, first, last, lengths),) = store.rows(
        query("load_summary"), {"load_id": load_id}
    )
    return Load(source, load_id, described(kind, lengths), rows, new_rows, rejected, symbols, first, last, notes)
