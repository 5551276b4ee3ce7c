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
SymbolOption = Annotated[str | None, typer.Option(help="The symbol, if the file has no column for it.")]
ZoneOption = Annotated[
    str | None, typer.Option(help="The time zone of the file's times, such as UTC. Default: that of the exchange.")
]
DatesOption = Annotated[
    str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order of day, month and year, as 01/02/2024 may need.")
]


class Stamp(StrEnum):
    start = "start"
    end = "end"


def ingest(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, archives, folders or globs.")],
    symbol: SymbolOption = None,
    calendar: Annotated[
        str | None,
        typer.Option(
            help="The market's hours and holidays: an exchange code such as XLON, 24/7, FX, or a calendar from "
            "volhouse.toml. Default: XNYS, or for daily prices the file's own dates."
        ),
    ] = None,
    tz: ZoneOption = None,
    stamp: Annotated[
        Stamp | None, typer.Option(help="Whether a bar's timestamp is its start (the default) or its end.")
    ] = None,
    interval: Annotated[
        str | None, typer.Option(help="The bars' length, such as 5min or 1d. Default: inferred.")
    ] = None,
    vendor: Annotated[
        str | None,
        typer.Option(
            help="The vendor whose layout the file has, such as truefx. Default: recognized by the file's name."
        ),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            help="Which column is which, by heading (ts=When,price=Px) or in order (date,time,-,close, "
            "where - skips a column)."
        ),
    ] = None,
    dates: DatesOption = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark. Default: inferred.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The text encoding, such as cp1251. Default: Unicode or cp1252.")
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(
            metavar="decimal|percent|annual",
            help="The units of a daily table's variances. Default: inferred where that is safe.",
        ),
    ] = None,
    price_scale: Annotated[float | None, typer.Option(help="Divide every price by this number.")] = None,
    max_rejected: Annotated[
        float, typer.Option(help="Refuse a file if a larger share of its rows is unreadable.")
    ] = 0.05,
    keep_strays: Annotated[
        bool, typer.Option("--keep-strays", help="Also load rows whose dates lie far from all the others.")
    ] = False,
    replace: Annotated[
        list[int] | None,
        typer.Option(metavar="LOAD", help="Undo the load with this number, and put the new files in its place."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files would be read, and store nothing.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Load daily prices, bars, trades or quotes from files. Rows that are already stored are not added twice."""
    from volhouse.warehouse.ingest.load_many import load_all, rehearse
    from volhouse.warehouse.ingest.load_one import IngestOptions
    from volhouse.warehouse.ingest.readers import ReadOptions

    reading = ReadOptions(symbol, tz, vendor, columns, dates, decimal, encoding, units, price_scale, max_rejected)
    options = IngestOptions(reading, calendar, None if stamp is None else stamp.value, interval, keep_strays)
    at = Home.at(home)
    loads, refusals = rehearse(at, paths, options) if dry_run else load_all(at, paths, options, replace or ())
    messages.clear()
    for load in loads:
        print(summary(load) + ("." if dry_run else f" (load {load.load_id})."), flush=True)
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


def summary(load: "Load") -> str:
    held = "" if load.new_rows == load.rows else f", {load.rows - load.new_rows:,} of them already stored"
    rejected = f", and {load.rejected:,} rejected" if load.rejected else ""
    form, zone = ("%Y-%m-%d", "") if load.kind.startswith("daily") else ("%Y-%m-%d %H:%M", " UTC")
    return (
        f"{Path(load.source).name}: {load.rows:,} {load.kind} of {listed(load.symbols)}, "
        f"{load.first_ts:{form}} to {load.last_ts:{form}}{zone}{held}{rejected}"
    )


def undo(
    loads: Annotated[
        list[int],
        typer.Argument(metavar="LOAD...", help="Load numbers, as ingest prints them and the table `loads` lists them."),
    ],
    home: HomeOption = None,
) -> None:
    """Remove the data of earlier loads. Rows that other loads also supplied stay."""
    for load_id, source in api.undo(loads, home).items():
        print(f"Undid load {load_id}, {source}.")
    print("Next: volhouse run")


def instruments(file: TableArgument, home: HomeOption = None) -> None:
    """Set each symbol's calendar, sector and other properties from a table.

    The table has the column symbol, and any of: calendar; target, the measure of variance to forecast; venue, the
    only one whose ticks are used; industry; sector; exchange; market_cap; reference, an index or implied volatility
    that informs the forecast; and is_implied, true for a symbol such as the VIX.
    """
    print(f"Described {api.instruments(file, home):,} symbols.")


def actions(file: TableArgument, home: HomeOption = None) -> None:
    """Load splits, dividends and futures rolls.

    The table has the columns symbol, date, action and value. The action is split, dividend or roll, or none to
    confirm that a move which looks like a split was real.
    """
    print(f"Recorded {api.actions(file, home):,} actions.", "Next: volhouse run", sep="\n")


def events(
    file: TableArgument,
    kind: Annotated[
        str | None, typer.Option(help="The kind of event, such as earnings, if the file has no column for it.")
    ] = None,
    symbol: SymbolOption = None,
    tz: ZoneOption = None,
    dates: DatesOption = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Also remove stored events of the same symbols and kinds that the file lacks."),
    ] = False,
    drop: Annotated[bool, typer.Option("--drop", help="Remove the events that the file lists.")] = False,
    home: HomeOption = None,
) -> None:
    """Load the dates of earnings reports and economic releases, so that forecasts allow for them.

    The table has the columns date and kind. It may also have symbol, time, and known, the date on which the event was
    announced. An event without a symbol applies to all symbols.
    """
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
    name: Annotated[
        str | None, typer.Option(help="The book's name. Default: the column `basket`, or else the file's name.")
    ] = None,
    drop: Annotated[str | None, typer.Option(metavar="NAME", help="Remove this stored book.")] = None,
    currency: CurrencyOption = None,
    home: HomeOption = None,
) -> None:
    """Store a book of positions, so that every run updates its risk.

    The table has the column symbol, and one of value, shares and weight. With none of them the weights are equal. A
    column basket lets one table hold several books.
    """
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
    print("Next: volhouse run, then volhouse report")
