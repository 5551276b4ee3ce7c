"""Engle and Sokalska (2012): intraday GARCH for a whole market, fitted by stock, by group and for all at once."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from volhouse.models import statistics
from volhouse.models.arrays import Floats, Ints
from volhouse.models.intraday import modes, pooled
from volhouse.models.intraday.panel import GroupFit, Panel, run
from volhouse.orchestration.steps.intraday import binning, clock
from volhouse.orchestration.steps.intraday.market import Market, Members
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Figure, Study, Table
from volhouse.orchestration.studies.market_losses import Losses, out_of_sample
from volhouse.orchestration.studies.study_fits import Lab
from volhouse.reporting import charts
from volhouse.warehouse.build import runner
from volhouse.warehouse.errors import VolhouseError

FORECASTS = 22  # sessions
ERRORS = (
    "Returns are normalized, so no parameter has a unit. A parameter on its bound has no standard error. Ours allow "
    "for the estimated diurnal factors and for stocks moving together, so the paper's errors and t do not compare."
)


def follow(lab: Lab) -> Iterator[Table | Figure]:
    market, window, later = _sessions(lab)
    market.add_daily_components(range(window.start, later.stop))
    market.add_members(window)
    members = market.members(window[-1])
    if len(members.symbols) < 2:
        raise VolhouseError(
            f"engle-sokalska needs two symbols with ten sessions in the window, and has {len(members.symbols)}."
        )
    before, after = (market.panel(members.symbols, days) for days in (window, later))
    with ThreadPoolExecutor(lab.store.threads) as pool:
        garch, gjr = (
            modes.fit_modes(before, members.profiles.own, members.groups, kind, True, pool.map)
            for kind in ("garch", "gjr")
        )
    ranks = lab.frame("select place, measure from liquidity_groups order by symbol")
    by_liquidity = ranks["place"].to_numpy().argsort()
    lab.notes.append(
        f"{len(members.symbols):,} stocks, fitted from {market.dates[window[0]]} to {market.dates[window[-1]]} and "
        f"forecast to {market.dates[later[-1]]}. Liquidity is measured by {ranks['measure'][0]}, and the daily "
        f"component is {lab.store.settings.intraday_daily}. Standard errors are two-step, and summed by session."
    )
    stock = members.symbols.index(lab.symbol) if lab.symbol in members.symbols else by_liquidity[by_liquidity.size // 2]
    yield from _in_sample(members, before, garch, gjr, stock, by_liquidity)

    losses, asymmetric = (_losses(members, after, fitted) for fitted in (garch, gjr))
    evidence = _estimated(garch, gjr, len(window))
    yield from out_of_sample(losses, asymmetric, by_liquidity, evidence)


def _sessions(lab: Lab) -> tuple[Market, range, range]:
    """The last sessions asked for, or with --from the first."""
    list(runner.run(lab.store, [binning.STEP]))
    clock.advance(lab.store, None)
    market = next(iter(clock.markets(lab.store).values()), None)
    first, last, needed = lab.request.first or "", lab.request.last or "9", lab.window + FORECASTS
    days = [day for day, date in enumerate(market.dates[:-1] if market else ()) if first <= date.isoformat() <= last]
    if market is None or len(days) < needed:
        raise VolhouseError(
            f"engle-sokalska needs {needed} finished sessions of intraday prices, {lab.window} to fit and "
            f"{FORECASTS} to forecast, and there are {len(days)}. "
            f"--window can be as short as {lab.study.fewest_window}."
        )
    start = days[0] if first else days[-needed]
    return market, range(start, start + lab.window), range(start + lab.window, start + needed)


def _in_sample(
    members: Members,
    panel: Panel,
    garch: Mapping[str, modes.Fitted],
    gjr: Mapping[str, modes.Fitted],
    stock: int,
    by_liquidity: np.ndarray,
) -> Iterator[Table | Figure]:
    own, name = members.profiles.own, members.symbols[stock]
    scale = panel.scale(own)
    z = panel.returns / np.sqrt(scale)
    e, edges = _whitened(z, garch), panel.grid.edges
    sessions = edges.size - 1

    def path(mode: str) -> Floats:
        start = pooled.start(garch[mode].groups.values(), garch[mode].end.coefficients[:, -2:])
        return run(pooled.recursion, start, z, panel)[0]

    yield _table(1, f"Intraday GARCH of {name}", {"": garch["unique"].groups[name]}, sessions)
    yield Figure(
        f"{name}: the diurnal deviation, by bin",
        charts.lines({"√s": pd.DataFrame(own[stock] ** 0.5, range(1, own.shape[1] + 1))}),
    )
    q = path("unique")[stock]
    parts = {"Daily": panel.daily[stock, panel.grid.session], "Diurnal": own[stock, panel.grid.bin], "Intraday": q}
    panels = {"Return": panel.returns[stock]} | {k: v**0.5 for k, v in (parts | {"Product": scale[stock] * q}).items()}
    yield Figure(
        f"{name}: the components as deviations, bin by bin",
        charts.lines({k: pd.DataFrame(v) for k, v in panels.items()}),
    )
    yield from _spread("stock", [garch["unique"].groups[members.symbols[at]] for at in by_liquidity])

    for number, (mode, title) in enumerate({"indust": "industry", "liquid": "liquidity group"}.items(), 2):
        standardized = e / np.sqrt(path(mode))
        rows = {
            label: _group(fit, e[fit.members], standardized[fit.members], edges)
            for label, fit in garch[mode].groups.items()
        }
        table = pd.DataFrame.from_dict(rows, "index")
        middle = table.drop(columns=["clustering_1_p", "clustering_20_p", "on_bound"]).median().to_frame("median").T
        note = (
            "n counts returns, and on_bound the parameters on a bound. lm_1 and lm_20 are Engle's statistics, which "
            "take the stocks as independent. clustering_1_p and clustering_20_p test the same lags without that: a "
            "small one says that the squared residuals are still correlated."
        )
        yield Table(number, f"Estimates by {title}", pd.concat([table, middle]), [ERRORS, note], tables.bounds(table))
    groups = [fit for label, fit in garch["liquid"].groups.items() if label != modes.MARKET]
    if len(groups) > 1:
        yield from _spread("liquidity group", groups)
    shown = {"The least liquid stock": by_liquidity[0], "One of medium liquidity": by_liquidity[by_liquidity.size // 2]}
    yield Figure("Normalized returns", charts.lines({title: pd.DataFrame(z[at]) for title, at in shown.items()}))
    pools = {"GARCH ": garch["onebig"].groups[modes.MARKET], "GJR ": gjr["onebig"].groups[modes.MARKET]}
    yield _table(4, "All stocks pooled", pools, sessions)


def _whitened(z: Floats, fitted: Mapping[str, modes.Fitted], expected: Floats | None = None) -> Floats:
    """The residuals of the fitted ARMA, from an expected z of zero or as given."""
    phi, theta = fitted["onebig"].end.coefficients[:, -2:].T
    mean, e = np.zeros(len(z)) if expected is None else expected, np.empty_like(z)
    for j, column in enumerate(z.T):
        e[:, j] = column - mean
        mean = np.where(np.isnan(column), mean, phi * column + theta * e[:, j])
    return e


def _table(number: int, title: str, fits: Mapping[str, GroupFit], sessions: int) -> Table:
    table = _estimates(fits, sessions)
    count = f"{next(iter(fits.values())).n:,} returns in {sessions} sessions. p_value tests a value of zero."
    return Table(number, title, table, [count, ERRORS], tables.bounds(table))


def _estimates(fits: Mapping[str, GroupFit], sessions: int) -> pd.DataFrame:
    rows = {
        label + name: (fit.params.get(name, np.nan), fit.std_errors.get(name, np.nan))
        for label, fit in fits.items()
        for name in fit.params or ("omega", "alpha", "beta")
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error"])
    table["t"] = table["estimate"] / table["std_error"]
    table["p_value"] = [
        math.nan if "omega" in str(row) else inference.student_p(t, sessions - 1) for row, t in table["t"].items()
    ]
    held = [label + name for label, fit in fits.items() for name in fit.params if name not in fit.std_errors]
    return table.assign(on_bound=table.index.isin(held).astype(float))


def _group(fit: GroupFit, e: Floats, standardized: Floats, edges: Ints) -> dict[str, float]:
    values, found = statistics.describe(e.ravel()), _estimates({"": fit}, edges.size - 1)
    row = {
        "n": fit.n,
        "skewness": values.get("skewness", np.nan),
        "kurtosis": values.get("excess_kurtosis", np.nan) + 3,
    }
    row["persistence"] = found["estimate"]["alpha"] + found["estimate"]["beta"]
    for name in ("omega", "beta", "alpha"):
        row |= {name: found["estimate"][name], f"{name}_t": found["t"][name]}
    row |= {f"lm_{lags}": statistics.arch_lm(standardized.ravel(), lags).statistic for lags in (1, 20)}
    row |= {f"clustering_{lags}_p": inference.clustering_p(standardized, edges, lags) for lags in (1, 20)}
    return row | {"on_bound": found["on_bound"].sum()}


def _estimated(
    garch: Mapping[str, modes.Fitted], gjr: Mapping[str, modes.Fitted], sessions: int
) -> dict[str, inference.Evidence]:
    """The findings about parameters. The standard error of a difference is at most the sum of the two."""

    def positive(value: float, error: float) -> inference.Evidence:
        return inference.Evidence(value, sessions, inference.student_p(value / error, sessions - 1), value > 0)

    def alpha(fit: GroupFit) -> tuple[float, float]:
        return fit.params.get("alpha", math.nan), fit.std_errors.get("alpha", math.nan)

    pool, trend = gjr["onebig"].groups[modes.MARKET], inference.untested(sessions)
    groups = [fit for label, fit in sorted(garch["liquid"].groups.items()) if label.startswith("liquidity")]
    if len(groups) > 1:
        (least, one), (most, other) = alpha(groups[0]), alpha(groups[-1])
        trend = positive(most - least, one + other)
    leverage = positive(pool.params.get("gamma", math.nan), pool.std_errors.get("gamma", math.nan))
    return {"There is leverage": leverage, "Liquid stocks have a larger alpha": trend}


def _spread(unit: str, fits: list[GroupFit]) -> Iterator[Figure]:
    table = pd.DataFrame([fit.params for fit in fits], range(1, len(fits) + 1), ["beta", "alpha"], float)
    table["alpha + beta"] = table["alpha"] + table["beta"]
    if table["beta"].notna().any():
        yield Figure(
            f"Estimates by {unit}, from the least liquid", charts.lines({name: table[[name]] for name in table.columns})
        )
        yield Figure(f"Persistence by {unit}", charts.histograms({"alpha + beta": table["alpha + beta"]}))


def _losses(members: Members, panel: Panel, fitted: Mapping[str, modes.Fitted]) -> dict[str, Losses]:
    """Of the normalized return."""
    z = panel.returns / np.sqrt(panel.scale(members.profiles.own))
    squares = _whitened(z, fitted, fitted["onebig"].end.state[:, 1]) ** 2
    paths = {mode.upper(): run(pooled.recursion, each.end, z, panel)[0] for mode, each in fitted.items()}
    return {
        "LIK": Losses.of({mode: np.log(q) + squares / q for mode, q in paths.items()}, panel.grid.edges),
        "MSE": Losses.of({mode: (squares - q) ** 2 for mode, q in paths.items()}, panel.grid.edges),
    }


STUDY = Study(
    "engle-sokalska", "Engle and Sokalska (2012)", window=44, fewest_window=15, fewest_forecasts=FORECASTS, run=follow,
    settings={"intraday_minutes": 10}, is_of_a_market=True,
)  # fmt: skip
