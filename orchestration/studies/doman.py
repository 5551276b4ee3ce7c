"""Doman and Doman: does the morning's realized variance help to forecast the same day's?"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from volhouse.models import FitResult, Plan
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Figure, Study, Table
from volhouse.orchestration.studies.study_fits import Entrant, Lab
from volhouse.reporting import charts
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError

FORECASTS = 50
NOWCAST = "ARFIMA+MORNING"
ORDERS = ((0, 0), (1, 0), (0, 1), (1, 1))
THEIR_SESSIONS = 761
LONGEST_GAP = 1 / 3  # of the morning: so long without a new price makes it incomplete. Half-hourly prices pass
UNITS = "Variances, mu, rmse and mae are in percent squared, and each sigma2 in percent to the fourth."


def whole_mornings(lab: Lab, sessions: pd.DataFrame) -> pd.DataFrame:
    if sessions["rv_morning"].isna().all() or sessions[["overnight", "rv_total"]].isna().any().any():
        raise VolhouseError(f"doman needs each night's return and prices up to 11:00, and {lab.symbol} lacks them.")
    gaps = lab.frame(query("morning_gaps"), {"symbol": lab.symbol})
    is_whole = sessions.index.isin(pd.DatetimeIndex(gaps["session"][gaps["longest_gap"] < LONGEST_GAP]))
    if lost := int((~is_whole).sum()):
        lab.notes.append(f"Left out for an incomplete morning, with no new price for a third of it: {lost:,}.")
    return sessions[is_whole]


def run(lab: Lab) -> Iterator[Table | Figure]:
    data = lab.sessions
    # The day's variance holds the squared overnight return, which is known by 11:00.
    day, morning = data["rv_total"], data["rv_morning"] + data["rv_total"] - data["rv"]
    known = lab.request.window or len(data) - FORECASTS
    day, morning = day[-known - FORECASTS :], morning[-known - FORECASTS :]
    lab.notes.append(
        f"The day's variance is rv_total. The morning's is rv_morning plus the squared overnight return, and is "
        f"{morning.mean() / day.mean():.2f} of the day's on average. Each model is fitted once, on {known:,} sessions."
    )
    yield Figure(
        "The day and its morning", charts.lines({"Variance": pd.DataFrame({"Day": day, "Morning": morning})}, log=True)
    )

    entrants, fits = {}, {}
    for label, regressors in {"ARFIMA": {}, NOWCAST: _next(morning)}.items():
        rivals = {
            f"{label}({p},d,{q})": Entrant(
                "arfima", {"realized": day}, {"transform": "level", "p": p, "q": q}, regressors
            )
            for p, q in ORDERS
        }
        if tried := lab.fit({name: _until(rival, known) for name, rival in rivals.items()}):
            best = min(tried, key=lambda name: tried[name].bic)
            entrants[label], fits[label] = rivals[best], tried[best]
    entrants["UC"] = Entrant("uc", {"realized": day})
    fits |= lab.fit({"UC": _until(entrants["UC"], known)})
    yield from _long_memory(lab, entrants, fits, known)
    yield _unobserved_components(lab, day[:known], fits)

    runs = lab.roll(entrants, Plan(min_sessions=known, growing=True, refit_every=FORECASTS + 1, horizons=(1,)))
    skipped = len(data) - len(day)
    forecasts = lab.outcomes(
        {k: replace(run, origins=run.origins + skipped) for k, run in runs.items()}, data["rv_total"]
    )
    lab.forecasts = forecasts.assign(made_at=forecasts["model"].map({NOWCAST: "11:00"}))
    lab.notes.append(f"{NOWCAST} is a nowcast, made at 11:00. The others are made the evening before.")
    yield Figure("The forecasts", charts.lines({"Variance": lab.by_model()}))
    scores = lab.evaluate("scores_of").set_index("model").reindex(list(entrants))
    yield Table(4, "Losses of the forecasts", scores[["n", "rmse", "mae", "hrmse", "hmae", "qlike"]], [UNITS])
    yield _encompassing(lab)
    yield _findings(lab)


def _next(morning: "pd.Series[float]") -> dict[str, "pd.Series[float]"]:
    """A model reads its regressors a session late, so each row holds the next morning. The last has no outcome."""
    return {"morning": morning.shift(-1, fill_value=0.0)}


def _long_memory(lab: Lab, entrants: dict[str, Entrant], fits: dict[str, FitResult], known: int) -> Iterator[Table]:
    for number, (label, title) in enumerate(
        {"ARFIMA": "ARFIMA", NOWCAST: "ARFIMA with the same day's morning"}.items(), 1
    ):
        table = tables.estimates({label: fits[label]} if label in fits else {}, ("p", "q"))
        notes = ["The orders p and q are those with the least BIC, from 0 and 1.", UNITS, tables.ERRORS]
        apart = tables.unless_similar(known, THEIR_SESSIONS, ["std_error"])
        if tables.other_orders(table, lab.published(number), label, ("p", "q")):
            apart += [f"{label} {name}" for name in ("d", "phi", "theta")]
            notes.append("The paper chose other orders, so its d and phi do not compare.")
        if label == NOWCAST and label in fits:
            bare = entrants[label]._replace(regressors=_next(lab.sessions["rv_morning"][-known - FORECASTS :]))
            for result in lab.fit({"The morning without the night": _until(bare, known)}).values():
                notes.append(f"Without the night in the morning, its slope is {result.params['beta_morning']:.2f}.")
        yield Table(number, title, table, notes, tables.bounds(table), apart)


def _unobserved_components(lab: Lab, day: "pd.Series[float]", fits: dict[str, FitResult]) -> Table:
    theirs = lab.published(3)["estimate"]
    share = theirs["UC-paper sigma_eta"] / theirs["UC-paper mu"]
    deviation = float(share * day.mean())
    results = {"UC": fits["UC"]} if "UC" in fits else {}
    results |= lab.fit({"UC-paper": Entrant("uc", {"realized": day}, {"sigma2_eta": deviation**2})})
    table = tables.estimates(results)
    table.loc["UC-paper sigma_eta", "estimate"] = deviation
    for label, result in results.items():
        table.loc[f"{label} loglik", "estimate"] = result.loglik
    table = table.sort_index(key=lambda rows: rows.str.startswith("UC-paper"), kind="stable")
    notes = [
        "One parameter must be fixed. UC, which makes the forecasts, fixes theta at 0. UC-paper fixes sigma_eta as the "
        f"paper does, at the same share of the mean variance: {share:.2f}. Where the two log-likelihoods are equal, "
        "they are the same model.",
        UNITS,
        tables.ERRORS,
    ]
    apart = tables.unless_similar(day.size, THEIR_SESSIONS, ["std_error"])
    return Table(3, "Unobserved components", table, notes, tables.bounds(table), apart)


def _encompassing(lab: Lab) -> Table:
    both = lab.evaluate("encompassing_of").set_index(["model", "rival"]).rename(columns={"p_value": "p_rival"})
    both["p_model"] = both["p_rival"].swaplevel().reindex(both.index).to_numpy()
    pairs = both.reset_index().query("model < rival").sort_values(["model", "rival"])
    pairs = pairs.set_axis(pairs["model"] + " with " + pairs["rival"])
    columns = ["a", "b_model", "t_model", "b_rival", "t_rival", "r_squared", "n", "p_model", "p_rival"]
    note = (
        "The outcome is regressed on both forecasts. The t overstate the evidence, so judge by the robust p-values: a "
        "small one says that this forecast adds to the other."
    )
    return Table(5, "Encompassing regressions", pairs[columns], [note])


def _findings(lab: Lab) -> Table:
    ahead = lab.by_model()
    evidence = {
        f"The morning beats {rival}": (
            inference.lower_loss(*(inference.qlike(ahead["Realized"], ahead[label]) for label in (NOWCAST, rival)))
            if {NOWCAST, rival} <= set(ahead)
            else inference.untested()
        )
        for rival in ("ARFIMA", "UC")
    }
    note = f"The figure is the QLIKE of {NOWCAST} over its rival's, and the test is Diebold and Mariano's."
    return tables.findings(6, evidence, [note])


def _until(entrant: Entrant, sessions: int) -> Entrant:
    inputs, regressors = (
        {name: x[:sessions] for name, x in each.items()} for each in (entrant.inputs, entrant.regressors)
    )
    return entrant._replace(inputs=inputs, regressors=regressors)


STUDY = Study(
    "doman", "Doman and Doman", window=250, fewest_window=60, fewest_forecasts=FORECASTS, run=run,
    screen=whole_mornings,
)  # fmt: skip
