"""The commands that bring data in, or take it out again. Each imports what it needs when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import CurrencyOption, HomeOption
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.wording import listed

if TYPE_CHECKING:
    from volhouse.warehouse.ingest.load_one import Load

TableArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or Parquet table.")]


class Stamp(StrEnum):
    start = "start"
    end = "end"


def ingest(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, archives, folders or globs.")],
    symbol: Annotated[str | None, typer.Option(help="The symbol, for a file with no such column.")] = None,
    calendar: Annotated[
        str | None,
        typer.Option(help="An exchange-calendars name, 24/7, FX, or one from the settings. Default: XNYS."),
    ] = None,
    tz: Annotated[str | None, typer.Option(help="The zone of times that have none. Default: the calendar's.")] = None,
    stamp: Annotated[Stamp | None, typer.Option(help="What a bar's time marks. Default: its start.")] = None,
    interval: Annotated[
        str | None, typer.Option(help="The bars' length, such as 5min or 1d. Default: inferred.")
    ] = None,
    vendor: Annotated[str | None, typer.Option(help="Whose file it is, where its name does not say.")] = None,
    columns: Annotated[
        str | None, typer.Option(help="Roles by name, as in ts=When,price=Px, or in order, as in date,time,-,close.")
    ] = None,
    dates: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order within a date.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1251. Default: Unicode or cp1252.")] = None,
    units: Annotated[
        str | None, typer.Option(metavar="decimal|percent|annual", help="The units of a daily table's measures.")
    ] = None,
    price_scale: Annotated[float | None, typer.Option(help="Divide prices by this.")] = None,
    max_rejected: Annotated[float, typer.Option(help="Refuse a file past this share of unreadable rows.")] = 0.05,
    keep_strays: Annotated[bool, typer.Option("--keep-strays", help="Load rows dated far from the rest, too.")] = False,
    replace: Annotated[list[int] | None, typer.Option(metavar="LOAD", help="Undo this load in the same step.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how the files would be read.")] = False,
    home: HomeOption = None,
) -> None:
    """Load trades, quotes, bars or daily tables. Loading a file twice doubles nothing."""
    from volhouse.warehouse.ingest.load_many import load_all, rehearse
    from volhouse.warehouse.ingest.load_one import IngestOptions
    from volhouse.warehouse.ingest.readers import ReadOptions

    reading = ReadOptions(symbol, tz, vendor, columns, dates, decimal, encoding, units, price_scale, max_rejected)
    options = IngestOptions(reading, calendar, None if stamp is None else stamp.value, interval, keep_strays)
    at = Home.at(home)
    loads, refusals = rehearse(at, paths, options) if dry_run else load_all(at, paths, options, replace or ())
    messages.clear()
    for load in loads:
        print(_summary(load) + ("." if dry_run else f" (load {load.load_id})."), flush=True)
        if load.first_rows:
            print(*(f"  {role:<14} {source}" for role, source in load.reading.items()), "", sep="\n")
            output.table(list(load.first_rows[0]), [list(row.values()) for row in load.first_rows])
            print(flush=True)
        for warning in load.warnings:
            messages.warning(f"{Path(load.source).name}: {warning}")
    last = "This was a dry run: nothing was stored." if dry_run else "Next: volhouse run"
    print(*dict.fromkeys(note for load in loads for note in load.notes), last, sep="\n")
    if refusals:
        raise VolhouseError("\n".join([*refusals, f"Refused {len(refusals)} of {len(loads) + len(refusals)} files."]))


def _summary(load: "Load") -> str:
    held = "" if load.new_rows == load.rows else f", {load.rows - load.new_rows:,} of them already stored"
    rejected = f", and {load.rejected:,} rejected" if load.rejected else ""
    form, zone = ("%Y-%m-%d", "") if load.kind.startswith("daily") else ("%Y-%m-%d %H:%M", " UTC")
    return (
        f"{Path(load.source).name}: {load.rows:,} {load.kind} of {listed(load.symbols)}, "
        f"{load.first_ts:{form}} to {load.last_ts:{form}}{zone}{held}{rejected}"
    )


def undo(
    loads: Annotated[list[int], typer.Argument(metavar="LOAD...", help="Numbers from the table `loads`.")],
    home: HomeOption = None,
) -> None:
    """Take loads out again. What other loads supplied stays."""
    for load_id, source in api.undo(loads, home).items():
        print(f"Undid load {load_id}, {source}.")
    print("Next: volhouse run")


def instruments(file: TableArgument, home: HomeOption = None) -> None:
    """Describe symbols: their calendar, target, reference, industry and more.

    The table has symbol and any of calendar, target, venue, industry, sector, exchange, market_cap, reference and
    is_implied.
    """
    print(f"Described {api.instruments(file, home):,} symbols.")


def actions(file: TableArgument, home: HomeOption = None) -> None:
    """Load splits, dividends and futures rolls: a table of symbol, date, action and value."""
    print(f"Recorded {api.actions(file, home):,} actions.", "Next: volhouse run", sep="\n")


def events(
    file: TableArgument,
    kind: Annotated[str | None, typer.Option(help="Such as earnings, for a file with no such column.")] = None,
    symbol: Annotated[str | None, typer.Option(help="The symbol, for a file with no such column.")] = None,
    tz: Annotated[str | None, typer.Option(help="The zone of times that have none. Default: the calendar's.")] = None,
    dates: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order within a date.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Make the file the whole list of each symbol and kind in it.")
    ] = False,
    drop: Annotated[bool, typer.Option("--drop", help="Remove the events that the file lists.")] = False,
    home: HomeOption = None,
) -> None:
    """Load earnings and releases: a table of date and kind, and perhaps symbol, time and known."""
    from volhouse.warehouse.reference.events import record
    from volhouse.warehouse.reference.tables.event_tables import EventOptions
    from volhouse.warehouse.storage.writer import writing

    with writing(Home.at(home)) as store:
        recorded = record(store, file, EventOptions(kind, symbol, tz, dates), replace, drop)
    messages.clear()
    print(recorded.summary, *recorded.notes, sep="\n", flush=True)
    for warning in recorded.warnings:
        messages.warning(warning)
    if recorded.is_news:
        print("Next: volhouse run")


def baskets(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A CSV or Parquet table.")] = None,
    name: Annotated[str | None, typer.Option(help="Default: the column `basket`, or else the file's name.")] = None,
    drop: Annotated[str | None, typer.Option(metavar="NAME", help="Remove this basket.")] = None,
    currency: CurrencyOption = None,
    home: HomeOption = None,
) -> None:
    """Store books for each run to track: a table of symbol, and perhaps basket and value, shares or weight."""
    loaded = api.baskets(file, home, name=name, drop=drop, currency=currency)
    if drop:
        print(f"Dropped {drop}.")
    if not loaded:
        return
    with api.connect(home) as con:
        money = "select distinct basket, book_currency from baskets where coalesce(shares, value) is not null"
        books = dict(con.execute(money).fetchall())
    for basket, (members, total) in loaded.items():
        if basket in books:
            print(f"{basket}: {members:,} positions, measured in {books[basket]}.")
        else:
            print(f"{basket}: {members:,} symbols, whose weights sum to {100 * total:.4g}%.")
    relation = "book_risk" if books.keys() & loaded.keys() else "portfolio_risk"
    print(f'Next: volhouse run, then volhouse sql "from {relation} order by origin desc"')
