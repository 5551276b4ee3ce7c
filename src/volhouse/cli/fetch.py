"""The command that downloads prices."""

from typing import Annotated

import typer

from volhouse.cli import load, messages
from volhouse.cli.options import HomeOption
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.wording import listed


def fetch(
    symbols: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SYMBOL...]", help="The symbols to download. Default: all that were fetched before."),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="yahoo|binance",
            help="Where to download from. A plugin can add sources. Default: the symbol's last one, or yahoo.",
        ),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Download from this date on. Default: whatever is not stored yet."),
    ] = None,
    bars: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Also fetch recent intraday bars of this length, such as 5min.")
    ] = None,
    drop: Annotated[bool, typer.Option("--drop", help="Stop updating these symbols. Their data stays.")] = False,
    home: HomeOption = None,
) -> None:
    """Download daily prices with their splits, dividends and earnings dates, and load them."""
    from volhouse.orchestration import fetching
    from volhouse.warehouse.ingest import load_fetched

    names = [name.strip() for each in symbols or () for name in each.split(",") if name.strip() or not each.strip()]
    if drop:
        load_fetched.drop(Home.at(home), names)
        print(f"{listed(names)} will not be fetched again.")
        return
    fetched = fetching.update(Home.at(home), names, source, since, bars)
    messages.clear()
    for each in fetched.loads:
        print(f"{load.summary(each)} (load {each.load_id}).", flush=True)
        for warning in each.warnings:
            messages.warning(f"{each.source}: {warning}")
    if fetched.unchanged:
        print(f"Nothing is new for {listed(fetched.unchanged)}.")
    if fetched.earnings:
        print(f"Updated the earnings dates of {listed(fetched.earnings)}.", flush=True)
    for warning in fetched.warnings:
        messages.warning(warning)
    if fetched.loads or fetched.earnings:
        print(*dict.fromkeys(note for each in fetched.loads for note in each.notes), "Next: volhouse run", sep="\n")
    if fetched.failures:
        raise VolhouseError("\n".join(fetched.failures))
