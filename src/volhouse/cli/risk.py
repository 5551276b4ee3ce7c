"""`volhouse risk`. It only reads, and imports neither Dagster nor numba."""

import os
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import CurrencyOption, HomeOption
from volhouse.cli.output import Format
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.home import Home

if TYPE_CHECKING:
    from volhouse.orchestration.books.sections import Section

SHOWN = 20  # positions, in a table on the terminal


def risk(
    positions: Annotated[
        str,
        typer.Argument(
            metavar="POSITIONS",
            help="A file with the columns symbol and value, shares or weight; or a stored book's name.",
        ),
    ],
    horizon: Annotated[
        int, typer.Option(metavar="N", help="The number of trading sessions for which the book is held.")
    ] = 1,
    level: Annotated[
        str, typer.Option(metavar="CHANCE", help="The chance that the loss exceeds the value at risk.")
    ] = "1%",
    currency: CurrencyOption = None,
    capital: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="The portfolio's value, such as 5m, to give a book of weights in money."),
    ] = None,
    add: Annotated[
        list[str] | None, typer.Option(metavar="SYMBOL=VALUE", help="Show the book before and after this trade.")
    ] = None,
    shock: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SYMBOL=-10%", help="Show the loss if this symbol moves so, and the others follow by their betas."
        ),
    ] = None,
    replay: Annotated[
        str | None,
        typer.Option(metavar="DATE[..DATE]", help="Show the loss if the moves of this past day or period came again."),
    ] = None,
    proxy: Annotated[
        str | None,
        typer.Option(
            metavar="SYMBOL",
            help="In past scenarios, use this symbol where a position has no history. Default: a similar position.",
        ),
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="csv and json give one row for each position.")
    ] = None,
    path: Annotated[
        Path | None, typer.Option("--output", metavar="FILE", help="Also write a .csv, .xlsx or .html file.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Show a book's value at risk, each position's part in it, and its loss in scenarios."""
    if "numpy" not in sys.modules:  # the matrices are small, and on a busy machine its threads wait for each other
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from volhouse.orchestration.books.answer import Request
    from volhouse.orchestration.books.saving import respond
    from volhouse.orchestration.books.sections import flat, sections

    if form is Format.parquet:
        raise VolhouseError("Parquet goes to a file. Name one with --output, and leave out --format.")
    asked = Request(horizon, level, currency, capital, add, shock, replay, proxy)
    with api.connect(home) as con:
        found = respond(con, Home.at(home), Path(positions), asked, path)
        if form in (Format.csv, Format.json):
            output.show(con.from_df(flat(found)), form)
        else:
            print(*map(_text, sections(found, SHOWN)), sep="\n\n", flush=True)
    for note in found.notes:
        messages.warning("%s", note)
    if path:
        messages.note("Wrote %s.", path)


def _text(section: "Section") -> str:
    rows = output.aligned((each.heading, each.texts, each.decimals is not None) for each in section.columns)
    return "\n".join([textwrap.fill(output.cell(f"{section.title}. {section.sentence}"), 110), "", *rows])
