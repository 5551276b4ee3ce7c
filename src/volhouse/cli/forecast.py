"""`volhouse forecast`. It only reads, and imports neither Dagster nor numba."""

from collections.abc import Mapping
from typing import Annotated

import duckdb
import typer

from volhouse import api
from volhouse.cli import output
from volhouse.cli.options import FormatOption, HomeOption, OutputOption
from volhouse.cli.output import Format
from volhouse.warehouse.answers import forecast_request, latest_forecasts
from volhouse.warehouse.answers.latest_forecasts import Span
from volhouse.warehouse.storage import database
from volhouse.warehouse.storage.database import Row
from volhouse.warehouse.storage.home import Home

# A table's headings, and the columns under them.
NAMES = {"symbol": "symbol", "model": "model", "made after": "origin"}
ONE_HORIZON = {
    "to": "target_session",
    "sessions": "horizon",
    "volatility": "volatility",
    "move": "move",
    "low": "volatility_low",
    "high": "volatility_high",
    "VaR": "value_at_risk",
    "short VaR": "short_value_at_risk",
}
SHORT_SIDE = (
    "Short VaR is the same for a short position. Both are log returns: 10 is a fall of 9.5%, or a rise of 10.5%."
)
EVENTS = {"without events": "volatility_without_events", "events": "events"}
IMPLIED = {
    "days": "tenor_days",
    "sessions": "tenor_sessions",
    "forecast": "tenor_volatility",
    "implied": "implied",
    "as of": "implied_date",
    "premium": "premium",
}
PAST_PREMIUMS = {
    "past days": "n_premiums",
    "mean premium": "mean_premium",
    "today's percentile": "premium_percentile",
    "with outcomes": "n_realized_premiums",
    "mean implied less realized": "mean_realized_premium",
}


def forecast(
    symbols: Annotated[
        list[str] | None, typer.Argument(metavar="[SYMBOL]...", help="The symbols to show. Default: all.")
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(help="A model's name, or all. Default: house, or the best so far if house has not run."),
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(metavar="N", help="Forecast the next N trading sessions, up to a year.")
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Forecast up to the close on this date, such as an option's expiry."),
    ] = None,
    implied: Annotated[
        str | None, typer.Option(metavar="SYMBOL", help="Compare with this stored implied volatility, such as VIX.")
    ] = None,
    tenor: Annotated[
        int | None,
        typer.Option(
            metavar="DAYS",
            help="The calendar days that --implied covers. Default: what its name says, else the horizon, else 30.",
        ),
    ] = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Show the forecasts as published at this time. A date means its end; the default zone is UTC.",
        ),
    ] = None,
    form: FormatOption = None,
    path: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Show the latest forecasts, as volatility in percent a year, with the value at risk."""
    span, form = Span.of(horizon, to), output.chosen(form, path)
    with api.connect(home) as con:
        remarks = forecast_request.answer(con, Home.at(home), symbols, model, span, implied, tenor, as_of)
        if form is not Format.table:
            output.show(con.table("answer"), form, path)
        elif implied is not None:
            _show_beside_implied(database.rows(con, "from answer"), implied, with_horizon=bool(span))
        elif span and as_of is None:
            _show_one_horizon(database.rows(con, "from answer"))
        else:
            _show_stored_horizons(database.rows(con, "select columns(lambda c: c != 'issued_at') from answer"))
    remarks.say()


def show_forecasts(con: duckdb.DuckDBPyConnection, symbols: list[str]) -> None:
    latest_forecasts.at_stored_horizons(con, symbols, None)
    _show_stored_horizons(database.rows(con, "from answer"))


def _show_stored_horizons(rows: list[Row]) -> None:
    lines: dict[tuple[object, ...], dict[int, Row]] = {}
    for row in rows:
        lines.setdefault((row["symbol"], row["model"], row["origin"]), {})[row["horizon"]] = row
    if not lines:
        return
    horizons = sorted({horizon for line in lines.values() for horizon in line})
    cells = {f"next {horizon}": (horizon, "volatility") for horizon in horizons}
    cells |= {name: (horizons[0], f"volatility_{name}") for name in ("low", "high")}
    cells |= {f"VaR {horizon}": (horizon, "value_at_risk") for horizon in horizons}
    cells |= {f"short VaR {horizon}": (horizon, "short_value_at_risk") for horizon in horizons}
    values = {name: [line.get(h, {}).get(column) for line in lines.values()] for name, (h, column) in cells.items()}
    shown = {name: [output.fixed(value) for value in each] for name, each in values.items() if any(each)}
    print(
        "Volatility in percent a year over the next sessions; low and high are the first one's prediction interval.",
        "VaR is the loss in percent, over so many sessions, that has a 1% chance of being exceeded.",
        *[SHORT_SIDE] * any(name.startswith("short") for name in shown),
        "",
        sep="\n",
    )
    table = [[*key, *numbers] for key, *numbers in zip(lines, *shown.values(), strict=True)]
    output.table([*NAMES, *shown], table)


def _show_one_horizon(rows: list[Row]) -> None:
    print("Volatility in percent a year. The move is one standard deviation of the return to that date, in percent.")
    if any(row["volatility_low"] for row in rows):
        print("Low and high are the volatility's prediction interval.")
    if any(row["value_at_risk"] for row in rows):
        print("VaR is the loss in percent that has a 1% chance of being exceeded.", SHORT_SIDE, sep="\n")
    _table(rows, NAMES | ONE_HORIZON | (EVENTS if any(row["events"] or row["event_variance"] for row in rows) else {}))


def _show_beside_implied(rows: list[Row], implied: str, with_horizon: bool) -> None:
    if with_horizon:
        _show_one_horizon(rows)
        print()
    print(f"The forecast and {implied} over the same calendar days, both in percent a year of 365 days.")
    print(f"The premium is {implied} less the forecast. It is a price of risk only if {implied} is of the same asset.")
    _table(rows, NAMES | IMPLIED)
    if any(row["n_premiums"] or row["n_realized_premiums"] for row in rows):
        _table(rows, {"symbol": "symbol", "model": "model"} | PAST_PREMIUMS)


def _table(rows: list[Row], columns: Mapping[str, str]) -> None:
    """After a blank line, and without the columns that are empty."""
    shown = {heading: name for heading, name in columns.items() if any(row[name] is not None for row in rows)}
    cells = [[row[name] for name in shown.values()] for row in rows]
    print()
    output.table(list(shown), [[output.fixed(x) if isinstance(x, float) else x for x in line] for line in cells])
