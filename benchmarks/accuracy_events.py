"""What earnings, releases and the VIX give `house` on real data.

    python -m benchmarks.accuracy_events [dow] [market] [currencies]

With no argument it runs all three. The data is `data` in $VOLHOUSE_SHARED, or in `../shared`.
"""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import volhouse
from benchmarks.accuracy_daily import DATA, KEY, show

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

LOSSES = """
with common as (
    select symbol, horizon, model, origin, qlike(actual, variance) as loss from outcomes
    where actual is not null and symbol != 'VIX' and origin >= '2005-01-01'
    qualify count(*) over (partition by symbol, origin, horizon) = 4
)
select symbol, horizon, model, origin >= '2013-01-01' as is_late, sum(loss) as loss from common group by all
"""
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
    whole_day, prices = (pd.read_parquet(DATA / f"stocks/{name}.parquet") for name in ("dow_whole_day", "us_daily"))
    with _built([whole_day], ALL) as con:
        given = con.sql("from outcomes where origin >= '2005-01-01' and symbol != 'VIX'").df()
        actual = given.loc[given["model"] == "log_har", [*KEY, "actual"]]
        given = pd.concat([given, _with_dummies(con).merge(actual)])
    with _built([prices[prices["symbol"].isin(whole_day["symbol"])]], "house") as con:
        daily = con.sql("from forecasts").df().merge(actual).assign(model="house from us_daily")
    ratios = _ratios(pd.concat([given, daily]), "log_har")
    show("QLIKE over that of log_har, on dow_whole_day from 2005: geometric mean", _means(ratios))
    print("house must be at most 0.62, 0.64 and 0.79; from us_daily at most 0.65, 0.67 and 0.80")
    show("The worst stock; at one session it must be at most 1", ratios.groupby("horizon").max().T)


def market() -> None:
    prices, scored = (pd.read_parquet(DATA / f"stocks/{name}.parquet") for name in ("us_daily", "dow_whole_day"))
    seen = sorted(set(prices["symbol"]) - set(scored["symbol"]))[::2]
    with _built([prices], ALL) as con:
        losses, unseen = con.sql(LOSSES).df(), sorted(set(prices["symbol"]) - set(seen))
        by_day = con.execute(BY_DAY, {"unseen": unseen}).df()
    groups = {
        "The stocks and years on which the priors were chosen": losses["symbol"].isin(seen) & ~losses["is_late"],
        "The other stocks, from 2013": ~losses["symbol"].isin(seen) & losses["is_late"],
    }
    for title, chosen in groups.items():
        sums = losses[chosen].pivot(index=["symbol", "horizon"], columns="model", values="loss")
        ratios = sums.drop(columns="log_har").div(sums["log_har"], axis=0)
        show(f"{title}: QLIKE over that of log_har, {len(ratios.unstack())} stocks", _means(ratios))
        print(f"Above 1 at one session: {(ratios['house'].xs(1, level='horizon') > 1).sum()} stocks")
    show("The 1% value at risk must be exceeded on 0.005 to 0.02, the 90% intervals cover 0.86 to 0.94", by_day)


def currencies() -> None:
    files = [DATA / f"long/{name}_5min.parquet" for name in ("EURUSD", "XAGUSD")]
    with _built(files, "events_alone,blind", calendar="FX") as con:
        outcomes = con.sql("from outcomes where symbol != 'VIX'").df()
    is_late = outcomes["origin"] > outcomes.groupby("symbol")["origin"].transform("median")
    for title, rows in (("all years", outcomes), ("the second half, which chose no prior", outcomes[is_late])):
        ratios = _ratios(rows, "blind")["events_alone"].unstack()
        ratios.loc["geometric mean"] = np.exp(np.log(ratios).mean())
        show(f"QLIKE with releases over that without, {title}; must be at most 0.94 at one session", ratios)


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
    with tempfile.TemporaryDirectory() as home:
        Path(home, "volhouse.toml").write_text('reference = "VIX"' + SETTINGS)
        for table in tables:
            volhouse.ingest(table, home, calendar=calendar)
        volhouse.ingest(DATA / "daily/vix-daily.csv", home, symbol="VIX")
        for name in ("earnings", "releases"):
            volhouse.events(DATA / f"stocks/{name}.csv", home)
        volhouse.run(home, models=models)
        with volhouse.connect(home) as con:
            yield con


def _ratios(outcomes: pd.DataFrame, base: str) -> pd.DataFrame:
    """Each model's QLIKE over that of the base, by symbol and horizon, on the origins that all have."""
    errors = outcomes["actual"] / outcomes["variance"]
    losses = outcomes.assign(loss=errors - np.log(errors) - 1).pivot(index=KEY, columns="model", values="loss")
    sums = losses.dropna().groupby(["symbol", "horizon"]).sum()
    return sums.drop(columns=base).div(sums[base], axis=0)


def _means(ratios: pd.DataFrame) -> pd.DataFrame:
    return np.exp(np.log(ratios).groupby("horizon").mean()).T


if __name__ == "__main__":
    parts = {part.__name__: part for part in (dow, market, currencies)}
    if not DATA.is_dir() or not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or parts:
        parts[name]()
