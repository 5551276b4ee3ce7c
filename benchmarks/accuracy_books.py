"""How good the covariance matrices and a book's value at risk are on real data.

python -m benchmarks.accuracy_books [stocks] [mixed]
"""

import duckdb
import numpy as np
import pandas as pd

import volhouse
from benchmarks.real_data import DATA, after_run, main, new_home, show, stock_table
from volhouse.models.arrays import Floats
from volhouse.models.risk.book_risk import Exposures, Scenarios
from volhouse.models.risk.panel import Ahead
from volhouse.orchestration.books.panel import Reader

SETTINGS = 'horizons = [1, 10]\nrisk_models = ["house"]\nresamples = 100\n'
BOOKS, EVERY, SINCE = 200, 10, np.datetime64("2008-01-01")
LEVELS = np.array([0.01, 0.05])


def stocks() -> None:
    """Of the 200 stocks with nearly whole histories, every second one chose the estimator."""
    prices = stock_table("us_daily")
    spans = prices.groupby("symbol")["date"].agg(["min", "size"])
    whole = sorted(spans.index[(pd.to_datetime(spans["min"]) < "2004-01-10") & (spans["size"] > 3450)])
    with new_home(SETTINGS) as home:
        volhouse.ingest(prices[prices["symbol"].isin(whole)], home)
        for title in ("From prices alone", "With earnings dates"):
            with after_run(home, "house") as con:
                report(con, title, {"design": whole[::2][:100], "held out": whole[1::2][:100]})
            volhouse.events(DATA / "stocks/earnings.csv", home)


def report(con: duckdb.DuckDBPyConnection, title: str, groups: dict[str, list[str]]) -> None:
    readers = {name: Reader(con, symbols) for name, symbols in groups.items()}
    table = pd.DataFrame({name: _minimum_variance(reader) for name, reader in readers.items()}).T
    show(f"{title}: volatility of the minimum-variance portfolio; the target of the ratios is 0.96", table)
    show(
        f"{title}: {BOOKS} books of the held-out stocks; at 1% the target is 0.008 to 0.013",
        _books(readers["held out"]),
    )


def mixed() -> None:
    files = {"SPY_5min": None, "EURUSD_5min": "FX", "BCOUSD_1min": "FX", "XAGUSD_5min": "FX"}
    with new_home(SETTINGS) as home:
        for name, calendar in files.items():
            volhouse.ingest(DATA / f"long/{name}.parquet", home, calendar=calendar)
        volhouse.baskets(pd.DataFrame({"symbol": [name.partition("_")[0] for name in files]}), home, name="mixed")
        with after_run(home, "house") as con:
            columns = "horizon, level, n, n_untested, exceedances, kupiec_p, conditional_coverage_p, zone"
            show(
                "SPY, EUR/USD, Brent and silver",
                con.sql(f"select {columns} from portfolio_backtests order by all").df(),
            )


def _minimum_variance(reader: Reader) -> dict[str, float]:
    returns, first = np.nan_to_num(reader.panel.returns), int(reader.panel.days.searchsorted(SINCE))
    forecasts, held = {horizon: reader.forecasts(horizon) for horizon in (1, EVERY)}, {}
    for day, dependence in enumerate(reader.dependences(first), first):
        if (day - first) % EVERY == 0:
            matrices = {"Ledoit-Wolf": _ledoit_wolf(returns[day - 999 : day + 1])}
            for horizon, (variances, shares) in forecasts.items():
                matrices[f"horizon {horizon}"] = dependence.covariance(Ahead(horizon, variances[day], shares[day]))
            for name, matrix in matrices.items():
                weights = np.linalg.solve(matrix, np.ones(len(matrix)))
                held.setdefault(name, []).extend(returns[day + 1 : day + 1 + EVERY] @ weights / weights.sum())
    found = {name: float(np.std(each) * 252**0.5) for name, each in held.items()}
    return found | {f"{name}, ratio": found[name] / found["Ledoit-Wolf"] for name in list(found)[1:]}


def _ledoit_wolf(returns: Floats) -> Floats:
    """Linear shrinkage toward a multiple of the identity (2004), as in scikit-learn."""
    x, (n, size) = returns - returns.mean(axis=0), returns.shape
    sample = x.T @ x / n
    target = np.eye(size) * sample.trace() / size
    share = min((((x * x).sum(axis=1) ** 2).mean() - (sample**2).sum()) / n / ((sample - target) ** 2).sum(), 1)
    return (1 - share) * sample + share * target


def _books(reader: Reader) -> pd.DataFrame:
    """Each book holds 10 to 100 of the stocks, with normal weights. It is tested on every tenth session, and the books
    take turns, so that every session is tested. So are books that are only long."""
    panel, rng, size = reader.panel, np.random.default_rng(0), len(reader.symbols)
    weights = rng.normal(size=(BOOKS, size)) * (rng.random((BOOKS, size)) < rng.uniform(0.1, 1, (BOOKS, 1)))
    first, forecasts, rows = int(panel.days.searchsorted(SINCE)), {h: reader.forecasts(h) for h in (1, EVERY)}, []
    for day, dependence in zip(range(first, panel.days.size - EVERY), reader.dependences(first), strict=False):
        scenarios, chosen = Scenarios(panel, day, dependence), weights[day % EVERY :: EVERY]
        cases = [("long and short", 1, each) for each in chosen] + [
            ("long and short", EVERY, each) for each in chosen[:3]
        ]
        for kind, horizon, values in [*cases, *(("long", horizon, np.abs(chosen[0])) for horizon in forecasts)]:
            ahead, later = (
                Ahead(horizon, *(each[day] for each in forecasts[horizon])),
                slice(day + 1, day + 1 + horizon),
            )
            book = Exposures(values, np.eye(size), False)
            if not panel.is_gap[later][:, values != 0].any() and (risk := scenarios.risk(book, ahead, LEVELS)):
                loss = -np.nan_to_num(panel.returns[later]).sum(axis=0) @ values / 100
                square = (loss / book.volatility(dependence.covariance(ahead)).sum()) ** 2
                rows.append((kind, horizon, *(loss > risk.value_at_risk), square))
    table = pd.DataFrame(rows, columns=["books", "horizon", "1%", "5%", "squared profit / variance"])
    return table.groupby(["books", "horizon"]).mean().assign(n=table.groupby(["books", "horizon"]).size())


if __name__ == "__main__":
    main(__doc__, stocks, mixed)
