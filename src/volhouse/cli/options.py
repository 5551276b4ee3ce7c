"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The warehouse's folder. Default: $VOLHOUSE_HOME, else ./volhouse-data."
    ),
]
SymbolsOption = Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")]
