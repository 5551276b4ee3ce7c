"""Each symbol's daily series, read from the warehouse as the arrays that a model takes."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.diary import Dates, Diary
from volhouse.models.engine.shared_diary import SharedDiary, has_weekends
from volhouse.models.house.house_events import Events
from volhouse.orchestration.steps import regressors
from volhouse.orchestration.steps.bookmarks import Bookmark
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.quoting import among, as_data, identifier, literal
from volhouse.warehouse.reference.sessions import OWN
from volhouse.warehouse.storage.store import Store

OWN_COLUMNS = {
    "returns": "daily_series.ret",
    "realized": "daily_series.variance",
    "coarseness": "case daily_series.target when 'rv_range' then 1 when 'squared_return' then 2 else 0 end::double",
    "in_hours": "(daily_series.target not in ('rv_total', 'rv_scaled', 'rv_day_night', 'rv_night', 'rv_range', "
    "'squared_return'))::double",
}

MEASURED = "if(daily_series.target = 'squared_return', null, daily_series.variance)"


@dataclass(frozen=True)
class History:
    """A symbol's sessions from a bookmark on."""

    symbol: str
    sessions: Dates  # every finished session that has data; a forecast is made after each
    is_usable: Flags  # and has every series that the model takes
    inputs: dict[str, Floats]  # of the usable sessions alone, so that lags skip the others
    regressors: dict[str, Floats]
    lacks: tuple[str, ...]  # the series of which it has no value at all
    n_before: int  # the usable sessions before these, which were not read
    has_weekends: bool
    calendar: Dates  # the sessions of its calendar from the first stale one or before, the future's too
    is_short: Flags | None  # of those. None where they are only the dates of a daily table
    per_year: int = 252  # sessions
    events: Events | None = None  # their places are those in `calendar`, which then begins with `sessions`

    @property
    def n_usable(self) -> int:
        return self.n_before + int(np.count_nonzero(self.is_usable))

    def places(self) -> Ints:
        """Each session's index among all the usable ones. A flagged session has that of the last usable one."""
        return np.cumsum(self.is_usable) + (self.n_before - 1)

    def padded(self, series: Mapping[str, Floats]) -> dict[str, Floats]:
        """With NaN for the sessions that were not read, since a session's index fixes its refit and its draws."""
        return {name: np.concatenate([np.full(self.n_before, np.nan), values]) for name, values in series.items()}

    def diary(self) -> Diary:
        """Of the padded series. The sessions that were not read have the date of the first that was."""
        usable = self.sessions[self.is_usable]
        dates = np.concatenate([usable[:1].repeat(self.n_before), usable])
        if self.is_short is None:
            return SharedDiary.of_every(dates, self.has_weekends)
        return SharedDiary(dates, self.calendar, self.is_short)


def histories(
    store: Store,
    bookmarks: Mapping[str, Bookmark],
    scope: Scope,
    inputs: Collection[str],
    asked: Mapping[str, regressors.Regressor],
    gappy: Collection[str] = (),
) -> Iterator[History]:
    """An input is one of `OWN_COLUMNS`, or a column of the relation `realized`. A symbol's calendar is read from its
    date in `scope`.

    A session that lacks one is not usable, unless that input is among the `gappy`. A squared return is no realized
    measure, so it is the target only for a model that takes `coarseness`, and thus knows what it is given.
    """
    found = by_owner(store, _select(bookmarks, min(each.session for each in bookmarks.values()), inputs, asked))
    calendars, names = _calendars(store, {symbol: scope[symbol] for symbol in bookmarks}), [*inputs, *asked]
    for symbol, columns in found:
        bookmark = bookmarks[symbol]
        start = columns[0].searchsorted(np.datetime64(bookmark.session))
        sessions, usable, *arrays = (column[start:] for column in columns)
        known = {name: np.isfinite(array) for name, array in zip(names, arrays, strict=True) if name not in gappy}
        for flags in known.values():
            usable = usable & flags
        series, is_empty = [array[usable] for array in arrays], not usable.any()
        yield History(
            symbol,
            sessions,
            usable,
            dict(zip(inputs, series, strict=False)),
            dict(zip(asked, series[len(inputs) :], strict=True)),
            tuple(name for name, flags in known.items() if is_empty and not flags.any() and flags.size > 1),
            bookmark.n_before,
            bookmark.has_weekends if bookmark.n_before or is_empty else has_weekends(sessions[usable]),
            *calendars[symbol],
        )


def _select(
    symbols: Collection[str], first: dt.date, inputs: Collection[str], asked: Mapping[str, regressors.Regressor]
) -> str:
    values, joins = regressors.columns(asked, symbols, first)
    own = OWN_COLUMNS if "coarseness" in inputs else OWN_COLUMNS | {"realized": MEASURED}
    columns = [own.get(name) or f"realized.{identifier(name)}::double" for name in inputs] + values
    chosen = f"where {among(symbols)} and session >= date {literal(first)}"
    if not set(inputs) <= OWN_COLUMNS.keys():
        joins.insert(0, f"join (from realized {chosen}) as realized using (symbol, session)")
    filled = ", ".join(f"coalesce({column}, 'nan'::double)" for column in columns)
    source = " ".join([f"(from daily_series {chosen}) as daily_series", *joins])
    return f"select symbol, session, is_usable, {filled} from {source}"


def _calendars(store: Store, scope: Scope) -> dict[str, tuple[Dates, Flags | None, int]]:
    """By symbol. A calendar that knows its half days is read whole, since a diary needs the past ones too."""
    joined = "instruments join calendars on calendar = calendars.name"
    rows = store.rows(f"select symbol, calendar, sessions_per_year from {joined} where {among(scope)}")
    names = {name for _, name, _ in rows}
    own = {name for name in names if name.startswith(OWN)}
    found: dict[str, tuple[Dates, Flags | None]] = {}
    if own:
        chosen = f"calendar in ({', '.join(map(as_data, own))}) and session >= date {literal(min(scope.values()))}"
        found = {
            name: (days, None)
            for name, (days,) in by_owner(store, f"select calendar, session from sessions where {chosen}")
        }
    if named := names - own:
        select = (
            f"select calendar, session, is_short from sessions where calendar in ({', '.join(map(as_data, named))})"
        )
        found |= {name: (days, is_short) for name, (days, is_short) in by_owner(store, select)}
    return {symbol: (*found.get(name, (np.empty(0, "M8[D]"), None)), per_year) for symbol, name, per_year in rows}


def by_owner(store: Store, select: str) -> Iterator[tuple[str, list[NDArray[Any]]]]:
    """For each value of the first column, the other columns in the order of the second, which is a date.

    The rows come in long runs that are in order, so numpy sorts them much faster than DuckDB does.
    """
    first, *others = store.con.execute(select).to_arrow_table().columns
    owners, columns = first.combine_chunks().dictionary_encode(), [column.to_numpy() for column in others]
    numbers = owners.indices.to_numpy().astype(np.int64)
    order = np.argsort((numbers << 32) + columns[0].view(np.int64), kind="stable")
    parts = np.split(order, np.bincount(numbers).cumsum()[:-1])
    for owner, rows in zip(owners.dictionary.to_pylist(), parts, strict=False):
        yield owner, [column[rows] for column in columns]
