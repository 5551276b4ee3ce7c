"""The option that every command takes."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The warehouse's folder. Default: $VOLHOUSE_HOME, else ./volhouse-data."
    ),
]
