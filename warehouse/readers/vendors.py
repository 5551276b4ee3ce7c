"""Vendor profiles: what a file does not say about itself. The built-in ones are in `vendors.toml`."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path, PurePath
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.readers.zones import check_zone

ASK = "ask"  # as a zone: sources write this layout on different clocks, so only --tz settles it
EXCHANGE = "exchange"  # as a zone: --calendar settles it too


class Vendor(BaseModel):
    """A profile applies by --vendor, or if a file matches each of `file` and `layout` that it has."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: re.Pattern[str] | None = None  # the file's whole name, less any .gz. A group `symbol` gives the symbol
    layout: re.Pattern[str] | None = None  # the start of the header, or else the first row, in lower case with |
    columns: str | None = None  # as --columns
    keep: dict[str, tuple[str, ...]] = {}  # a column, and the values of the rows that are wanted
    tz: str | None = None
    calendar: str | None = None  # for a new symbol
    stamp: Literal["start", "end"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    price_scale: float | None = Field(default=None, gt=0)  # what whole-number prices are divided by

    @field_validator("tz")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            if name not in (None, ASK, EXCHANGE):
                check_zone(str(name))
        except VolhouseError:
            raise ValueError(f"{name!r} is not a time zone; use a name such as America/New_York") from None
        return name

    def symbol(self, name: PurePath | None) -> str | None:
        found = self.file.fullmatch(name.name) if self.file and name else None
        return (found.groupdict().get("symbol") or "").upper() or None if found else None


@cache
def _built_in() -> dict[str, Vendor]:
    given = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Vendor(**profile) for name, profile in given.items()}


def profiles(own: Mapping[str, Vendor]) -> dict[str, Vendor]:
    """The user's come first, and so win."""
    return {**own, **{name: profile for name, profile in _built_in().items() if name not in own}}


def recognize(known: Mapping[str, Vendor], name: PurePath | None, first_line: str) -> str | None:
    for vendor, profile in known.items():
        by_name = not profile.file or (name and profile.file.fullmatch(name.name))
        by_layout = not profile.layout or profile.layout.match(first_line.lower())
        if (profile.file or profile.layout) and by_name and by_layout:
            return vendor
    return None
