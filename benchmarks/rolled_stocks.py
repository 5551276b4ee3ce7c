"""How often the models of returns fail on 30 uncleaned stocks, refitted daily, and how far their forecasts stray."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.accuracy_daily import DATA
from benchmarks.measure import Row
from volhouse.models import Plan, create, roll

STOCKS = 30
MODELS: list[tuple[str, dict[str, Any]]] = [
    ("egarch", {}),
    ("aparch", {}),
    ("figarch", {}),
    ("cgarch", {}),
    ("gjr", {"dist": "skewt", "mean": "ar"}),
    ("garch", {"dist": "ged", "p": 2, "in_mean": "volatility"}),
]


def run(stocks: int = STOCKS, models: list[tuple[str, dict[str, Any]]] = MODELS) -> Iterator[Row]:
    closes = pd.read_parquet(DATA / "stocks/us_daily.parquet").sort_values("date").groupby("symbol")["close"]
    histories = [100 * np.diff(np.log(each.to_numpy())) for _, each in closes if each.size > 3000][::6][:stocks]
    for name, options in models:
        failed, ratios = [], []
        for returns in histories:
            rolled = roll(create(name, **options), {"returns": returns}, Plan(horizons=(1, 22)), std_errors=False)
            usual = pd.Series(returns**2).ewm(alpha=0.03).mean().to_numpy()[rolled.origins, None]
            failed.append(rolled.fits.status != "ok")
            ratios.append(rolled.variances / rolled.horizons / usual)
        flags, ratio = np.concatenate(failed), np.concatenate(ratios)
        far = np.mean((ratio > 10) | (ratio < 0.1))
        note = f"forecasts from {np.nanmin(ratio):.2g} to {np.nanmax(ratio):.3g} times an EWMA; {far:.3%} off tenfold"
        yield Row(
            f"Failed fits of `{name}` {options or ''}", flags.sum(), flags.size, "fits", "all", 0.005, False, note
        )
