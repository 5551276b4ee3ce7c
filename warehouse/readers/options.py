"""What a user can tell the reader about a source."""

from dataclasses import dataclass

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.readers.zones import check_zone


@dataclass(frozen=True)
class ReadOptions:
    """`symbol` names the rows of a source with no symbol column, renames its only symbol, or picks one of
    several. `tz` is the zone of stamps that carry none."""

    symbol: str | None = None
    tz: str | None = None

    def __post_init__(self) -> None:
        if self.symbol is not None and not (self.symbol.strip() and self.symbol.isprintable()):
            raise VolhouseError(f"--symbol {self.symbol!r} is not a name. Give one such as SPY.")
        if self.tz is not None:
            check_zone(self.tz)
