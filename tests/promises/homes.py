"""A small home in each format. `python -m tests.promises.homes` writes that of a new format, and a note of its rows.

One that has been released is never written again.
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import volhouse
from tests.markets import as_bars, configure, rows, update
from volhouse.warehouse.build.catalog import INTERNAL, relations
from volhouse.warehouse.storage.migrations import FORMAT

SETTINGS = """min_sessions = 60
horizons = [1, 10]
resamples = 100
grid_minutes = 30
intraday_minutes = 60
grace_hours = 0
"""
RELEASED = [1, 2]  # the formats that users can have
MODELS = ["house", "garch", "riskmetrics", "intraday"]


def archive(version):
    return Path(__file__).with_name(f"format_{version}.tar.xz")


def given(symbol, seed):
    """Trades each half hour, from a generator whose stream numpy has frozen."""
    days = pd.bdate_range("2024-03-01", "2024-08-30").to_numpy()
    times = (days[:, None] + pd.timedelta_range("09:30:01", "16:00:00", freq="30min").to_numpy()).ravel()
    prices = 100 + np.random.RandomState(seed).standard_t(5, times.size).cumsum() / 8
    return pd.DataFrame({"symbol": symbol, "ts": times, "price": prices.round(2), "size": 100.0})


def summary(home, table, columns):
    """For each column of a table, the number of values and the sum of the numbers or a digest of the rest."""
    parts = {
        name: f'sum("{name}")'
        if kind in ("DOUBLE", "FLOAT")
        else f'md5(string_agg("{name}"::varchar order by "{name}"))'
        for name, kind in columns.items()
    }
    (found,) = rows(home, f"""select {", ".join(f'count("{k}"), {v}' for k, v in parts.items())} from {table}""")
    return list(found)


def _fill(home):
    configure(home, SETTINGS)
    trades, mistake = given("A", 0), given("A", 0)[:50].assign(price=1.0)
    volhouse.ingest([trades[:1000], trades[900:], mistake, as_bars(given("B'", 1), "30min")], home)
    volhouse.undo(3, home)
    mids = given("Q", 2)[:40]
    volhouse.ingest(mids[["symbol", "ts"]].assign(bid=mids["price"] - 0.01, ask=mids["price"] + 0.01), home)
    lines = [f"2024-08-{day:02},{12 + day / 4}" for day in range(1, 31)]
    (path := home.parent / "VIX.csv").write_text("\n".join(["date,close", *lines, "unreadable"]))
    volhouse.ingest(path, home, symbol="VIX")
    volhouse.instruments(pd.DataFrame({"symbol": ["A", "B'"], "industry": "Banks"}), home)
    volhouse.actions(
        pd.DataFrame([("A", "2024-06-03", "dividend", 0.5)], columns=["symbol", "date", "action", "value"]), home
    )
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B'"], "weight": [1.5, -0.5]}), home, name="book")
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B'"], "shares": [300, -100]}), home, name="fund")
    reports = {"symbol": "A", "date": ["2024-04-25", "2024-07-25", "2024-10-24"], "time": "amc"}
    volhouse.events(pd.DataFrame(reports), home, kind="earnings")
    volhouse.study("doman", home, symbol="A", window=60)
    days = as_bars(given("D", 3), "1D").assign(ts=lambda bars: bars["ts"].dt.date).rename(columns={"ts": "date"})
    for part in (days[:-1], days[-2:].assign(high=lambda last: last["high"] + 1)):  # the second restates a day
        volhouse.ingest(part, home)
        update(home, MODELS)


def _anonymous(member):
    is_kept = not member.name.startswith(("home/dagster", "home/studies/"))
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False) if is_kept else None


def write():
    kept = {name for name, each in relations().items() if each.layer != INTERNAL and each.kind not in ("view", "macro")}
    kept |= {"ticks", "quotes", "vendor_bars", "daily_values", "intraday_forecasts", "covariance_forecasts"}
    with tempfile.TemporaryDirectory() as folder:
        _fill(home := Path(folder) / "home")
        types = {name: {column: kind for column, kind, *_ in rows(home, f"describe {name}")} for name in sorted(kept)}
        noted = {name: [columns, summary(home, name, columns)] for name, columns in types.items()}
        (note := Path(folder) / "rows.json").write_text(json.dumps(noted))
        with tarfile.open(archive(FORMAT), "x:xz", preset=9) as packed:
            for path in (home, note):
                packed.add(path, path.name, filter=_anonymous)


if __name__ == "__main__":
    sys.exit(f"{archive(FORMAT).name} exists already.") if archive(FORMAT).exists() else write()
