"""How good `house` is on real daily prices and on short histories.

python -m benchmarks.accuracy_daily [indices] [dow] [closes] [short] [market]
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pandas as pd
from arch.data import nasdaq, sp500, wti

import volhouse
from benchmarks.loss_ratios import KEY, OUTCOMES, losses, summary
from benchmarks.real_data import DATA, after_run, main, new_home, show, stock_groups, stock_table

SETTINGS = 'horizons = [1, 5, 22]\nrisk_horizons = [1]\nrisk_models = ["house"]\nresamples = 100\n'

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
        show("Volatility, percent a year; the target of the ratio is 0.9 to 1.1", con.sql(LEVELS).df())
        _show_risk(con)


def dow() -> None:
    whole_day, prices = stock_table("dow_whole_day"), stock_table("us_daily")
    with _built([whole_day], "log_har") as con:
        theirs = con.sql("from outcomes where origin >= '2005-01-01'").df()
    with _built([prices[prices["symbol"].isin(whole_day["symbol"])]], "house") as con:
        ours = con.sql("from forecasts").df().merge(theirs[[*KEY, "actual"]])
    table = summary(losses(pd.concat([ours, theirs])), ("house", "log_har"))
    show("QLIKE over log_har on five-minute data; the target is 0.97, and no stock above 1.05 at one session", table)


def closes() -> None:
    with _built([_held_out()[["symbol", "date", "close"]]], "house,garch,gjr,riskmetrics") as con:
        _show_ratios("Closes alone, from 2013", con, "2013-01-01")
        _show_ratios("Closes alone, all years", con)
        _show_risk(con)


def short() -> None:
    """Each stock begins at another date, so that no one year decides."""
    stocks = [rows for _, rows in _held_out().groupby("symbol")]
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
    with _built([stock_table("us_daily")], "house") as con:
        _show_risk(con)
        show("The extreme forecasts, percent a year", con.sql(EXTREMES).df())


def _held_out() -> pd.DataFrame:
    prices, (_, held_out) = stock_table("us_daily"), stock_groups()
    return prices[prices["symbol"].isin(held_out)]


@contextmanager
def _built(tables: list[pd.DataFrame | Path], models: str) -> Iterator[duckdb.DuckDBPyConnection]:
    with new_home(SETTINGS) as home:
        for table in tables:
            volhouse.ingest(table, home)
        with after_run(home, models) as con:
            yield con


def _show_ratios(title: str, con: duckdb.DuckDBPyConnection, since: str = "1900-01-01") -> None:
    table = losses(con.execute(f"{OUTCOMES} where origin >= ?::date", [since]).df())
    show(f"{title}: QLIKE", summary(table, *(("house", rival) for rival in table.columns.drop("house"))))


def _show_risk(con: duckdb.DuckDBPyConnection) -> None:
    title = "Value at risk; at 1% the target is 0.008 to 0.013 on long histories"
    show(title, con.sql(EXCEEDED).df().set_index("level").T)
    show("The 90% intervals", con.sql(COVERED).df().set_index("horizon").T)


if __name__ == "__main__":
    main(__doc__, indices, dow, closes, short, market)
