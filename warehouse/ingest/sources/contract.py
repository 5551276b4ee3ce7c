"""What a source is: a symbol and a first date in, a table out. It knows nothing of the warehouse."""

import datetime as dt
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from volhouse.warehouse.errors import VolhouseError


@dataclass(frozen=True)
class Download:
    table: pd.DataFrame  # empty if the source has no rows
    calendar: str | None = None  # where the source knows it
    warnings: tuple[str, ...] = ()


class Source(ABC):
    """A method raises `Temporary` if asking again may help, and otherwise `VolhouseError`."""

    name: ClassVar[str]
    overlap_days: ClassVar[int] = 14  # of stored daily prices that are asked for again, to see a re-adjustment

    def spelled(self, symbol: str) -> str:
        """The one spelling under which a symbol is asked for and stored."""
        return symbol.upper()

    @abstractmethod
    def daily(self, symbol: str, since: dt.date | None) -> Download:
        """`date`, `close`, and any of `open`, `high`, `low`, `adj_close`, `split`, `dividend` and `volume`.

        Without `since`, the whole history.
        """

    def bars(self, symbol: str, since: dt.date | None, seconds: int) -> Download:
        """`ts`, a bar's start with its zone, `close`, and any of `open`, `high`, `low` and `volume`.

        Without `since`, the recent ones.
        """
        raise VolhouseError("this source has no bars.")

    def earnings(self, symbol: str) -> pd.DataFrame | None:
        """Past and coming reports, as for `volhouse events`: `date`, and perhaps `time` and `timezone`.

        It is called after `daily`. None if the symbol has no earnings, as a fund has none.
        """
        return None
