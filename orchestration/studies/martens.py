"""Martens: a long-memory model of the night's and day's realized variance, against GARCH and RiskMetrics."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volhouse.models import Plan
from volhouse.models.arrays import Floats
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Figure, Study, Table
from volhouse.orchestration.studies.study_fits import Entrant, Lab
from volhouse.orchestration.studies.tables import by_horizon, described
from volhouse.reporting import charts
from volhouse.warehouse.errors import VolhouseError

HORIZONS = (1, 5, 10, 20)
RELATED = 0.7  # the correlation of the logs from which a stored VIX counts as this symbol's implied volatility
LEARNING = 100  # outcomes that the combination waits for
RECALIBRATED = ("LM recalibrated", "Implied recalibrated")


def run(lab: Lab) -> Iterator[Table | Figure]:
    data = lab.sessions
    r, v = data["ret"], data["rv_day_night"] if lab.has_nights else lab.scaled(pd.Series.var)
    if lab.has_nights and np.allclose(v, data["rv_total"]):
        lab.notes.append("There are no prices at night, so the squared overnight return stands for it.")
    rows = ("mean", "std_dev", "minimum", "maximum", "acf_1", "acf_5", "acf_10", "n")
    moments = described({"squared_return": r**2, "realized": v}, rows)
    yield Table(1, "Two measures of the day's variance", moments, ["Both are in percent squared."])
    yield Figure("The two measures", charts.lines({"Squared return": (r**2).to_frame(), "Realized": v.to_frame()}))

    entrants = {
        "GARCH": Entrant("garch", {"returns": r}),
        "RiskMetrics": Entrant("riskmetrics", {"returns": r}),
        "LM": Entrant("gph_ar", {"realized": v}),
    }
    plan = Plan(min_sessions=lab.window, growing=True, refit_every=1, horizons=HORIZONS)
    lab.forecasts = lab.outcomes(lab.roll(entrants, plan), v)
    regressions = by_horizon(lab.evaluate("mincer_zarnowitz_of"), list(entrants), ["r_squared"], HORIZONS)
    losses = by_horizon(lab.evaluate("scores_of"), list(entrants), ["qlike"], HORIZONS)
    notes = ["N is the horizon in sessions, and n the number of forecasts."]
    if regressions.isna().any().any():
        notes.append("A regression needs 30 forecasts, and ten for each session of its horizon.")
    table = pd.concat([regressions, losses, tables.counts(lab.forecasts, HORIZONS)])
    yield Table(2, "R² of realized variance on each forecast, and its loss", table, notes)
    panels = {
        f"{horizon}-day variance": lab.by_model(horizon).filter(["Realized", "GARCH", "LM"]) for horizon in (1, 20)
    }
    yield Figure("Forecasts and outcomes", charts.lines({k: each for k, each in panels.items() if len(each)}, log=True))

    evidence = _evidence(lab, r**2, v)
    if (implied := _implied(lab, v)) is not None:
        five = _combined(lab.forecasts[lab.forecasts["model"] == "LM"], implied)
        lab.forecasts = pd.concat([lab.forecasts, five[five["model"] != "LM"]])
        yield _with_implied(lab, five)
        for horizon in (1, 20):
            ahead = lab.by_model(horizon, five).reindex(columns=["Realized", "Combined", *RECALIBRATED])
            both, memory, options = (inference.qlike(ahead["Realized"], ahead[name]) for name in ahead.columns[1:])
            evidence |= {
                f"Implied adds to LM, N={horizon}": inference.lower_loss(both, memory, horizon=horizon),
                f"LM adds to implied, N={horizon}": inference.lower_loss(both, options, horizon=horizon),
                f"LM beats implied, N={horizon}": inference.lower_loss(memory, options, horizon=horizon),
            }
    notes = [
        "The first figure is the ratio of the two standard deviations in Table 1. Those by R² are LM's less GARCH's. "
        "The others are ratios of QLIKE, and with implied volatility all forecasts are recalibrated. Each test is "
        "Diebold and Mariano's: on squared deviations, on the regressions' squared residuals, or on QLIKE."
    ]
    yield tables.findings(4, evidence, notes)


def _evidence(lab: Lab, squares: "pd.Series[float]", v: "pd.Series[float]") -> dict[str, inference.Evidence]:
    noise = inference.lower_loss((v - v.mean()) ** 2, (squares - squares.mean()) ** 2)
    by_fit, by_loss = {}, {}
    for horizon in HORIZONS:
        ahead = lab.by_model(horizon).reindex(columns=["Realized", "LM", "GARCH"]).dropna()
        actual, memory, garch = ahead.to_numpy(float).T
        by_fit[f"LM beats GARCH by R², N={horizon}"] = inference.higher_r_squared(actual, memory, garch, horizon)
        losses = inference.qlike(actual, memory), inference.qlike(actual, garch)
        by_loss[f"LM beats GARCH by QLIKE, N={horizon}"] = inference.lower_loss(*losses, horizon=horizon)
    return {"Realized variance is less noisy": noise._replace(figure=noise.figure**0.5)} | by_fit | by_loss


def _with_implied(lab: Lab, five: pd.DataFrame) -> Table:
    names = ["LM", "Implied", *RECALIBRATED, "Combined"]
    both = lab.evaluate("encompassing_of", five[five["model"].isin(names[:2])])
    parts = [
        by_horizon(lab.evaluate("mincer_zarnowitz_of", five), names, ["r_squared"], HORIZONS),
        by_horizon(lab.evaluate("scores_of", five), names, ["qlike"], HORIZONS),
        by_horizon(both, names[:2], ["b_model", "t_model"], HORIZONS),
        by_horizon(both.assign(model=both["rival"]), names[:2], ["p_value"], HORIZONS),
        tables.counts(five, HORIZONS),
    ]
    notes = [
        "Implied volatility holds a risk premium, so as it stands it forecasts too high. A recalibrated forecast comes "
        "from a regression of the log outcome on the log forecast, and Combined from one on both logs. Each uses past "
        "outcomes only. Compare Combined with the recalibrated rows.",
        "b_model, t_model and p_value are from one regression of the outcome on LM and Implied, over the whole sample. "
        "The t overstate the evidence, so judge by p_value, which is robust.",
    ]
    title = "Long memory with implied volatility: apart, combined, and in one regression"
    return Table(3, title, pd.concat(parts), notes)


def _implied(lab: Lab, v: "pd.Series[float]") -> "pd.Series[float] | None":
    """The implied variance of one session, from an annual volatility in percent at the origin's close."""
    asked = lab.request.implied
    found = lab.frame("select session, value from daily_values where symbol = ? and name = 'close'", [asked or "VIX"])
    variances = pd.Series(found["value"].to_numpy() ** 2 / 252, pd.DatetimeIndex(found["session"]))
    variances = variances[variances > 0].reindex(v.index).dropna()
    is_enough = (variances.index >= v.index[lab.window]).sum() > LEARNING + 30
    if asked not in (None, "none") and not is_enough:
        raise VolhouseError(f"--implied {asked} needs a daily table of closes on over {LEARNING + 30} forecast dates.")
    if (
        asked == "none"
        or not is_enough
        or (not asked and np.corrcoef(np.log([variances, v[variances.index]]))[0, 1] < RELATED)
    ):
        lab.notes.append("For the combination with implied volatility, load one as a daily table and pass --implied.")
        return None
    lab.notes.append(f"The implied volatility is {asked or 'VIX'}.")
    return variances


def _combined(long_memory: pd.DataFrame, implied: "pd.Series[float]") -> pd.DataFrame:
    parts: list[pd.DataFrame] = []
    for _, given in long_memory[long_memory["origin"].isin(implied.index)].groupby("horizon"):
        raw = {"LM": given["variance"].to_numpy(), "Implied": implied[given["origin"]].to_numpy() * given["horizon"]}
        forecasts = {name: np.asarray(values) for name, values in raw.items()}
        forecasts |= {f"{name} recalibrated": _recalibrated(given, values) for name, values in forecasts.items()}
        forecasts["Combined"] = _recalibrated(given, forecasts["LM"], forecasts["Implied"])
        is_made = np.isfinite(forecasts["Combined"])
        parts += [given.assign(model=name, variance=values)[is_made] for name, values in forecasts.items()]
    return pd.concat(parts)


def _recalibrated(given: pd.DataFrame, *forecasts: Floats) -> Floats:
    """From the regression of the log outcome on the log forecasts, over the outcomes known at each origin."""
    x, y = np.column_stack([np.ones(len(given)), *np.log(forecasts)]), np.log(given["actual"].to_numpy())
    products, moments = (x[:, :, None] * x[:, None]).cumsum(axis=0), (x * y[:, None]).cumsum(axis=0)
    known = np.searchsorted(given["target_session"], given["origin"], side="right")
    rows, found = np.flatnonzero(known >= LEARNING), np.full(y.size, np.nan)
    slopes = np.einsum("nij,nj->ni", np.linalg.pinv(products[known[rows] - 1]), moments[known[rows] - 1])
    for row, count, slope in zip(rows, known[rows], slopes, strict=True):
        found[row] = np.exp(x[row] @ slope) * np.exp(y[:count] - x[:count] @ slope).mean()
    return found


STUDY = Study("martens", "Martens", window=500, fewest_window=150, fewest_forecasts=50, run=run, day_calendar="XNYS")
