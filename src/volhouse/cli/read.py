"""The commands that only read. They import neither Dagster nor numba."""

from typing import Annotated

import duckdb
import typer

from volhouse import api
from volhouse.cli import messages, output, state
from volhouse.cli.options import HomeOption
from volhouse.cli.output import Format
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import Home

FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]


def sql(
    statement: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "from scores".')],
    form: FormatOption = Format.table,
    home: HomeOption = None,
) -> None:
    """Query the current snapshot. "show tables" lists the relations."""
    with api.connect(home) as con:
        try:
            if not con.extract_statements(statement):
                raise VolhouseError('The query is empty. Try "show tables".')
            output.show(con.execute(statement), form)
        except duckdb.Error as error:
            raise VolhouseError(str(error)) from None


def forecast(
    symbols: Annotated[list[str] | None, typer.Argument(metavar="[SYMBOL]...", help="Default: all.")] = None,
    model: Annotated[str | None, typer.Option(help="Show only this model.")] = None,
    form: FormatOption = Format.table,
    home: HomeOption = None,
) -> None:
    """Show the latest forecasts, as volatility in percent a year."""
    with api.connect(home) as con:
        known = {symbol for (symbol,) in con.execute("select symbol from instruments").fetchall()}
        if unknown := sorted(set(symbols or ()) - known):
            raise VolhouseError(f"There is no symbol {unknown[0]!r}. `volhouse status` lists those that are stored.")
        show_forecasts(con, symbols or sorted(known), model, form)
        for sentence in state.problems(con, symbols or sorted(known)):
            messages.note(sentence)


def show_forecasts(con: duckdb.DuckDBPyConnection, symbols: list[str], model: str | None, form: Format) -> None:
    con.execute(query("chosen_forecasts"), {"symbols": symbols, "model": model})
    if form is not Format.table:
        output.show(con, form)
        return
    lines: dict[tuple[object, ...], dict[int, float]] = {}
    for symbol, name, origin, horizon, _, _, volatility, _ in con.fetchall():
        lines.setdefault((symbol, name, origin), {})[horizon] = volatility
    if not lines:
        messages.note(f"There are no forecasts{f' of {model}' if model else ''} yet.")
        return
    horizons = sorted({horizon for line in lines.values() for horizon in line})
    print("Volatility in percent a year over the next sessions, with each symbol's best model so far first.\n")
    output.table(
        ["symbol", "model", "made after", *(f"next {horizon}" for horizon in horizons)],
        [[*key, *(output.fixed(line.get(horizon)) for horizon in horizons)] for key, line in lines.items()],
    )


def status(home: HomeOption = None) -> None:
    """Show what is stored, stale or failed."""
    with api.connect(home) as con:
        print(f"Home: {Home.at(home).root}\n")
        output.show(con.execute(query("symbol_status")))
        print()
        output.show(con.execute(query("model_status")))
        if findings := con.execute(query("quality_summary")).fetchall():
            print("\nFrom the table data_quality:\n")
            output.table(["finding", "sessions", "symbols", "latest"], findings)
        if rejected := con.execute("select count(*) from rejected_rows").fetchall()[0][0]:
            print(f"\n{rejected:,} rows could not be read. They are in the table rejected_rows.")
        symbols = [symbol for (symbol,) in con.execute("select symbol from instruments").fetchall()]
        problems = state.problems(con, symbols) + state.settings_changes(Home.at(home), con)
        print("", *problems or ["Everything is up to date."], sep="\n")
