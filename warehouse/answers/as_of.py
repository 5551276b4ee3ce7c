"""`volhouse forecast --as-of`: the latest forecasts as they stood at a time."""

import datetime as dt
from collections.abc import Sequence

import duckdb

from volhouse.warehouse import flags
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.answers.latest_forecasts import Span
from volhouse.warehouse.answers.remarks import Remarks
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.database import keep
from volhouse.warehouse.wording import listed


def answer(
    con: duckdb.DuckDBPyConnection,
    given: object,
    symbols: Sequence[str] | None,
    model: str | None,
    span: Span | None,
    implied: str | None,
) -> Remarks:
    """Leave the rows in the connection's temporary table `answer`. The symbols need not be stored any longer."""
    if implied is not None or (span and span.until):
        raise VolhouseError(
            f"--as-of cannot be used with {'--to' if implied is None else '--implied'}, since the record holds only "
            "the stored horizons. --horizon chooses one of those."
        )
    time, horizon = flags.moment(given), span.horizon if span else None
    when, symbols = f"{time:%Y-%m-%d %H:%M:%S} UTC", list(symbols) if symbols else None
    _require_record(con, time, when)
    keep(con, "answer", "chosen_as_of", moment=time, symbols=symbols, model=model, horizon=horizon)
    answered = {symbol for (symbol,) in con.execute("select symbol from answer").fetchall()}
    remarks = Remarks([f"These are the forecasts that stood at {when}. `restatements` lists what has changed since."])
    remarks.warnings += status_notes.lost_record(con)
    if (lacking := sorted(set(symbols or ()) - answered)) or not answered:
        what = f" of {listed(lacking)}" * bool(lacking) + f" by `{model}`" * (model not in (None, "all"))
        what += f" at the horizon {horizon}" * bool(horizon)
        remarks.warnings.append(f"No forecast{what} stood at {when}. The table `issued_forecasts` has all that did.")
    if not answered:
        raise VolhouseError("\n".join(remarks.warnings))
    return remarks


def _require_record(con: duckdb.DuckDBPyConnection, time: dt.datetime, when: str) -> None:
    first = None
    if status_notes.has_relation(con, "publishes"):
        ((first,),) = con.execute("select make_timestamp(epoch_us(min(issued_at))) from publishes").fetchall()
    if first is None:
        raise VolhouseError("No forecast has been issued yet. The record begins with the next `volhouse run`.")
    if time < first.replace(tzinfo=dt.UTC):
        raise VolhouseError(
            f"Nothing had been issued by {when}: the record begins at {first:%Y-%m-%d %H:%M:%S} UTC. "
            "The table `forecasts` has earlier origins, as computed from today's data."
        )
