"""One model's QLIKE loss over another's, summarized over series so that no single series or day decides."""

import numpy as np
import pandas as pd

KEY = ["symbol", "horizon", "origin"]
OUTCOMES = "select symbol, horizon, origin, model, variance, actual from outcomes"


def losses(outcomes: pd.DataFrame) -> pd.DataFrame:
    """A column for each model, on the origins that all of them have."""
    errors = outcomes["actual"] / outcomes["variance"]
    table = outcomes.assign(loss=errors - np.log(errors) - 1).pivot(index=KEY, columns="model", values="loss")
    return table.dropna().sort_index()


def later_halves(table: pd.DataFrame) -> pd.DataFrame:
    origins = table.index.to_frame()
    return table[origins["origin"] > origins.groupby(level="symbol")["origin"].transform("median")]


def by_series(table: pd.DataFrame, ours: str, theirs: str) -> pd.DataFrame:
    """Each series' ratio, and its ratio without the session whose absence moves it most, up or down. A session is
    left out with every forecast that covers it: as many consecutive origins as the horizon is long."""
    found = {}
    for (symbol, horizon), rows in table[[ours, theirs]].groupby(level=["symbol", "horizon"]):
        sums = rows.sum()
        rest, whole = sums - rows.rolling(horizon, min_periods=1).sum(), sums[ours] / sums[theirs]
        without = (rest[ours] / rest[theirs]).to_numpy() if len(rows) > horizon else np.array([whole])
        found[symbol, horizon] = whole, without[np.abs(np.log(without / whole)).argmax()]
    return pd.DataFrame(found, index=["ratio", "without its most influential day"]).T.rename_axis(KEY[:2])


def summary(table: pd.DataFrame, *pairs: tuple[str, str]) -> pd.DataFrame:
    """For each pair of models, the first's loss over the second's, with a column for each horizon."""
    found = {}
    for ours, theirs in pairs:
        ratios, without = (each.unstack() for _, each in by_series(table, ours, theirs).items())
        statistics = {
            "geometric mean": np.exp(np.log(ratios).mean()),
            "median": ratios.median(),
            "mean without each series' most influential day": np.exp(np.log(without).mean()),
            "worst": ratios.max(),
            "series above 1": (ratios > 1).sum(),
            "series": ratios.count(),
        }
        found[f"{ours} over {theirs}"] = pd.DataFrame(statistics).T
    return pd.concat(found)
