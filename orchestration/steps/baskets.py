"""The step of each basket's covariance forecasts and portfolio risk.

The portfolio's figures go on from its last stored origin. Its matrices, positions and notes are made anew.
"""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from volhouse.models.arrays import Floats
from volhouse.models.risk.book_risk import BookRisk, Exposures, Scenarios
from volhouse.models.risk.panel import Ahead, Panel
from volhouse.orchestration.books import figures
from volhouse.orchestration.books.panel import Reader
from volhouse.orchestration.steps.risk import by_level
from volhouse.sql import query
from volhouse.warehouse.build import result_rows
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import valuation
from volhouse.warehouse.reference.holdings import Book
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

KEPT_ORIGINS, KEPT_PAIRS = 250, 2_500_000
REVALUED_ORIGINS = 1000  # of a book whose values move with prices, since its whole history then changes each night
CARRIED = ("portfolio_forecasts", "portfolio_risk")
LATEST = ("correlation_rows", "member_variances", "book_positions", "basket_notes")


def _books(store: Store, every: bool = True) -> Iterator[tuple[str, list[str], dt.date | None, Book | VolhouseError]]:
    """Each basket with its members, its first origin whose loss is still to come, and its book or why it has none.
    Unless `every`, only those with no rows at all."""
    for name, members, pending in store.rows(query("basket_members")):
        if not every and pending != BEGINNING:
            continue
        try:
            yield name, members, pending, valuation.stored_book(store.con, name)
        except VolhouseError as error:
            yield name, members, pending, error


def _resume(store: Store, scope: Scope) -> Scope:
    """For each basket that a stale symbol touches, one member, from the first origin whose loss can have changed."""
    chosen: dict[str, dt.date] = {}
    reach = dt.timedelta(2 * max(store.settings.horizons) + 10)
    for _, members, pending, book in _books(store, every=bool(scope)):
        # What a failed book lacks may be an exchange rate, which is no member.
        stale = scope.keys() & book.symbols if isinstance(book, Book) else set(scope)
        if stale or pending == BEGINNING:
            since = max(min([pending or dt.date.max, *(scope[symbol] - reach for symbol in stale)]), BEGINNING)
            member = min(set(members) & stale or members)
            chosen[member] = min(since, chosen.get(member, since))
    return dict(sorted(chosen.items()))


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    for name, members, _, book in list(_books(store)):
        if scope.keys() & members:
            result_rows.forget_basket(store, name, LATEST)
            try:
                if isinstance(book, VolhouseError):
                    raise book
                made = _rows(store, name, book)
            except VolhouseError as error:
                log.warning("The basket %s has no forecast. %s", name, error)
                result_rows.forget_basket(store, name)
                made = {"basket_notes": _notes([str(error)], is_fatal=True)}
            yield {table: rows.append_column("basket", pa.repeat(name, len(rows))) for table, rows in made.items()}


STEP = Step(
    "baskets",
    reads=("baskets", "basket_paths", "session_returns", "outcomes", "instruments", "daily_prices", "session_spans"),
    makes=CARRIED + LATEST,
    compute=_compute,
    version=5,
    settings=("horizons", "risk_levels", "risk_horizons"),
    grain="basket",
    resume=_resume,
)


def _rows(store: Store, basket: str, book: Book) -> dict[str, pa.Table]:
    reader, held = Reader(store.con, book.symbols), figures.exposures(book)
    panel, horizons, levels = reader.panel, sorted({1, *store.settings.horizons}), np.unique(store.settings.risk_levels)
    risky = [horizon for horizon in horizons if horizon == 1 or horizon in store.settings.risk_horizons]
    forecasts, size = [reader.forecasts(horizon) for horizon in horizons], panel.days.size
    capital = float(np.abs(held.values).sum()) if book.currency else 1.0
    first = max(panel.first_origin, _first_unstored(store, basket, book, panel.days))
    kept = max(size - int(np.clip(KEPT_PAIRS // len(panel.symbols) ** 2, 1, KEPT_ORIGINS)), panel.first_origin)
    start = max(min(first, kept, size - 2), panel.first_origin)

    deviations, risks = np.zeros((size, len(horizons))), {horizon: _blank(size, levels.size) for horizon in risky}
    matrices, loadings, positions = [], [], []
    for day, dependence in enumerate(reader.dependences(start), start):
        aheads = [
            Ahead(horizon, own[day], shares[day]) for horizon, (own, shares) in zip(horizons, forecasts, strict=True)
        ]
        if day >= kept:
            matrices.append(dependence.rest)
            loadings.append([dependence.loadings(ahead) for ahead in aheads])
        if day < first and day < size - 2:
            continue
        scenarios = Scenarios(panel, day, dependence)
        for at, ahead in enumerate(aheads):
            parts = held.volatility(dependence.covariance(ahead))
            deviations[day, at] = parts.sum() * 100 / capital
            if ahead.horizon in risks and (risk := scenarios.risk(held, ahead, levels, day >= size - 2)):
                own = risks[ahead.horizon]
                own["value_at_risk"][day] = risk.value_at_risk * 100 / capital
                own["expected_shortfall"][day] = risk.expected_shortfall * 100 / capital
                own["is_simulated"][day] = risk.is_simulated
                if day >= size - 2:
                    positions.append(_positions(book, panel.days[day], ahead.horizon, levels, risk, parts))

    for horizon, own in risks.items():
        own |= _losses(panel, held, horizon, capital)
    tested = [{name: values[first:] for name, values in own.items()} for own in risks.values()]
    rates = (reader.members["sessions_per_year"].min() / np.array(horizons)) ** 0.5
    whole = {"origin": panel.days[first:], "horizon": horizons}
    totals = _grid(whole, variance=deviations[first:] ** 2, volatility=deviations[first:] * rates)
    money = {
        "capital": pa.scalar(capital if book.currency else None, "f8"),
        "currency": pa.scalar(book.currency, "str"),
    }
    for name, value in money.items():
        totals = totals.append_column(name, pa.repeat(value, len(totals)))
    notes = [*book.notes, *figures.symbol_notes(reader), *figures.scenario_notes(reader, scenarios)]
    notes += figures.hedge_notes(scenarios, held, aheads[0], float(deviations[-1, 0]) * capital / 100)
    variances = np.stack([own[kept:] for own, _ in forecasts], axis=1)
    common, left = np.moveaxis(np.array(loadings), 2, 0)
    pairs = {"origin": panel.days[kept:], "symbol": panel.symbols, "other": panel.symbols}
    diagonal = {"origin": panel.days[kept:], "horizon": horizons, "symbol": panel.symbols}
    return {
        "portfolio_forecasts": totals,
        "portfolio_risk": by_level(panel.days[first:], levels, {"horizon": risky}, tested),
        "correlation_rows": _grid(pairs, correlation=np.array(matrices)),
        "member_variances": _grid(diagonal, variance=variances, loading=left, factor_loading=common),
        "basket_notes": _notes(notes + [str(figures.too_few(scenarios))] * (not positions)),
        **({"book_positions": pa.concat_tables(positions)} if positions else {}),
    }


def _first_unstored(store: Store, basket: str, book: Book, days: np.ndarray) -> int:
    if book.moves_with_prices:
        result_rows.forget_basket(store, basket)
        return days.size - REVALUED_ORIGINS
    last = store.value("select max(origin) from portfolio_forecasts where basket = ?", [basket])
    return int(days.searchsorted(np.datetime64(last), side="right")) if last else 0


def _blank(days: int, levels: int) -> dict[str, np.ndarray]:
    tails = {name: np.full((days, levels), np.nan) for name in ("value_at_risk", "expected_shortfall")}
    return tails | {"is_simulated": np.zeros(days, dtype=np.bool_)}


def _losses(panel: Panel, held: Exposures, horizon: int, capital: float) -> dict[str, np.ndarray]:
    """What followed each origin. A symbol with no weight cannot spoil it."""
    matters = np.abs(held.values) @ np.abs(held.legs) != 0
    returns = pd.DataFrame(np.nan_to_num(panel.returns)).rolling(horizon).sum().to_numpy()
    past = pd.Series(-held.profits(returns).sum(axis=1) * 100 / capital)
    is_known = np.r_[
        panel.days[horizon:] <= panel.last_seen[matters].min(initial=panel.days[-1]), np.zeros(horizon, bool)
    ]
    is_known = is_known[: past.size]
    has_gap = pd.Series(panel.is_gap[:, matters].any(axis=1)).rolling(horizon).sum() > 0
    loss = past.mask(has_gap).shift(-horizon).to_numpy()
    return {
        "loss": loss,
        "is_tested": np.isfinite(loss) & (np.arange(loss.size) % horizon == 0),
        "status": np.where(np.isfinite(loss), "known", np.where(is_known, "gap", "pending")),
    }


def _positions(
    book: Book, origin: np.datetime64, horizon: int, levels: Floats, risk: BookRisk, parts: Floats
) -> pa.Table:
    unit, (symbols, values, sectors, _) = 1 if book.currency else 100, zip(*book.holdings, strict=True)
    columns = {
        "value": np.array(values),
        "contribution": risk.contributions,
        "shortfall_contribution": risk.shortfall_contributions,
        "volatility_contribution": parts,
    }
    shape = (1, 1, levels.size, len(symbols))
    axes = {"origin": np.array([origin]), "horizon": [horizon], "level": levels, "symbol": symbols}
    table = _grid(axes, **{name: np.broadcast_to(unit * each, shape) for name, each in columns.items()})
    return table.append_column("sector", pa.array(sectors * levels.size, pa.string()))


def _notes(notes: Sequence[str], is_fatal: bool = False) -> pa.Table:
    places = np.arange(1, len(notes) + 1)
    return pa.table({"position": places, "is_fatal": np.full(places.size, is_fatal), "note": pa.array(notes, "str")})


def _grid(axes: dict[str, object], **columns: Floats) -> pa.Table:
    """A row for each cell of arrays that have these axes."""
    places = np.indices(next(iter(columns.values())).shape, dtype=np.int32).reshape(len(axes), -1)
    keys = {name: pa.array(labels).take(at) for (name, labels), at in zip(axes.items(), places, strict=True)}
    return pa.table(keys | {name: values.ravel() for name, values in columns.items()})
