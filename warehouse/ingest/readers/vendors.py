"""Vendor profiles: what a file does not say about itself. The built-in ones are in `vendors.toml`."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path, PurePath
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.times.zones import check_zone

ASK = "ask"  # as a zone: sources write this layout on different clocks, so only --tz settles it
EXCHANGE = "exchange"  # as a zone: --calendar settles it too
_FIRST_KEYS = ("file", "layout", "columns", "keep", "tz", "calendar", "stamp", "dates", "price_scale")  # of release 0.1


class Vendor(BaseModel):
    """A profile applies by --vendor, or if a file matches each of `file`, `layout` and `row` that it has."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    # The file's whole name, less any .gz. A group `symbol` gives the symbol, with <minutes> or <hours> standing
    # for the length of the file's bars.
    file: re.Pattern[str] | None = None
    layout: re.Pattern[str] | None = None  # the start of the header, or else the first row, in lower case with |
    row: re.Pattern[str] | None = None  # the start of the first row below the header, likewise
    columns: str | None = None  # as --columns
    columns_by_count: dict[int, str] = {}  # the same, for files with so many columns
    keep: dict[str, tuple[str, ...]] = {}  # a column, and the values of the rows that are wanted
    keep_trades: dict[str, tuple[str, ...]] = {}  # the same, only where the rows are read as trades
    skip: dict[str, tuple[str, ...]] = {}  # a column, and the values of the rows that are no data
    empty: Literal["none", "unchanged"] | None = None  # what an empty price means, where it is no fault
    tz: str | None = None
    advice: str = ""  # follows the request for a zone
    refusal: str | None = None  # why such a file is not loaded without --columns
    calendar: str | None = None  # for a new symbol
    stamp: Literal["start", "end"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    price_scale: float | None = Field(default=None, gt=0)  # what whole-number prices are divided by
    # For daily tables:
    is_daily: bool = False  # a row is a day, whatever time of day it has
    missing: tuple[str, ...] = ()  # codes that stand for no value
    signed_prices: bool = False  # a price's sign is only a mark, and 0 is no price
    simple_returns: Literal[1, 100] | None = None  # returns are simple, and this is 100%
    identifier: str | None = None  # a column that replaces symbols that do not match it

    def __repr_args__(self) -> list[tuple[str | None, object]]:
        """The repr is part of stored checksums, so a key that was added later shows only where it is set."""
        return [(k, v) for k, v in super().__repr_args__() if k in _FIRST_KEYS or k in self.model_fields_set]

    @field_validator("tz")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            if name not in (None, ASK, EXCHANGE):
                check_zone(str(name))
        except VolhouseError:
            raise ValueError(f"{name!r} is not a time zone; use a name such as America/New_York") from None
        return name

    def symbol(self, name: PurePath | None, minutes: int = 0) -> str | None:
        if not (self.file and name):
            return None
        pattern = self.file.pattern
        for mark, length in (("<minutes>", minutes), ("<hours>", minutes / 60)):
            pattern = pattern.replace(mark, re.escape(f"{length:g}") if length else "(?!)")
        found = re.fullmatch(pattern, name.name)
        return (found.groupdict().get("symbol") or "").upper() or None if found else None


@cache
def _built_in() -> dict[str, Vendor]:
    given = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Vendor(**profile) for name, profile in given.items()}


def profiles(own: Mapping[str, Vendor]) -> dict[str, Vendor]:
    """The user's come first, and so win."""
    return {**own, **{name: profile for name, profile in _built_in().items() if name not in own}}


def recognize(known: Mapping[str, Vendor], name: PurePath | None, first_line: str, row: str = "") -> str | None:
    for vendor, profile in known.items():
        by_name = not profile.file or ((name or profile.layout) and profile.file.fullmatch(name.name if name else ""))
        by_layout = not profile.layout or profile.layout.match(first_line.lower())
        by_row = not profile.row or profile.row.match(row.lower())
        if (profile.file or profile.layout) and by_name and by_layout and by_row:
            return vendor
    return None
