"""`us_daily` on all 267 stocks. It takes about six minutes, most of them in the last release."""

from benchmarks import us_daily
from benchmarks.measure import Row


def run() -> list[Row]:
    return us_daily.run(every=1)
