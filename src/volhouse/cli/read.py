"""The commands that only read. They import neither Dagster nor numba."""

from typing import Annotated

import duckdb
import typer

from volhouse import api
from volhouse.cli import output
from volhouse.cli.options import FormatOption, HomeOption, OutputOption
from volhouse.sql import query
from volhouse.warehouse.answers import quality_summary, status_notes
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home


def sql(
    statement: Annotated[str, typer.Argument(metavar="QUERY", help='DuckDB SQL, such as "from outlook".')],
    form: FormatOption = None,
    path: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Run a read-only SQL query. "from guide" lists the tables to start from, and "show tables" all of them."""
    with api.connect(home) as con:
        try:
            if not con.extract_statements(statement):
                raise VolhouseError('The query is empty. Try "show tables".')
            form = output.chosen(form, path)
            if (rows := con.sql(statement)) is not None:  # a statement such as `copy` gives none
                output.show(rows, form, path)
        except duckdb.Error as error:
            raise VolhouseError(str(error)) from None


def status(home: HomeOption = None) -> None:
    """Show which symbols and models are stored, what is out of date, and what has failed."""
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
        problems += status_notes.basket_problems(con) + status_notes.lost_record(con)
        notes = status_notes.unread(at, con) + status_notes.dropped_risk(at) + status_notes.unused_inputs(con)
        notes += status_notes.missing_inputs(con, status_notes.stored(con))
        print("", *notes, *problems or ["Everything is up to date."], sep="\n")


def check(home: HomeOption = None) -> None:
    """Read everything that is stored, and say what is damaged and how to recover."""
    problems = api.check(home)
    print(*problems or ["Every stored row was read, and no damage was found."], sep="\n")
    if problems:
        raise typer.Exit(1)
