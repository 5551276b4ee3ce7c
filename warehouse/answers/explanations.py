"""The parts of a symbol's latest forecast by `house`, and the words for them."""

import math
from collections.abc import Sequence
from decimal import Decimal

import duckdb

from volhouse.warehouse import flags
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.answers.latest_forecasts import needing_new_relations
from volhouse.warehouse.answers.remarks import Remarks
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.database import keep
from volhouse.warehouse.storage.home import Home

MEANINGS = {
    "usual level": "its ordinary sessions of the last year",
    "recent movement": "how large its moves have lately been",
    "direction": "recent falls and trends",
    "market": "the state of its reference",
    "calendar": "weekdays and holidays",
    "events": "known events in these sessions",
    "regressors": "the regressors in the settings",
}


def explain(con: duckdb.DuckDBPyConnection, home: Home, symbol: str, horizon: int | None) -> Remarks:
    """Leave the rows of `explanations` in the temporary table `answer`, and give what is to be said of them."""
    status_notes.stored(con, [symbol])
    problems = status_notes.problems(con, [symbol]) + status_notes.settings_changes(home, con)
    with needing_new_relations():
        keep(con, "answer", "explained", symbol=symbol)
    stored = [each for (each,) in con.execute("select distinct horizon from answer order by horizon").fetchall()]
    if not stored:
        lacking = f"{symbol} has no current forecast of `house`, which is the model that can be explained."
        raise VolhouseError("\n".join([lacking, *(problems or ["Run `volhouse run --models house`."])]))
    if horizon is not None:
        if flags.count(horizon, "--horizon", "sessions") not in stored:
            raise VolhouseError(
                f"Only the stored horizons are explained: {', '.join(map(str, stored))}. "
                f"For {horizon}, add it to `horizons` in volhouse.toml and run again."
            )
        con.execute("delete from answer where horizon != ?", [int(horizon)])
    whole, partial = status_notes.coverage(con, [symbol])
    return Remarks(whole + problems, partial + status_notes.missing_inputs(con, [symbol]))


def with_total(values: Sequence[float], decimals: int = 2) -> list[Decimal]:
    """The values and then their sum, rounded. Those with the largest remainders go up, so that they still add up."""
    scale = 10**decimals
    total = int(Decimal(f"{sum(values):.{decimals}f}") * scale)
    units = [math.floor(scale * value) for value in values]
    by_remainder = sorted(range(len(values)), key=lambda place: units[place] - scale * values[place])
    for place in by_remainder[: total - sum(units)]:
        units[place] += 1
    return [Decimal(each).scaleb(-decimals) for each in [*units, total]]
