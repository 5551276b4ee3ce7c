"""The answer of `volhouse risk`: a book's figures, their parts, and its profit in other scenarios."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from volhouse.orchestration.books import assembly, figures, questions
from volhouse.orchestration.books.figures import Figures
from volhouse.orchestration.books.history import History
from volhouse.orchestration.books.questions import Days, Pairs
from volhouse.sql import query
from volhouse.warehouse.reference.holdings import Book
from volhouse.warehouse.wording import listed

OLD_DAYS = 7
NO_SECTOR = "(none)"


@dataclass(frozen=True, eq=False)
class Scenario:
    description: str
    positions: pd.DataFrame = field(repr=False)  # symbol, value, move (a simple return), profit; in a replay, proxy
    profit: float


@dataclass(eq=False)
class Risk:
    """Amounts are in `currency`. If that is None, they are fractions of the portfolio's value."""

    name: str
    origin: dt.date
    horizon: int
    level: float
    currency: str | None
    volatility: float  # the standard deviation of the profit over the horizon
    value_at_risk: float
    expected_shortfall: float
    long: float
    short: float  # negative
    gross: float
    net: float
    positions: pd.DataFrame = field(repr=False)
    sectors: pd.DataFrame = field(repr=False)
    method: str = field(repr=False)
    worst_days: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    before: "Risk | None" = field(repr=False, default=None)  # without the additions
    shock: Scenario | None = None
    replay: Scenario | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Request:
    horizon: int = 1
    level: float | str = 0.01
    currency: str | None = None
    capital: float | str | None = None
    add: Pairs = None
    shock: Pairs = None
    replay: Days | None = None
    proxy: str | None = None


def answer(con: duckdb.DuckDBPyConnection, source: Path | pd.DataFrame, asked: Request, usual_currency: str) -> Risk:
    level, additions, shocks = (
        questions.level(asked.level),
        questions.additions(asked.add),
        questions.shocks(asked.shock),
    )
    days = None if asked.replay is None else questions.days(asked.replay)
    capital = None if asked.capital is None else questions.capital(asked.capital)
    given = assembly.assemble(con, source, asked.currency, usual_currency, capital)
    book = assembly.with_additions(con, given, additions)
    measured = figures.measure(con, book, asked.horizon, level)
    risk = _risk(given.name, book, measured, asked.horizon, level)
    notes = [*_lateness(con, book, measured.origin), *book.notes, *measured.notes]
    if additions:
        earlier = figures.measure(con, given.book, asked.horizon, level, measured.origin)
        risk.before = _risk(given.name, given.book, earlier, asked.horizon, level)
    if shocks:
        betas = figures.betas(con, book.symbols, list(shocks))
        risk.shock = _shocked(book, betas, shocks)
        notes += [each for each in betas.attrs["notes"] if shocks.keys() - book.symbols]
    history = History(con, book, measured.origin, asked.proxy)
    if days:
        past = history.replay(*days)
        span = f"on {past.first}" if past.first == past.last else f"from {past.first} to {past.last}"
        risk.replay = _scenario(f"With the moves {span}", book, past.moves, proxy=past.proxies)
        notes += past.notes
    risk.worst_days, doubts = history.worst_days()
    risk.notes = list(dict.fromkeys([*notes, *doubts]))
    return risk


def _risk(name: str, book: Book, measured: Figures, horizon: int, level: float) -> Risk:
    values = np.array([each.value for each in book.holdings])
    positions = pd.DataFrame(
        {
            "symbol": [each.symbol for each in book.holdings],
            "sector": [each.sector for each in book.holdings],
            "value": values,
            "contribution": measured.contributions,
            "shortfall_contribution": measured.shortfall_contributions,
            "volatility_contribution": measured.volatility_contributions,
        }
    )
    sectors = positions.drop(columns=["symbol", "sector"]).groupby(positions["sector"].fillna(NO_SECTOR)).sum()
    return Risk(
        name,
        measured.origin,
        horizon,
        level,
        book.currency,
        measured.volatility,
        measured.value_at_risk,
        measured.expected_shortfall,
        long=float(values[values > 0].sum()),
        short=float(values[values < 0].sum()),
        gross=float(np.abs(values).sum()),
        net=float(values.sum()),
        positions=positions,
        sectors=sectors.sort_values("contribution", ascending=False).reset_index(),
        method=f"filtered historical simulation on {measured.n_scenarios:,} days"
        if measured.is_simulated
        else f"Student's t distribution, since {measured.n_scenarios} days are too few to simulate from",
    )


def _shocked(book: Book, betas: pd.DataFrame, shocks: dict[str, float]) -> Scenario:
    """Each symbol moves by its regression on those that are shocked. No price falls below zero."""
    growth = (1 + betas @ np.array(list(shocks.values()))).clip(lower=np.finfo(float).eps)
    moves = np.expm1(figures.exposures(book).legs @ np.log(growth[book.symbols].to_numpy()))
    given = " and ".join(f"{symbol} moves by {100 * move:+g}%" for symbol, move in shocks.items())
    return _scenario(f"If {given}, and the rest by their betas", book, moves)


def _scenario(description: str, book: Book, moves: np.ndarray, **more: list[str]) -> Scenario:
    table = pd.DataFrame([each[:2] for each in book.holdings], columns=["symbol", "value"])
    table = table.assign(move=moves, profit=table["value"] * moves, **more)
    return Scenario(description, table, float(table["profit"].sum()))


def _lateness(con: duckdb.DuckDBPyConnection, book: Book, origin: dt.date) -> list[str]:
    notes = []
    if (age := (dt.date.today() - origin).days) > OLD_DAYS:
        notes.append(f"The data ends on {origin}, {age:,} days ago, so these are not today's figures.")
    stale = con.execute(query("stale_symbols"), {"symbols": book.symbols}).fetchall()
    if names := sorted(name for names, models in stale if not models or "house" in models for name in names):
        notes.append(f"The figures lack the latest changes to {listed(names)}. `volhouse run` takes them in.")
    return notes
