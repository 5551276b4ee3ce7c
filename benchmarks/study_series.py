"""The real series on which the papers' studies are run, and the fixed rule for each study's sample."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

ON_XNYS = ("SPY", "SPXL", "SPXUSD")  # the others of `long/` are on FX
FIRST_EDITION = ("cac40", "djia", "ftse100", "usdeur")
# The paper's sessions in all, its window, and the fewest forecasts that its window must leave. Martens takes them all.
SAMPLES = {"hol-koopman": (1004, 800, 200), "martens": (None, 500, 200), "degiannakis": (2135, 1000, 200)}
DOMAN = 811


class Series(NamedTuple):
    name: str
    rows: pd.DataFrame
    calendar: str | None = None  # of intraday prices
    units: str | None = None  # of a daily table

    @property
    def is_intraday(self) -> bool:
        return self.calendar is not None

    def sample(self, study: str) -> tuple[pd.DataFrame, int | None]:
        """The last sessions, as many as the paper had, and the window. A short series fits on its first two thirds."""
        times = self.rows["ts" if self.is_intraday else "date"]
        dates = times.dt.normalize().drop_duplicates()
        dates = dates[dates.dt.dayofweek < 5]
        sessions, window, left = SAMPLES.get(study, (DOMAN, None, 0))
        dates = dates.tail(sessions or len(dates))
        is_short = window is not None and len(dates) < window + left
        return self.rows[times >= dates.iloc[0]].assign(symbol=self.name), 2 * len(dates) // 3 if is_short else window


def every_series(data: Path) -> Iterator[Series]:
    """All that have both returns and a realized variance, and enough sessions for a daily study."""
    wide = pd.read_parquet(data / "daily/oxfordman_v01.parquet")
    for name in FIRST_EDITION:
        rows = wide[["date", f"{name}_ret", f"{name}_rv"]].set_axis(["date", "ret", "rv"], axis=1).dropna()
        yield _daily(name.upper(), rows[pd.to_datetime(rows["date"]).dt.dayofweek < 5], "decimal")
    rows = pd.read_parquet(data / "daily/oxfordman_spx.parquet", columns=["date", "open_price", "close_price", "rv5"])
    yield _daily("SPX", rows.set_axis(["date", "open", "close", "rv"], axis=1), "decimal")
    rows = pd.read_parquet(data / "daily/spy_realized.parquet", columns=["date", "CLOSE", "RV5"])
    yield _daily("SPY_daily", rows.set_axis(["date", "close", "rv"], axis=1), "decimal")
    for file in sorted(data.glob("long/*.parquet")):
        rows = pd.read_parquet(file).dropna(axis=1, how="all")
        symbol = rows.pop("symbol").iloc[0]
        name = file.stem.removesuffix("_close") if symbol == "SPY" else symbol
        yield Series(name, rows, calendar="XNYS" if symbol in ON_XNYS else "FX")
    for symbol, rows in pd.read_parquet(data / "stocks/dow_realized.parquet").groupby("symbol"):
        yield _daily(str(symbol), rows[["date", "close_to_close", "rv"]], "percent")


def _daily(name: str, rows: pd.DataFrame, units: str) -> Series:
    rows = rows.assign(date=pd.to_datetime(rows["date"])).sort_values("date")
    return Series(name, rows, units=units)
