"""Slow, obvious twins of the SQL, in pandas. They share no code with it."""

import numpy as np
import pandas as pd
from scipy import special, stats


def grid_prices(prices, opening, closing, step="5min"):
    """The last price at or before each grid time, from a Series by time. The first price stands for the open."""
    inside = prices[opening:closing]
    return inside.reindex(pd.date_range(opening, closing, freq=step), method="ffill").fillna(inside.iloc[0])


def rv(grid):
    return float(((100 * np.diff(np.log(grid))) ** 2).sum())


def rv_of_bars(bars, session):
    """By session, for 5-minute bars that all lie inside one."""
    return bars.groupby(session).apply(lambda day: rv([day["open"].iloc[0], *day["close"]]))


def grid_measures(grid):
    r = 100 * np.diff(np.log(grid))
    m, a, total = len(r), np.abs(r), (r**2).sum()
    threes = np.array([a[2:], a[1:-1], a[:-2]])
    bv, mu = np.pi / 2 * a[1:] @ a[:-1], 2 ** (2 / 3) * special.gamma(7 / 6) / special.gamma(1 / 2)
    tq, scaled = m**2 / (m - 2) / mu**3 * (threes.prod(axis=0) ** (4 / 3)).sum(), bv * m / (m - 1)
    z = (1 - scaled / total) / np.sqrt((np.pi**2 / 4 + np.pi - 5) / m * max(1, tq / scaled**2))
    jump = total - scaled if z > stats.norm.isf(0.001) else 0.0
    return {
        "rv": total,
        "rs_neg": (r[r < 0] ** 2).sum(),
        "rs_pos": (r[r > 0] ** 2).sum(),
        "bv": bv,
        "medrv": np.pi / (6 - 4 * np.sqrt(3) + np.pi) * m / (m - 2) * (np.median(threes, axis=0) ** 2).sum(),
        "minrv": np.pi / (np.pi - 2) * m / (m - 1) * (np.minimum(a[1:], a[:-1]) ** 2).sum(),
        "rq": m / 3 * (r**4).sum(),
        "tq": tq,
        "skewness": np.sqrt(m) * (r**3).sum() / total**1.5,
        "kurtosis": m * (r**4).sum() / total**2,
        "rv_absolute": np.pi / 2 * m * a.mean() ** 2,
        "late_share": a[int(0.75 * m) :].sum() / a.sum(),
        "jump_z": z,
        "rv_jump": jump,
        "rv_continuous": total - jump,
    }


def overlapping(logs, k):
    """The mean of the k realized variances at k steps, made up for the returns lost at the ends."""
    n = len(logs) - 1
    return sum((np.diff(logs[start::k]) ** 2).sum() for start in range(k)) / k * n / (n - k + 1)


def range_measures(prices):
    spread, move = 100 * np.log(prices.max() / prices.min()), 100 * np.log(prices.iloc[-1] / prices.iloc[0])
    return {"parkinson": spread**2 / np.log(16), "garman_klass": spread**2 / 2 - (np.log(4) - 1) * move**2}


def tick_measures(prices):
    logs = 100 * np.log(prices.to_numpy())
    r, n, minutes = np.diff(logs), len(logs) - 1, (prices.index[-1] - prices.index[0]) / pd.Timedelta("1min")
    q, k = round(2 * n / minutes), round(5 * n / minutes)
    sparse = np.concatenate([np.diff(logs[start::q]) for start in range(q)])
    noise = (sparse**2).sum() / (2 * np.count_nonzero(sparse))
    grid = prices.reindex(pd.date_range(prices.index[0], periods=int(np.ceil(minutes)) + 1, freq="min"), method="ffill")
    h = int(np.ceil(3.5134 * (noise / overlapping(100 * np.log(grid.to_numpy()), 20)) ** 0.4 * n**0.6))
    x = np.arange(1, h + 1) / (h + 1)
    weights = np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    c = (n - k + 1) / (k * n)
    return {
        "noise_variance": noise,
        "rk": r @ r + 2 * weights @ [r[lag:] @ r[:-lag] for lag in range(1, h + 1)],
        "tsrv": (((logs[k:] - logs[:-k]) ** 2).sum() / k - c * r @ r) / (1 - c),
    }


def outliers(prices, tick, reach=25):
    found = []
    for i, price in enumerate(prices):
        earlier, later = prices[max(i - reach, 0) : i], prices[i + 1 : i + 1 + reach]
        around = np.r_[earlier, later]
        distance = abs(price - np.median(around))
        lasts = any(len(side) and abs(price - np.median(side)) <= distance / 2 for side in (earlier[-5:], later[:5]))
        if distance > 10 * max(np.abs(around - np.median(around)).mean(), tick) and not lasts:
            found.append(i)
    return found


def refresh_covariance(prices):
    """From a column of prices for each symbol, with NaN where it did not trade. Also the number of times."""
    waiting, sampled = set(prices), []
    for (_, traded), (_, last) in zip(prices.notna().iterrows(), prices.ffill().iterrows(), strict=True):
        if not (waiting := waiting - set(prices.columns[traded])):
            waiting, sampled = set(prices), [*sampled, last]
    returns = 100 * np.diff(np.log(sampled), axis=0)
    return len(sampled), returns.T @ returns
