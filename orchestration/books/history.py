"""What today's book would have made on past days."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from volhouse.models.arrays import Floats
from volhouse.orchestration.books.figures import exposures
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import among, literal
from volhouse.warehouse.reference.holdings import Book
from volhouse.warehouse.wording import listed

FEWEST_SHARED = 20  # days, from which a beta to a proxy is estimated
WORST_DAYS = 10
MOST_PROXIED = 0.5  # of the gross exposure, on a day that is ranked
CONFIRM = "`volhouse actions` records a split, or with the action `none` that a move was real."


class Replay(NamedTuple):
    first: dt.date
    last: dt.date
    moves: Floats  # by holding, as simple returns in the book's currency
    proxies: list[str]  # by holding, how it was proxied
    notes: list[str]


class History:
    """Log returns as [day, symbol]. One that is missing is the beta to a proxy times that proxy's return."""

    def __init__(self, con: duckdb.DuckDBPyConnection, book: Book, origin: dt.date, proxy: str | None = None) -> None:
        self.book, self.held = book, exposures(book)
        self.symbols = list(dict.fromkeys([*book.symbols, *filter(None, [proxy])]))
        self.days, own, self.doubted = _read(con, self.symbols, origin)
        self.is_missing = np.isnan(own)
        if proxy and self.is_missing[:, self.symbols.index(proxy)].all():
            raise VolhouseError(f"There are no returns of the proxy {proxy}.")
        self.returns, self.sources = own, np.full(own.shape, -1, np.int16)
        self.betas, self.correlations = _regressions(own)
        likeness = np.nan_to_num(np.abs(self.correlations) + (np.array(self.symbols) == proxy), nan=-1)
        ranks = np.where(likeness < 0, 0, likeness.argsort(axis=1).argsort(axis=1) + 1).astype(np.int16)
        for at in np.flatnonzero(self.is_missing.any(axis=0)):
            days = np.flatnonzero(self.is_missing[:, at])
            choices = ranks[at] * ~self.is_missing[days]
            days, best = days[has_one := choices.any(axis=1)], choices.argmax(axis=1)[has_one]
            self.returns[days, at], self.sources[days, at] = self.betas[at, best] * self.returns[days, best], best

    def replay(self, first: dt.date, last: dt.date) -> Replay:
        """The book is bought at the close before `first`, and held to the close of `last`."""
        span = f"on {first}" if first == last else f"from {first} to {last}"
        chosen, n = (self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last)), len(self.book.symbols)
        if not chosen.any():
            raise VolhouseError(
                f"No position has a session {span}. Their history runs from {self.days[0]} to {self.days[-1]}. "
                "For an earlier day, name a stored index with --proxy."
            )
        days, totals = self.days[chosen], self.returns[chosen, :n].sum(axis=0)
        if lacking := [self.symbols[at] for at in np.flatnonzero(np.isnan(totals))]:
            doubts = self._doubts(chosen)
            raise VolhouseError(
                f"{listed(lacking)} cannot be replayed {span}: a return is missing, and no position can stand in. "
                + (f"A suspected split has no return: {listed(doubts)}. {CONFIRM} " if doubts else "")
                + "Name a stored index with --proxy."
            )
        how = {
            self.symbols[at]: self._proxied(int(at), chosen)
            for at in np.flatnonzero(self.is_missing[chosen, :n].any(0))
        }
        notes = [f"The replay has a proxy for {listed(list(how), 20)}."] if how else []
        if doubts := self._doubts(chosen):
            notes.append(f"The replay has a proxy in place of each suspected split: {'; '.join(doubts)}. {CONFIRM}")
        if np.busday_count(first, days[0]) > 3 or np.datetime64(last) > self.days[-1]:
            notes.append(f"The replay covers only {days[0]} to {days[-1]}, for lack of data.")
        proxies = [
            "; ".join(
                f"{name}: " * (name != each.symbol) + how[name]
                for name in (each.symbol, *dict(each.rates))
                if name in how
            )
            for each in self.book.holdings
        ]
        return Replay(days[0].item(), days[-1].item(), np.expm1(self.held.legs @ totals), proxies, notes)

    def worst_days(self) -> tuple[pd.DataFrame, list[str]]:
        n, values, legs = len(self.book.symbols), self.held.values, self.held.legs
        profits = np.expm1(self.returns[:, :n] @ legs.T) * values
        is_proxied = self.is_missing[:, :n].astype(np.float32) @ np.abs(legs.T, dtype=np.float32) > 0
        proxied = is_proxied @ np.abs(values) / np.abs(values).sum()
        is_ranked = (proxied <= MOST_PROXIED) & np.isfinite(self.returns[:, :n]).all(axis=1)
        totals = np.where(is_ranked, profits.sum(axis=1), np.inf)
        worst = np.argsort(totals, kind="stable")[: min(WORST_DAYS, (totals < 0).sum())]
        table = {
            "session": self.days[worst].tolist(),
            "profit": totals[worst],
            "worst_position": [self.book.holdings[at].symbol for at in profits[worst].argmin(axis=1)],
            "its_profit": profits[worst].min(axis=1),
            "proxied": proxied[worst],
        }
        is_doubted = np.isfinite(self.doubted[:, :n])
        days = np.flatnonzero(is_doubted.any(axis=1))
        if_real = np.nan_to_num(np.where(is_doubted[days], self.doubted[days, :n], self.returns[days, :n]))
        losses = np.expm1(if_real @ legs.T) @ values
        bar = totals[worst[-1]] if worst.size == WORST_DAYS else 0
        matter = [days[at] for at in np.argsort(losses) if losses[at] < bar or days[at] in worst]
        notes = []
        if doubts := [text for day in matter for text in self._doubts(np.arange(self.days.size) == day)]:
            notes.append(
                f"These moves were taken for splits. If real, they belong among the worst days: {listed(doubts, 10)}. "
                + CONFIRM
            )
        if unranked := int((~is_ranked[1:]).sum()):  # nothing has a return on the first day
            notes.append(
                f"The worst days leave out {unranked:,} of {self.days.size - 1:,} days, for which too much of the book "
                "has no return."
            )
        return pd.DataFrame(table), notes

    def _proxied(self, at: int, chosen: Any) -> str:
        sources, counts = np.unique(self.sources[chosen & self.is_missing[:, at], at], return_counts=True)
        return ", ".join(
            f"{self.betas[at, source]:.2f} × {self.symbols[source]} on {count} of {chosen.sum()} days "
            f"(correlation {self.correlations[at, source]:.2f})"
            for source, count in zip(sources, counts, strict=True)
        )

    def _doubts(self, chosen: Any) -> list[str]:
        days, moves = self.days[chosen], self.doubted[chosen, : len(self.book.symbols)]
        places = np.argwhere(np.isfinite(moves))
        return [f"{self.symbols[at]} on {days[day]} ({np.expm1(moves[day, at]):+.0%})" for day, at in places]


def _read(con: duckdb.DuckDBPyConnection, symbols: Sequence[str], origin: dt.date) -> tuple[Any, Floats, Floats]:
    """The days; the returns, which are zero on a holiday; and the moves of suspected splits."""
    rows = con.sql(query("past_returns")).filter(f"{among(symbols)} and session <= {literal(origin)}").to_arrow_table()
    sessions = pc.unique(rows["session"]).sort()
    places = (
        pc.index_in(rows["session"], sessions).to_numpy(),
        pc.index_in(rows["symbol"], pa.array(symbols)).to_numpy(),
    )
    returns, doubted, lacks = np.full((3, len(sessions), len(symbols)), np.nan)
    given = rows["ret"].to_numpy()
    returns[places], doubted[places], lacks[places] = given, rows["doubted"].to_numpy(), np.isnan(given)
    # A day without a row is a holiday if the symbol's next row has a return or a suspected split, which then spans it.
    is_spanned = pd.DataFrame(np.where(np.isfinite(doubted), 0, lacks)).bfill().to_numpy() == 0
    returns[np.isnan(lacks) & is_spanned] = 0
    return sessions.to_numpy(zero_copy_only=False), returns, doubted


def _regressions(returns: Floats) -> tuple[Floats, Floats]:
    """[symbol, proxy]: the slope through zero and the correlation, over the days that both have."""
    known, is_known = np.where(np.isnan(returns), 0, returns), np.isfinite(returns).astype(np.float64)
    products, squares = known.T @ known, is_known.T @ known**2
    squares[(is_known.T @ is_known < FEWEST_SHARED) | (squares == 0)] = np.nan
    np.fill_diagonal(squares, np.nan)
    return products / squares, products / np.sqrt(squares * squares.T)
