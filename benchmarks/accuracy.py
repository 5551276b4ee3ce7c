"""How good the forecasts, intervals, value at risk and covariances are on real data, with the default settings.

python -m benchmarks.accuracy [long] [daily] [portfolios]
"""

from pathlib import Path

import numpy as np
import pandas as pd

import volhouse
from benchmarks.loss_ratios import OUTCOMES, by_series, later_halves, losses, summary
from benchmarks.real_data import DATA, after_run, main, new_home, show

ON_XNYS = ("SPY", "SPXL", "SPXUSD")  # the others of `long/` are on FX
STOCKS, FIRST_ORIGIN = 100, 40
PAIR = "house", "log_har"

COVERAGE = "select horizon, n, n * coverage as hits from interval_coverage where model = 'house'"
EXCEEDED = "select horizon, level, n, exceedances as hits from risk_backtests where model = 'house'"


def long() -> None:
    _report(DATA / "long")


def daily() -> None:
    _report(DATA / "daily")


def _report(folder: Path) -> None:
    outcomes, coverage, exceeded = map(pd.concat, zip(*map(_measured, _homes(folder)), strict=True))
    whole = losses(outcomes)
    for title, table in {"later halves, which chose no prior": later_halves(whole), "all years": whole}.items():
        show(f"{folder.name}, {title}: QLIKE of house over log_har", by_series(table, *PAIR).unstack())
        show("Over all series", summary(table, PAIR))
    show("Covered by the 90% intervals; the target is 0.87 to 0.93", _pooled(coverage, ["horizon"]))
    show(
        "Value at risk exceeded; at 1% and one day the target is 0.007 to 0.014",
        _pooled(exceeded, ["horizon", "level"]),
    )


def _homes(folder: Path) -> list[list[Path]]:
    """Files that share a symbol go to homes of their own."""
    files = sorted(folder.glob("*.parquet"))
    is_apart = [folder.name == "daily" or "close" in file.stem for file in files]
    together = [file for file, apart in zip(files, is_apart, strict=True) if not apart]
    return [each for each in (together, *([file] for file in files if file not in together)) if each]


def _measured(files: list[Path]) -> tuple[pd.DataFrame, ...]:
    with new_home() as home:
        for file in files:
            is_fx = file.parent.name == "long" and file.stem.partition("_")[0] not in ON_XNYS
            volhouse.ingest(file, home, calendar="FX" if is_fx else None)
        with after_run(home, ",".join(PAIR)) as con:
            queries = f"{OUTCOMES} where horizon in (1, 5, 22)", COVERAGE, EXCEEDED
            outcomes, *others = (con.sql(each).df() for each in queries)
    return outcomes.assign(symbol=f"{files[0].stem}: " * (len(files) == 1) + outcomes["symbol"]), *others


def _pooled(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    sums = rows.groupby(by).sum()
    return pd.DataFrame({"n": sums["n"], "share": sums["hits"] / sums["n"]})


def portfolios() -> None:
    """Rebalanced daily. The two matrices of daily returns are singular, so they take the pseudo-inverse."""
    folder = DATA / "panel"
    with new_home() as home:
        volhouse.ingest(sorted(folder.glob("*.parquet")), home)
        with after_run(home, "none") as con:
            returns = con.sql("from session_returns").df().pivot(index="session", columns="symbol", values="ret")
        returns = returns.iloc[1:].dropna(axis=1)
        ranked = pd.read_csv(folder / "us_symbols.csv", keep_default_na=False).sort_values("liquidity_rank")["symbol"]
        whole = ranked[ranked.isin(returns.columns)].tolist()
        baskets = {"most liquid": whole[:STOCKS], "every fourth": whole[::4][:STOCKS]}
        members = pd.DataFrame(
            [(name, each) for name, all in baskets.items() for each in all], columns=["basket", "symbol"]
        )
        volhouse.baskets(members, home)
        with after_run(home, "none") as con:
            ours = con.sql("from covariance_forecasts where horizon = 1 order by basket, origin, symbol, other").df()
    found = {}
    for name, symbols in baskets.items():
        r, outcomes = returns[sorted(symbols)].to_numpy(), []
        matrices = ours[ours["basket"] == name].groupby("origin")["covariance"]
        for t in range(FIRST_ORIGIN, len(r) - 1):
            past, decay = r[: t + 1], 0.94 ** np.arange(t, -1, -1)
            rivals = {
                "volhouse": matrices.get_group(returns.index[t]).to_numpy().reshape(STOCKS, STOCKS),
                "sample": np.cov(past.T),
                "RiskMetrics": past.T * decay @ past,
                "equal weights": np.eye(STOCKS),
            }
            weights = {rival: np.linalg.pinv(each, 1e-10, True).sum(axis=1) for rival, each in rivals.items()}
            outcomes.append({rival: each @ r[t + 1] / each.sum() for rival, each in weights.items()})
        found[name] = pd.DataFrame(outcomes).std() * np.sqrt(252)
    show("Minimum-variance portfolios: volatility out of sample, percent a year", pd.DataFrame(found).T)


if __name__ == "__main__":
    main(__doc__, long, daily, portfolios)
