"""`volhouse explain`. It only reads, and imports neither Dagster nor numba."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

import typer

from volhouse import api
from volhouse.cli import output
from volhouse.cli.options import FormatOption, HomeOption, OutputOption
from volhouse.cli.output import Format
from volhouse.sql import query
from volhouse.warehouse.answers import explanations
from volhouse.warehouse.answers.explanations import with_total
from volhouse.warehouse.storage.database import Row, rows
from volhouse.warehouse.storage.home import Home


def explain(
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL")],
    horizon: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Sessions ahead: one of the setting `horizons`. Default: the shortest, or all for --format.",
        ),
    ] = None,
    form: FormatOption = None,
    path: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Split a symbol's latest forecast into its causes, and show how each has changed since the session before."""
    form = output.chosen(form, path)
    with api.connect(home) as con:
        remarks = explanations.explain(con, Home.at(home), symbol, horizon)
        if form is Format.table:
            parts = rows(con, "from answer qualify horizon = min(horizon) over () order by position")
            _show_parts(parts)
            _show_events(rows(con, query("coming_events"), {"symbol": symbol}))
        else:
            output.show(con.table("answer"), form, path)
    remarks.say()


def _show_parts(parts: list[Row]) -> None:
    first, names = parts[0], [row["part"] for row in parts]
    sessions = "session" if first["horizon"] == 1 else f"{first['horizon']} sessions"
    today = with_total([row["volatility"] for row in parts])
    print(f"{first['symbol']} after {first['origin']}: the volatility of the next {sessions} is {today[-1]}% a year.")
    columns: dict[str, Sequence[object]] = {"part": [*names, "forecast"], "today": today}
    if all(row["change"] is not None for row in parts):
        columns["change"] = changes = with_total([row["change"] for row in parts])
        print(_movement(names, changes))
    columns["meaning"] = [*map(explanations.MEANINGS.get, names), "the sum of the parts"]
    print()
    output.table(list(columns), list(zip(*columns.values(), strict=True)))


def _movement(names: list[str], changes: list[Decimal]) -> str:
    *parts, total = changes
    if not total:
        return "It is the same as a session earlier."
    _, cause = max(zip(parts, names, strict=True), key=lambda part: part[0] * total)
    way, side = ("higher", "rise") if total > 0 else ("lower", "fall")
    return f"It is {abs(total)} points {way} than a session earlier. The largest part of the {side} is: {cause}."


def _show_events(events: list[Row]) -> None:
    if not events:
        print("\nNo coming events are listed. `volhouse events` loads them.")
        return
    print("\nThe next event of each kind. Its move is one standard deviation, in percent, on top of an ordinary day's.")
    print()
    cells = [[output.fixed(x) if isinstance(x, float) else x for x in row.values()] for row in events]
    output.table(["event", "on", "reacts on", "move", "in ordinary sessions", "past events"], cells)
