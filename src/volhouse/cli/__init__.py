"""The command line. Results go to standard output; progress, warnings and errors to standard error."""

import atexit
import gc
import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from volhouse.cli import demo, explain, fetch, forecast, interrupts, load, messages, read, risk, share, study, write
from volhouse.warehouse.errors import VolhouseError, is_damage, is_disk_full

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    demo.demo,
    fetch.fetch,
    load.ingest,
    load.undo,
    load.instruments,
    load.actions,
    load.events,
    load.baskets,
    write.run,
    write.live,
    study.study,
    forecast.forecast,
    explain.explain,
    risk.risk,
    read.sql,
    read.status,
    read.check,
    share.report,
    share.export,
    share.backup,
    write.ui,
):
    app.command(short_help=str(command.__doc__).partition("\n")[0])(command)  # or the list would cut it short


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
    # The libraries' objects live as long as the process. Searching them for garbage takes a quarter of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    messages.start()
    pressed = interrupts.watch()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a symbol may hold what the terminal's encoding lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="volhouse")
    except BaseException as error:
        if pressed.wait(0 if isinstance(error, SystemExit) and not error.code else 0.05):
            interrupts.leave()
        if os.environ.get("VOLHOUSE_DEBUG") or not isinstance(error, Exception):
            raise
        messages.error(_in_words(error))
        sys.exit(1)
    finally:
        messages.clear()


def _in_words(error: Exception) -> str:
    if is_damage(error) and "volhouse check" not in str(error):
        return f"{error}\nA stored file may be damaged. Run `volhouse check`, which says how to recover."
    if isinstance(error, VolhouseError):
        return str(error)
    if is_disk_full(error):
        return "The disk is full. Free some space and repeat the command."
    return f"{type(error).__name__}: {error} (VOLHOUSE_DEBUG=1 shows where)"
