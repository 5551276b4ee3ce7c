"""Hol and Koopman (2002): models of realized variance against models of returns, with and without it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from volhouse.models import FitResult, Plan, statistics
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Figure, Study, Table
from volhouse.orchestration.studies.study_fits import Entrant, Lab
from volhouse.orchestration.studies.tables import by_horizon, described
from volhouse.reporting import charts

HORIZONS = (1, 2, 3, 4, 5)
MOMENTS = ("n", "mean", "variance", "skewness", "excess_kurtosis", "minimum", "maximum")
DEPENDENCE = ("acf_1", "acf_2", "acf_3", "acf_4", "acf_5", "ljung_box")
NESTED = {"SVX": "SV", "GX": "GARCH"}
RIVALS = ("UC", "SV", "GARCH", "SVX", "GX")  # of ARFIMA
Z = 1.959964
THEIR_SESSIONS, THEIR_FORECASTS = 1004, 204
UNITS = "Returns are in percent, and variances in percent squared. ljung_box has 12 lags, and a robust p-value."


def run(lab: Lab) -> Iterator[Table | Figure]:
    data = lab.sessions
    r, scaled = data["ret"], lab.scaled(pd.Series.var)
    returns = {"return": r, "squared_return": r**2}
    measures = ({"rv_total": data["rv_total"]} if lab.has_nights else {}) | {"rv_scaled": scaled}
    measures |= {f"ln {name}": values.map(math.log) for name, values in measures.items()}
    apart = tables.unless_similar(r.size, THEIR_SESSIONS, ["ljung_box", "jarque_bera"])
    yield Table(1, "Daily returns", _described(returns, MOMENTS), [UNITS], incomparable=apart)
    yield Figure("Returns and squared returns", charts.lines({name: x.to_frame() for name, x in returns.items()}))
    moments = _described(measures, (*MOMENTS, "jarque_bera"))
    moments.loc["jarque_bera_p"] = [inference.normality_p(x, statistics.jarque_bera) for x in measures.values()]
    note = "The p-value of jarque_bera allows for correlated sessions."
    yield Table(2, "Realized measures", moments, [UNITS, note], incomparable=apart)
    yield Figure("The measures", charts.lines({name: x.to_frame() for name, x in measures.items()}))
    yield Figure("Their distributions, with normal densities", charts.histograms(measures))

    entrants = {
        "UC": _unobserved_components(lab, scaled),
        "ARFIMA": Entrant("arfima", {"realized": scaled}),
        "SV": Entrant("sv", {"returns": r}),
        "GARCH": Entrant("garch", {"returns": r}, {"mean": "zero"}),
    }
    for suffix, measure in {"": data["rv"], "-total": data["rv_total"]}.items():
        if lab.has_nights or not suffix:
            inputs, rule = {"returns": r, "realized": measure}, {"multi_step": "repeat"}
            entrants[f"SVX{suffix}"] = Entrant("svx", inputs, rule)
            entrants[f"GX{suffix}"] = Entrant("garch_x", inputs, rule | {"unrestricted_alpha": True})
    lab.notes.append("SVX and GX take rv as the regressor, and those marked -total take rv_total.")
    # A regressor uses up the first session, so the models without one leave it out too.
    fits = lab.fit(entrants | {name: entrants[name]._replace(inputs={"returns": r[1:]}) for name in NESTED.values()})
    gains = {label: _gain(label, fits, r) for label in entrants if label.partition("-")[0] in NESTED}
    yield _in_sample(fits, gains, r, scaled)

    plan = Plan(min_sessions=lab.window, window=lab.window, refit_every=1, horizons=HORIZONS)
    lab.forecasts = lab.outcomes(lab.roll(entrants, plan), scaled)
    shown = lab.by_model()[:60]
    pairs = (("UC", "ARFIMA"), ("SV", "GARCH"), ("SVX", "GX"))
    panels = {" and ".join(pair): shown.filter(["Realized", *pair]) for pair in pairs}
    yield Figure("The first one-day forecasts", charts.lines(panels))
    regressions = lab.evaluate("mincer_zarnowitz_of")
    regressions[["t_a_is_0", "t_b_is_1"]] = regressions[["t_a_is_0", "t_b_is_1"]].abs()
    columns, counts = ["a", "t_a_is_0", "b", "t_b_is_1", "r_squared"], tables.counts(lab.forecasts, HORIZONS)
    table = pd.concat([by_horizon(regressions, list(entrants), [*columns, "p_value"], HORIZONS), counts])
    statistic = [f"{label} {name}" for label in entrants for name in columns if name.startswith("t_")]
    apart = tables.unless_similar(int(counts.to_numpy().max()), THEIR_FORECASTS, statistic)
    note = (
        "N is the horizon in sessions, and n the number of forecasts. a is in percent squared. The t are the paper's, "
        "and overstate the evidence. p_value is of a robust test of a = 0 and b = 1 together."
    )
    yield Table(4, "Mincer-Zarnowitz regressions, with absolute t", table, [note], incomparable=apart)
    six = [label for label in entrants if "-" not in label]
    ranked = lab.evaluate("scores_of", lab.forecasts[lab.forecasts["model"].isin(six)])
    losses = by_horizon(ranked, six, ["hrmse", "hrmse_rank", "hmae", "hmae_rank", "qlike"], HORIZONS)
    others = by_horizon(
        lab.evaluate("scores_of"), [m for m in entrants if m not in six], ["hrmse", "hmae", "qlike"], HORIZONS
    )
    note = "The paper's hrmse and hmae favour forecasts that are too low, and qlike does not. None has a unit."
    yield Table(5, "Errors relative to the outcome, and ranks", pd.concat([losses, others, counts]), [note])
    yield _findings(lab, fits, gains)


def _described(series: dict[str, "pd.Series[float]"], moments: tuple[str, ...]) -> pd.DataFrame:
    table = described(series, moments + DEPENDENCE)
    table.loc["ljung_box_p"] = [inference.serial_correlation(values, 12)[1] for values in series.values()]
    return table


def _unobserved_components(lab: Lab, scaled: "pd.Series[float]") -> Entrant:
    free = Entrant("uc", {"realized": scaled})
    fixed = free._replace(options={"sigma2_u": 1.0})
    fits = lab.fit({"UC": free, "UC with unit noise": fixed})
    if len(fits) == 2 and (cost := fits["UC"].loglik - fits["UC with unit noise"].loglik) > 0.01:
        lab.notes.append(f"UC fixes theta at 0, since the paper's unit noise would cost {cost:.1f} in log-likelihood.")
        return free
    return fixed


def _gain(label: str, fits: dict[str, FitResult], r: "pd.Series[float]") -> inference.Evidence:
    """What realized variance adds to a model of returns. SV allows for fat tails itself, and GARCH does not."""
    nested = NESTED[label.partition("-")[0]]
    if label not in fits or nested not in fits:
        return inference.untested()
    standardized = r / fits[label].variances()["fitted"] ** 0.5 if nested == "GARCH" else None
    return inference.better_fit(fits[nested], fits[label], standardized)


def _in_sample(
    fits: dict[str, FitResult], gains: dict[str, inference.Evidence], r: "pd.Series[float]", scaled: "pd.Series[float]"
) -> Table:
    rows: dict[str, dict[str, float]] = {}
    for label, result in fits.items():
        family = label.partition("-")[0]
        found = dict(_parameters(result, family))
        found |= {name: {"estimate": value} for name, value in (("loglik", result.loglik), ("aic", result.aic))}
        found["n"] = {"estimate": result.n_obs}
        tests = {"likelihood_ratio": (gains[label].figure, gains[label].p_value)} if label in gains else {}
        for name, (value, p_value) in (tests | _residual_tests(result, family, r, scaled)).items():
            found[name] = {"estimate": value, "p_value": p_value}
        rows |= {f"{label} {name}": cells for name, cells in found.items()}
    columns = ["estimate", "lower", "upper", "robust_std_error", "p_value", "on_bound"]
    table = pd.DataFrame(list(rows.values()), list(rows), columns, float)
    tested = [row for row in rows if row.endswith(("likelihood_ratio", "ljung_box", "jarque_bera"))]
    apart = tables.unless_similar(r.size, THEIR_SESSIONS, ["lower", "upper", *tested])
    apart += [] if "UC theta" in rows else ["UC sigma2_eta"]
    notes = [
        f"The intervals are the paper's, from classical standard errors. For a parameter, {tables.ERRORS}",
        "UC's mu, SV's sigma2 and GARCH's omega are in percent squared. A log-likelihood compares only with another "
        "of the same series. The p-value of GX's likelihood ratio allows for fat tails, and that of SVX counts two "
        "degrees of freedom, since with one it rejects too often.",
        "For SV and SVX, jarque_bera is of returns over the smoothed volatility, as the paper's very probably is, and "
        "jarque_bera_predicted over the predicted one. Neither is normal even if the model is true, so they have no "
        "p-value.",
    ]
    return Table(3, "Estimates with 95% intervals, and tests", table, notes, tables.bounds(table), apart)


def _parameters(result: FitResult, family: str) -> Iterator[tuple[str, dict[str, float]]]:
    for name, value in result.params.items():
        error, robust = result.std_errors[name], result.robust_std_errors[name]
        cells = {"p_value": tables.p_value(result, name), "on_bound": name in result.on_bound}
        if name in ("sigma", "sigma_eta"):
            name, value, error, robust = (
                name.replace("sigma", "sigma2"),
                value**2,
                2 * value * error,
                2 * value * robust,
            )
        # Variances are symmetric in their log, and the persistence of SV in its logit.
        if name.startswith("sigma2"):
            ends = value * np.exp(np.array([-Z, Z]).clip(-50 * value / error, 50 * value / error) * error / value)
        elif name == "phi" and family.startswith("SV") and 0 < value < 1:
            ends = special.expit(special.logit(value) + np.array([-Z, Z]) * error / (value * (1 - value)))
        else:
            ends = value + np.array([-Z, Z]) * error
        yield name, cells | {"estimate": value, "lower": ends[0], "upper": ends[1], "robust_std_error": robust}


def _residual_tests(
    result: FitResult, family: str, r: "pd.Series[float]", scaled: "pd.Series[float]"
) -> dict[str, tuple[float, float]]:
    paths = result.variances()
    fitted = paths["fitted"]
    residuals = (
        scaled - fitted if family == "UC" else np.log(scaled / fitted) if family == "ARFIMA" else r / fitted**0.5
    )
    box = inference.serial_correlation(residuals, 12, 2 * (family in ("UC", "ARFIMA")))
    if not family.startswith("SV"):
        return {"ljung_box": box, "jarque_bera": statistics.jarque_bera(residuals)}
    standardized = {"jarque_bera": r / paths["smoothed"] ** 0.5, "jarque_bera_predicted": residuals}
    return {"ljung_box": box} | {
        name: (statistics.jarque_bera(values).statistic, math.nan) for name, values in standardized.items()
    }


def _findings(lab: Lab, fits: dict[str, FitResult], gains: dict[str, inference.Evidence]) -> Table:
    ahead = lab.by_model().reindex(columns=["Realized", "ARFIMA", *RIVALS])
    actual = ahead.pop("Realized")
    qlike = ahead.apply(lambda forecasts: inference.qlike(actual, forecasts))
    groups = (qlike[names].mean(axis=1) for names in (["UC", "ARFIMA", "SVX", "GX"], ["SV", "GARCH"]))
    memory = inference.positive_estimate(fits["ARFIMA"], "d") if "ARFIMA" in fits else inference.untested()
    evidence = {
        "Long memory": memory,
        "Realized variance improves SV": gains["SVX"],
        "Realized variance improves GARCH": gains["GX"],
        "Intraday data forecasts better": inference.lower_loss(*groups),
    }
    for name, losses in {"HMAE": (1 - ahead.div(actual, axis=0)).abs(), "QLIKE": qlike}.items():
        contests = [inference.lower_loss(losses["ARFIMA"], losses[rival]) for rival in RIVALS]
        evidence[f"ARFIMA is best by {name}"] = inference.against_all(contests)
        evidence[f"SV beats GARCH by {name}"] = inference.lower_loss(losses["SV"], losses["GARCH"])
    notes = [
        "The first three are d and the two likelihood ratios of Table 3. The others are ratios of one-day losses, with "
        "Diebold and Mariano's test: the mean QLIKE of UC, ARFIMA, SVX and GX over that of SV and GARCH; ARFIMA's loss "
        "over its best rival's; and SV's over GARCH's. To be the best, ARFIMA must beat each of the five significantly."
    ]
    return tables.findings(6, evidence, notes)


STUDY = Study("hol-koopman", "Hol and Koopman (2002)", window=800, fewest_window=100, fewest_forecasts=55, run=run)
