"""What a study declares, what it is asked, and what it gives."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from volhouse.reporting.charts import Panels
from volhouse.reporting.document import render
from volhouse.warehouse.errors import VolhouseError

if TYPE_CHECKING:
    from volhouse.orchestration.studies.study_fits import Lab


@dataclass(frozen=True)
class Request:
    symbol: str | None = None  # by default the only one
    window: int | None = None  # by default the paper's
    first: str | None = None  # dates, as in 1997-01-06
    last: str | None = None
    calendar: str | None = None
    implied: str | None = None  # the symbol of an implied volatility, or "none"
    against: str | None = None  # which of the paper's markets to show beside ours
    output: str | None = None


@dataclass(frozen=True)
class Table:
    number: int
    title: str
    values: pd.DataFrame
    notes: Sequence[str] = ()  # units, counts and methods
    remarks: Mapping[str, str] = field(default_factory=dict)  # a few words after some rows
    incomparable: Sequence[str] = ()  # rows and columns whose published figures do not compare with ours in this run

    def beside(self, published: pd.DataFrame) -> pd.DataFrame:
        """The paper's figures in the shape of ours, where they compare."""
        names = list(self.incomparable)
        return published.drop(index=names, columns=names, errors="ignore").reindex_like(self.values)


@dataclass(frozen=True)
class Figure:
    title: str
    panels: Panels

    @property
    def image(self) -> str:
        """The figure's HTML, as its page holds it."""
        return render("panels.html", panels=self.panels)


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    window: int  # the paper's
    fewest_window: int
    fewest_forecasts: int
    run: Callable[[Lab], Iterator[Table | Figure]]
    settings: Mapping[str, object] = field(default_factory=dict)  # in the place of the user's
    day_calendar: str | None = None  # the hours to use for a market that never closes
    is_of_a_market: bool = False  # of all the symbols of one calendar, with no need for the daily measures
    screen: Callable[[Lab, pd.DataFrame], pd.DataFrame] | None = None  # leaves out sessions that only it cannot use

    def published(self, market: str | None) -> tuple[str, dict[int, pd.DataFrame]]:
        """The paper's tables for one of its markets, by default the first."""
        path = Path(__file__).with_name(f"{self.name.replace('-', '_')}.toml")
        markets = tomllib.loads(path.read_text(encoding="utf-8"))
        chosen = next((name for name in markets if market is None or name.lower() == market.lower()), None)
        if chosen is None:
            raise VolhouseError(f"--against is one of the paper's markets: {', '.join(markets)}.")
        return chosen, {
            int(number): pd.DataFrame.from_dict(rows, "index", columns=rows.pop("columns"), dtype=float)
            for number, rows in markets[chosen].items()
        }


@dataclass(frozen=True)
class Findings:
    study: str
    title: str
    symbol: str
    notes: list[str]
    parts: list[Table | Figure]
    market: str
    published: dict[int, pd.DataFrame]  # in the shape of our tables
    page: Path

    @property
    def tables(self) -> dict[int, Table]:
        return {part.number: part for part in self.parts if isinstance(part, Table)}

    def view(self, number: int) -> str:
        return f"studies.{self.study.replace('-', '_')}_{number}"
