"""A DCC fit of 50 real stocks and 2,500 days, margins included, beside multiarch at its quickest."""

import multiarch
import numpy as np
import pandas as pd

from benchmarks.measure import Row, seconds
from benchmarks.real_data import DATA
from volhouse.models import fit


def run() -> list[Row]:
    closes = pd.read_parquet(DATA / "stocks/us_daily.parquet").pivot(index="date", columns="symbol", values="close")
    returns = 100 * np.log(closes[-2501:]).diff()[1:]
    returns = returns.loc[:, returns.notna().all() & (returns.abs().max() < 35)].iloc[:, :50]
    ours, rows = seconds(lambda: fit("dcc", returns=returns), 3), []
    for pairs in ("all", "adjacent"):
        peer = multiarch.DCC(returns, estimator="composite", pairs=pairs)
        theirs = seconds(lambda peer=peer: peer.fit(se=None), 2)
        rows.append(Row("`dcc` on 50 series of 2,500 days", ours, theirs, "s", f"multiarch, {pairs} pairs", 1, True))
    return rows
