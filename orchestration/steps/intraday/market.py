"""One calendar's symbols and sessions, between the warehouse's tables and the models' arrays."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.models import model_names
from volhouse.models.arrays import Floats
from volhouse.models.intraday.grid import HOURS, Grid, grid
from volhouse.models.intraday.modes import Profiles
from volhouse.models.intraday.panel import Panel
from volhouse.sql import query
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage import settled
from volhouse.warehouse.storage.store import Store

OF_MARKET = "symbol in (select symbol from instruments where calendar = $calendar)"
STRETCH = 66  # sessions whose events are worked out at once, which bounds the memory


def is_from_model(settings: Settings) -> bool:
    return settings.intraday_daily in (*model_names(), *settings.models)


def uses_events(settings: Settings) -> bool:
    """A column of a daily table is the user's own forecast, so it is taken as it is."""
    return settings.intraday_events and (settings.intraday_daily == "ewma" or is_from_model(settings))


class Members(NamedTuple):
    """The symbols of a refit, in order, with what the SQL has found for them."""

    symbols: list[str]
    profiles: Profiles
    groups: dict[str, list[str]]


@dataclass(frozen=True)
class Market:
    """Sessions are counted from the first with prices. The last is that of the first unfinished bin."""

    store: Store
    calendar: str
    first_session: dt.date
    until_us: int

    @cached_property
    def _hours(self) -> list[Any]:
        rows = self.store.rows(
            f"select session, {', '.join(HOURS)} from trading_hours where calendar = ? and session >= ? order by 1",
            [self.calendar, self.first_session],
        )
        return rows[: sum(row[-1] <= self.until_us for row in rows) + 1]

    @cached_property
    def dates(self) -> list[dt.date]:
        return [row[0] for row in self._hours]

    def grid(self, days: range) -> Grid:
        return grid(np.array([self._hours[day][1:] for day in days]), self.store.settings.intraday_minutes)

    def execute(self, name: str, days: range, **parameters: object) -> None:
        """Run a query on a stretch of sessions, or fill a relation from its SELECT."""
        span = {"calendar": self.calendar, "first": self.dates[days[0]], "last": self.dates[days[-1]]}
        made = relations().get(name)
        text = f"insert into {settled.table(self.store, made)} by name {made.statement}" if made else query(name)
        self.store.con.execute(text, {key: value for key, value in span.items() if f"${key}" in text} | parameters)

    def add_daily_components(self, days: range, with_events: bool = False) -> None:
        settings = self.store.settings
        source = {"source": settings.intraday_daily, "decay": settings.intraday_decay}
        self.execute("daily_components", days, is_model=is_from_model(settings), with_events=with_events, **source)

    def add_components_with_events(self, days: range) -> None:
        """Learn from the events of the finished sessions, and fill in the daily components."""
        for start in days[::STRETCH]:
            stretch = range(start, min(start + STRETCH, days.stop))
            if finished := range(start, min(stretch.stop, len(self.dates) - 1)):
                self.execute("intraday_event_reactions", finished, decay=self.store.settings.intraday_decay)
                self.execute("intraday_event_factors", finished)
            self.add_daily_components(stretch, with_events=True)

    def add_members(self, window: range) -> None:
        """Fill in the diurnal factors and the groups of a refit."""
        settings = self.store.settings
        self.execute("diurnal_factors", window, pools_level=settings.intraday_daily == "ewma")
        self.execute("industry_groups", window, smallest=settings.smallest_group)
        self.execute("liquidity_groups", window, smallest=settings.smallest_group, measure=settings.liquidity_by)

    def members(self, origin: int) -> Members:
        chosen, key = (
            f"where origin = $origin and {OF_MARKET}",
            {"calendar": self.calendar, "origin": self.dates[origin]},
        )
        labels = self.store.rows(
            "select symbol, industry_groups.group_name, liquidity_groups.group_name "
            f"from industry_groups join liquidity_groups using (symbol, origin) {chosen} order by symbol",
            key,
        )
        factors = self.store.con.execute(
            f"select factor, shrunken from diurnal_factors {chosen} order by symbol, bin", key
        )
        shape = (len(labels), -1 if labels else 0)
        profiles = Profiles(*(column.to_numpy().reshape(shape) for column in factors.to_arrow_table().columns))
        groups = {mode: [row[at] for row in labels] for at, mode in enumerate(("unique", "indust", "liquid"))}
        return Members(groups["unique"], profiles, groups)

    def panel(self, symbols: list[str], days: range) -> Panel:
        rows, dates = self.grid(days), self.dates[days.start : days.stop]
        members = pa.table({"symbol": symbols, "place": np.arange(len(symbols))})
        sessions = pa.table({"session": dates, "day": np.arange(len(dates)), "first_row": rows.edges[:-1]})
        with self.store.viewing("members", members), self.store.viewing("days", sessions):
            self.execute("panel_returns", days)
            returns = self._matrix(len(symbols), rows.end.size)
            self.execute("panel_components", days)
            daily = self._matrix(len(symbols), len(dates))
        finished = int(np.searchsorted(rows.end, self.until_us, side="right"))
        returns[:, finished:] = np.nan
        return Panel(returns, daily, rows, finished)

    def _matrix(self, *shape: int) -> Floats:
        """From the last result, of rows, columns and values."""
        row, column, values = (each.to_numpy() for each in self.store.con.to_arrow_table().columns)
        matrix = np.full(shape, np.nan)
        matrix[row, column] = values
        return matrix
