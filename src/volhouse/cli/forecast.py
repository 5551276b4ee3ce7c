"""`volhouse forecast`. It only reads, and imports neither Dagster nor numba."""

from pathlib import Path
from typing import Annotated, Any

import duckdb
import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import FormatOption, HomeOption, OutputOption
from volhouse.cli.output import Format
from volhouse.sql import query
from volhouse.warehouse import status_notes
from volhouse.warehouse.storage.home import Home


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
