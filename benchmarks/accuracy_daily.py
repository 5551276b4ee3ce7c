"""How good `house` is on real daily prices and on short histories.

    python -m benchmarks.accuracy_daily [indices] [dow] [closes] [short] [market]

With no argument it runs all five. The data is `data` in $VOLHOUSE_SHARED, or in `../shared`.
"""

import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, wti

import volhouse

DATA = Path(os.environ.get("VOLHOUSE_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data"
SETTINGS = 'horizons = [1, 5, 22]\nrisk_horizons = [1]\nrisk_models = ["house"]\nresamples = 100\n'
KEY = ["symbol", "origin", "horizon"]

LEVELS = """
select symbol, sqrt(252 * avg(variance)) as forecast, sqrt(252 * avg(ret * ret)) as realized,
    forecast / realized as ratio, avg(sqrt(252 * variance)) / realized as "by mean volatility"
from forecasts join session_returns using (symbol)
where model = 'house' and horizon = 1 and session = target_session group by all order by all
"""
EXCEEDED = "select level, sum(exceedances) / sum(n) as exceeded from risk_backtests group by all order by all"
COVERED = "select horizon, sum(n * coverage) / sum(n) as covered from interval_coverage group by all order by all"
EXTREMES = """
select horizon, min(v) as least, arg_min(symbol, v) as least_of, max(v) as most, arg_max(symbol, v) as most_of
from (select *, sqrt(252 * variance / horizon) as v from forecasts) group by all order by all
"""


def indices() -> None:
    tables = [each.load().reset_index().assign(symbol=each.__name__.split(".")[-1]) for each in (sp500, nasdaq, wti)]
    with _built([each.rename(columns={"DCOILWTICO": "close"}) for each in tables], "house") as con:
        show("Volatility, percent a year; the ratio must be 0.9 to 1.1", con.sql(LEVELS).df())
        _show_risk(con)


def dow() -> None:
    whole_day, prices = pd.read_parquet(DATA / "stocks/dow_whole_day.parquet"), _prices()
    with _built([whole_day], "log_har") as con:
        theirs = con.sql("from outcomes where origin >= '2005-01-01'").df()
    with _built([prices[prices["symbol"].isin(whole_day["symbol"])]], "house") as con:
        ours = con.sql("from forecasts").df().merge(theirs[[*KEY, "actual"]])
    ratios = _ratios(pd.concat([ours, theirs]))["log_har"].unstack()
    show("QLIKE over that of log_har on five-minute data; at one session each must be at most 1.05", ratios)
    show("Geometric mean; must be at most 0.97", np.exp(np.log(ratios).mean()).to_frame().T)


def closes() -> None:
    with _built([_held_out(every=6)[["symbol", "date", "close"]]], "house,garch,gjr,riskmetrics") as con:
        _show_ratios("Closes alone", con)
        _show_ratios("Closes alone, from 2013", con, "2013-01-01")
        _show_risk(con)


def short() -> None:
    """Each stock begins at another date, so that no one year decides."""
    stocks = [rows for _, rows in _held_out(every=1).groupby("symbol")]
    young = pd.concat(rows[number * 27 % (len(rows) - 120) :][:120] for number, rows in enumerate(stocks))
    cases = {
        "120 sessions of daily prices": young,
        "120 closes": young[["symbol", "date", "close"]],
        "102 sessions of bars": DATA / "panel/us_5min_part1.parquet",
    }
    for title, data in cases.items():
        with _built([data], "house,riskmetrics") as con:
            _show_ratios(title, con)
            _show_risk(con)


def market() -> None:
    with _built([_prices()], "house") as con:
        _show_risk(con)
        show("The extreme forecasts, percent a year", con.sql(EXTREMES).df())


def _prices() -> pd.DataFrame:
    return pd.read_parquet(DATA / "stocks/us_daily.parquet")


def _held_out(every: int) -> pd.DataFrame:
    """The priors were chosen on the first, third, fifth and so on of the stocks that `dow` does not score."""
    prices, scored = _prices(), pd.read_parquet(DATA / "stocks/dow_whole_day.parquet")["symbol"]
    return prices[prices["symbol"].isin(sorted(set(prices["symbol"]) - set(scored))[1::2][::every])]


@contextmanager
def _built(tables: list[pd.DataFrame | Path], models: str) -> Iterator[duckdb.DuckDBPyConnection]:
    with tempfile.TemporaryDirectory() as home:
        Path(home, "volhouse.toml").write_text(SETTINGS)
        for table in tables:
            volhouse.ingest(table, home)
        volhouse.run(home, models=models)
        with volhouse.connect(home) as con:
            yield con


def _ratios(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The QLIKE of house over each model's, by symbol and horizon, on the origins that all have."""
    errors = outcomes["actual"] / outcomes["variance"]
    losses = outcomes.assign(loss=errors - np.log(errors) - 1).pivot(index=KEY, columns="model", values="loss")
    sums = losses.dropna().groupby(["symbol", "horizon"]).sum()
    return sums.drop(columns="house").rdiv(sums["house"], axis=0)


def _show_ratios(title: str, con: duckdb.DuckDBPyConnection, since: str = "1900-01-01") -> None:
    ratios = _ratios(con.execute("from outcomes where origin >= ?::date", [since]).df())
    means = np.exp(np.log(ratios).groupby("horizon").mean()).T
    show(f"{title}: QLIKE of house over each rival's, geometric mean of {len(ratios.unstack())} stocks", means)


def _show_risk(con: duckdb.DuckDBPyConnection) -> None:
    show("Value at risk; at 1% must be 0.008 to 0.013 on long histories", con.sql(EXCEEDED).df().set_index("level").T)
    show("The 90% intervals", con.sql(COVERED).df().set_index("horizon").T)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (indices, dow, closes, short, market)}
    if not DATA.is_dir() or not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or parts:
        parts[name]()
