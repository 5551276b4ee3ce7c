"""How good the intraday models are, and what events add, on a panel of 450 stocks of which 98 have earnings dates.

python -m benchmarks.accuracy_intraday [prior] [panel]

`prior` measures the constants of `intraday_event_prior`, on other data than the panel.
"""

import sys

import numpy as np
import pandas as pd

import volhouse
from benchmarks.real_data import DATA, main, new_home, show, stock_table

MODELS = ["nstoch", "onebig", "house_intraday"]  # shown with events
UNSEEN = 22  # the last sessions, which chose no constant of house_intraday
WEIGHTS = 0.9 ** np.arange(22, 0, -1)  # of the sessions before a report
LOSSES = """
select symbol, session, model, count(*) as n, sum(ln(variance) + ret * ret / variance) as loss
from intraday_forecasts where ret is not null group by all
"""
STIRRED = "select symbol, session, bool_or(is_own) as is_own from internal.reacting_sessions group by all"
FACTORS = """
select kind, lag, max(n_events) as n_events, arg_max(factor, origin) as factor
from intraday_event_factors group by all order by all
"""


def prior() -> None:
    """The dates have no hour. A stock counts as reporting after the close if it moves more on the sessions after."""
    earnings, untimed, timed = _events("earnings"), [], []
    for symbol, rows in stock_table("dow_realized").sort_values("date").groupby("symbol"):
        levels, squares = np.log(rows["rv"].to_numpy()), rows["close_to_close"].to_numpy() ** 2
        days = pd.to_datetime(rows["date"]).searchsorted(earnings.loc[earnings["symbol"] == symbol, "date"])
        days = days[(days >= WEIGHTS.size) & (days < len(rows) - 2)]
        is_late = int(np.nanmean(squares[days + 1]) > np.nanmean(squares[days]))
        for day in days:
            reactions = levels[day : day + 3] - np.average(levels[day - WEIGHTS.size : day], weights=WEIGHTS)
            untimed.append(reactions[:2])
            timed.append(reactions[is_late : is_late + 2])
    factors = {"hour unknown": np.exp(np.mean(untimed, axis=0)), "hour known": np.exp(np.mean(timed, axis=0))}
    print(f"\nVariance of the trading hours over that before, in the geometric mean of {len(timed):,} reports")
    print(pd.DataFrame(factors, index=["its session", "the next"]).round(2).to_string(), flush=True)


def panel() -> None:
    earnings = _events("earnings").query("date >= '2026-01-01'")
    with new_home() as home:
        volhouse.instruments(DATA / "panel/us_symbols.csv", home)
        volhouse.ingest(sorted(DATA.glob("panel/*.parquet")), home)
        without = _losses(home)
        _show_models(without)
        without = without[without["model"].isin(MODELS)]
        for title, events in {"earnings": earnings, "earnings and releases": _events("releases")}.items():
            volhouse.events(events, home)
            losses = without.merge(_losses(home), on=["symbol", "session", "model", "n"])
            if len(losses) != len(without):
                sys.exit("Events changed which bins have a forecast.")
            with volhouse.connect(home) as con:
                losses, factors = losses.merge(con.sql(STIRRED).df(), how="left"), con.sql(FACTORS).df()
            print(f"\nLIK over the bins of {losses['symbol'].nunique()} stocks, given {title}; lower is better")
            print(_table(losses, earnings["symbol"]).round(4).to_string())
            print(factors.round(2).to_string(index=False), flush=True)


def _events(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"stocks/{name}.csv", parse_dates=["date"])


def _losses(home: str) -> pd.DataFrame:
    volhouse.live(home=home)
    with volhouse.connect(home) as con:
        return con.sql(LOSSES).df()


def _show_models(losses: pd.DataFrame) -> None:
    days = sorted(set(losses["session"]))
    for chosen in (days[-UNSEEN:], days):
        sums = losses[losses["session"].isin(chosen)].groupby(["model", "symbol"])[["loss", "n"]].sum()
        by_stock = (sums["loss"] / sums["n"]).groupby("model")
        show(f"LIK over the stocks, in the last {len(chosen)} sessions", by_stock.agg(["mean", "median"]).T)


def _table(losses: pd.DataFrame, reporting: pd.Series) -> pd.DataFrame:
    parts = {
        "all bins": losses,
        "stocks with earnings dates": losses[losses["symbol"].isin(reporting)],
        "stocks without": losses[~losses["symbol"].isin(reporting)],
        "earnings, and the session after": losses[losses["is_own"].isin([True])],
        "releases, and the session after": losses[losses["is_own"].isin([False])],
        "other sessions": losses[losses["is_own"].isna()],
    }
    table = {(part, model): _compared(each) for part, rows in parts.items() for model, each in rows.groupby("model")}
    return pd.DataFrame(table).T


def _compared(losses: pd.DataFrame) -> dict[str, float]:
    """The standard error takes sessions as independent, and allows any dependence within one."""
    n, without, given = losses.groupby("session")[["n", "loss_x", "loss_y"]].sum().to_numpy().T
    change = (given - without).sum() / n.sum()
    return {
        "bins": n.sum(),
        "without events": without.sum() / n.sum(),
        "with": given.sum() / n.sum(),
        "change": change,
        "standard error": np.linalg.norm(given - without - n * change) / n.sum(),
        "share of sessions worse": (losses["loss_y"] > losses["loss_x"] + 1e-9).mean(),  # not by rounding
    }


if __name__ == "__main__":
    main(__doc__, prior, panel)
