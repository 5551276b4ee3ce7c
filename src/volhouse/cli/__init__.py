"""The command line. Results go to standard output; progress, warnings and errors to standard error."""

import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from volhouse.cli import load, messages, read, study, write
from volhouse.warehouse.errors import VolhouseError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    write.demo,
    load.ingest,
    load.undo,
    load.instruments,
    load.actions,
    write.run,
    write.live,
    study.study,
    read.forecast,
    read.sql,
    read.status,
    write.ui,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(version("volhouse"))
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A volatility warehouse: ticks and bars in, realized measures and scored forecasts out.

    Start with `volhouse demo`. Set VOLHOUSE_DEBUG=1 to see the traceback of an error.
    """


def main() -> None:
    messages.start()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a symbol may hold what the terminal's encoding lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="volhouse")
    except Exception as error:
        if os.environ.get("VOLHOUSE_DEBUG"):
            raise
        expected = isinstance(error, VolhouseError)
        messages.error(str(error) if expected else f"{type(error).__name__}: {error} (VOLHOUSE_DEBUG=1 shows where)")
        sys.exit(1)
    finally:
        messages.clear()
