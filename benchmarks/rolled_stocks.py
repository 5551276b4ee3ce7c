"""How often the models of returns fail when rolled over uncleaned stocks, and how far their forecasts stray."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Row
from benchmarks.real_data import DATA
from volhouse.models import Plan, create, roll

# The name, the options, and the sessions between refits.
MODELS: list[tuple[str, dict[str, Any], int]] = [
    ("egarch", {}, 1),
    ("aparch", {}, 1),
    ("figarch", {}, 10),
    ("cgarch", {}, 1),
    ("gjr", {"dist": "skewt", "mean": "ar"}, 1),
    ("garch", {"dist": "ged", "p": 2, "in_mean": "volatility"}, 1),
]


def run(stocks: int = 10) -> Iterator[Row]:
    closes = pd.read_parquet(DATA / "stocks/us_daily.parquet").sort_values("date").groupby("symbol")["close"]
    histories = [100 * np.diff(np.log(each.to_numpy())) for _, each in closes if each.size > 3000][::6][:stocks]
    for name, options, every in MODELS:
        with ThreadPoolExecutor() as pool:
            rolled = pool.map(partial(_rolled, name, options, every), histories)
            failed, ratio = map(np.concatenate, zip(*rolled, strict=True))
        far = np.mean((ratio > 10) | (ratio < 0.1))
        work = f"Failed fits of `{name}` {options or ''} on {len(histories)} stocks, with `refit_every={every}`"
        note = f"forecasts from {np.nanmin(ratio):.2g} to {np.nanmax(ratio):.3g} times an EWMA; {far:.3%} off tenfold"
        yield Row(work, failed.sum(), failed.size, "fits", "all", 0.005, False, f"of {failed.size:,}; {note}")


def _rolled(name: str, options: dict[str, Any], every: int, returns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which refits failed, and each forecast over an exponentially weighted mean of the squared returns."""
    plan = Plan(horizons=(1, 22), refit_every=every)
    rolled = roll(create(name, **options), {"returns": returns}, plan, std_errors=False)
    usual = pd.Series(returns**2).ewm(alpha=0.03).mean().to_numpy()[rolled.origins, None]
    return rolled.fits.status != "ok", rolled.variances / rolled.horizons / usual
