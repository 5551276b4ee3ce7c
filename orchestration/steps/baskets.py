"""The step of each basket's covariance forecasts and portfolio risk. A basket's rows are redone whole, but its
intraday returns are read only from a checkpoint on, shortly before the origins whose matrices are kept."""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from volhouse.models.arrays import Floats
from volhouse.models.diary import Dates
from volhouse.models.risk import Correlations, filtered_simulation, smoothed
from volhouse.orchestration.steps.forecast_arrays import Record, narrowed, records
from volhouse.orchestration.steps.risk import by_level
from volhouse.sql import query
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.reference import baskets
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

MODEL = "house"  # whose forecasts are the members' variances
FEWEST = 5  # usable sessions of every member before the first forecast
KEPT_ORIGINS, KEPT_PAIRS = 250, 2_500_000
SPARE = 30  # sessions between the checkpoint and those origins, which an undo can move back
HELD_SESSIONS = 30_000  # sessions times members whose returns are in memory at once


def _resume(store: Store, scope: Scope) -> Scope:
    """The stale symbols that are in a basket."""
    chosen: set[str] = set()
    for name, members, _, calendars, lacking in store.rows(query("basket_members")):
        if problem := baskets.problem(calendars, lacking):
            log.warning("The basket %s has no forecast: %s.", name, problem)
        chosen |= scope.keys() & members
    return {symbol: scope[symbol] for symbol in sorted(chosen)}


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    for name, members, weights, calendars, lacking in store.rows(query("basket_members")):
        if stale := scope.keys() & members:
            earlier = _take_checkpoint(store, name, min(scope[symbol] for symbol in stale))
            if not baskets.problem(calendars, lacking):
                yield _forecast(store, name, members, np.array(weights), calendars[0], earlier)


def _take_checkpoint(store: Store, basket: str, since: dt.date) -> pa.StructScalar | None:
    """Remove it, and return it if it lies before the change."""
    removed = store.con.execute("delete from internal.basket_checkpoints where basket = ? returning *", [basket])
    return next((row for row in removed.to_arrow_table().to_struct_array() if row["session"].as_py() < since), None)


STEP = Step(
    "baskets",
    reads=("baskets", "basket_paths", "session_returns", "outcomes", "sessions"),
    makes=(
        "portfolio_forecasts",
        "portfolio_risk",
        "correlation_rows",
        "member_variances",
        "book_positions",
        "basket_notes",
    ),
    compute=_compute,
    settings=("horizons", "risk_levels", "risk_horizons"),
    grain="basket",
    resume=_resume,
    keeps=("basket_checkpoints",),
)


def _forecast(
    store: Store, basket: str, members: list[str], weights: Floats, calendar: str, earlier: pa.StructScalar | None
) -> Rows:
    known = {record.symbol: record for record in records(store, members, [MODEL])}
    if len(known) < len(members):
        return {}
    horizons, spans = sorted({1, *store.settings.horizons}), [known[symbol].sessions for symbol in members]
    days = np.array(store.column("select session from sessions where calendar = ? order by 1", [calendar]), "M8[D]")
    days = days[(days >= min(each[0] for each in spans)) & (days <= max(each[-1] for each in spans))]
    variances = np.stack([_variances(known[symbol], days, horizons) for symbol in members], axis=2)
    origins = np.flatnonzero(np.isfinite(variances[:, 0]).all(axis=1))
    kept = origins[-int(np.clip(KEPT_PAIRS // len(members) ** 2, 1, KEPT_ORIGINS)) :]

    if not origins.size:
        return {}

    correlations, matrices, totals = Correlations(len(members)), [], np.full((days.size, len(horizons)), np.nan)
    first = int(days.searchsorted(np.datetime64(earlier["session"].as_py()), side="right")) if earlier else 0
    if earlier and first <= kept[0]:
        correlations.sums = earlier["sums"].values.to_numpy().reshape(len(members), -1)
        correlations.n_returns = earlier["n_returns"].as_py()
        totals[:first] = earlier["variances"].values.to_numpy().reshape(first, -1)
    else:
        first = 0
    checkpoint = {}
    for day, paths in enumerate(_paths(store, members, days[first:]), first):
        if day and day == max(kept[0] - SPARE, first):
            row = {"session": days[day - 1].item(), "n_returns": correlations.n_returns}
            row |= {"sums": correlations.sums.ravel(), "variances": totals[:day].ravel()}
            checkpoint["basket_checkpoints"] = pa.table({name: [value] for name, value in row.items()})
        if paths.size:
            correlations.add(paths)
        if day >= origins[0]:
            matrix, exposures = correlations.forecast(), weights * np.sqrt(variances[day])
            totals[day] = (exposures @ matrix * exposures).sum(axis=1)
            matrices += [matrix] * int(day >= kept[0])

    per_year = store.value("select sessions_per_year from calendars where name = ?", [calendar])
    pairs = {"origin": days[kept], "symbol": members, "other": members}
    diagonal = {"origin": days[kept], "horizon": horizons, "symbol": members}
    whole, rates = {"origin": days[origins], "horizon": horizons}, totals[origins] / horizons * per_year
    returns = np.column_stack([_on(days, known[symbol], known[symbol].returns()) for symbol in members])
    made = {
        "correlation_rows": _grid(pairs, correlation=np.array(matrices)),
        "member_variances": _grid(diagonal, variance=variances[kept]),
        "portfolio_forecasts": _grid(whole, variance=totals[origins], volatility=np.sqrt(rates)),
        "portfolio_risk": _risk(store, days, returns[:, weights != 0] @ weights[weights != 0], totals, horizons),
        **checkpoint,
    }
    return {name: rows.append_column("basket", pa.repeat(basket, len(rows))) for name, rows in made.items()}


def _variances(record: Record, days: Dates, horizons: Sequence[int]) -> Floats:
    """[day, horizon]. On a day without data, a member keeps its last forecast."""
    stand_in = np.where(np.isfinite(record.variances).cumsum() >= FEWEST, smoothed(record.variances), np.nan)
    columns = []
    for horizon in horizons:
        own = track.variances if (track := record.tracks.get((MODEL, horizon))) else stand_in * np.nan
        columns.append(_on(days, record, np.where(np.isfinite(own), own, horizon * stand_in)))
    return pd.DataFrame(np.column_stack(columns)).ffill().to_numpy()


def _on(days: Dates, record: Record, values: Floats) -> Floats:
    placed = np.full(days.size, np.nan)
    placed[np.searchsorted(days, record.sessions)] = values
    return placed


def _paths(store: Store, members: list[str], days: Dates) -> Iterator[Floats]:
    """For each day, the returns as [member, bin]."""
    step = max(HELD_SESSIONS // len(members), 1)
    for stretch in np.split(days, range(step, days.size, step)):
        starts, upto = dict.fromkeys(members, stretch[0].item()), f"session <= date {literal(stretch[-1])}"
        statement = narrowed("basket_returns", starts, ["realized", "daily_returns", "intraday_returns"], upto)
        table = store.con.execute(statement, {"symbols": members}).to_arrow_table()
        member, session, place, ret = (column.to_numpy() for column in table.columns)
        day, widths = np.searchsorted(stretch, session), np.zeros(stretch.size, dtype=np.int64)
        np.maximum.at(widths, day, place + 1)
        paths = np.zeros((stretch.size, len(members), widths.max()))
        paths[day, member, place] = ret
        yield from (each[:, :width] for each, width in zip(paths, widths, strict=True))


def _grid(axes: dict[str, object], **columns: Floats) -> pa.Table:
    """A row for each cell of arrays that have these axes."""
    places = np.indices(next(iter(columns.values())).shape, dtype=np.int32).reshape(len(axes), -1)
    keys = {name: pa.array(labels).take(at) for (name, labels), at in zip(axes.items(), places, strict=True)}
    return pa.table(keys | {name: values.ravel() for name, values in columns.items()})


def _risk(store: Store, days: Dates, returns: Floats, totals: Floats, horizons: Sequence[int]) -> pa.Table:
    levels, parts = np.unique(store.settings.risk_levels), {}
    for horizon, total in zip(horizons, totals.T, strict=True):
        if horizon == 1 or horizon in store.settings.risk_horizons:
            risk = filtered_simulation(returns, totals[:, 0], total, horizon, levels)
            loss = -pd.Series(returns).rolling(horizon).sum().shift(-horizon).to_numpy()
            is_tested = np.isfinite(loss) & (np.arange(days.size) % horizon == 0)
            parts[horizon] = risk._asdict() | {"loss": loss, "is_tested": is_tested}
    return by_level(days, levels, {"horizon": list(parts)}, list(parts.values()))
