"""The covariance of some symbols and the risk of a book, at one origin."""

import datetime as dt
import logging
from collections.abc import Sequence
from typing import NamedTuple

import duckdb
import numpy as np
import pandas as pd

from volhouse.models.arrays import Floats
from volhouse.models.risk.betas import past_betas
from volhouse.models.risk.book_risk import WINDOW, Exposures, Scenarios
from volhouse.models.risk.panel import Ahead
from volhouse.models.risk.parametric import FEWEST
from volhouse.orchestration.books.panel import MODEL, Reader
from volhouse.warehouse.answers.status_notes import WHOLE_DAY
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference.holdings import Book
from volhouse.warehouse.wording import listed

log = logging.getLogger(__name__)

MOST_SYMBOLS = 5000
FLAT_DAYS = 10
NOTED_GAP = 0.15  # by which the volatility of a close hedge is lower in its scenarios
RECENT_GAPS = 250  # days in which a missing return is named


class Figures(NamedTuple):
    """Over the horizon, in the units of the holdings' values. The arrays are by holding, and sum to their totals."""

    origin: dt.date
    volatility: float
    value_at_risk: float
    expected_shortfall: float
    contributions: Floats
    shortfall_contributions: Floats
    volatility_contributions: Floats
    n_scenarios: int
    is_simulated: bool
    notes: list[str]


def covariance(
    con: duckdb.DuckDBPyConnection, symbols: Sequence[str], horizon: int = 1, origin: dt.date | None = None
) -> pd.DataFrame:
    """In percent squared, in the order given. `attrs` has its `origin` and its `notes`."""
    reader = _reader(con, symbols, horizon, origin)
    matrix = next(reader.dependences(reader.panel.days.size - 1)).covariance(reader.ahead(horizon))
    labelled = pd.DataFrame(matrix, reader.symbols, reader.symbols).loc[list(symbols), list(symbols)]
    labelled.attrs = {"origin": reader.panel.days[-1].item(), "notes": symbol_notes(reader)}
    return labelled


def betas(con: duckdb.DuckDBPyConnection, symbols: Sequence[str], movers: Sequence[str]) -> pd.DataFrame:
    """[symbol, mover], of the movers too. `attrs` has its `notes`."""
    reader = _reader(con, sorted({*symbols, *movers}), 1, None)
    matrix = next(reader.dependences(reader.panel.days.size - 1)).covariance(reader.ahead(1))
    found = past_betas(reader.panel, [reader.symbols.index(each) for each in movers], matrix)
    labelled = pd.DataFrame(found, reader.symbols, list(movers))
    labelled.attrs = {"notes": symbol_notes(reader)}
    return labelled


def measure(
    con: duckdb.DuckDBPyConnection, book: Book, horizon: int = 1, level: float = 0.01, origin: dt.date | None = None
) -> Figures:
    if not 0 < level <= 0.5:
        raise VolhouseError(f"The level is the chance of a larger loss, such as 0.01 for 99%, and not {level}.")
    reader, held = _reader(con, book.symbols, horizon, origin), exposures(book)
    day, ahead = reader.panel.days.size - 1, reader.ahead(horizon)
    dependence = next(reader.dependences(day))
    scenarios = Scenarios(reader.panel, day, dependence)
    if not (risk := scenarios.risk(held, ahead, np.array([level]), by_position=True)):
        raise too_few(scenarios)
    parts, notes = (
        held.volatility(dependence.covariance(ahead)),
        symbol_notes(reader) + scenario_notes(reader, scenarios),
    )
    notes += hedge_notes(scenarios, held, ahead, float(parts.sum()))
    if horizon == 1 and risk.is_simulated and level * (scenarios.n + 1) < 1:
        notes.append(
            f"{scenarios.n:,} scenarios cannot show a loss as rare as {level:g}, so the worst of them stands in."
        )
    return Figures(
        reader.panel.days[-1].item(),
        float(parts.sum()),
        float(risk.value_at_risk[0]),
        float(risk.expected_shortfall[0]),
        risk.contributions[0],
        risk.shortfall_contributions[0],
        parts,
        scenarios.n,
        risk.is_simulated,
        notes,
    )


def exposures(book: Book) -> Exposures:
    places = {symbol: at for at, symbol in enumerate(book.symbols)}
    legs = np.zeros((len(book.holdings), len(places)))
    for row, holding in zip(legs, book.holdings, strict=True):
        for symbol, sign in ((holding.symbol, 1), *holding.rates):
            row[places[symbol]] += sign
    return Exposures(np.array([each.value for each in book.holdings], dtype=np.float64), legs, bool(book.currency))


def too_few(scenarios: Scenarios) -> VolhouseError:
    return VolhouseError(f"A value at risk needs {FEWEST} returns after the first week, and there are {scenarios.n}.")


def symbol_notes(reader: Reader) -> list[str]:
    """What the variances of the last origin lack."""
    panel, notes = reader.panel, []
    ends = zip(panel.symbols, panel.last_seen, strict=True)
    if late := [f"{symbol} ({last})" for symbol, last in ends if np.busday_count(last, panel.days[-1]) > 0]:
        notes.append(f"These have no session on {panel.days[-1]}, and keep their last forecast: {listed(late, 10)}.")
    if (lacking := reader.without_forecasts()) and reader.lacks_one_session():
        notes.append(
            "`horizons` lacks 1, so an average of recent sessions, which knows no events, stands in for the past "
            "one-session forecasts and for those of a stored basket. Add 1 to `horizons`, and run again."
        )
    elif lacking:
        notes.append(f"`{MODEL}` has no forecast of {listed(lacking, 10)}, so an average of recent sessions stands in.")
    if partial := [f"{symbol} (`{target}`)" for symbol, target in reader.targets() if target not in WHOLE_DAY]:
        notes.append(
            f"The volatility leaves out any move that the target does, such as the night's: {listed(partial, 10)}. "
            "A value at risk allows for that."
        )
    lately = panel.returns[-FLAT_DAYS:]
    is_flat = ((lately == 0).sum(axis=0) > FLAT_DAYS / 2) & ~(np.abs(lately) > 0).any(axis=0)
    if flat := [panel.symbols[at] for at in np.flatnonzero(is_flat)]:
        notes.append(
            f"The close of {listed(flat, 10)} has not moved in the last {FLAT_DAYS} days of trading. "
            "If the price is stale or halted, its risk is understated."
        )
    has_weekends = reader.members["sessions_per_year"] > 300
    if has_weekends.any() and not has_weekends.all():
        notes.append(
            f"The horizon of {listed(list(has_weekends.index[has_weekends]), 10)} counts weekend days as sessions, so "
            "it ends before that of the others. Over their span its volatility is about a fifth higher on average. "
            "A value at risk allows for that."
        )
    return notes


def scenario_notes(reader: Reader, scenarios: Scenarios) -> list[str]:
    panel, notes = reader.panel, []
    if not scenarios.is_young.all():
        young = (f"{panel.symbols[at]} ({scenarios.n_missing[at]:,})" for at in np.flatnonzero(scenarios.is_young))
        if names := listed(list(young), 10):
            notes.append(
                f"These lack some of the {scenarios.n:,} scenarios, which were made up from the others: {names}."
            )
    is_begun = np.isfinite(panel.next_day[-WINDOW:]) & (panel.days[-WINDOW:, None] <= panel.last_seen)
    gaps = np.argwhere((panel.is_gap[-WINDOW:] & is_begun)[::-1][:RECENT_GAPS])
    if named := [f"{panel.symbols[at]} on {panel.days[-1 - back]}" for back, at in gaps.tolist()]:
        notes.append(
            f"These sessions of the last year have no return, so no scenario or backtest holds their move: "
            f"{listed(named, 5)}. `data_quality` has the reasons, such as a suspected split."
        )
    return notes


def hedge_notes(scenarios: Scenarios, held: Exposures, ahead: Ahead, volatility: float) -> list[str]:
    """`volatility` is that of the covariance matrix."""
    if scenarios.n < FEWEST or scenarios.trust(held) == 1 or not volatility > 0:
        return []
    if (gap := 1 - scenarios.volatility(held, ahead) / volatility) < NOTED_GAP:
        return []
    return [
        "The positions hedge one another closely, so the volatility from their separate forecasts is probably too "
        f"high. The book's own past returns give {gap:.0%} less. The value at risk allows for that."
    ]


def _reader(con: duckdb.DuckDBPyConnection, symbols: Sequence[str], horizon: int, origin: dt.date | None) -> Reader:
    if isinstance(horizon, bool) or not isinstance(horizon, int | np.integer) or not 1 <= horizon <= 366:
        raise VolhouseError(f"The horizon is a whole number of sessions, up to a year, and not {horizon!r}.")
    if not 0 < len(symbols) <= MOST_SYMBOLS:
        raise VolhouseError(f"Give from 1 to {MOST_SYMBOLS:,} symbols, and not {len(symbols):,}.")
    if twice := sorted(set(pd.Index(symbols)[pd.Index(symbols).duplicated()])):
        raise VolhouseError(f"{listed(twice)} must be given only once.")
    return Reader.latest(con, symbols, origin)
