"""`volhouse demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from volhouse import api
from volhouse.cli import forecast, messages, output
from volhouse.sql import query
from volhouse.warehouse.storage.home import Home

TABLES = {
    "demo_truth": "These stocks and their trades are simulated, so their true volatility is known.",
    "demo_scores": "Mean QLIKE loss of the next session's forecast; lower is better. Only house uses earnings dates.",
    "demo_events": "Each company reports once a quarter. The move is the one expected of a report, in percent.",
    "demo_book": "A long/short book, and each position's part of the next session's 1% value at risk, in dollars.",
}


def demo(
    home: Annotated[Path, typer.Option("--home", metavar="DIR", help="Where to build it.")] = Path("volhouse-demo"),
) -> None:
    """Simulate a small market with earnings and a book, run the default models on it, and show the results."""
    messages.note("Simulating four years of trades. The first run also compiles the models, which takes a while.")
    from volhouse.demo import BOOK, EXPIRY, STOCKS, build

    truth = build(Home.at(home))
    messages.clear()
    with api.connect(home) as con:
        con.register("truth", truth)
        for name, sentence in TABLES.items():
            print(sentence, end="\n\n")
            output.show(con.sql(query(name)))
            print()
        forecast.show_forecasts(con, list(STOCKS))
    next_commands = ["report", f"risk {BOOK}", f"forecast SIM_TECH --to {EXPIRY}", 'sql "from guide"', "ui"]
    print(
        "\nNext:",
        *(f"  volhouse {each} --home {shlex.quote(str(home))}" for each in next_commands),
        "  volhouse ingest YOUR_FILE.csv && volhouse run",
        sep="\n",
    )
