"""Degiannakis (2008): ARFIMAX for log realized variance, with and without TARCH for its own volatility."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from volhouse.models import FitResult, Plan, Rolling, statistics
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Figure, Study, Table
from volhouse.orchestration.studies.study_fits import Entrant, Lab
from volhouse.orchestration.studies.tables import described, estimates
from volhouse.reporting import charts
from volhouse.warehouse.errors import VolhouseError

FAMILIES = ("ARFIMAX", "TARCH")
NORMALITY = ("lilliefors", "lilliefors_p", "anderson_darling", "anderson_darling_p")
RESAMPLES = 10_000
ORDERS = ("k", "l", "p", "q")
THEIR_SESSIONS, THEIR_FORECASTS = 2135, 1135
DECAY = 0.9  # stands for beta in the regressions that test the volatility of volatility
SPA = (
    "mse is in percent to the fourth and depends on the series' spikes, so only mse_ratio, over ARFIMAX's, compares. "
    "A small spa_p_value says that the other model is better. For the model with the lower loss, Hansen's statistic is "
    "0 and no resample falls below it, so the p-value is exactly 1. spa_strict counts only the resamples above the "
    "statistic. That gives about 0.5 for the better model whatever its lead, as the paper has. dm_p_value is Diebold "
    "and Mariano's two-sided test of equal loss."
)


def specifications(inputs: dict[str, "pd.Series[float]"]) -> dict[str, Entrant]:
    """The 9 without TARCH and the 54 with it."""
    entrants = {}
    for ar, ma in product(range(3), repeat=2):
        mean, orders = f"ARFIMAX({ar},d,{ma})", {"k": ar, "l": ma}
        entrants[mean] = Entrant("arfimax", inputs, orders)
        for p, q in product(range(3), (1, 2)):
            entrants[f"{mean}-TARCH({p},{q})"] = Entrant("arfimax_tarch", inputs, orders | {"p": p, "q": q})
    return entrants


def run(lab: Lab) -> Iterator[Table | Figure]:
    r, rv = lab.sessions["ret"], lab.scaled(lambda returns: (returns**2).mean())
    logs, entrants = rv.map(math.log), specifications({"returns": r, "realized": rv})
    rows = ("mean", "median", "maximum", "minimum", "std_dev", "skewness", "kurtosis", *NORMALITY, "n")
    moments = described({"ln rv": logs}, rows)
    for test in (statistics.lilliefors, statistics.anderson_darling):
        moments.loc[f"{test.__name__}_p"] = inference.normality_p(logs, test)
    note = "The variance is in percent squared. The p-values allow for long memory, and the paper's do not."
    apart = tables.unless_similar(r.size, THEIR_SESSIONS, NORMALITY)
    yield Table(1, "Log realized variance", moments, [note], incomparable=apart)
    panels = {
        "Realized standard deviation": (rv**0.5).to_frame(),
        "Price, from 100": (100 * np.e ** (r.cumsum() / 100)).to_frame(),
    }
    yield Figure("Volatility and price", charts.lines(panels))

    fits = lab.fit(entrants)
    sbc = pd.Series({label: result.bic / result.n_obs for label, result in fits.items()})
    chosen = _least(sbc, lab, "In sample, the least BIC")
    yield _estimates(lab, {family: fits[label] for family, label in chosen.items()})
    paths = {family: fits[label].variances() for family, label in chosen.items()}
    steadied = logs / paths["TARCH"]["log_innovation"] ** 0.5
    yield Figure(
        "Log realized variance", charts.histograms({"As it is": logs, "Over its own TARCH deviation": steadied})
    )

    runs = lab.roll(entrants, Plan(min_sessions=lab.window, window=lab.window, refit_every=1, horizons=(1,)))
    lab.forecasts = lab.outcomes(runs | {f"{family} by BIC": _by_bic(runs, family) for family in FAMILIES}, rv)
    ahead = lab.by_model()
    errors = ahead.drop(columns="Realized").sub(ahead["Realized"], axis=0) ** 2
    best = _least(errors.filter(list(entrants)).mean(), lab, "Out of sample, the least PMSE, known only afterwards,")

    variances = {"realized": rv} | {f"fitted {family}": path["fitted"] for family, path in paths.items()}
    variances |= {f"forecast {family}": ahead[label] for family, label in best.items()}
    standardized = {name: r / values**0.5 for name, values in variances.items()}
    normality = described(standardized, (*NORMALITY, "n")).T
    apart = [
        name
        for name, n in zip(standardized, normality["n"], strict=True)
        for name in tables.unless_similar(n, THEIR_FORECASTS if "forecast" in name else THEIR_SESSIONS, [name])
    ]
    yield Table(3, "Normality of returns over a standard deviation", normality, incomparable=apart)
    yield Figure("Returns over each standard deviation", charts.histograms(standardized))
    fitted = pd.DataFrame({family: (path["fitted"] - rv) ** 2 for family, path in paths.items()}).dropna()
    yield Table(4, "In-sample MSE, and the p-value that the other is no better", _pair(fitted), [SPA])
    pair = errors[list(best.values())].set_axis(FAMILIES, axis=1)
    parts = [_pair(pair), _pair(errors.filter(like="by BIC"))]
    note = (
        "As in the paper, the first two rows are each family's best specification, known only afterwards. That favours "
        "TARCH, which has 54 against 9. The rows by BIC choose at each origin, as a user could. Table 4 explains the "
        "columns."
    )
    yield Table(5, "Out-of-sample MSE, and the p-value that the other is no better", pd.concat(parts), [note])
    everyone = _with_spa(errors.filter(list(entrants))).assign(
        sbc=sbc, qlike=lab.evaluate("scores_of").set_index("model")["qlike"]
    )
    everyone["on_bound"] = pd.Series({label: len(result.on_bound) for label, result in fits.items()})
    note = (
        f"mse and qlike are of {len(ahead):,} forecasts. sbc, the BIC a session, and on_bound, the number of "
        "parameters on a bound, are of the fit to the whole sample."
    )
    yield Table(6, "Every specification, and the p-value that none of the others is better", everyone, [note])
    innovations = np.log(rv / paths["ARFIMAX"]["fitted"]) + paths["ARFIMAX"]["log_innovation"] / 2
    yield _findings(fitted, ahead, asymmetries(r, logs, innovations), normality.T["realized"])


def _estimates(lab: Lab, fits: dict[str, FitResult]) -> Table:
    table = estimates(fits, ORDERS)
    apart = tables.unless_similar(len(lab.sessions), THEIR_SESSIONS, ["std_error"])
    notes = [
        "k and l are the orders of the mean's AR and MA parts, and p and q those of TARCH. sbc is the BIC a session. "
        f"{tables.ERRORS}",
        "w1 and w2 are for a return of 1%, and w2 applies to rises, as in the paper's equation. Its estimates have the "
        "signs of a w2 that applies to falls, so they are not shown.",
    ]
    for family, result in fits.items():
        table.loc[f"{family} sbc", "estimate"] = result.bic / result.n_obs
        for orders, names in ((ORDERS[:2], ("d", "phi", "theta")), (ORDERS[2:], ("omega", "alpha", "gamma", "beta"))):
            if tables.other_orders(table, lab.published(2), family, orders):
                apart += [f"{family} {name}" for name in result.params if name.startswith(names)]
                notes.append(
                    f"The paper's {family} has other {' and '.join(orders)}, so its {', '.join(names)} do not compare."
                )
    table = table.sort_index(key=lambda rows: rows.str.startswith("TARCH"), kind="stable")
    title = "Estimates of each family's specification with the least BIC"
    return Table(2, title, table, notes, tables.bounds(table), apart)


def asymmetries(
    r: "pd.Series[float]", logs: "pd.Series[float]", innovations: "pd.Series[float]"
) -> dict[str, inference.Evidence]:
    """By regressions, which need no choice of orders and have no bounds for an estimate to sit on."""
    squares = innovations.dropna() ** 2
    recent, negative = (
        each.ewm(alpha=1 - DECAY, min_periods=22).mean().shift() / (1 - DECAY)
        for each in (squares, squares * (innovations.dropna() < 0))
    )
    gamma = inference.positive_slope(squares, negative, recent)
    levels = (logs.rolling(sessions).mean().shift() for sessions in (1, 5, 22))
    return {
        "The volatility of volatility clusters": inference.positive_dependence(squares, recent),
        "It is asymmetric": gamma._replace(as_in_paper=gamma.figure < 0),
        "Falls raise volatility more": inference.positive_slope(logs, -r.shift() / 2, r.abs().shift(), *levels),
    }


def _findings(
    fitted: pd.DataFrame, ahead: pd.DataFrame, slopes: dict[str, inference.Evidence], normality: "pd.Series[float]"
) -> Table:
    actual, chosen = ahead["Realized"], [ahead[f"{family} by BIC"] for family in FAMILIES[::-1]]
    test = normality["anderson_darling"], int(normality["n"]), normality["anderson_darling_p"]
    evidence = {
        "TARCH fits better": inference.lower_loss(fitted["TARCH"], fitted["ARFIMAX"]),
        "TARCH forecasts better by MSE": inference.lower_loss(*((actual - each) ** 2 for each in chosen)),
        "TARCH forecasts better by QLIKE": inference.lower_loss(*(inference.qlike(actual, each) for each in chosen)),
        **slopes,
        "Standardized returns are not normal": inference.Evidence(*test, True),
    }
    notes = [
        "The first three are TARCH's loss over ARFIMAX's, with orders by BIC and Diebold and Mariano's test. The next "
        f"two are alpha and gamma from a regression of ARFIMAX's squared innovations, with beta fixed at {DECAY}; the "
        "paper's gamma is negative. Then comes what a fall of 1% adds to the next log variance beyond what a rise "
        "adds, given the last 1, 5 and 22 sessions. Each has a t test, robust but for alpha. The last is Anderson and "
        "Darling's statistic of returns over realized volatility."
    ]
    return tables.findings(7, evidence, notes)


def _family(label: str) -> str:
    return FAMILIES["TARCH" in label]


def _least(values: "pd.Series[float]", lab: Lab, what: str) -> dict[str, str]:
    chosen = {str(family): str(label) for family, label in values.groupby(values.index.map(_family)).idxmin().items()}
    if len(chosen) < len(FAMILIES):
        raise VolhouseError(f"No specification of a family could be fitted to {lab.symbol}. {lab.notes[-1]}")
    lab.notes.append(f"{what} is that of {' and of '.join(chosen.values())}.")
    return chosen


def _by_bic(runs: dict[str, Rolling], family: str) -> Rolling:
    """At each origin the forecast of the specification whose BIC on that window is least, as a user could choose."""
    members = [run for label, run in runs.items() if _family(label) == family]
    choices = np.nan_to_num([run.fits.bic for run in members], nan=np.inf).argmin(axis=0)
    return replace(members[0], variances=np.array([run.variances for run in members])[choices, np.arange(choices.size)])


def _with_spa(losses: pd.DataFrame) -> pd.DataFrame:
    block = statistics.block_length(len(losses), 1)
    resampled = statistics.resample(losses, block, RESAMPLES)
    places = range(losses.shape[1])
    p_values = [statistics.superior_predictive_ability(resampled, at, block=block).p_value for at in places]
    strict = {"spa_strict": [inference.strict_spa(resampled, at) for at in places]} if len(places) == 2 else {}
    return pd.DataFrame({"mse": losses.mean(), "spa_p_value": p_values, **strict})


def _pair(losses: pd.DataFrame) -> pd.DataFrame:
    """Of two models, of which the first is without TARCH."""
    table, contest = _with_spa(losses), inference.lower_loss(*losses.to_numpy().T)
    return table.assign(dm_p_value=contest.p_value, mse_ratio=table["mse"] / table["mse"].iloc[0], n=len(losses))


STUDY = Study(
    "degiannakis", "Degiannakis (2008)", window=1000, fewest_window=100, fewest_forecasts=30, run=run,
    settings={"interpolate": True},
)  # fmt: skip
