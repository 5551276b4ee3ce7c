"""Load many sources under one lock and one publish. A source that is refused does not stop the others."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from volhouse.warehouse import readers, sessions
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import Home
from volhouse.warehouse.ingest import IngestOptions, Load, ingest
from volhouse.warehouse.writer import writing

log = logging.getLogger(__name__)

Source = pd.DataFrame | str | os.PathLike[str]


def load_all(home: Home, given: Source | Iterable[Source], options: IngestOptions) -> tuple[list[Load], list[str]]:
    """The loads, and why each other source was refused. If all are refused, nothing is published."""
    sources = _sources(given)
    loads, refusals = [], []
    with writing(home) as store:
        # A wrong calendar is told once, not once for each file.
        sessions.calendar_name(store, options.calendar or store.settings.calendar)
        sessions.update(store)
        for number, source in enumerate(sources, start=1):
            name = source.name if isinstance(source, Path) else "DataFrame"
            log.info("Loading %s (%d of %d)", name, number, len(sources), extra={"transient": True})
            try:
                loads.append(ingest(store, source, options))
            except VolhouseError as error:
                refusals.append(str(error))
        if not loads:
            raise VolhouseError("\n".join(refusals))
    return loads, refusals


def _sources(given: Source | Iterable[Source]) -> list[Path | pd.DataFrame]:
    """Files in the order given, since the later of two bars wins."""
    if isinstance(given, pd.DataFrame):
        return [given]
    if isinstance(given, str | os.PathLike):
        return list(readers.find_files([Path(given)]))
    if not (sources := [source for each in given for source in _sources(each)]):
        raise VolhouseError("There is nothing to load.")
    return sources
