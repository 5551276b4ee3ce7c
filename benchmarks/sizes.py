"""How often each published test rejects at 5%: a true hypothesis (its size), and a false one (its power).

Every p-value comes from the product's own SQL or function. docs/evaluation.md describes the simulations.
"""

import tempfile

import numpy as np
import pandas as pd

from benchmarks import sizes_fits, sizes_forecasts, sizes_series
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import Store
from volhouse.warehouse.storage.writer import writing

REPEATS, POWER_REPEATS = 1000, 200
SIZES = ((250, 1), (1000, 1), (1000, 5), (1000, 22), (250, 22))  # sessions, and the horizon
POWERS = ((1000, 1), (1000, 22))


def rejected(p_values: dict[str, list[float]]) -> dict[str, float]:
    """Among the samples that gave a p-value, which must be nearly all."""
    rates = {}
    for name, found in p_values.items():
        values = np.array(found, dtype=float)
        if np.isnan(values).mean() > 0.02:
            raise ValueError(f"{name} has no p-value in {np.isnan(values).mean():.0%} of the samples.")
        rates[name] = float(np.mean(values[~np.isnan(values)] < 0.05))
    return rates


def column(store: Store, repeats: int, n: int, horizon: int, is_true: bool) -> dict[str, float]:
    found = sizes_forecasts.p_values(store, repeats, n, horizon, is_true)
    if horizon == 1:
        for general in sizes_fits.PAIRS:
            found |= sizes_fits.nested(store, general, repeats, n, is_true)
        found |= sizes_series.backtests(store, repeats, n, is_true)
        if is_true:
            found |= sizes_fits.summaries(repeats, n) | sizes_series.diagnostics(repeats, n)
    return rejected(found)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, writing(Home.at(folder)) as store:
        table = {f"size n={n} h={h}": column(store, REPEATS, n, h, True) for n, h in SIZES}
        table |= {f"power n={n} h={h}": column(store, POWER_REPEATS, n, h, False) for n, h in POWERS}
    print((100 * pd.DataFrame(table)).to_string(na_rep="", float_format="%.1f"))
    print(f"Jump test: {100 * rejected(sizes_series.jumps(REPEATS))['jump_z']:.1f}")


if __name__ == "__main__":
    main()
