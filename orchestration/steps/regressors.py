"""A model's regressors, as its settings name them, read from daily tables or from the warehouse's own measures."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict

from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.quoting import among, as_data, identifier, literal

READS = ("daily_values", "realized", "daily_returns", "session_spans")
STALE_DAYS = 7  # an older value is missing

TRANSFORMS = {"level": "value", "log": "ln(if(value > 0, value, null))", "implied_variance": "value * value / 252"}


class Regressor(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    symbol: str | None = None  # by default the one that is forecast
    column: str = "close"
    transform: Literal["level", "log", "implied_variance"] = "level"
    same_day: bool = False  # another symbol's session may end after this one's, so by default its day before is used

    def join(self, alias: str, symbols: Collection[str], first: dt.date) -> str:
        """An as-of join to these symbols' `daily_series` from `first` on, which gives `alias.value` and `alias.day`."""
        measured = [name for name in READS[1:] if self.column in relations()[name].columns][:1]
        names = ", ".join(as_data(spacing + self.column) for spacing in ("", "weekly_", "monthly_"))
        rows = f"select symbol, session, value, length(name) as rank from daily_values where name in ({names})"
        for name in measured:
            rows += f" union all select symbol, session, try_cast({identifier(self.column)} as double), 0 from {name}"
        whose = "daily_series.symbol" if self.symbol is None else as_data(self.symbol)
        order = ">=" if self.same_day or self.symbol is None else ">"
        chosen = f"and {among(symbols if self.symbol is None else [self.symbol])}"
        chosen += f" and session >= date {literal(first - dt.timedelta(STALE_DAYS))}"
        values = (
            f"select symbol as owner, session as day, arg_min({TRANSFORMS[self.transform]}, rank) as value "
            f"from ({rows}) where value is not null {chosen} group by all"
        )
        same = f"{alias}.owner = {whose} and" if self.symbol is None else ""
        return f"asof left join ({values}) as {alias} on {same} daily_series.session {order} {alias}.day"


def columns(
    regressors: Mapping[str, Regressor], symbols: Collection[str], first: dt.date
) -> tuple[list[str], list[str]]:
    """The expressions and the joins that add these to a query of these symbols' `daily_series` from `first` on."""
    aliases = [f"x{number}" for number in range(len(regressors))]
    values = [f"if(daily_series.session - {alias}.day <= {STALE_DAYS}, {alias}.value, null)" for alias in aliases]
    return values, [each.join(alias, symbols, first) for alias, each in zip(aliases, regressors.values(), strict=True)]


def other_symbols(regressors: Mapping[str, Regressor]) -> tuple[str, ...]:
    return tuple(sorted({regressor.symbol for regressor in regressors.values() if regressor.symbol}))
