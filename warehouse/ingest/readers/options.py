"""What a user can tell the reader about a source."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.times.zones import check_zone
from volhouse.warehouse.ingest.readers.vendors import Vendor, profiles

CHOICES = {"dates": ("dmy", "mdy", "ymd"), "decimal": (".", ","), "units": ("decimal", "percent", "annual")}


class Stored(NamedTuple):
    """What the warehouse holds of a symbol. It tells a daily row from a bar, where a file has too few to show it."""

    last_day: dt.date | None  # of its daily rows
    has_bars: bool
    calendar: str | None


@dataclass(frozen=True)
class ReadOptions:
    symbol: str | None = None  # names the rows, renames their only symbol, or picks one of several
    tz: str | None = None  # the zone of stamps that carry none
    vendor: str | None = None
    columns: str | None = None  # `role=column,...`, or a role for each column in order
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    units: str | None = None  # of a daily table's measures
    price_scale: float | None = None  # what prices are divided by
    max_rejected: float = 0.05  # the share of unreadable rows past which a source is refused
    has_calendar: bool = False  # whether the user named a calendar
    own_vendors: Mapping[str, Vendor] = field(default_factory=dict)
    # The repr is part of stored checksums, so each later option is kept out of it.
    bar_seconds: int | None = field(default=None, repr=False)  # from --interval
    stored: Mapping[str, Stored] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.symbol is not None and not (self.symbol.strip() and self.symbol.isprintable()):
            raise VolhouseError(f"--symbol {self.symbol!r} is not a name. Give one such as SPY.")
        if self.tz is not None:
            check_zone(self.tz)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise VolhouseError(f"--{name} is {' or '.join(map(repr, choices))}, not {getattr(self, name)!r}.")
        if self.price_scale is not None and not 0 < self.price_scale < math.inf:
            raise VolhouseError("--price-scale is the positive number that prices are divided by, such as 10000.")
        if not 0 <= self.max_rejected <= 1:
            raise VolhouseError("--max-rejected is a share from 0 to 1, such as 0.1.")
        try:
            b"    ".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise VolhouseError(f"--encoding {self.encoding!r} is unknown. Give one such as cp1251.") from None

    def check_vendor(self, own: Mapping[str, Vendor]) -> None:
        if self.vendor is not None and self.vendor not in (known := profiles(own)):
            raise VolhouseError(f"There is no vendor {self.vendor!r}. Choose from: {', '.join(sorted(known))}.")
