"""The commands that only read. They import neither Dagster nor numba."""

from pathlib import Path
from typing import Annotated, Any

import duckdb
import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import HomeOption
from volhouse.cli.output import Format
from volhouse.sql import query
from volhouse.warehouse import quality_summary, status_notes
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home

FormatOption = Annotated[Format | None, typer.Option("--format", help="Default: a table, or as --output ends.")]
OutputOption = Annotated[Path | None, typer.Option("--output", metavar="FILE", help="Write the rows to this file.")]


def sql(
    statement: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "from scores".')],
    form: FormatOption = None,
    path: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Query the current snapshot. "show tables" lists the relations."""
    with api.connect(home) as con:
        try:
            if not con.extract_statements(statement):
                raise VolhouseError('The query is empty. Try "show tables".')
            form = output.chosen(form, path)
            if (rows := con.sql(statement)) is not None:  # a statement such as `copy` gives none
                output.show(rows, form, path)
        except duckdb.Error as error:
            raise VolhouseError(str(error)) from None


def forecast(
    symbols: Annotated[list[str] | None, typer.Argument(metavar="[SYMBOL]...", help="Default: all.")] = None,
    model: Annotated[str | None, typer.Option(help="A model, or all. Default: house, or else the best so far.")] = None,
    form: FormatOption = None,
    path: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Show the latest forecasts, as volatility in percent a year, with the value at risk."""
    with api.connect(home) as con:
        chosen = status_notes.stored(con, symbols)
        show_forecasts(con, chosen, model, output.chosen(form, path), path)
        whole, partial = status_notes.coverage(con, chosen)
        for sentence in whole + status_notes.problems(con, chosen) + status_notes.settings_changes(Home.at(home), con):
            messages.note(sentence)
        for sentence in partial:
            messages.warning(sentence)


def show_forecasts(
    con: duckdb.DuckDBPyConnection, symbols: list[str], model: str | None, form: Format, path: Path | None = None
) -> None:
    rows = con.sql(query("chosen_forecasts"), params={"symbols": symbols, "model": model})
    if form is not Format.table:
        output.show(rows, form, path)
        return
    lines: dict[tuple[object, ...], dict[int, dict[str, Any]]] = {}
    for row in (dict(zip(rows.columns, each, strict=True)) for each in rows.fetchall()):
        lines.setdefault((row["symbol"], row["model"], row["origin"]), {})[row["horizon"]] = row
    if not lines:
        messages.note(f"There are no forecasts{f' of {model}' if model else ''} yet.")
        return
    horizons = sorted({horizon for line in lines.values() for horizon in line})
    cells = {f"next {horizon}": (horizon, "volatility") for horizon in horizons}
    cells |= {name: (horizons[0], f"volatility_{name}") for name in ("low", "high")}
    cells |= {f"VaR {horizon}": (horizon, "value_at_risk") for horizon in horizons}
    values = {name: [line.get(h, {}).get(column) for line in lines.values()] for name, (h, column) in cells.items()}
    shown = {name: [output.fixed(value) for value in each] for name, each in values.items() if any(each)}
    print(
        "Volatility in percent a year over the next sessions; low and high are the first one's prediction interval.",
        "VaR is the loss in percent, over so many sessions, that has a 1% chance of being exceeded.\n",
        sep="\n",
    )
    table = [[*key, *numbers] for key, *numbers in zip(lines, *shown.values(), strict=True)]
    output.table(["symbol", "model", "made after", *shown], table)


def status(home: HomeOption = None) -> None:
    """Show what is stored, stale or failed."""
    from volhouse.warehouse.build.staleness import BEGINNING

    with api.connect(home) as con:
        at = Home.at(home)
        places = {"Home": str(at.root), **connections.addresses(at)}
        print(*(f"{name + ':':<25}{address}" for name, address in places.items()), "", sep="\n")
        status_notes.view_tallies(con)
        output.show(con.sql(query("symbol_status")))
        print()
        output.show(con.sql(query("model_status")))
        if findings := quality_summary.by_kind(con, dict.fromkeys(status_notes.stored(con), BEGINNING)):
            print("\nFrom the table data_quality:\n")
            output.table(["finding", "sessions", "symbols", "latest"], findings)
        problems = status_notes.problems(con, status_notes.stored(con)) + status_notes.settings_changes(at, con)
        print("", *status_notes.unread(at, con), *problems or ["Everything is up to date."], sep="\n")


def check(home: HomeOption = None) -> None:
    """Read everything that is stored, and say what is damaged and how to recover."""
    problems = api.check(home)
    print(*problems or ["Every stored row was read, and no damage was found."], sep="\n")
    if problems:
        raise typer.Exit(1)
