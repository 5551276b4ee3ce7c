"""The command that runs a paper's design."""

import math
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import HomeOption


def study(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="hol-koopman, martens, degiannakis, doman or engle-sokalska.")
    ],
    symbol: Annotated[str | None, typer.Option(help="Default: the only one.")] = None,
    window: Annotated[int | None, typer.Option(help="Sessions to fit on. Default: the paper's.")] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first session to use.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last session to use.")] = None,
    calendar: Annotated[str | None, typer.Option(help="Measure on this calendar's hours.")] = None,
    implied: Annotated[str | None, typer.Option(help="For martens: an implied volatility's symbol, or none.")] = None,
    against: Annotated[str | None, typer.Option(help="Which of the paper's markets to show beside ours.")] = None,
    page: Annotated[Path | None, typer.Option("--output", metavar="FILE", help="Default: in HOME/studies.")] = None,
    home: HomeOption = None,
) -> None:
    """Run a paper's whole design on your data, and show its tables beside the published ones."""
    from volhouse.reporting.document import figure

    options = {"first": first, "last": last, "calendar": calendar, "implied": implied, "against": against}
    findings = api.study(name, home, symbol=symbol, window=window, output=page, **options)
    messages.clear()
    print(f"{findings.title} on {findings.symbol}. In brackets, the paper's comparable figures for {findings.market}.")
    print(*findings.notes, sep="\n")
    for number, table in findings.tables.items():
        print(f"\nTable {number}. {table.title} ({findings.view(number)})\n")
        both = zip(table.values.index, table.values.to_numpy(float), findings.published[number].to_numpy(), strict=True)
        rows = [
            [
                row,
                *(figure(x) + ("" if math.isnan(y) else f" [{figure(y)}]") for x, y in zip(ours, theirs, strict=True)),
                *[table.remarks.get(row, "")] * bool(table.remarks),
            ]
            for row, ours, theirs in both
        ]
        output.table(["", *table.values.columns, *[""] * bool(table.remarks)], rows)
        if table.notes:
            print("", textwrap.fill(" ".join(table.notes), 100), sep="\n")
    print(f"\nThe page with the figures: {findings.page}")
