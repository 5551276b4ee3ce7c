"""Load sources in order, and store the plain small files among them together.

Each file still becomes the load that `ingest` would make of it. A file goes that way instead if it was loaded before,
meets another load, moves a symbol to another calendar, or may hold a stray date or a repeated bar.
"""

import datetime as dt
import hashlib
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from volhouse.sql import query
from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import bar_length, load_one, load_rows, load_warnings, strays
from volhouse.warehouse.ingest.load_one import IngestOptions, Load
from volhouse.warehouse.ingest.readers import File, small_files
from volhouse.warehouse.ingest.readers.columns import FIELDS
from volhouse.warehouse.ingest.readers.small_files import Parsed, Planned
from volhouse.warehouse.ingest.readers.times.zones import plainly_in_utc
from volhouse.warehouse.reference import instruments, sessions
from volhouse.warehouse.storage import bulk
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

FEWEST_FILES = 8  # fewer gain little
READ_FILES, READ_BYTES = 500, 8_000_000  # what is parsed at once
WRITTEN_ROWS = 3_000_000  # what is held back before it is stored

Member = File | pd.DataFrame
Item = tuple[Member, IngestOptions]


class _Span(NamedTuple):
    """What one load holds of one symbol."""

    kind: str
    first_us: int
    last_us: int
    bar_seconds: int | None
    vouches: bool


class _Form(NamedTuple):
    """Loads of one form are written by one statement."""

    kind: str
    fields: tuple[str, ...]
    at_end: bool
    doubts_stamps: bool


@dataclass(frozen=True)
class _Waiting:
    load: Load
    form: _Form
    span: _Span
    checksum: str
    calendar: str
    stamps: NDArray[np.int64]  # in UTC
    rows: pa.Table


def load_each(
    store: Store, items: Sequence[Item], alone: Callable[[Store, Member, IngestOptions], Load], together: bool = True
) -> list[Load | VolhouseError]:
    """The load of each source, or why it was refused. `alone` is `ingest`, or what stands for it."""
    outcomes: list[Load | VolhouseError] = []
    batch = _Batch(store)
    for files in _planned(store, items, together and len(items) >= FEWEST_FILES):
        found = small_files.parsed(store.con, files)
        batch.look_up([each.symbol for each in found if each])
        for file, rows in zip(files, found, strict=True):
            member, options = items[done := len(outcomes)]
            name = Path(str(member)).name if isinstance(member, File) else "DataFrame"
            progress = {"transient": True, "progress": (done, len(items))}
            log.info("Loading %s (%d of %d)", name, done + 1, len(items), extra=progress)
            if isinstance(member, File) and file and rows and (load := batch.add(member, options, file, rows)):
                outcomes.append(load)
                continue
            batch.write()
            try:
                outcomes.append(load := alone(store, member, options))
                batch.forget(load)
            except VolhouseError as error:
                outcomes.append(error)
        if sum(len(each.rows) for each in batch.waiting) > WRITTEN_ROWS:
            batch.write()
    batch.write()
    return outcomes


def _planned(store: Store, items: Sequence[Item], together: bool) -> Iterator[list[Planned | None]]:
    files: list[Planned | None] = []
    size = 0
    for member, options in items:
        file = None
        if together and isinstance(member, File):
            file = small_files.planned(member, load_one.reading_options(store, options))
        files.append(file)
        size += len(file.content) if file else 0
        if len(files) >= READ_FILES or size >= READ_BYTES:
            yield files
            files, size = [], 0
    yield files


class _Batch:
    """The loads that wait to be stored, and what the store will hold of their symbols once they are."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.waiting: list[_Waiting] = []
        self.spans: dict[str, list[_Span]] = {}
        self.calendars: dict[str, str] = {}
        self.digests: set[str] | None = None
        self.calendar_name = cache(partial(sessions.calendar_name, store))
        self.timezone = cache(partial(sessions.timezone, store))

    def look_up(self, symbols: list[str]) -> None:
        if not (symbols := sorted(set(symbols) - self.spans.keys())):
            return
        self.spans |= {symbol: [] for symbol in symbols}
        for symbol, *span in self.store.rows(query("held_spans"), {"symbols": symbols}):
            self.spans[symbol].append(_Span(*span))
        chosen = "select symbol, calendar from instruments where symbol in (select unnest(?))"
        self.calendars |= dict(self.store.rows(chosen, [symbols]))
        if self.digests is None:
            self.digests = set(self.store.column("select split_part(checksum, ':', 1) from loads"))

    def forget(self, load: Load) -> None:
        """After a load that went the other way."""
        for symbol in load.symbols:
            self.spans.pop(symbol, None)
        if self.digests is not None:
            digest = "select split_part(checksum, ':', 1) from loads where load_id = ?"
            self.digests.update(self.store.column(digest, [load.load_id]))

    def add(self, member: File, options: IngestOptions, file: Planned, rows: Parsed) -> Load | None:
        """None if the file must be loaded alone. The load is complete once the batch is written."""
        try:
            entry = self._entry(member, options, file, rows)
        except VolhouseError:
            return None
        if entry is None or self.digests is None or (digest := entry.checksum.partition(":")[0]) in self.digests:
            return None
        entry.load.load_id = self.waiting[-1].load.load_id + 1 if self.waiting else load_rows.next_load(self.store)
        self.waiting.append(entry)
        self.digests.add(digest)
        self.spans[rows.symbol].append(entry.span)
        self.calendars[rows.symbol] = entry.calendar
        return entry.load

    def _entry(self, member: File, options: IngestOptions, file: Planned, rows: Parsed) -> _Waiting | None:
        plan, symbol, kind, notes = file.plan, rows.symbol, file.plan.layout.kind, list(rows.notes)
        self.look_up([symbol])
        given, known = options.calendar and self.calendar_name(options.calendar), self.calendars.get(symbol)
        usual = self.calendar_name(plan.vendor.calendar or self.store.settings.calendar)
        is_own = kind == "daily" and not (plan.vendor.is_daily and plan.vendor.calendar)
        named = None if known == sessions.OWN + symbol else known
        calendar = given or named or (sessions.OWN + symbol if is_own else usual)
        if known not in (None, calendar):
            return None

        stamps: NDArray[np.int64] | None = rows.stamps
        zones: list[str] = []
        if kind != "daily":
            zone, more = plan.zone()
            notes += more
            if not plan.stamp.zoned:
                zones = [zone or self.timezone(given or known or self.calendar_name(self.store.settings.calendar))]
                notes += [] if zone else [load_one.zone_note(zones)]
                stamps = plainly_in_utc(rows.stamps, zones[0])
        if stamps is None:
            return None
        notes += [] if given or known or is_own else [instruments.assumed(calendar)]

        ordered, held = np.sort(stamps), [span for span in self.spans[symbol] if span.kind == kind]
        steps, first, last = np.diff(ordered), int(ordered[0]), int(ordered[-1])
        vouching = ((span.first_us, span.last_us) for span in held if span.vouches)
        if not (options.keep_strays or strays.are_none(ordered, vouching)) or (kind == "bars" and not steps.all()):
            return None
        seconds, at_end = None, kind == "bars" and (options.stamp or plan.vendor.stamp) == "end"
        if kind == "bars":
            earlier = held[-1].bar_seconds if held else None
            seconds = bar_length.parse(options.interval) if options.interval else _bar_seconds(symbol, steps, earlier)
            first, last = (each - at_end * seconds * 1_000_000 for each in (first, last))
        if any(first <= span.last_us and last >= span.first_us for span in held):
            return None

        described = load_one.described(kind, [seconds] if seconds else [])
        load = Load(
            load_one.source_name(member),
            0,
            described,
            stamps.size,
            stamps.size,
            0,
            [symbol],
            _time(first),
            _time(last),
            notes,
        )
        load.reading = plan.described(zones)
        form = _Form(
            kind, () if kind == "daily" else plan.fields, at_end, kind == "bars" and not (at_end or options.stamp)
        )
        digest = hashlib.sha256(file.content).digest()
        checksum = load_one.checksum_of(member, digest, replace(options, reading=plan.options))
        return _Waiting(load, form, _Span(kind, first, last, seconds, True), checksum, calendar, stamps, rows.rows)

    def write(self) -> None:
        store, waiting, self.waiting = self.store, self.waiting, []
        if not waiting:
            return
        with load_rows.listing(store, _contents(waiting)):
            instruments.assign(store, {each.load.symbols[0]: each.calendar for each in waiting})
            _add_own_dates(store, [each for each in waiting if each.calendar.startswith(sessions.OWN)])
            with store.viewing("recorded", _records(waiting)):
                store.con.execute("insert into loads by name select *, now() as loaded_at from recorded")
        store.con.execute("drop view if exists loaded_rows; drop view if exists loaded_dates")
        by_form = defaultdict(list)
        for each in waiting:
            by_form[each.form].append(each)
        for form, alike in by_form.items():
            _write_rows(store, form, alike)


def _bar_seconds(symbol: str, steps: NDArray[np.int64], earlier: int | None) -> int:
    lengths, counts = np.unique(steps / 1e6, return_counts=True)
    counted = Counter(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
    return bar_length.infer([symbol], {symbol: counted}, {symbol: earlier} if earlier else {})[symbol]


def _time(micros: int) -> dt.datetime:
    return dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(microseconds=micros)


def _contents(waiting: list[_Waiting]) -> pa.Table:
    names = [sorted(each.rows["name"].unique().to_pylist()) if each.form.kind == "daily" else None for each in waiting]
    columns = {
        "load_id": [each.load.load_id for each in waiting],
        "symbol": [each.load.symbols[0] for each in waiting],
        "kind": [each.form.kind for each in waiting],
        "n_rows": [each.load.rows for each in waiting],
        "first_ts": [each.load.first_ts for each in waiting],
        "last_ts": [each.load.last_ts for each in waiting],
        "bar_seconds": pa.array([each.span.bar_seconds for each in waiting], pa.int32()),
        "names": pa.array(names, pa.list_(pa.string())),
    }
    return pa.table(columns)


def _records(waiting: list[_Waiting]) -> pa.Table:
    columns = {
        "load_id": [each.load.load_id for each in waiting],
        "source": [each.load.source for each in waiting],
        "kind": [each.form.kind for each in waiting],
        "n_rows": [each.load.rows for each in waiting],
        "n_rejected": [0] * len(waiting),
        "notes": pa.array([each.load.notes for each in waiting], pa.list_(pa.string())),
        "checksum": [each.checksum for each in waiting],
    }
    return pa.table(columns)


def _add_own_dates(store: Store, waiting: list[_Waiting]) -> None:
    """A load's note says what its symbol's dates matched at that time, so a symbol's files take turns."""
    turns: dict[int, dict[str, _Waiting]] = defaultdict(dict)
    seen = Counter[str]()
    for each in waiting:
        turns[seen[symbol := each.load.symbols[0]]][symbol] = each
        seen[symbol] += 1
    for turn in turns.values():
        dates = {symbol: np.sort(each.stamps).astype("M8[us]").astype("M8[D]") for symbol, each in turn.items()}
        for symbol, follows in sessions.add_dates(store, dates).items():
            turn[symbol].load.notes += instruments.guesses({symbol: follows})


def _write_rows(store: Store, form: _Form, alike: list[_Waiting]) -> None:
    ids, symbols = [each.load.load_id for each in alike], pa.array([each.load.symbols[0] for each in alike])

    def keyed(table: pa.Table, sizes: list[int]) -> pa.Table:
        places = np.repeat(np.arange(len(alike)), sizes)
        table = table.append_column("load_id", pa.array(np.array(ids, np.int32)[places]))
        return table.append_column("symbol", symbols.take(places))

    in_utc = pa.timestamp("us", "UTC")
    stamps = pa.array(np.concatenate([each.stamps for each in alike]), in_utc)
    rows = pa.concat_tables(each.rows for each in alike).combine_chunks()
    rows = rows.append_column("ts", rows["stamp"].cast(in_utc) if form.kind == "daily" else stamps)
    for name, kind in FIELDS.get(form.kind, {}).items():
        stored = pa.type_for_alias({"varchar": "string", "integer": "int32"}.get(kind, kind))
        column = rows[name].cast(stored) if name in form.fields else pa.nulls(len(rows), stored)
        rows = rows.drop_columns([name] * (name in form.fields)).append_column(name, column)
    with store.viewing("loaded_rows", keyed(rows, [len(each.rows) for each in alike])):
        load_rows.write(store, form.kind, form.fields, ids, at_end=form.at_end)
        if form.kind == "daily":
            with store.viewing("loaded_dates", keyed(pa.table({"ts": stamps}), [each.stamps.size for each in alike])):
                found = [load_warnings.off_calendar(store), load_warnings.unfinished(store, ids)]
        else:
            bulk.merge(store, relations()[STORED_IN[form.kind]])
            lengths = {each.load.load_id: {each.load.symbols[0]: each.span.bar_seconds or 0} for each in alike}
            found = [load_warnings.misplaced(store, lengths, form.at_end)]
            found += [load_warnings.stamped_at_end(store, ids)] if form.doubts_stamps else []
    for each in alike:
        each.load.warnings += [warning for by_load in found for warning in by_load.get(each.load.load_id, ())]
