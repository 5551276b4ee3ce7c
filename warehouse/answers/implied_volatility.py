"""The latest forecasts beside a stored implied volatility, over the same calendar days and by the same day count."""

import re
from collections import defaultdict
from collections.abc import Sequence

import duckdb

from volhouse.sql import query
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.answers.latest_forecasts import Span, over
from volhouse.warehouse.answers.remarks import Remarks, by_symbols
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.database import Row, keep, rows

USUAL_DAYS = 30
# Cboe's own tenors, with the former names of those indices.
TENORS = {"VIX9D": 9, "VXST": 9, "VIX3M": 93, "VXV": 93, "VIX6M": 184, "VXMT": 184, "VIX1Y": 366}
UNLIKE = 5  # an implied volatility so many times the forecast, or so small a part of it, is suspect


def compare(
    con: duckdb.DuckDBPyConnection,
    symbols: Sequence[str],
    model: str | None,
    span: Span | None,
    implied: str,
    tenor: int | None,
    remarks: Remarks,
) -> None:
    """Leave the forecasts over `span`, or else over the tenor, in `answer`. The comparison is always over the tenor."""
    tenor = _tenor(con, implied, tenor, remarks)
    if tenor is None:
        taken = "to end with the forecast" if span else f"to be {USUAL_DAYS} calendar days"
        remarks.warnings.append(f"The name {implied} gives no tenor, so it is taken {taken}. --tenor DAYS sets it.")
    compared = span if span and tenor is None else Span(days=tenor or USUAL_DAYS)
    over(con, symbols, model, compared, remarks)
    keep(con, "at_tenor", "tenor_forecasts", implied=implied)
    _keep_past_premiums(con, implied)
    if span and span != compared:
        over(con, symbols, model, span, remarks)
    keep(con, "answer", "beside_implied", implied=implied)

    found, said = rows(con, "from answer where tenor_days is not null"), defaultdict(list)
    for row in {row["symbol"]: row for row in found}.values():
        for remark in _doubts(row, implied):
            said[remark].append(row["symbol"])
    remarks.warnings += by_symbols(said)
    if status_notes.coverage(con, symbols)[1]:
        remarks.warnings.append(f"{implied} covers the night too, so a forecast without it overstates the premium.")
    for horizon, sessions in con.execute("select distinct horizon, usual_sessions from past_premiums").fetchall():
        if horizon:
            remarks.notes.append(
                f"Past premiums are approximate: they scale the forecasts stored for {horizon} sessions to the tenor."
            )
        elif sessions:
            remarks.notes.append(
                f"Past premiums need a stored horizon near {sessions}. Add it to `horizons` in volhouse.toml."
            )


def _tenor(con: duckdb.DuckDBPyConnection, implied: str, given: int | None, remarks: Remarks) -> int | None:
    """Check that the symbol can serve, and give its calendar days if they are known."""
    status_notes.stored(con, [implied])
    (kind,) = rows(con, query("implied_kind"), {"implied": implied})
    if kind["is_declared"] is False:
        raise VolhouseError(f"{implied} is not an implied volatility, as its `is_implied` in `instruments` says.")
    if kind["is_in_decimals"] is None:
        raise VolhouseError(f"{implied} has no closes. Load it as a daily table with the columns date and close.")
    if not (kind["is_declared"] or kind["has_implied_name"] or _named_tenor(implied)):
        remarks.warnings.append(
            f"{implied} is not known to be an implied volatility, but its close is read as one. "
            "If it is one, set its `is_implied` with `volhouse instruments`."
        )
    if kind["is_in_decimals"]:
        remarks.warnings.append(f"{implied} seems to be stored in decimals, so 0.18 is read as 18% a year.")
    named = _named_tenor(implied) or (USUAL_DAYS if kind["has_cboe_name"] else None)
    if given and named and given != named:
        remarks.warnings.append(f"By its name {implied} covers {named} calendar days, but --tenor says {given}.")
    return given or named


def _named_tenor(symbol: str) -> int | None:
    """As in `^VIX3M`, `VXVCLS` or `AAPL_IV60D`."""
    for word in re.findall(r"[A-Z0-9]+", symbol.upper()):
        if days := TENORS.get(word.removesuffix("CLS")):
            return days
    found = re.search(r"(?<![A-Z])(?:IV|VIX)[ _-]?([1-9]\d{0,2})D(?![A-Z0-9])", symbol.upper())
    return int(found[1]) if found else None


def _keep_past_premiums(con: duckdb.DuckDBPyConnection, implied: str) -> None:
    """One symbol at a time, since only a constant lets DuckDB skip the histories of the others."""
    each = rows(con, "select symbol, model, origin, tenor_days as days from at_tenor")
    keep(con, "past_premiums", "past_premiums", implied=implied, **each[0])
    for row in each[1:]:
        con.execute(f"insert into past_premiums {query('past_premiums')}", row | {"implied": implied})


def _doubts(row: Row, implied: str) -> list[str]:
    origin, day, doubts = row["origin"], row["implied_date"], []
    if row["horizon"] != row["tenor_sessions"]:
        doubts.append(
            f"{implied} covers {row['tenor_days']} calendar days. So it is compared with the forecast for their "
            f"{row['tenor_sessions']} sessions, and not with that for the {row['horizon']} asked for"
        )
    if day is None:
        return [*doubts, f"{implied} has no close up to {origin}, so there is no premium"]
    if age := (origin - day).days:
        doubts.append(f"{implied} is stale. Its close is from {day}, {age} day{'s' * (age > 1)} before the forecast")
    if not 1 / UNLIKE < row["implied"] / row["tenor_volatility"] < UNLIKE:
        doubts.append(f"{implied} is far from the forecast. Check that it is this symbol's, and in percent a year")
    return doubts
