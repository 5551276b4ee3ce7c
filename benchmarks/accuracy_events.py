"""What earnings, releases and the VIX give `house` on real data.

python -m benchmarks.accuracy_events [dow] [market] [currencies]
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import volhouse
from benchmarks.loss_ratios import KEY, OUTCOMES, by_series, later_halves, losses, summary
from benchmarks.real_data import DATA, after_run, main, new_home, show, stock_groups, stock_table

SETTINGS = """
horizons = [1, 5, 22, 63]
risk_horizons = [1, 5]
risk_models = ["house"]
resamples = 100
[models.blind]
model = "house"
events = false
reference = false
[models.events_alone]
model = "house"
reference = false
"""
ALL = "house,blind,events_alone,log_har"
WINDOW, REFIT_EVERY = 1000, 5  # of the regression with dummies

CHOSEN = f"{OUTCOMES} where symbol in ? and origin between ?::date and ?::date"
# No hour is given, so the report's date and the session after it are both shown, and so is the likelier of the two.
BY_DAY = """
with reports as (
    select symbol, session as first, second
    from event_sessions
    join (select symbol, session, lead(session) over (partition by symbol order by session) as second from daily_series)
        using (symbol, session)
    where kind = 'earnings'
), days as (
    select symbol, first, unnest([first, second]) as target_session,
        unnest(['1 the date of the report', '2 the session after']) as day from reports
), tested as (
    select symbol, origin, first, coalesce(day, '5 other sessions') as day, event_variance,
        (loss > value_at_risk)::int as exceeded, (actual between lower and upper)::int as covered
    from (from outcomes where model = 'house' and horizon = 1 and symbol != 'VIX')
    join (select symbol, origin, event_variance from forecasts where model = 'house' and horizon = 1)
        using (symbol, origin)
    left join days using (symbol, target_session)
    left join (select symbol, origin, loss, value_at_risk from risk_outcomes where horizon = 1 and level = 0.01)
        using (symbol, origin)
    left join (select symbol, origin, lower, upper from prediction_intervals where horizon = 1 and level = 0.9)
        using (symbol, origin)
), grouped as (
    from tested
    union all select * replace ('3 both' as day) from tested where first is not null
    union all select * replace ('4 the likelier' as day) from tested where first is not null
        qualify row_number() over (partition by symbol, first order by event_variance desc, origin) = 1
)
select day, count(exceeded) as n, avg(exceeded) as exceeded, avg(covered) as covered,
    avg(exceeded) filter (symbol in $unseen and origin >= '2013-01-01') as "exceeded, unseen",
    avg(covered) filter (symbol in $unseen and origin >= '2013-01-01') as "covered, unseen"
from grouped group by all order by all
"""


def dow() -> None:
    whole_day, prices = stock_table("dow_whole_day"), stock_table("us_daily")
    with _built([whole_day], ALL) as con:
        given = con.sql("from outcomes where origin >= '2005-01-01' and symbol != 'VIX'").df()
        actual = given.loc[given["model"] == "log_har", [*KEY, "actual"]]
        given = pd.concat([given, _with_dummies(con).merge(actual)])
    with _built([prices[prices["symbol"].isin(whole_day["symbol"])]], "house") as con:
        daily = con.sql("from forecasts").df().merge(actual).assign(model="house from us_daily")
    _show_ratios("The Dow stocks from 2005, scored on five-minute data", pd.concat([given, daily]))
    print("The targets of house are 0.62, 0.64 and 0.79; from us_daily 0.65, 0.67 and 0.80")


def market() -> None:
    design, held_out = stock_groups()
    groups = {
        "The held-out stocks, from 2013": [held_out, "2013-01-01", "2100-01-01"],
        "The stocks and years on which the priors were chosen": [design, "2005-01-01", "2012-12-31"],
    }
    with _built([stock_table("us_daily")], ALL) as con:
        for title, chosen in groups.items():
            _show_ratios(title, con.execute(CHOSEN, chosen).df())
        by_day = con.execute(BY_DAY, {"unseen": held_out}).df()
    show("The targets: the 1% value at risk exceeded on 0.005 to 0.02, the 90% intervals cover 0.86 to 0.94", by_day)


def currencies() -> None:
    files, pair = [DATA / f"long/{name}_5min.parquet" for name in ("EURUSD", "XAGUSD")], ("events_alone", "blind")
    with _built(files, ",".join(pair), calendar="FX") as con:
        whole = losses(con.sql(f"{OUTCOMES} where symbol != 'VIX'").df())
    for title, table in {"later halves, which chose no prior": later_halves(whole), "all years": whole}.items():
        show(f"QLIKE with releases over that without, {title}", by_series(table, *pair).unstack())
        show("Over both; the target is 0.94 at one session", summary(table, pair))


def _with_dummies(con: duckdb.DuckDBPyConnection) -> pd.DataFrame:
    """`log_har` with the number of events of each kind in the horizon, and on the last session. The session after a
    report counts as a kind."""
    series = con.sql("from daily_series where is_usable and symbol != 'VIX' order by symbol, session").df()
    events, made = con.sql("from event_sessions").df(), []
    for symbol, rows in series.groupby("symbol"):
        v, own = rows.set_index("session")["variance"], events[events["symbol"] == symbol]
        days = pd.DataFrame({kind: v.index.isin(each) for kind, each in own.groupby("kind")["session"]}, dtype=float)
        days["after"] = days["earnings"].shift(fill_value=0)
        lags = np.log([v.rolling(n).mean() for n in (1, 5, 22)]).T
        for horizon in (1, 5, 22, 63):
            x = np.c_[np.ones(len(v)), lags, days, days.rolling(horizon).sum().shift(-horizon)]
            y, forecasts = np.log(v.rolling(horizon).mean().shift(-horizon)).to_numpy(), np.full(len(v), np.nan)
            for t in range(250, len(v), REFIT_EVERY):
                past = slice(max(t + 1 - WINDOW, 0) + 21, t + 1 - horizon)
                weights = np.linalg.lstsq(x[past].T @ x[past], x[past].T @ y[past])[0]
                sigma2 = np.var(y[past] - x[past] @ weights)
                forecasts[t : t + REFIT_EVERY] = horizon * np.exp(x[t : t + REFIT_EVERY] @ weights + sigma2 / 2)
            made.append(pd.DataFrame({"symbol": symbol, "origin": v.index, "horizon": horizon, "variance": forecasts}))
    return pd.concat(made).assign(model="log_har with dummies")


@contextmanager
def _built(
    tables: list[pd.DataFrame | Path], models: str, calendar: str | None = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    with new_home('reference = "VIX"' + SETTINGS) as home:
        for table in tables:
            volhouse.ingest(table, home, calendar=calendar)
        volhouse.ingest(DATA / "daily/vix-daily.csv", home, symbol="VIX")
        for name in ("earnings", "releases"):
            volhouse.events(DATA / f"stocks/{name}.csv", home)
        with after_run(home, models) as con:
            yield con


def _show_ratios(title: str, outcomes: pd.DataFrame) -> None:
    table = losses(outcomes)
    show(f"{title}: QLIKE", summary(table, *((model, "log_har") for model in table.columns.drop("log_har"))))


if __name__ == "__main__":
    main(__doc__, dow, market, currencies)
