"""A book as the risk figures take it: valued, and in one currency."""

from typing import NamedTuple


class Holding(NamedTuple):
    symbol: str
    value: float  # its exposure in the book's currency, or its weight. Negative if it is short
    sector: str | None = None
    # The stored exchange rates that convert it, each with 1 if it multiplies the value and -1 if it divides it.
    rates: tuple[tuple[str, int], ...] = ()


class Book(NamedTuple):
    holdings: tuple[Holding, ...]  # one for each symbol
    currency: str | None = None  # None for a basket of weights
    moves_with_prices: bool = False  # whether a value comes from a number of shares or through an exchange rate
    notes: tuple[str, ...] = ()

    @property
    def symbols(self) -> list[str]:
        """Of the holdings and of their rates."""
        return sorted({name for each in self.holdings for name in (each.symbol, *dict(each.rates))})
