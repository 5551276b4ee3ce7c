"""What a command has changed that can alter figures which were issued before: the rows of `input_changes`."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import NamedTuple

import pyarrow as pa

from volhouse.sql import query
from volhouse.warehouse.build import staleness
from volhouse.warehouse.build.catalog import STORED_IN, relations
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.storage.store import Store

# By the relation that a command changes: the kind of cause, and its words.
DIRECT = {
    "events": ("events", "events were changed"),
    "instruments": ("instruments", "an instrument's calendar, target or venue was changed"),
    "symbol_references": ("instruments", "an instrument's reference was changed"),
    "sessions": ("calendar", "a calendar's sessions were changed"),
}
FIGURES = {"daily_series", "forecasts", "risk", "portfolio_risk"}  # new settings that change none of these are no cause
SCHEMA = pa.schema(
    {
        "symbol": pa.string(),
        "model": pa.string(),
        "session": pa.date32(),
        "kind": pa.string(),
        "load_id": pa.int32(),
        "cause": pa.string(),
    }
)


class Basis(NamedTuple):
    """What figures were computed with, as in `publishes`."""

    settings_digest: str | None
    settings: str | None
    release: str | None


class Before(NamedTuple):
    """How things stood when a command began."""

    publish_id: int  # the last one, or 0 while the record is empty
    last_origin: dt.date
    basis: Basis
    load_id: int
    fingerprints: dict[str, str]  # by step


def before(store: Store) -> Before:
    last = f"select publish_id, last_origin, {', '.join(Basis._fields)} from publishes order by 1 desc limit 1"
    empty = (0, BEGINNING, store.value("select settings_run from internal.store"), None, None)
    publish_id, last_origin, *used = next(iter(store.rows(last)), empty)
    load_id = store.value("select coalesce(max(load_id), 0) from loads")
    return Before(publish_id, last_origin, Basis(*used), load_id, _fingerprints(store))


def basis(store: Store, earlier: Before) -> Basis:
    """The settings file counts once something has been computed with it."""
    digest = store.settings.digest()
    if _fingerprints(store) == earlier.fingerprints and not (
        FIGURES & store.changes.keys() and store.value("select settings_run from internal.store") == digest
    ):
        return earlier.basis
    return Basis(digest, store.settings.results_json(), version("volhouse"))


def expect(store: Store, kind: str, cause: str, scope: Scope, load_id: int | None = None) -> None:
    """Note a change of these symbols' data. It counts as a cause once a run finds that their sessions differ."""
    with staleness.viewing(store, scope):
        store.con.execute(query("expect_change"), {"kind": kind, "load_id": load_id, "cause": cause})


def found(store: Store, earlier: Before, now: Basis) -> pa.Table:
    # A load or an undo can itself change a symbol's calendar or target, and is then the cause.
    loaded = {symbol for name in STORED_IN.values() for symbol in store.changes.get(name, ())}
    rows = [*_of_data(store, earlier, loaded), *_of_code(store, earlier, now)]
    for name, (kind, cause) in DIRECT.items():
        for symbol, since in store.changes.get(name, {}).items():
            if since <= earlier.last_origin and (symbol not in loaded or name not in ("instruments", "sessions")):
                rows.append({"symbol": symbol, "session": since, "kind": kind, "cause": cause})
    return pa.Table.from_pylist(rows, SCHEMA)


def _of_data(store: Store, earlier: Before, loaded: set[str]) -> Iterator[Mapping[str, object]]:
    store.con.execute(query("expect_loads"), {"load_id": earlier.load_id})
    if actions := store.changes.get("corporate_actions"):
        expect(store, "actions", "corporate actions were loaded", actions)
    # The runner compares these tables with their former rows, so their changes are real ones.
    compared = [name for name, each in relations().items() if each.refresh == "history"]
    # A regressor can come straight from a daily table, which nothing compares.
    followed = store.column("select unnest(follows) from internal.results")
    differs = {symbol: since for symbol, since in store.changes.get("daily_rows", {}).items() if symbol in followed}
    for name in (*compared, "sessions"):
        for symbol, since in store.changes.get(name, {}).items():
            if name in compared or symbol in loaded:
                differs[symbol] = min(since, differs.get(symbol, since))
    if differs:
        with staleness.viewing(store, differs):
            confirmed = store.rows(query("confirmed_changes"), {"last_origin": earlier.last_origin})
        yield from (dict(zip(("symbol", "kind", "load_id", "cause", "session"), row, strict=True)) for row in confirmed)
    store.con.execute(query("clear_pending_changes"), {"steps": compared})


def _of_code(store: Store, earlier: Before, now: Basis) -> Iterator[Mapping[str, object]]:
    """New settings or code, for the models whose steps they renewed, or for all if they renewed another step."""
    renewed = [name for name, mark in _fingerprints(store).items() if earlier.fingerprints.get(name, mark) != mark]
    if not (renewed and FIGURES & store.changes.keys()):
        return
    models: list[str | None] = [name.removeprefix("model:") for name in renewed]
    if not all(name.startswith("model:") for name in renewed):
        models = [None]
    old, new = (json.loads(each.settings or "{}") for each in (earlier.basis, now))
    named = {}
    if names := [name for name in new if old.get(name, new[name]) != new[name]]:
        named["settings"] = f"settings were changed ({', '.join(names)})"
    if earlier.basis.release != now.release:
        named["upgrade"] = f"upgrade to volhouse {now.release}"
    for kind, cause in (named or {"upgrade": "upgrade of volhouse or of a plugin"}).items():
        yield from ({"model": model, "session": BEGINNING, "kind": kind, "cause": cause} for model in models)


def _fingerprints(store: Store) -> dict[str, str]:
    return dict(store.rows("select name, fingerprint from internal.results"))
