"""The commands that change a warehouse. Each imports what it needs when it runs."""

import shlex
import time
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from volhouse import api
from volhouse.cli import messages, output, read, state
from volhouse.cli.options import HomeOption
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import Home

if TYPE_CHECKING:
    from volhouse.warehouse.ingest import Load


class Stamp(StrEnum):
    start = "start"
    end = "end"


def demo(
    home: Annotated[Path, typer.Option("--home", metavar="DIR", help="Where to build it.")] = Path("volhouse-demo"),
) -> None:
    """Simulate a small market, run the default models on it, and show the results."""
    messages.note("Simulating four years of trades. The first run also compiles the models, which takes a while.")
    from volhouse.demo import VOLATILITIES, build

    truth = build(Home.at(home))
    messages.clear()
    with api.connect(home) as con:
        print("These stocks and their trades are simulated, so their true volatility is known.\n")
        con.register("truth", truth)
        output.show(con.execute(query("demo_truth")))
        print("\nMean QLIKE loss of the forecasts for the next session; lower is better.\n")
        output.show(con.execute(query("demo_scores")))
        print()
        read.show_forecasts(con, list(VOLATILITIES)[:1], None, output.Format.table)
    at = f"--home {shlex.quote(str(home))}"
    print(
        "\nNext:",
        f"  volhouse forecast {at}",
        f'  volhouse sql "from realized limit 5" {at}',
        f"  volhouse ui {at}",
        "  volhouse ingest YOUR_FILE.csv && volhouse run",
        sep="\n",
    )


def ingest(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="CSV or Parquet files, folders or globs.")],
    symbol: Annotated[str | None, typer.Option(help="The symbol, for a file with no such column.")] = None,
    calendar: Annotated[
        str | None,
        typer.Option(help="An exchange-calendars name, 24/7, FX, or one from the settings. Default: XNYS."),
    ] = None,
    tz: Annotated[str | None, typer.Option(help="The zone of times that have none. Default: the calendar's.")] = None,
    stamp: Annotated[Stamp, typer.Option(help="Whether a bar's time marks its start or its end.")] = Stamp.start,
    interval: Annotated[str | None, typer.Option(help="The bars' length, such as 5min. Default: inferred.")] = None,
    home: HomeOption = None,
) -> None:
    """Load trades or bars. Each file loads whole or not at all, and loading it twice doubles nothing."""
    from volhouse.warehouse.ingest import IngestOptions
    from volhouse.warehouse.loading import load_all
    from volhouse.warehouse.readers import ReadOptions

    options = IngestOptions(ReadOptions(symbol=symbol, tz=tz), calendar, stamp.value, interval)
    loads, refusals = load_all(Home.at(home), paths, options)
    messages.clear()
    for load in loads:
        print(_summary(load), flush=True)
        for warning in load.warnings:
            messages.warning(f"{Path(load.source).name}: {warning}")
    print(*dict.fromkeys(note for load in loads for note in load.notes), "Next: volhouse run", sep="\n")
    if refusals:
        raise VolhouseError("\n".join([*refusals, f"Refused {len(refusals)} of {len(loads) + len(refusals)} files."]))


def _summary(load: "Load") -> str:
    held = "" if load.new_rows == load.rows else f", {load.rows - load.new_rows:,} of them already stored"
    return (
        f"{Path(load.source).name}: {load.rows:,} {load.kind} of {state.listed(load.symbols)}, "
        f"{load.first_ts:%Y-%m-%d %H:%M} to {load.last_ts:%Y-%m-%d %H:%M} UTC{held} (load {load.load_id})."
    )


def instruments(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or Parquet table.")],
    home: HomeOption = None,
) -> None:
    """Describe symbols: a table with symbol and any of calendar, target, industry, sector, exchange, market_cap."""
    print(f"Described {api.instruments(file, home):,} symbols.")


def run(
    models: Annotated[str | None, typer.Option(metavar="A,B|all|none", help="Default: the quick set.")] = None,
    symbols: Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Recompute what is up to date too.")] = False,
    home: HomeOption = None,
) -> None:
    """Compute what is out of date: measures, fits, forecasts and scores."""
    start = time.perf_counter()
    updated = api.run(Home.at(home).require().root, models=models, symbols=symbols, full=full)
    messages.clear()
    if updated:
        count = max(updated.values())
        print(f"Updated {count:,} symbol{'s' * (count != 1)} in {time.perf_counter() - start:.1f} s.")
    else:
        print("Nothing was out of date.")
    with api.connect(home) as con:
        known = [symbol for (symbol,) in con.execute("select symbol from instruments").fetchall()]
        print(*state.problems(con, known), 'Next: volhouse forecast, or volhouse sql "from scores"', sep="\n")


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    home: HomeOption = None,
) -> None:
    """Open the assets in Dagster's web UI."""
    at = Home.at(home).require()
    from volhouse.orchestration.ui import HOST, check, serve

    check(at, port)
    print(f"Starting Dagster at http://{HOST}:{port}. Ctrl-C stops it.", flush=True)
    serve(at, port)
