"""How good the forecasts, intervals, value at risk and covariances are on real data, with the default settings.

    python -m benchmarks.accuracy [DATA]

DATA is a folder with `long/`, `daily/` and `panel/`. The default is `data` in $VOLHOUSE_SHARED, or in `../shared`.
"""

import logging
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import volhouse

ON_XNYS = ("SPY", "SPXL", "SPXUSD")  # the others of `long/` are on FX
TARGETS = {"long": "at most 0.90, 0.95 and 0.98", "daily": "below 1"}
STOCKS, FIRST_ORIGIN = 100, 40

RATIOS = """
with losses as (
    select symbol, horizon, origin,
        any_value(qlike(actual, variance)) filter (model = 'house') as ours,
        any_value(qlike(actual, variance)) filter (model = 'log_har') as theirs
    from outcomes where horizon in (1, 5, 22) group by all having ours is not null and theirs is not null
), middles as (select symbol, median(origin) as middle from losses where horizon = 1 group by symbol)
select symbol, horizon, sum(ours) / sum(theirs) as whole,
    sum(ours) filter (origin <= middle) / sum(theirs) filter (origin <= middle) as "first half",
    sum(ours) filter (origin > middle) / sum(theirs) filter (origin > middle) as "second half"
from losses join middles using (symbol) group by all
"""
COVERAGE = "select horizon, n, n * coverage as hits from interval_coverage where model = 'house'"
EXCEEDED = "select horizon, level, n, exceedances as hits from risk_backtests where model = 'house'"


def main(data: Path) -> None:
    logging.disable(logging.WARNING)
    for group, target in TARGETS.items():
        ratios, coverage, exceeded = map(pd.concat, zip(*map(_measured, _homes(data / group)), strict=True))
        by_series = ratios.pivot_table("whole", "symbol", "horizon")
        means = np.exp(np.log(ratios.set_index(["symbol", "horizon"])).groupby("horizon").mean()).T
        _show(f"{group}: QLIKE of house over that of log_har", by_series)
        _show(f"Geometric mean over {len(by_series)} series; must be {target}", means)
        print(f"The worst series at one day: {by_series[1].max():.3f}; must be at most 1.03")
        _show("Covered by the 90% intervals; must be 0.87 to 0.93", _pooled(coverage, ["horizon"]))
        _show(
            "Value at risk exceeded; at 1% and one day must be 0.007 to 0.014", _pooled(exceeded, ["horizon", "level"])
        )
    _show("Minimum-variance portfolios: volatility out of sample, percent a year", _portfolios(data / "panel"))


def _homes(folder: Path) -> list[list[Path]]:
    """Files that share a symbol go to homes of their own."""
    files = sorted(folder.glob("*.parquet"))
    is_apart = [folder.name == "daily" or "close" in file.stem for file in files]
    together = [file for file, apart in zip(files, is_apart, strict=True) if not apart]
    return [each for each in (together, *([file] for file in files if file not in together)) if each]


def _measured(files: list[Path]) -> tuple[pd.DataFrame, ...]:
    with tempfile.TemporaryDirectory() as home:
        for file in files:
            is_fx = file.parent.name == "long" and file.stem.partition("_")[0] not in ON_XNYS
            volhouse.ingest(file, home, calendar="FX" if is_fx else None)
        volhouse.run(home, models="house,log_har")
        with volhouse.connect(home) as con:
            ratios, *others = (con.sql(each).df() for each in (RATIOS, COVERAGE, EXCEEDED))
    return ratios.assign(symbol=f"{files[0].stem}: " * (len(files) == 1) + ratios["symbol"]), *others


def _pooled(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    sums = rows.groupby(by).sum()
    return pd.DataFrame({"n": sums["n"], "share": sums["hits"] / sums["n"]})


def _portfolios(folder: Path) -> pd.DataFrame:
    """Rebalanced daily. The two matrices of daily returns are singular, so they take the pseudo-inverse."""
    with tempfile.TemporaryDirectory() as home:
        volhouse.ingest(sorted(folder.glob("*.parquet")), home)
        volhouse.run(home, models="none")
        with volhouse.connect(home) as con:
            returns = con.sql("from session_returns").df().pivot(index="session", columns="symbol", values="ret")
        returns = returns.iloc[1:].dropna(axis=1)
        ranked = pd.read_csv(folder / "us_symbols.csv", keep_default_na=False).sort_values("liquidity_rank")["symbol"]
        whole = ranked[ranked.isin(returns.columns)].tolist()
        baskets = {"most liquid": whole[:STOCKS], "every fourth": whole[::4][:STOCKS]}
        members = pd.DataFrame(
            [(name, each) for name, all in baskets.items() for each in all], columns=["basket", "symbol"]
        )
        volhouse.baskets(members, home)
        volhouse.run(home, models="none")
        with volhouse.connect(home) as con:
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
    return pd.DataFrame(found).T


def _show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


if __name__ == "__main__":
    shared = Path(os.environ.get("VOLHOUSE_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    folder = Path(sys.argv[1]) if sys.argv[1:] else shared / "data"
    if not all((folder / part).is_dir() for part in (*TARGETS, "panel")):
        sys.exit(__doc__)
    main(folder)
