"""Some symbols' returns and forecasts, read from the warehouse onto one grid of days."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from volhouse.models.arrays import Floats
from volhouse.models.risk import covariance
from volhouse.models.risk.covariance import Dependence
from volhouse.models.risk.panel import Ahead, Panel
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import among, literal
from volhouse.warehouse.wording import listed

MODEL = "house"  # whose forecasts are the symbols' variances
FEWEST = 5  # usable sessions, from which on an average of the target stands in for a forecast
SMOOTHING = 0.06
REACH = dt.timedelta(3450)  # holds the longest window, the month since it was renewed, and the year before it
FIRST, LAST = dt.date(1800, 1, 1), dt.date(9999, 1, 1)
AROUND, HOLIDAY_EVERY = 2, 20  # weekdays: those on either side that an event stirs, and those to one holiday
HELD_SESSIONS = 30_000  # sessions times symbols whose intraday returns are in memory at once

Dates = np.ndarray


@dataclass
class Reader:
    """Of the days from `since` to `until`. The symbols must be stored."""

    con: duckdb.DuckDBPyConnection
    symbols: list[str]
    since: dt.date = FIRST
    until: dt.date = LAST

    @classmethod
    def latest(cls, con: duckdb.DuckDBPyConnection, symbols: Sequence[str], origin: dt.date | None) -> "Reader":
        """Of just what the last origin needs, up to this one."""
        select = f"select max(session) from daily_series where {among(symbols)} and session <= ?"
        ((last,),) = con.execute(select, [origin or LAST]).fetchall()
        return cls(con, sorted(symbols), (last or origin or LAST) - REACH, origin or LAST)

    @cached_property
    def members(self) -> pd.DataFrame:
        found = (
            self.con.execute(f"from ({query('panel_members')}) where {among(self.symbols)}").df().set_index("symbol")
        )
        if unknown := [symbol for symbol in self.symbols if symbol not in found.index]:
            raise VolhouseError(f"There is no data of {listed(unknown, 10)}. `volhouse status` lists the symbols.")
        return found.loc[self.symbols]

    @cached_property
    def panel(self) -> Panel:
        closes, dates, (has_row, usable, _) = self.members["closing_hour"].to_numpy(), self._dates, self._series
        whole, day = self._tables("daily_returns", "session", "close_to_close, open_to_close")
        has_closes = np.logical_or.accumulate(np.isfinite(whole), axis=0)  # as in `session_returns`
        returns = np.where(usable, np.where(has_closes | (has_row.cumsum(axis=0) == 1), whole, day), np.nan)
        # A day without a row is a holiday if the symbol's next row has a return, which then spans it.
        is_gap = pd.DataFrame(np.where(has_row, np.isnan(returns), np.nan)).bfill().to_numpy() != 0
        starts = np.r_[0, self._kept[:-1] + 1]
        is_gap = np.logical_or.reduceat(is_gap, starts, axis=0)
        has_return = np.logical_or.reduceat(np.isfinite(returns), starts, axis=0) & ~is_gap
        returns = np.where(has_return, np.add.reduceat(np.nan_to_num(returns), starts, axis=0), np.nan)
        last_seen = dates[dates.size - 1 - has_row[::-1].argmax(axis=0)]
        panel = Panel(dates[self._kept], self.symbols, returns, is_gap, last_seen, *self.forecasts(1), closes)
        if short := [symbol for symbol, last in zip(self.symbols, panel.next_day[-1], strict=True) if np.isnan(last)]:
            raise self._too_short(short)
        return panel

    def forecasts(self, horizon: int) -> tuple[Floats, Floats]:
        """[day, symbol]: the variance over a stored horizon, and the share of its own events. On a day without a
        session, a symbol keeps its last."""
        chosen = f"model = '{MODEL}' and horizon = {horizon}"
        variances, events = self._tables("forecasts", "origin", "variance, coalesce(event_variance, 0)", chosen)
        has_row, shares = self._series[0], events / variances * self._has_events(self._dates, horizon)
        if (lacks := has_row & np.isnan(variances)).any():
            variances, shares = np.where(lacks, horizon * self._stand_in, variances), np.where(lacks, 0, shares)
        return _filled(variances)[self._kept], np.nan_to_num(_filled(shares))[self._kept]

    def ahead(self, horizon: int) -> Ahead:
        """From the last origin, at any horizon."""
        if horizon == 1 and not self.without_forecasts():
            return Ahead(1, self.panel.next_day[-1], self.panel.event_shares[-1])
        bounds = f"{among(self.symbols)} and model = '{MODEL}' and origin >= {literal(self.panel.last_seen.min())}"
        select = _narrowed("panel_horizons", ("forecasts", "term_structure"), bounds)
        rows = self.con.execute(select, {"symbols": self.symbols, "origins": self.panel.last_seen.tolist()}).df()
        known = {
            str(symbol): each.to_numpy(dtype=np.float64).T for symbol, each in rows.set_index("symbol").groupby(level=0)
        }
        variances, shares = horizon * self.panel.next_day[-1], np.zeros(len(self.symbols))
        for at, symbol in enumerate(self.symbols):
            if symbol in known:
                horizons, totals, events = known[symbol]
                if horizon > horizons[-1]:
                    raise VolhouseError(
                        f"{symbol} has forecasts up to {horizons[-1]:.0f} sessions from {self.panel.last_seen[at]}, "
                        f"and not {horizon}. Only the last origin reaches a year; earlier ones have the `horizons`."
                    )
                variances[at], added = (
                    np.interp(horizon, np.r_[0, horizons], np.r_[0, each]) for each in (totals, events)
                )
                shares[at] = added / variances[at]
        return Ahead(horizon, variances, shares * self._has_events(self.panel.days[-1:], horizon)[0])

    def dependences(self, first: int) -> Iterator[Dependence]:
        """Intraday returns line up only on one calendar."""
        is_intraday = self.members["has_intraday"].all() and self.members["calendar"].nunique() == 1
        days = self.panel.days[covariance.first_path(first) :]
        return covariance.dependences(self.panel, first, self._paths(days) if is_intraday else None)

    def without_forecasts(self) -> list[str]:
        """The symbols whose last variance is only the average that stands in."""
        last = np.array(
            [self._stand_in[self._dates.searchsorted(day), at] for at, day in enumerate(self.panel.last_seen)]
        )
        return [symbol for symbol, flag in zip(self.symbols, last == self.panel.next_day[-1], strict=True) if flag]

    def lacks_one_session(self) -> bool:
        """Whether the model has run with `horizons` that leave out 1."""
        select = f"select min(horizon) > 1 from forecasts where model = '{MODEL}' and {among(self.symbols)}"
        return bool(self.con.execute(f"{select} and origin >= {literal(self.panel.last_seen.min())}").fetchall()[0][0])

    def targets(self) -> list[tuple[str, str]]:
        """Each symbol with the measure of its last session."""
        bounds = f"{among(self.symbols)} and session between {literal(self.panel.last_seen.min())} and ?"
        select = f"select symbol, arg_max(target, session) from daily_series where {bounds} group by 1 order by 1"
        return self.con.execute(select, [self.until]).fetchall()

    def _has_events(self, dates: Dates, horizon: int) -> Any:
        """[date, symbol]: whether the horizon can hold a known event of its own. If not, its events are general ones,
        which move all symbols together."""
        owners, days, known = self._own_events
        reach = horizon + horizon // HOLIDAY_EVERY + AROUND
        firsts = np.maximum(np.busday_offset(days, -reach, roll="backward"), known)
        lasts = np.maximum(np.busday_offset(days, AROUND, roll="forward"), firsts - 1)
        changes = np.zeros((dates.size + 1, len(self.symbols)), dtype=np.int32)
        np.add.at(changes, (dates.searchsorted(firsts), owners), 1)
        np.add.at(changes, (dates.searchsorted(lasts, side="right"), owners), -1)
        return changes[:-1].cumsum(axis=0) > 0

    @cached_property
    def _own_events(self) -> tuple[Any, Dates, Dates]:
        """[event]: its symbol's index, its date, and the date on which it became known."""
        select = f"select symbol, date, coalesce(known, {literal(FIRST)}::date) from events where {among(self.symbols)}"
        symbols, days, known = self.con.execute(select).to_arrow_table().columns
        return pc.index_in(symbols, pa.array(self.symbols)).to_numpy(), days.to_numpy(), known.to_numpy()

    @cached_property
    def _rows(self) -> pa.Table:
        return self._read("daily_series", "session", "is_usable::double, if(is_usable, variance, null)")

    @cached_property
    def _dates(self) -> Dates:
        """On which any symbol has a session."""
        if not len(self._rows):
            raise self._too_short(self.symbols)
        return np.sort(pc.unique(self._rows.column(1)).to_numpy(zero_copy_only=False))

    @cached_property
    def _kept(self) -> np.ndarray:
        """The dates that are days of the grid. Unless all trade at weekends, a weekend counts toward the Monday."""
        is_kept = np.is_busday(self._dates) | (self.members["sessions_per_year"] > 300).all()
        is_kept |= self.members["calendar"].nunique() == 1
        is_kept[-1] = True
        return np.flatnonzero(is_kept)

    @cached_property
    def _series(self) -> tuple[Any, Any, Floats]:
        """[date, symbol]: whether there is a row; whether it is usable; and the target."""
        usable, variances = self._placed(self._rows)
        return np.isfinite(usable), usable == 1, variances

    @cached_property
    def _stand_in(self) -> Floats:
        return pd.DataFrame(self._series[2]).ewm(alpha=SMOOTHING, ignore_na=True, min_periods=FEWEST).mean().to_numpy()

    def _tables(self, relation: str, date: str, columns: str, condition: str = "true") -> list[Floats]:
        return self._placed(self._read(relation, date, columns, condition))

    def _read(self, relation: str, date: str, columns: str, condition: str = "true") -> pa.Table:
        bounds = f"{date} between {literal(self.since)} and {literal(self.until)} and {among(self.symbols)}"
        select = f"select symbol, {date}, {columns} from {relation} where {bounds} and {condition}"
        return self.con.execute(select).to_arrow_table()

    def _placed(self, rows: pa.Table) -> list[Floats]:
        """Each column after the symbol and the date, as [date, symbol]."""
        before = self._dates[0] - 1
        places = np.full((self._dates[-1] - before).astype(np.int64) + 2, self._dates.size)  # a spare one for others
        places[(self._dates - before).astype(np.int64)] = np.arange(self._dates.size)
        at = places.take((rows.column(1).to_numpy() - before).astype(np.int64), mode="clip")
        owners = pc.index_in(rows.column(0), pa.array(self.symbols)).to_numpy()
        tables = np.full((rows.num_columns - 2, self._dates.size + 1, len(self.symbols)), np.nan)
        for table, column in zip(tables, rows.columns[2:], strict=True):
            table[at, owners] = column.to_numpy()
        return list(tables[:, :-1])

    def _paths(self, days: Dates) -> Iterator[Floats]:
        """For each day, the returns as [symbol, bin]."""
        step = max(HELD_SESSIONS // len(self.symbols), 1)
        for stretch in np.split(days, range(step, days.size, step)):
            bounds = f"session between {literal(stretch[0])} and {literal(stretch[-1])} and {among(self.symbols)}"
            statement = _narrowed("basket_returns", ("realized", "daily_returns", "intraday_returns"), bounds)
            table = self.con.execute(statement, {"symbols": self.symbols}).to_arrow_table()
            member, session, place, ret = (column.to_numpy() for column in table.columns)
            day, widths = np.searchsorted(stretch, session), np.zeros(stretch.size, dtype=np.int64)
            np.maximum.at(widths, day, place + 1)
            paths = np.zeros((stretch.size, len(self.symbols), widths.max()))
            paths[day, member, place] = ret
            # A night alone is from a daily table.
            yield from (
                each[:, :width] * each[:, 1:].any(axis=1)[:, None] for each, width in zip(paths, widths, strict=True)
            )

    def _too_short(self, symbols: list[str]) -> VolhouseError:
        upto = "" if self.until == LAST else f" up to {self.until}"
        upto += "" if self.since == FIRST or self.since.year > 9000 else f" since {self.since}"
        return VolhouseError(
            f"There are fewer than {FEWEST} usable sessions of {listed(symbols, 10)}{upto}. "
            "Load more data; if it is loaded, `volhouse run` takes it in."
        )


def _narrowed(command: str, tables: Sequence[str], bounds: str) -> str:
    own = ", ".join(f"{name} as (from main.{name} where {bounds})" for name in tables)
    return f"with {own} from ({query(command)}\n)"


def _filled(table: Floats) -> Floats:
    return pd.DataFrame(table).ffill().to_numpy()
