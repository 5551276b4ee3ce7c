"""How far a market's data has come: as far as its latest symbol's, unless that has run ahead of the others."""

import datetime as dt
import logging
import time
from bisect import bisect_right

from volhouse.orchestration.steps.intraday.market import OF_MARKET, Market
from volhouse.sql import query
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.wording import listed

log = logging.getLogger(__name__)

HOUR_US = 3_600_000_000
OUTLIVED = 60  # sessions of prices after which the symbols that were left behind count as discontinued


def markets(store: Store) -> dict[str, Market]:
    """Those that have intraday prices, by their calendar."""
    clocks = store.rows("select calendar, first_session, epoch_us(complete_until) from market_clocks order by calendar")
    return {row[0]: Market(store, *row) for row in clocks}


def advance(store: Store, until_us: int | None) -> None:
    """Record how far each market's data has come."""
    ends = store.rows(query("market_ends"), {"minutes": store.settings.intraday_minutes, "until": until_us})
    firsts = dict(store.rows("select calendar, first_session from market_clocks"))
    store.con.execute("delete from market_clocks")
    for calendar, declared_us, ends_us, symbols in ends:
        if first := _first_session(store, calendar, firsts.get(calendar)):
            store.con.execute(
                "insert into market_clocks values (?, ?, make_timestamptz(?::bigint), make_timestamptz(?::bigint))",
                [calendar, first, complete_until(store, calendar, ends_us, symbols, declared_us), declared_us],
            )


def _first_session(store: Store, calendar: str, before: dt.date | None) -> dt.date | None:
    """The sessions after the one that was first `before` are read only if that has lost its prices."""
    earliest = f"select min(session) from bin_sessions where session <= $last and {OF_MARKET}"
    found = (store.value(earliest, {"calendar": calendar, "last": last}) for last in (before, dt.date.max) if last)
    return next(filter(None, found), None)


def complete_until(store: Store, calendar: str, ends: list[int], symbols: list[str], declared_us: int | None) -> int:
    """`ends` are the symbols', in rising order. A declared time counts if the data comes within an hour of it."""
    if declared_us is not None and 0 <= declared_us - ends[-1] <= HOUR_US:
        return declared_us
    reached = 0
    while reached < len(ends):
        # The session that the middle symbol is in, or is about to begin.
        close_us = store.value(
            "select min(close_us) from trading_hours where calendar = ? and close_us > ?",
            [calendar, ends[(reached + len(ends) - 1) // 2] + HOUR_US],
        )
        reached = bisect_right(ends, close_us or ends[-1])
        ahead = symbols[reached:]
        if ahead and not _carry_on(store, calendar, ahead, close_us, ends[(reached + len(ends) - 1) // 2]):
            log.warning(
                "The data of %s is ahead of the rest of %s. The intraday models wait for the rest.",
                listed(ahead),
                calendar,
            )
            break
    end_us = ends[reached - 1]
    return declared_us if declared_us is not None and 0 <= declared_us - end_us <= HOUR_US else end_us


def _carry_on(store: Store, calendar: str, symbols: list[str], after_us: int, until_us: int) -> bool:
    """Whether these symbols are the market by now: several with no gap in their prices, or any that long outlive it."""
    span = {"calendar": calendar, "symbols": symbols, "after": after_us, "until": until_us}
    ((sessions, priced),) = store.rows(query("market_lead"), span)
    if after_us < time.time() * 1e6 < until_us and sessions > priced:
        return False
    return bool(priced >= OUTLIVED or (len(symbols) > 1 and priced >= sessions))
