"""Run a study: measure the symbol with its settings, follow its design, and store and render what it finds."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from volhouse.orchestration import pipeline
from volhouse.orchestration.studies.design import Findings, Request, Study, Table
from volhouse.orchestration.studies.study_fits import Lab
from volhouse.reporting import study_page
from volhouse.sql import query
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import identifier, literal
from volhouse.warehouse.reference import sessions
from volhouse.warehouse.reference.calendars import BUILT_IN
from volhouse.warehouse.storage import connections, excerpt
from volhouse.warehouse.storage.drafts import drafted
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing

# The measures that every daily paper uses, whatever the user's settings say.
SETTINGS = {"grid_minutes": 5, "interpolate": False, "night_minutes": 30, "morning_until": dt.time(11), "target": "rv"}


def conduct(home: Home, study: Study, request: Request) -> Findings:
    """The home is locked only while the results are stored."""
    market, published = study.published(request.against)
    _check(study, request)
    symbol, own_calendar, measured = (_market if study.is_of_a_market else _symbol)(home, request)
    calendar = request.calendar or (study.day_calendar if own_calendar in BUILT_IN else None)
    subject = own_calendar if study.is_of_a_market else symbol
    name = re.sub(r"[^\w.-]", "_", f"{study.name}-{subject}")[:120]
    path = Path(request.output) if request.output else home.root / "studies" / f"{name}.html"
    if request.output and (path.is_dir() or not path.parent.is_dir()):
        raise VolhouseError(f"--output {path} must name a file in a folder that exists.")

    implied = [] if study.is_of_a_market else [request.implied or "VIX"]
    with measuring(home, study, dict.fromkeys(measured, calendar), implied) as store:
        lab = Lab(store, study, request, symbol, [f"Sessions are those of {calendar}."] if calendar else [])
        parts = list(study.run(lab))
    nothing = pd.DataFrame(dtype=float)
    beside = {
        part.number: part.beside(published.get(part.number, nothing)) for part in parts if isinstance(part, Table)
    }
    findings = Findings(study.name, study.title, subject, lab.notes, parts, market, beside, path)
    with writing(home) as store:
        _store(store, findings, lab.forecasts)
        path.parent.mkdir(exist_ok=True)
        with drafted(path) as draft:
            draft.write_text(study_page(findings), encoding="utf-8")
    return findings


@contextmanager
def measuring(home: Home, study: Study, calendars: Mapping[str, str | None], others: Sequence[str]) -> Iterator[Store]:
    """A temporary warehouse with the study's settings. The symbols of `calendars` are measured, each on the calendar
    given or else its own. The `others` are only copied."""
    changed = {symbol: calendar for symbol, calendar in calendars.items() if calendar}
    with excerpt.of(home, [*calendars, *others], SETTINGS | dict(study.settings), changed) as store:
        sessions.update(store)
        if not study.is_of_a_market:
            list(pipeline.update(store, [], list(calendars)))
        yield store


def _check(study: Study, request: Request) -> None:
    if request.window is not None and request.window < study.fewest_window:
        raise VolhouseError(f"{study.name} needs a --window of {study.fewest_window} sessions or more.")
    for flag, date in (("--from", request.first), ("--to", request.last)):
        try:
            if date and dt.date.fromisoformat(date).isoformat() != date:
                raise ValueError
        except ValueError:
            raise VolhouseError(f"{flag} {date!r} is not a date such as 1997-01-06.") from None


def _market(home: Home, request: Request) -> tuple[str, str, list[str]]:
    """The symbol asked for, if any; its calendar, or else that with the most symbols; and all of those."""
    with connections.connect(home) as con:
        markets = con.execute(query("intraday_markets")).fetchall()
    for calendar, symbols in markets:
        if request.symbol in (None, *symbols):
            return request.symbol or "", calendar, symbols
    raise VolhouseError(f"There are no intraday prices{f' of {request.symbol!r}' if request.symbol else ''}.")


def _symbol(home: Home, request: Request) -> tuple[str, str, list[str]]:
    """The symbol, its calendar, and the symbols to measure: itself alone."""
    with connections.connect(home) as con:
        calendars = dict(con.execute(query("measured_symbols")).fetchall())
    choices = list(calendars)
    symbol = request.symbol or (choices[0] if len(choices) == 1 else None)
    if symbol not in choices:
        problem = f"There is no realized variance of {symbol!r}" if symbol else "Say which with --symbol"
        raise VolhouseError(
            f"{problem}. The symbols: {', '.join(choices[:20]) or 'none'}{' and more' * (len(choices) > 20)}."
        )
    return str(symbol), calendars[symbol], [str(symbol)]


def _store(store: Store, findings: Findings, forecasts: pd.DataFrame) -> None:
    key = {"study": findings.study, "symbol": findings.symbol}
    cells = pd.DataFrame(
        key
        | {"table_number": number, "title": table.title, "row_name": row, "column_name": column, "place": place}
        | {"value": table.values.loc[row, column], "published": findings.published[number].loc[row, column]}
        for number, table in findings.tables.items()
        for place, row in enumerate(table.values.index, 1)
        for column in table.values.columns
    )
    cells["published_for"] = pd.Series(findings.market, cells.index).where(cells["published"].notna())
    for name, rows in {"study_results": cells, "study_forecasts": forecasts.assign(**key)}.items():
        store.con.execute(f"delete from {name} where study = $study and symbol = $symbol", key)
        with store.viewing("made", rows):
            store.con.execute(f"insert into {name} by name from made")

    store.con.execute("create schema if not exists studies")
    for number, table in findings.tables.items():
        chosen = f"study = {literal(findings.study)} and table_number = {number}"
        stored = store.column(f"select distinct column_name from study_results where {chosen} order by 1")
        names = dict.fromkeys([*table.values.columns, *stored])
        columns = ", ".join(
            f"any_value({source}) filter (column_name = {literal(column)}) as {identifier(column + suffix)}"
            for suffix, source in (("", "value"), (" published", "published"))
            for column in names
        )
        store.con.execute(
            f"create or replace view {findings.view(number)} as select symbol, row_name, {columns} "
            f"from main.study_results where {chosen} group by symbol, row_name order by symbol, min(place); "
            f"comment on view {findings.view(number)} is {literal(f'{findings.title}: {table.title}')}"
        )
        comments = [relations()["study_results"].columns[name] for name in ("symbol", "row_name")]
        comments += [f"{whose} figure for {column}." for whose in ("Our", "The paper's") for column in names]
        for name, text in zip(store.column(f"describe {findings.view(number)}"), comments, strict=True):
            store.con.execute(f"comment on column {findings.view(number)}.{identifier(name)} is {literal(text)}")
