"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from volhouse.cli.output import Format

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The warehouse's folder. Default: $VOLHOUSE_HOME, else ./volhouse-data."
    ),
]
CurrencyOption = Annotated[
    str | None, typer.Option(metavar="CODE", help="The book's currency. Default: the setting `currency`, or USD.")
]
SymbolsOption = Annotated[str | None, typer.Option(metavar="A,B", help="Only these symbols. Default: all.")]
FormatOption = Annotated[
    Format | None, typer.Option("--format", help="Default: a table, or the format that the ending of --output names.")
]
OutputOption = Annotated[Path | None, typer.Option("--output", metavar="FILE", help="Write the rows to this file.")]
