"""Each symbol's forecasts and outcomes, read from the warehouse as arrays with a place for every session.

Only plain tables are read. `Record` works out what `outcomes`, `compared` and `session_returns` would give, since
their joins cost several times as much.
"""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.diary import Dates
from volhouse.sql import query
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.narrowing import FEW, last_day, of_symbols
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.quoting import as_data, literal
from volhouse.warehouse.storage.store import Store

HELD_DAYS = 240_000  # symbols times calendar days that one statement reads
USUAL_DAYS = 7500  # what a whole history counts for
CHUNK = 100_000  # forecasts that are converted at once

Key = tuple[int, str]  # a horizon and a model


class Track(NamedTuple):
    """One model at one horizon, by origin. NaN where there is no value."""

    variances: Floats
    actuals: Floats
    targets: Dates
    event_shares: Floats  # of the variances


@dataclass(frozen=True)
class Record:
    symbol: str
    sessions: Dates  # every finished session that has data
    is_usable: Flags
    variances: Floats  # the target. It and the returns are NaN where the session is not usable
    target_returns: Floats  # those that match the target
    open_to_close: Floats
    close_to_close: Floats  # but this one is as in `daily_returns`
    n_usable: Ints
    cumulative: Floats
    keys: list[Key]  # in order
    forecasts: Floats  # [key, origin]
    targets: Dates  # [key, origin]
    event_shares: Floats  # [key, origin]

    @cached_property
    def target_places(self) -> Ints:
        """[key, origin]. A target without data gets 0, which follows no origin."""
        days = self.sessions.view(np.int64) - (before := self.sessions.view(np.int64)[0] - 1)
        places = np.zeros(days[-1] + 2, dtype=np.int64)
        places[days] = np.arange(days.size)
        return np.asarray(places.take(np.maximum(self.targets.view(np.int64), before) - before, mode="clip"))

    @cached_property
    def actuals(self) -> Floats:
        """[key, origin], as in `outcomes`."""
        later = self.target_places
        horizons = np.array([horizon for horizon, _ in self.keys])
        actuals = self.cumulative[later] - self.cumulative
        actuals[horizons == 1] = self.variances[later[horizons == 1]]
        actuals[self.n_usable[later] - self.n_usable != horizons[:, None]] = np.nan
        return actuals

    @cached_property
    def tracks(self) -> dict[tuple[str, int], Track]:
        """By model and horizon."""
        rows = zip(self.keys, self.forecasts, self.actuals, self.targets, self.event_shares, strict=True)
        return {(model, horizon): Track(*arrays) for (horizon, model), *arrays in rows}

    def returns(self, had_closes: bool | None = None) -> Floats:
        """As in `session_returns`. If earlier sessions were not read, say whether one had a `close_to_close`."""
        has_closes = np.logical_or.accumulate(np.isfinite(self.close_to_close)) | bool(had_closes)
        returns = np.where(has_closes, np.where(self.is_usable, self.close_to_close, np.nan), self.open_to_close)
        if had_closes is None and not has_closes[0]:
            returns[0] = np.nan
        return returns

    def compared(self, behind: Collection[str], origins: slice = slice(None)) -> tuple[Flags, Flags]:
        """As in `compared`: which keys have a past forecast at these origins, and [key, origin] the common ones."""
        is_past = self.targets[:, origins] <= self.sessions[-1]
        is_entrant = is_past.any(axis=1) & np.array([model not in behind for _, model in self.keys], dtype=np.bool_)
        horizons, is_common = np.array([horizon for horizon, _ in self.keys]), np.zeros_like(is_past)
        for horizon in set(horizons[is_entrant]):
            rivals = is_entrant & (horizons == horizon)
            is_common[rivals] = is_past[rivals].all(axis=0)
        return is_entrant, is_common

    def first(self, count: int) -> "Record":
        """As it was after so many sessions."""
        values: list[Any] = [getattr(self, each.name) for each in fields(self)]
        return Record(*(each[..., :count] if hasattr(each, "shape") else each for each in values))


def records(store: Store, symbols: Sequence[str], models: Sequence[str] | None = None) -> Iterator[Record]:
    """Whole histories, with the forecasts of these models or of all."""
    return records_from(store, dict.fromkeys(symbols, BEGINNING), models)


def records_from(store: Store, starts: Scope, models: Sequence[str] | None = None) -> Iterator[Record]:
    """Each symbol from its own date on."""
    for batch in batches(store, starts):
        yield from _read(store, batch, models)


def batches(store: Store, starts: Scope) -> Iterator[Scope]:
    """Symbols that start at about the same date, in runs of neighbouring names, so that a read skips most blocks."""
    if not starts:
        return
    end = max(last_day(store.con) or BEGINNING, *starts.values())
    days = {symbol: (end - start).days + 30 for symbol, start in starts.items()}
    while days:
        most = max(days.values())
        alike = {symbol for symbol, own in days.items() if 4 * own >= 3 * most}
        if 4 * len(alike) >= 3 * len(days):  # reading too much of a few costs less than another statement
            alike = set(days)
        names, size = sorted(alike), HELD_DAYS // min(most, USUAL_DAYS)
        for at in range(0, len(names), size):
            yield {symbol: starts[symbol] for symbol in names[at : at + size]}
        days = {symbol: own for symbol, own in days.items() if symbol not in alike}


def narrowed(command: str, batch: Scope, tables: Sequence[str], condition: str = "true") -> str:
    """A command's statement, in which these tables have only a batch's rows from its earliest date on."""
    bounds = f"{of_symbols(batch)} and {_one_of('symbol', batch) if len(batch) <= FEW else 'true'} and {condition}"
    since = f"date {literal(min(batch.values()))}"
    own = (f"{name} as (from main.{name} where {relations()[name].date} >= {since} and {bounds})" for name in tables)
    return f"with {', '.join(own)} from ({query(command)}\n)"


def behind_models(store: Store, scope: Scope) -> dict[str, list[str]]:
    """For each symbol, the models that `compared` leaves out: those that are stale and end before the others."""
    stale = {symbol: set(models) for symbol, models in store.rows(query("stale_models")) if symbol in scope}
    latest: dict[str, list[str]] = {}
    for is_recent in (True, False):
        starts = {
            s: max(scope[s], BEGINNING) - dt.timedelta(30) if is_recent else BEGINNING
            for s in stale.keys() - latest.keys()
        }
        for batch in batches(store, starts):
            latest.update(store.rows(narrowed("latest_models", batch, ["forecasts"])))
    return {symbol: sorted(stale.get(symbol, set()).difference(latest.get(symbol, ()))) for symbol in scope}


def _read(store: Store, batch: Scope, models: Sequence[str] | None) -> Iterator[Record]:
    table = store.con.execute(narrowed("session_rows", batch, ["daily_series", "daily_returns"])).to_arrow_table()
    names = pa.array(batch, pa.string())
    owners, days = _numbers(table["symbol"], names), _days(table["session"])
    wanted = np.flatnonzero(days >= np.array(list(batch.values()), "M8[D]").view(np.int64)[owners])
    if not wanted.size:
        return
    order = wanted[np.argsort((owners[wanted] << 32) + days[wanted], kind="stable")]
    owners, days, before = owners[order], days[order], days[order].min() - 1
    places = np.full((len(batch), days.max() - before + 2), days.size)  # a spare one for what is not wanted
    places[owners, days - before] = np.arange(days.size)

    chosen = "true" if models is None else _one_of("model", models)
    statement = narrowed("forecast_rows", batch, ["forecasts"], chosen)
    keys, forecasts, targets, shares = _forecasts(store, statement, names, places, before)
    columns = {name: table[name].to_numpy()[order] for name in table.column_names[2:]}
    for name in ("variance", "ret", "open_to_close"):
        columns[name][~columns["is_usable"]] = np.nan
    columns["variances"], columns["target_returns"] = columns.pop("variance"), columns.pop("ret")
    ends, in_order = np.searchsorted(owners, np.arange(len(batch) + 1)), sorted(range(len(keys)), key=keys.__getitem__)
    for symbol, own in zip(batch, map(slice, ends[:-1], ends[1:]), strict=True):
        if own.stop > own.start:
            is_absent = np.asarray(np.isnan(forecasts[:, own]).all(axis=1))
            present = [row for row in in_order if not is_absent[row]]
            yield Record(
                symbol,
                days[own].view("M8[D]"),
                **{name: values[own] for name, values in columns.items()},
                keys=[keys[row] for row in present],
                forecasts=forecasts[present, own],
                targets=targets[present, own],
                event_shares=shares[present, own],
            )


def _forecasts(
    store: Store, statement: str, names: pa.Array, places: Ints, before: int
) -> tuple[list[Key], Floats, Dates, Floats]:
    """The variances, targets and event shares as [key, place]. `places` is [symbol, days after `before`]."""
    rows: dict[Key, int] = {}
    parts = []
    for chunk in store.con.execute(statement).to_arrow_reader(CHUNK):
        models, horizons = chunk["model"].dictionary_encode(), chunk["horizon"].to_numpy()
        codes = horizons * (count := len(models.dictionary)) + models.indices.to_numpy()
        row_of = np.bincount(codes)
        for code in np.flatnonzero(row_of).tolist():
            row_of[code] = rows.setdefault((code // count, models.dictionary[code % count].as_py()), len(rows))
        day = np.clip(_days(chunk["origin"]) - before, 0, places.shape[1] - 1)
        place = places.take(_numbers(chunk["symbol"], names) * places.shape[1] + day)
        cells = row_of.take(codes) * (places[0, 0] + 1) + place
        parts.append(
            (cells, chunk["variance"].to_numpy(), _days(chunk["target_session"]), chunk["event_share"].to_numpy())
        )
    shape = len(rows), places[0, 0] + 1
    forecasts, targets, shares = np.full(shape, np.nan), np.full(shape, "NaT", "M8[D]"), np.zeros(shape)
    while parts:
        cells, variances, days, own = parts.pop()
        forecasts.ravel()[cells], targets.view(np.int64).ravel()[cells] = variances, days
        shares.ravel()[cells[own > 0]] = own[own > 0]
    return list(rows), forecasts, targets, shares


def _one_of(column: str, values: Collection[str]) -> str:
    """DuckDB tests this before it decodes a block's other columns, and `in` only after."""
    return f"list_contains([{', '.join(map(as_data, values))}]::varchar[], {column})"


def _numbers(symbols: pa.Array, names: pa.Array) -> Ints:
    return np.asarray(pc.index_in(symbols, names).to_numpy(), dtype=np.int64)


def _days(dates: pa.Array) -> Ints:
    return np.asarray(dates.cast(pa.int32()).to_numpy(), dtype=np.int64)
