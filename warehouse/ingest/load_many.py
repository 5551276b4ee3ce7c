"""Load many sources under one lock and one publish. A source that is refused does not stop the others."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from volhouse.sql import query
from volhouse.warehouse.errors import NoPrices, VolhouseError
from volhouse.warehouse.ingest import load_batch, readers, undo
from volhouse.warehouse.ingest.load_one import IngestOptions, Load, ingest
from volhouse.warehouse.ingest.readers.options import Stored
from volhouse.warehouse.reference import instruments, sessions
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing

Source = pd.DataFrame | str | os.PathLike[str]
Outcome = tuple[list[Load], list[str]]  # the loads, and why each other source was refused


def load_all(
    home: Home,
    given: Source | Iterable[Source],
    options: IngestOptions,
    replacing: Sequence[int] = (),
    then: Callable[[Store], object] | None = None,
) -> Outcome:
    """If all are refused, nothing is published. Nor is it if any is refused while they replace other loads.

    `then` is further work for the same publish.
    """
    sources = _sources(given)
    with writing(home, restores=then is None) as store:
        for load_id in replacing:
            undo.standing(store, load_id)
            store.con.execute("update loads set checksum = null where load_id = ?", [load_id])
        with undo.restoring(store, replacing) as made:
            loads, refusals = _load(store, sources, options, preview=False)
            made += loads
        if replacing and refusals:
            raise VolhouseError("\n".join([*refusals, "Nothing was replaced."]))
        for load_id in dict.fromkeys(replacing):
            undo.undo(store, load_id)
            loads[0].notes.append(f"Load {load_id} was undone.")
        for load in loads if replacing else ():
            load.new_rows = load.rows
        if then:
            then(store)
    return loads, refusals


def rehearse(home: Home, given: Source | Iterable[Source], options: IngestOptions) -> Outcome:
    """A dry run: the same work in a temporary home that has this one's settings, calendars and kinds of data."""
    sources = _sources(given)
    with tempfile.TemporaryDirectory() as folder:
        stand_in = Home.at(folder)
        if home.settings.exists():
            shutil.copy(home.settings, stand_in.settings)
        with writing(stand_in) as store:
            if home.published.exists():
                with connections.connect(home) as con:
                    named = "select symbol, calendar from instruments where not starts_with(calendar, ?)"
                    instruments.describe(store, con.execute(named, [sessions.OWN]).to_arrow_table().to_pandas())
                    kinds = con.execute(query("stored_kinds"), {"own": sessions.OWN}).fetchall()
                stored = {symbol: Stored(*held) for symbol, *held in kinds}
                options = replace(options, reading=replace(options.reading, stored=stored))
            return _load(store, sources, options, preview=True)


def _load(store: Store, sources: list[Path | pd.DataFrame], options: IngestOptions, preview: bool) -> Outcome:
    # A wrong calendar or vendor is told once, not once for each file.
    sessions.calendar_name(store, options.calendar or store.settings.calendar)
    options.reading.check_vendor(store.settings.vendors)
    sessions.update(store)
    loads, refusals, passed_over = [], list[str](), list[str]()
    members: list[readers.File | pd.DataFrame] = []
    for source in sources:
        try:
            members += readers.files_in(source) if isinstance(source, Path) else [source]
        except VolhouseError as error:
            refusals.append(str(error))
    items = [(member, options) for member in members]
    for outcome in load_batch.load_each(store, items, _previewed if preview else ingest, together=not preview):
        if isinstance(outcome, Load):
            loads.append(outcome)
        else:
            (passed_over if isinstance(outcome, NoPrices) else refusals).append(str(outcome))
    if not loads:
        raise VolhouseError("\n".join(refusals + passed_over))
    loads[-1].notes += [f"Passed over {why}" for why in passed_over]
    return loads, refusals


def _previewed(store: Store, member: load_batch.Member, options: IngestOptions) -> Load:
    if (load := ingest(store, member, options)).reading:
        first = store.con.execute("select * replace (ts::timestamp as ts) from staged order by all limit 5")
        load.first_rows = first.to_arrow_table().to_pylist()
    return load


def _sources(given: Source | Iterable[Source]) -> list[Path | pd.DataFrame]:
    """Files in the order given, since the later of two bars wins."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return [pd.DataFrame(given)]
    if isinstance(given, str | os.PathLike):
        return list(readers.find_files([Path(given)]))
    if not (sources := [source for each in given for source in _sources(each)]):
        raise VolhouseError("There is nothing to load.")
    return sources
