"""How good the covariance matrices and a book's value at risk are on real data.

python -m benchmarks.accuracy_books [stocks] [hedges] [mixed]
"""

from collections.abc import Iterator

import duckdb
import numpy as np
import pandas as pd
from arch.data import sp500

import volhouse
from benchmarks.real_data import DATA, after_run, main, new_home, show, stock_table
from volhouse.models.arrays import Floats
from volhouse.models.risk.book_risk import Exposures, Scenarios
from volhouse.models.risk.covariance import Dependence
from volhouse.models.risk.panel import Ahead, Panel
from volhouse.orchestration.books.panel import Reader

SETTINGS = 'horizons = [1, 10]\nrisk_models = ["house"]\nresamples = 100\n'
BOOKS, EVERY, SINCE = 200, 10, np.datetime64("2008-01-01")
HEDGED = (5, 15, 40, 100)  # stocks in a book
LEVELS = np.array([0.01, 0.05])

Test = tuple[object, ...]  # a row for `_summary`


def stocks() -> None:
    prices, groups = _stocks()
    with new_home(SETTINGS) as home:
        volhouse.ingest(prices, home)
        for title in ("From prices alone", "With earnings dates"):
            with after_run(home, "house") as con:
                report(con, title, groups)
            volhouse.events(DATA / "stocks/earnings.csv", home)


def report(con: duckdb.DuckDBPyConnection, title: str, groups: dict[str, list[str]]) -> None:
    readers = {name: Reader(con, symbols) for name, symbols in groups.items()}
    table = pd.DataFrame({name: _minimum_variance(reader) for name, reader in readers.items()}).T
    show(f"{title}: volatility of the minimum-variance portfolio; the target of the ratios is 0.96", table)
    show(
        f"{title}: {BOOKS} books of the held-out stocks; at 1% the target is 0.008 to 0.013",
        _books(readers["held out"]),
    )


def hedges() -> None:
    prices, groups = _stocks()
    with new_home(SETTINGS) as home:
        volhouse.ingest(prices[prices["symbol"].isin(groups["held out"])], home)
        volhouse.ingest(sp500.load().loc[: str(prices["date"].max())].reset_index(), home, symbol="SP500")
        with after_run(home, "house") as con:
            rng = np.random.default_rng(0)
            books = [rng.choice(groups["held out"], size, replace=False).tolist() for size in HEDGED * EVERY]
            rows = [row for at, own in enumerate(books) for row in _hedged(con, own, at // len(HEDGED))]
    show("Held-out stocks, hedged with the S&P 500", _summary(rows))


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


def _stocks() -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Of the 200 stocks with nearly whole histories, every second one chose the estimator."""
    prices = stock_table("us_daily")
    spans = prices.groupby("symbol")["date"].agg(["min", "size"])
    whole = sorted(spans.index[(pd.to_datetime(spans["min"]) < "2004-01-10") & (spans["size"] > 3450)])
    return prices[prices["symbol"].isin(whole)], {"design": whole[::2][:100], "held out": whole[1::2][:100]}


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
            ahead = Ahead(horizon, *(each[day] for each in forecasts[horizon]))
            rows += _tested(kind, panel, day, scenarios, dependence, ahead, values)
    return _summary(rows)


def _hedged(con: duckdb.DuckDBPyConnection, stocks: list[str], turn: int) -> Iterator[Test]:
    """Equal weights, less the index by their beta of the last year. It is tested on every tenth session."""
    reader = Reader(con, sorted([*stocks, "SP500"]))
    panel, index, forecasts = reader.panel, reader.symbols.index("SP500"), {h: reader.forecasts(h) for h in (1, EVERY)}
    returns, first = np.nan_to_num(panel.returns), int(panel.days.searchsorted(SINCE))
    for day, dependence in zip(range(first, panel.days.size - EVERY), reader.dependences(first), strict=False):
        if day % EVERY == turn:
            year, values = returns[day - 249 : day + 1], np.ones(len(reader.symbols))
            values[index] = 1 - year.sum(axis=1) @ year[:, index] / (year[:, index] @ year[:, index])
            scenarios = Scenarios(panel, day, dependence)
            for horizon, (variances, shares) in forecasts.items():
                ahead = Ahead(horizon, variances[day], shares[day])
                yield from _tested(f"{len(stocks):3} stocks", panel, day, scenarios, dependence, ahead, values)


def _tested(
    kind: str, panel: Panel, day: int, scenarios: Scenarios, dependence: Dependence, ahead: Ahead, values: Floats
) -> Iterator[Test]:
    book, later = Exposures(values, np.eye(values.size), False), slice(day + 1, day + 1 + ahead.horizon)
    if not panel.is_gap[later][:, values != 0].any() and (risk := scenarios.risk(book, ahead, LEVELS)):
        loss = -np.nan_to_num(panel.returns[later]).sum(axis=0) @ values / 100
        square = (loss / book.volatility(dependence.covariance(ahead)).sum()) ** 2
        yield kind, ahead.horizon, *(loss > risk.value_at_risk), square


def _summary(rows: list[Test]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["books", "horizon", "1%", "5%", "squared profit / variance"])
    return table.groupby(["books", "horizon"]).mean().assign(n=table.groupby(["books", "horizon"]).size())


if __name__ == "__main__":
    main(__doc__, stocks, hedges, mixed)
