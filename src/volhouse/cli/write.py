"""The commands that compute. Each imports what it needs when it runs."""

import time
from typing import Annotated

import typer

from volhouse import api
from volhouse.cli import messages, output
from volhouse.cli.options import HomeOption, SymbolsOption
from volhouse.sql import query
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.storage.home import Home


def run(
    models: Annotated[
        str | None,
        typer.Option(
            metavar="A,B|all|none",
            help="The daily models to run. Default: house, a few quick benchmarks, and your own.",
        ),
    ] = None,
    symbols: SymbolsOption = None,
    full: Annotated[bool, typer.Option("--full", help="Recompute everything, even what is up to date.")] = False,
    intraday: Annotated[
        bool, typer.Option("--intraday", help="Also run the intraday models. They ignore --symbols.")
    ] = False,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Recompute from this date on.")] = None,
    inbox: Annotated[bool, typer.Option("--inbox", help="First load the finished files in HOME/inbox.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread the work over the Dask cluster at this address.")
    ] = None,
    drop: Annotated[str | None, typer.Option(metavar="A,B", help="Delete these models' results.")] = None,
    home: HomeOption = None,
) -> None:
    """Bring the results up to date with the data: realized measures, forecasts, risk and scores."""
    start = time.perf_counter()
    updated = api.run(
        home,
        models=models,
        symbols=symbols,
        full=full,
        intraday=intraday,
        since=since,
        inbox=inbox,
        scheduler=scheduler,
        drop=drop,
    )
    messages.clear()
    if updated:
        count = max(updated.values())
        print(f"Updated {count:,} symbol{'s' * (count != 1)} in {time.perf_counter() - start:.1f} s.")
    else:
        print("Nothing was out of date.")
    with api.connect(home) as con:
        print(
            *status_notes.problems(con, status_notes.stored(con)),
            *status_notes.missing_inputs(con, status_notes.stored(con)),
            "Next: volhouse forecast, or volhouse report",
            sep="\n",
        )


def live(
    paths: Annotated[list[str] | None, typer.Argument(metavar="[PATH...]", help="New files to load first.")] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Take the data as complete up to this time, such as 2026-06-22T10:40-04:00."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Update only the intraday forecasts: the variance of the next few minutes, and of the whole session."""
    api.live(paths or None, home, until=until)
    messages.clear()
    with api.connect(home) as con:
        output.show(con.sql(query("nowcast_summary")))
    print('Next: volhouse sql "from nowcasts"')


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    home: HomeOption = None,
) -> None:
    """Run unattended, with Dagster's web UI: update after each market close, and load files put in HOME/inbox."""
    at = Home.at(home)
    from volhouse.orchestration.defs.ui import HOST, check, serve

    check(at, port)
    print(
        f"Starting Dagster at http://{HOST}:{port}. Ctrl-C stops it.",
        f"Drop files in {at.inbox}.",
        sep="\n",
        flush=True,
    )
    serve(at, port)
