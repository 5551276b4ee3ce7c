"""`market` with 1,000 stocks. It takes about ten minutes."""

from collections.abc import Iterator

from benchmarks import market
from benchmarks.measure import Row


def run() -> Iterator[Row]:
    return market.run(stocks=1000)
