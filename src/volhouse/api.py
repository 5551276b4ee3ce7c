"""The Python API. Each function imports only what it needs, so that reading starts quickly."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from volhouse.warehouse.errors import VolhouseError as VolhouseError
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home, HomeLike

if TYPE_CHECKING:
    import datetime as dt

    import duckdb
    import pandas as pd
    import sqlalchemy

    from volhouse.orchestration.books.answer import Risk
    from volhouse.orchestration.books.questions import Days, Pairs
    from volhouse.orchestration.studies.design import Findings
    from volhouse.warehouse.ingest.load_one import Load

    PathLike = str | os.PathLike[str]

log = logging.getLogger(__name__)


def connect(home: HomeLike = None) -> duckdb.DuckDBPyConnection:
    """A read-only DuckDB connection to the current snapshot. Connect again to see a later one."""
    return connections.connect(Home.at(home))


def engine(home: HomeLike = None) -> sqlalchemy.Engine:
    """A read-only SQLAlchemy engine, whose every connection sees the newest snapshot."""
    return connections.engine(Home.at(home))


def ingest(
    source: pd.DataFrame | PathLike | Iterable[pd.DataFrame | PathLike],
    home: HomeLike = None,
    *,
    symbol: str | None = None,
    calendar: str | None = None,
    tz: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    interval: str | None = None,
    vendor: str | None = None,
    columns: str | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    units: Literal["decimal", "percent", "annual"] | None = None,
    price_scale: float | None = None,
    max_rejected: float = 0.05,
    replace: int | Iterable[int] = (),
    dry_run: bool = False,
    keep_strays: bool = False,
) -> list[Load]:
    """Load trades, quotes, bars or daily tables from DataFrames, files, folders or globs, and publish them.

    The options are those of `volhouse ingest`. If some files are refused, the others are published and then the
    error is raised.
    """
    from volhouse.warehouse.ingest.load_many import load_all, rehearse
    from volhouse.warehouse.ingest.load_one import IngestOptions
    from volhouse.warehouse.ingest.readers import ReadOptions

    how = ReadOptions(symbol, tz, vendor, columns, dates, decimal, encoding, units, price_scale, max_rejected)
    options, at = IngestOptions(how, calendar, stamp, interval, keep_strays), Home.at(home)
    loads, refusals = rehearse(at, source, options) if dry_run else load_all(at, source, options, _numbers(replace))
    for load in loads:
        for warning in load.warnings:
            log.warning("%s: %s", load.source, warning)
    if refusals:
        raise VolhouseError("\n".join([*refusals, f"The other {len(loads)} loaded."]))
    return loads


def fetch(
    symbols: str | Iterable[str] | None = None,
    home: HomeLike = None,
    *,
    source: str | None = None,
    since: str | dt.date | None = None,
    bars: str | None = None,
    drop: bool = False,
) -> list[Load]:
    """Download what is new of these symbols, or of all that were fetched before, and publish it.

    The options are those of `volhouse fetch`. If some symbols fail, the others are published and then the error is
    raised.
    """
    from volhouse.orchestration import fetching
    from volhouse.warehouse.ingest import load_fetched

    if drop:
        load_fetched.drop(Home.at(home), _names(symbols) or ())
        return []
    fetched = fetching.update(Home.at(home), _names(symbols) or (), source, since, bars)
    for load in fetched.loads:
        for warning in load.warnings:
            log.warning("%s: %s", load.source, warning)
    for warning in fetched.warnings:
        log.warning("%s", warning)
    if fetched.failures:
        raise VolhouseError("\n".join(fetched.failures))
    return fetched.loads


def undo(loads: int | Iterable[int], home: HomeLike = None) -> dict[int, str]:
    """Take loads out again, by their `load_id`. Returns the source of each."""
    from volhouse.warehouse.ingest.undo import undo as take_out
    from volhouse.warehouse.storage.writer import writing

    with writing(Home.at(home).require(), restores=True) as store:
        return {load_id: take_out(store, load_id) for load_id in dict.fromkeys(_numbers(loads))}


def actions(source: pd.DataFrame | PathLike, home: HomeLike = None) -> int:
    """Load splits, dividends and rolls from a table of `symbol`, `date`, `action` and `value`. Returns their number."""
    from volhouse.warehouse.reference.actions import record
    from volhouse.warehouse.storage.writer import writing

    with writing(Home.at(home)) as store:
        count, unknown = record(store, _table(source))
    if unknown:
        log.warning("There is no data yet for %s.", ", ".join(unknown[:10]))
    return count


def events(
    table: pd.DataFrame | PathLike,
    home: HomeLike = None,
    *,
    kind: str | None = None,
    symbol: str | None = None,
    tz: str | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    replace: bool = False,
    drop: bool = False,
) -> int:
    """Load earnings and other events from a table of `date` and `kind`, and perhaps `symbol`, `time` and `known`.

    The options are those of `volhouse events`. Returns the number of events in the table.
    """
    from volhouse.warehouse.reference.events import record
    from volhouse.warehouse.reference.tables.event_tables import EventOptions
    from volhouse.warehouse.storage.writer import writing

    with writing(Home.at(home)) as store:
        recorded = record(store, _table(table), EventOptions(kind, symbol, tz, dates), replace, drop)
    for sentence in recorded.notes + recorded.warnings:
        log.warning("%s", sentence)
    return recorded.listed


def instruments(source: pd.DataFrame | PathLike, home: HomeLike = None) -> int:
    """Load a table with `symbol` and any of `calendar`, `target`, `venue`, `industry`, `sector`, `exchange`,
    `market_cap`, `reference` and `is_implied`. Returns the number of symbols."""
    from volhouse.warehouse.reference.instruments import describe
    from volhouse.warehouse.storage.writer import writing

    with writing(Home.at(home)) as store:
        count, unused = describe(store, _table(source))
    if unused:
        log.warning("These columns were not used: %s.", ", ".join(unused))
    return count


def baskets(
    source: pd.DataFrame | PathLike | None = None,
    home: HomeLike = None,
    *,
    name: str | None = None,
    drop: str | None = None,
    currency: str | None = None,
) -> dict[str, tuple[int, float]]:
    """Load baskets or books from a table like that of `risk`, perhaps with a column `basket`; or drop one.

    Returns the number of members and the summed weights of each that was loaded.
    """
    from volhouse.warehouse.reference import baskets as stored
    from volhouse.warehouse.storage.writer import writing

    if source is None and drop is None:
        raise VolhouseError("Give a table of baskets, or one to drop.")
    with writing(Home.at(home)) as store:
        if drop is not None:
            stored.drop(store, drop)
        return {} if source is None else stored.record(store, _table(source), name, currency)


def run(
    home: HomeLike = None,
    *,
    models: str | Iterable[str] | None = None,
    symbols: str | Iterable[str] | None = None,
    full: bool = False,
    intraday: bool = False,
    since: str | dt.date | None = None,
    inbox: bool = False,
    scheduler: str | None = None,
    drop: str | Iterable[str] | None = None,
) -> dict[str, int]:
    """Compute what is out of date, and publish it. Returns how many symbols each relation and model updated.

    `models` is a list of names, "all" or "none"; without it the default set runs. `full` recomputes everything.
    `intraday` adds the intraday models, which take all symbols whatever `symbols` says. `since` recomputes from that
    date on. `inbox` first loads the finished files in the home's inbox. `scheduler` is a Dask scheduler's address.
    `drop` deletes the results of those models.
    """
    from volhouse.orchestration.defs.assets import UpdateConfig
    from volhouse.orchestration.defs.launch import launch
    from volhouse.warehouse.answers.status_notes import dropped_risk

    first = None if since is None else str(since)
    options = UpdateConfig(
        symbols=_names(symbols), since=first, full=full, inbox=inbox, scheduler=scheduler, drop=_names(drop)
    )
    updated = launch(Home.at(home), _names(models), intraday, options)
    for sentence in dropped_risk(Home.at(home)):
        log.warning("%s", sentence)
    return updated


def live(
    source: pd.DataFrame | PathLike | Iterable[pd.DataFrame | PathLike] | None = None,
    home: HomeLike = None,
    *,
    until: str | dt.datetime | None = None,
) -> None:
    """Load any new data, carry the intraday models forward, and publish `intraday_forecasts` and `nowcasts`.

    `until`, a time with its offset, declares that the data is complete up to then.
    """
    from volhouse.orchestration.live import update

    update(Home.at(home), source, until)


def study(
    name: str,
    home: HomeLike = None,
    *,
    symbol: str | None = None,
    window: int | None = None,
    first: str | None = None,
    last: str | None = None,
    calendar: str | None = None,
    implied: str | None = None,
    against: str | None = None,
    output: PathLike | None = None,
) -> Findings:
    """Run a paper's design, as `volhouse study` does. The result has its `tables`, `notes` and `page`."""
    from volhouse.orchestration.defs.study_jobs import launch_study
    from volhouse.orchestration.studies.design import Request

    page = None if output is None else str(Path(output).resolve())
    return launch_study(Home.at(home), name, Request(symbol, window, first, last, calendar, implied, against, page))


def forecast(
    symbols: str | Iterable[str] | None = None,
    home: HomeLike = None,
    *,
    horizon: int | None = None,
    to: str | dt.date | None = None,
    implied: str | None = None,
    tenor: int | None = None,
    model: str | None = None,
    as_of: str | dt.date | None = None,
) -> pd.DataFrame:
    """The latest forecasts: at the stored horizons, over `horizon` sessions, or up to the date `to`.

    `implied` names a stored implied volatility to compare with, and `tenor` its calendar days. The rows are those of
    `volhouse forecast --format csv`, and its notes and warnings are logged.

    `as_of` gives the forecasts that stood at that time. A date means its end, and a time with no zone is in UTC.
    """
    from volhouse.warehouse.answers import forecast_request
    from volhouse.warehouse.answers.latest_forecasts import Span

    span = Span.of(horizon, to)
    with connect(home) as con:
        forecast_request.answer(con, Home.at(home), _names(symbols), model, span, implied, tenor, as_of).say()
        return con.table("answer").df()


def covariance(
    symbols: str | Iterable[str], home: HomeLike = None, horizon: int = 1, origin: str | dt.date | None = None
) -> pd.DataFrame:
    """The forecast covariance matrix over `horizon` sessions, in percent squared, from data up to the date `origin`.

    `attrs["origin"]` is the last session that it has seen. What it lacks is logged, and is in `attrs["notes"]`.
    """
    import pandas as pd

    from volhouse.orchestration.books import figures

    try:
        date = None if origin is None else pd.Timestamp(str(origin)).date()
    except ValueError:
        raise VolhouseError(f"The origin {origin!r} is not a date such as 2024-06-03.") from None
    with connect(home) as con:
        matrix = figures.covariance(con, [symbols] if isinstance(symbols, str) else list(symbols), horizon, date)
    for note in matrix.attrs["notes"]:
        log.warning("%s", note)
    return matrix


def risk(
    positions: pd.DataFrame | PathLike,
    home: HomeLike = None,
    horizon: int = 1,
    level: float = 0.01,
    *,
    currency: str | None = None,
    capital: float | None = None,
    add: Pairs = None,
    shock: Pairs = None,
    replay: Days | None = None,
    proxy: str | None = None,
    output: PathLike | None = None,
) -> Risk:
    """The risk of a table of `symbol` and one of `value`, `shares` and `weight`, or of a stored book by its name.

    The options are those of `volhouse risk`, as in `add={"AAPL": 250_000}` and `shock={"SPY": -0.1}`. The result has
    `volatility`, `value_at_risk` and `expected_shortfall` in money, or for weights with no `capital` in fractions
    of 1. `positions` has each one's `contribution`. What the figures lack is logged, and is in `notes`.
    """
    from volhouse.orchestration.books.answer import Request
    from volhouse.orchestration.books.saving import respond

    asked = Request(horizon, level, currency, capital, add, shock, replay, proxy)
    with connect(home) as con:
        found = respond(con, Home.at(home), _table(positions), asked, None if output is None else Path(output))
    for note in found.notes:
        log.warning("%s", note)
    return found


def explain(symbol: str, home: HomeLike = None, *, horizon: int | None = None) -> pd.DataFrame:
    """A symbol's rows of `explanations`, at one stored horizon or at all: the parts that add up to its forecast."""
    from volhouse.warehouse.answers import explanations

    with connect(home) as con:
        explanations.explain(con, Home.at(home), symbol, horizon).say()
        return con.table("answer").df()


def report(
    output: PathLike = "volhouse-report.html",
    home: HomeLike = None,
    *,
    symbols: str | Iterable[str] | None = None,
    model: str | None = None,
) -> Path:
    """Write the report, one HTML file that needs no network, and return its path."""
    from volhouse.reporting import write

    return write(Home.at(home), Path(output).resolve(), _names(symbols), model)


def export(
    target: PathLike,
    home: HomeLike = None,
    *,
    tables: str | Iterable[str] | None = None,
    format: str | None = None,
    schema: str | None = None,
) -> dict[str, int]:
    """Copy the result tables to `postgresql://…`, or to a folder as "parquet" or "csv". Returns the rows of each.

    A target that ends in `.duckdb` gets the whole warehouse, in one file that needs no other.
    """
    from volhouse.warehouse.export import Target, export

    return export(Home.at(home), Target.of(os.fspath(target), Path.cwd(), format, schema), _names(tables))


def backup(folder: PathLike, home: HomeLike = None) -> int:
    """Copy the published state to a folder, which is then a home itself. Returns the number of bulk files copied."""
    from volhouse.warehouse.storage.backup import back_up

    return back_up(Home.at(home), Path(folder))


def check(home: HomeLike = None) -> list[str]:
    """Read everything that is stored. Returns a message for each damage, with how to recover; none if all is sound."""
    from volhouse.warehouse.storage.check import check

    return check(Home.at(home))


def _table(source: pd.DataFrame | PathLike) -> pd.DataFrame | Path:
    return Path(source) if isinstance(source, str | os.PathLike) else source


def _numbers(given: int | Iterable[int]) -> list[int]:
    return [int(each) for each in given] if isinstance(given, Iterable) else [int(given)]


def _names(given: str | Iterable[str] | None) -> list[str] | None:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",") if name.strip()]
    return None if given is None else list(given)
