"""Everything that the report shows, read from one snapshot for many symbols at a time."""

import datetime as dt
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import duckdb

from volhouse.reporting.books import LONG_WEEKEND, Book, stored_books
from volhouse.reporting.loss_curves import curves
from volhouse.sql import query
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.build.narrowing import batches, last_day, narrowed, of_symbols
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage.database import Row
from volhouse.warehouse.storage.database import rows as _rows
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.migrations import has_our_sql

log = logging.getLogger(__name__)

OF_SYMBOLS = ("terms", "scores")
OF_HOUSE = ("parts", "year", "events")
OF_BINS = ("profile", "signature")  # these read bulk files, so they take a few symbols at a time
BATCH, RECENT = 64, dt.timedelta(days=120)
CURVE_PARTS = 4  # of a batch, since there are many forecasts in a session
MONTH, YEAR, RANKED = (dt.timedelta(days) for days in (31, 365, 1096))


@dataclass(frozen=True)
class Findings:
    HIGH: ClassVar[int] = 90  # the percentile from which a forecast is called unusual
    FEW_SYMBOLS: ClassVar[int] = 10  # below this, the ranking of models says little of other symbols
    MEASURES: ClassVar[dict[str, str]] = status_notes.WHOLE_DAY

    outlooks: list[Row]  # one for each symbol, the most unusual first
    by_symbol: dict[str, dict[str, list[Row]]]  # the rows of each query
    faults: list[Row]
    models: list[Row]
    books: list[Book]
    problems: list[str]  # sentences on results that are out of date or missing
    other_problems: list[str]  # where there are books, those on symbols that no book holds
    unread: list[str]  # sentences on rows and files that could not be loaded
    coverage: tuple[list[str], list[str]]  # sentences on forecasts of the whole day, and on those of a part

    @property
    def model_names(self) -> list[str]:
        """Of all that a chart may show, in the order in which they get their colours."""
        drawn = (own[name] for own in self.by_symbol.values() for name in ("terms", "losses"))
        return sorted({row["model"] for rows in drawn for row in rows}, key=lambda name: (name != "house", name))


def gather(con: duckdb.DuckDBPyConnection, home: Home, symbols: Sequence[str] | None, model: str | None) -> Findings:
    def rows(name: str, **parameters: object) -> list[Row]:
        return _rows(con, query(f"report_{name}"), parameters)

    log.info("Reading the results", extra={"transient": True})
    chosen = status_notes.stored(con, symbols)
    con.execute("set parquet_metadata_cache = true")  # the same files are opened many times, and they never change
    status_notes.view_tallies(con)
    con.execute(f"create temp table shown as {query('report_symbols')}", {"symbols": chosen, "model": model})
    shown = con.execute("from shown order by volatility desc, symbol").to_arrow_table().to_pylist()
    if model and not any(row["model"] for row in shown):
        raise VolhouseError(f"There are no current forecasts of {model!r}. Run `volhouse run --models {model}`.")
    by_symbol: dict[str, dict[str, list[Row]]] = {row["symbol"]: defaultdict(list, outlook=[row]) for row in shown}
    found = [(name, rows(name)) for name in OF_SYMBOLS]
    if status_notes.has_relation(con, "event_effects"):
        found += [(name, rows(name)) for name in OF_HOUSE]
    found += [*_of_risk(con, shown), *_of_histories(con, shown)]

    alike = defaultdict(list)
    for row in sorted(shown, key=lambda row: row["symbol"]):
        if last := row["last_intraday"]:
            alike[last.replace(day=1) - RECENT].append(row["symbol"])
    for since, names in alike.items():
        for start in range(0, len(names), BATCH):
            found += [(name, rows(name, symbols=names[start : start + BATCH], since=since)) for name in OF_BINS]
    for name, each in found:
        for row in each:
            by_symbol[row["symbol"]][name].append(row)
    for row in shown:
        row["horizon"] = by_symbol[row["symbol"]]["terms"][0]["x"][0] if row["model"] else None
    _rank(con, shown)
    if status_notes.has_relation(con, "issued_forecasts"):
        for row in _of_shown_model(con, shown, "report_restated", ["issued_forecasts", "forecasts"], MONTH):
            by_symbol[row["symbol"]]["restated"].append(row)
    latest = max((row["origin"] for row in shown if row["origin"]), default=None)
    for row in shown:
        own = by_symbol[row["symbol"]]
        row["is_behind"] = row["origin"] and latest - row["origin"] > LONG_WEEKEND
        row["is_high"] = not row["is_behind"] and round(row["percentile"] or 0) >= Findings.HIGH
        row["backtest"] = next((x for x in own["backtests"] if (x["horizon"], x["level"]) == (1, 0.01)), None)
        row["recent_faults"] = sum(fault["recent"] for fault in own["quality"])
    faults = [fault for own in by_symbol.values() for fault in own["quality"]]
    books = stored_books(con, latest)
    leading = {name for book in books for name in book.members} or set(chosen)
    problems = _problems(con, leading) + status_notes.settings_changes(home, con)
    others = [each for each in _problems(con, set(chosen) - leading) if each not in problems]
    unread = status_notes.unread(home, con)
    coverage = status_notes.coverage(con, chosen)
    return Findings(shown, by_symbol, faults, rows("models"), books, problems, others, unread, coverage)


def _problems(con: duckdb.DuckDBPyConnection, symbols: set[str]) -> list[str]:
    names = sorted(symbols)
    return status_notes.problems(con, names) + status_notes.missing_inputs(con, names) if names else []


def _of_shown_model(
    con: duckdb.DuckDBPyConnection, shown: list[Row], name: str, reads: list[str], reach: dt.timedelta
) -> Iterator[Row]:
    """The rows of a query that reads only each symbol's shown model and horizon, so far back."""
    alike: dict[tuple[str, int], dict[str, dt.date]] = defaultdict(dict)
    for row in shown:
        if row["model"]:
            alike[row["model"], row["horizon"]][row["symbol"]] = row["origin"] - reach
    for (model, horizon), scope in alike.items():
        for symbols, since in batches(scope, last_day(con)):
            yield from _rows(con, narrowed(con, query(name), reads, symbols, since, model=model, horizon=horizon))


def _rank(con: duckdb.DuckDBPyConnection, shown: list[Row]) -> None:
    """Add what each percentile rests on, and put the highest first."""
    found = _of_shown_model(con, shown, "report_ranks", ["forecasts", "prediction_intervals"], RANKED)
    ranks = {row["symbol"]: row for row in found}
    for row in shown:
        row.update(ranks.get(row["symbol"], {"n_ranked": 0, "interval_level": None}))
        row["is_young"] = row["n_ranked"] and row["ranked_since"] > row["origin"] - RANKED + MONTH
    shown.sort(key=lambda row: (row["percentile"] is None, -(row["percentile"] or 0)))


def _of_histories(con: duckdb.DuckDBPyConnection, shown: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    """The rows that take long histories to find, for so many symbols at a time as fit in memory."""
    rows, last = {row["symbol"]: row for row in shown}, last_day(con)
    ((horizon,),) = con.execute("select min(horizon) from scores").fetchall()
    for model in {row["model"] for row in shown if row["model"] and horizon}:
        for symbols, since in batches(
            {row["symbol"]: row["origin"] - YEAR for row in shown if row["model"] == model}, last
        ):
            reads = ["outcomes", "prediction_intervals"]
            select = narrowed(con, query("report_history"), reads, symbols, since, model=model, horizon=horizon)
            yield "history", _rows(con, select)
    done = 0
    for symbols, _ in batches(dict.fromkeys(rows, dt.date.min), last):
        log.debug("Reading the results", extra={"transient": True, "progress": (done, len(rows))})
        select = narrowed(con, query("report_quality"), ["data_quality"], symbols)
        yield "quality", _rows(con, select, {"symbols": symbols})
        scored = [name for name in symbols if all(rows[name][key] for key in ("benchmark", "compared", "last_session"))]
        for few, _ in batches(dict.fromkeys(scored, dt.date.min), last, CURVE_PARTS):
            yield "losses", list(curves(con, [rows[symbol] for symbol in few], horizon))
        done += len(symbols)


def _of_risk(con: duckdb.DuckDBPyConnection, shown: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    """Runs keep these counts. Until one has covered every symbol, the views supply those that are missing."""
    ((has_run,),) = con.execute(query("tallies_hold")).fetchall()
    is_ours = has_our_sql(con)  # another release may keep them in another form
    for name, view in {"backtests": "risk_backtests", "coverage": "interval_coverage"}.items():
        yield name, (kept := _rows(con, query(f"report_{name}")) if is_ours else [])
        counted = {row["symbol"] for row in kept}
        lacking = [] if has_run and is_ours else [row for row in shown if row["model"] and row["symbol"] not in counted]
        for model in {row["model"] for row in lacking}:
            own = {row["symbol"]: dt.date.min for row in lacking if row["model"] == model}
            for symbols, _ in batches(own, last_day(con), 2 * CURVE_PARTS):
                own_rows = f"from {view} where {of_symbols(symbols)} and model = {literal(model)}"
                select = narrowed(con, own_rows, [view], symbols, model=model)
                yield name, _rows(con, f"{select} order by horizon, level")
