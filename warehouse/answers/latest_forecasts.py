"""The latest forecasts as a user asks for them: at the stored horizons, at any other, or up to a date.

Each function leaves its rows in the connection's temporary table `answer`.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb

from volhouse.sql import query
from volhouse.warehouse import flags
from volhouse.warehouse.answers.remarks import Remarks, by_symbols
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.database import Row, keep, rows


@dataclass(frozen=True)
class Span:
    """How far ahead to forecast. One of these is given."""

    horizon: int | None = None  # sessions
    until: dt.date | None = None
    days: int | None = None  # calendar days

    @classmethod
    def of(cls, horizon: object, to: object) -> "Span | None":
        if horizon is not None and to is not None:
            raise VolhouseError("Give either --horizon or --to, not both.")
        if horizon is not None:
            return cls(horizon=flags.count(horizon, "--horizon", "sessions"))
        return None if to is None else cls(until=flags.date(to, "--to"))


def at_stored_horizons(con: duckdb.DuckDBPyConnection, symbols: Sequence[str], model: str | None) -> None:
    keep(con, "answer", "chosen_forecasts", symbols=symbols, model=model)


def over(
    con: duckdb.DuckDBPyConnection, symbols: Sequence[str], model: str | None, span: Span, remarks: Remarks
) -> None:
    """A symbol that gets no row gets a warning that says why. If none gets a row, that is an error."""
    keep(con, "asked", "asked_horizons", symbols=symbols, horizon=span.horizon, until=span.until, days=span.days)
    keep(con, "answer", "asked_forecasts", model=model)
    answered = {symbol for (symbol,) in con.execute("select symbol from answer").fetchall()}
    stored: dict[str, list[int]] = {}
    if model == "all" or answered != set(symbols):
        stored = dict(con.execute(query("stored_horizons"), {"symbols": symbols, "model": model}).fetchall())
    said = defaultdict(list)
    for asked in rows(con, "from asked"):
        symbol, last = asked["symbol"], asked["last_session"]
        if symbol not in answered:
            said[_why_not(asked, model, stored.get(symbol))].append(symbol)
            continue
        if span.until and span.until != last:
            said[f"{span.until} is not a session, so the forecast runs to {last}"].append(symbol)
        if model == "all" and asked["horizon"] not in stored.get(symbol, ()):
            said[f"only `house` is shown, since the horizon {asked['horizon']} is not stored"].append(symbol)
    sentences = by_symbols(said)
    if not answered:
        raise VolhouseError("\n".join(sentences) or "There are no forecasts yet.")
    remarks.warnings += sentences


def _why_not(asked: Row, model: str | None, stored: list[int] | None) -> str:
    origin, is_house = asked["origin"], model in (None, "all", "house")
    if origin is None:
        return "there is no forecast yet. `volhouse status` says why"
    if not asked["horizon"]:
        if asked["last_day"] <= origin:
            return f"{asked['last_day']} is past. The forecast is made after {origin}, so give a later date"
        return f"the forecast is made after {origin}, and no session lies between then and {asked['last_day']}"
    if is_house and asked["longest"]:
        return f"the forecast reaches a year ahead, which is {asked['longest']} sessions, to {asked['furthest']}"
    if not stored:
        name = "house" if is_house else model
        return f"there is no current forecast of `{name}`. Run `volhouse run --models {name}`, or see `volhouse status`"
    horizons = f"the horizons {', '.join(map(str, stored))}, and not {asked['horizon']}"
    if is_house:
        return f"the stored forecasts have {horizons}. Any other needs `volhouse run --models house`"
    return f"`{model}` has {horizons}. Only `house` forecasts any horizon"


@contextmanager
def needing_new_relations() -> Iterator[None]:
    try:
        yield
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise VolhouseError("An earlier volhouse last wrote this home. Run `volhouse run` first.") from error
