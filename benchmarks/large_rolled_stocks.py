"""`rolled_stocks` on 30 stocks. It takes about four minutes."""

from collections.abc import Iterator

from benchmarks import rolled_stocks
from benchmarks.measure import Row


def run() -> Iterator[Row]:
    return rolled_stocks.run(stocks=30)
