"""What `volhouse forecast` and `volhouse.forecast()` share: from their options to the rows and the remarks."""

from collections.abc import Sequence

import duckdb

from volhouse.warehouse import flags
from volhouse.warehouse.answers import as_of, coming_events, implied_volatility, latest_forecasts, status_notes
from volhouse.warehouse.answers.latest_forecasts import Span
from volhouse.warehouse.answers.remarks import Remarks
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.home import Home


def answer(
    con: duckdb.DuckDBPyConnection,
    home: Home,
    symbols: Sequence[str] | None,
    model: str | None,
    span: Span | None,
    implied: str | None,
    tenor: int | None,
    moment: object = None,
) -> Remarks:
    """Leave the rows in the connection's temporary table `answer`, and give what is to be said of them."""
    if tenor is not None:
        if implied is None:
            raise VolhouseError("--tenor gives the calendar days of an implied volatility. Name one with --implied.")
        tenor = flags.count(tenor, "--tenor", "calendar days")
    if moment is not None:
        return as_of.answer(con, moment, symbols, model, span, implied)
    chosen, remarks = status_notes.stored(con, symbols), Remarks()
    if implied is not None:
        chosen = [symbol for symbol in chosen if symbol != implied]
        if not chosen:
            raise VolhouseError(f"Name the symbol whose forecast is to be compared with {implied}.")
        with latest_forecasts.needing_new_relations():
            implied_volatility.compare(con, chosen, model, span, implied, tenor, remarks)
    elif span:
        with latest_forecasts.needing_new_relations():
            latest_forecasts.over(con, chosen, model, span, remarks)
    else:
        latest_forecasts.at_stored_horizons(con, chosen, model)
        if not con.execute("from answer limit 1").fetchall():
            remarks.notes.append(f"There are no forecasts{f' of {model}' if model else ''} yet.")
    whole, partial = status_notes.coverage(con, chosen)
    problems = status_notes.problems(con, chosen) + status_notes.settings_changes(home, con)
    problems += status_notes.dropped_risk(home)
    remarks.notes += coming_events.inside(con) + whole + problems
    remarks.warnings += partial + status_notes.missing_inputs(con, chosen)
    if span or implied:
        remarks.warnings += coming_events.unlisted(con)
    return remarks
