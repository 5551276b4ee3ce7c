"""Slow, obvious twins of the SQL, in pandas. They share no code with it."""

import numpy as np
import pandas as pd


def grid_prices(prices, opening, closing, step="5min"):
    """The last price at or before each grid time, from a Series by time. The first price stands for the open."""
    inside = prices[opening:closing]
    return inside.reindex(pd.date_range(opening, closing, freq=step), method="ffill").fillna(inside.iloc[0])


def rv(grid):
    return float(((100 * np.diff(np.log(grid))) ** 2).sum())


def rv_of_bars(bars, session):
    """By session, for 5-minute bars that all lie inside one."""
    return bars.groupby(session).apply(lambda day: rv([day["open"].iloc[0], *day["close"]]))
