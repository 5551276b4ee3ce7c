"""`compare`: the losses and tests of several backtests, by the rules of the warehouse's evaluation."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volhouse.models import statistics
from volhouse.models.arrays import Floats
from volhouse.models.research.outcomes import Contest, contests
from volhouse.models.schedule import ModelError
from volhouse.models.statistics.comparison import is_testable

COLUMNS = {
    "losses": ("horizon", "model", "rank", "n", "qlike", "mse", "rmse", "mae", "hrmse", "hmae", "n_gaps",
               "first_origin", "last_origin"),
    "diebold_mariano": ("horizon", "loss", "model", "rival", "n", *statistics.DieboldMariano._fields),
    "confidence_set": ("horizon", "loss", "model", "n", "in_set", "mcs_p_value", "spa_p_value"),
}  # fmt: skip

Row = tuple[Any, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The columns mean what they do in the relations `scores`, `diebold_mariano` and `model_tests`."""

    losses: pd.DataFrame
    diebold_mariano: pd.DataFrame
    confidence_set: pd.DataFrame
    level: float

    def summary(self) -> str:
        """Each model's losses, its test against the best by QLIKE, and whether it is in the confidence set."""
        keys = [key for key in ("symbol", "horizon") if key in self.losses]
        pairs, sets = (each[each["loss"] == "qlike"] for each in (self.diebold_mariano, self.confidence_set))
        table = self.losses.assign(rival=self.losses.groupby(keys, sort=False)["model"].transform("first"))
        table = table.merge(pairs.drop(columns="n"), "left", [*keys, "model", "rival"])
        table = table.merge(sets.drop(columns=["n", "loss"]), "left", [*keys, "model"])
        table["in_set"] = table["in_set"].map({True: "yes", False: "no"})
        shown = table[[*keys, "model", "n", "qlike", "mse", "mae", "p_value", "mcs_p_value", "in_set"]]
        lines = [
            shown.rename(columns={"p_value": "dm_p_value"}).to_string(index=False, na_rep="", float_format="%.4g"),
            "",
            "dm_p_value: the Diebold-Mariano test of equal QLIKE against the first model of that horizon.",
            f"in_set: whether the model is in the {100 * (1 - self.level):g}% model confidence set, by QLIKE.",
        ]
        if table["in_set"].isna().any():
            lines.append("A test needs two models, 30 forecasts, and ten forecasts for each session of the horizon.")
        return "\n".join(lines)

    __repr__ = summary


def compare(
    backtests: Mapping[str, pd.DataFrame],
    realized: "ArrayLike | pd.DataFrame",
    *,
    level: float = 0.1,
    resamples: int = 1000,
    seed: int = 0,
) -> Comparison:
    """Score backtests against `realized`, the variance of each session, at the origins where all have a forecast.

    The confidence set holds the best model with probability 1 − `level`. Backtests of many series need a DataFrame
    of outcomes, with a column for each `symbol`.
    """
    if not isinstance(backtests, Mapping) or not backtests:
        raise ModelError('Name the backtests, as in compare({"mine": a, "har": b}, realized=rv).')
    for name, frame in backtests.items():
        if not isinstance(frame, pd.DataFrame) or not {"origin", "horizon", "variance"} <= set(frame):
            raise ModelError(f"{name!r} must be a result of backtest: a DataFrame of origin, horizon and variance.")
    if not 0 < level <= 0.5:
        raise ModelError(f"level is the chance of leaving out the best model, such as 0.1, not {level!r}.")
    rows: dict[str, list[Row]] = {name: [] for name in COLUMNS}
    notes: list[str] = []
    for key, frames, outcomes in _by_symbol(backtests, realized):
        own: list[str] = []
        try:
            found = list(contests(frames, outcomes, own))
        except ModelError as error:
            if not key:
                raise
            found, own = [], [f"Left out. {error}"]
        notes += [f"{key[0]}: {note}" if key else note for note in own]
        for contest in found:
            rows["losses"] += [key + row for row in _losses(contest)]
            if len(contest.models) > 1 and is_testable(contest.actuals.size, contest.horizon):
                rows["diebold_mariano"] += [key + row for row in _pairs(contest)]
                rows["confidence_set"] += [key + row for row in _sets(contest, level, resamples, seed)]
    if not rows["losses"]:
        raise ModelError(" ".join(["No origin has both a forecast from every backtest and an outcome.", *notes[:3]]))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    first = ["symbol"] * isinstance(realized, pd.DataFrame)
    tables = {name: pd.DataFrame(rows[name], columns=[*first, *columns]) for name, columns in COLUMNS.items()}
    return Comparison(**tables, level=level)


def _by_symbol(
    backtests: Mapping[str, pd.DataFrame], realized: Any
) -> Iterator[tuple[tuple[Hashable, ...], Mapping[str, pd.DataFrame], Any]]:
    if not isinstance(realized, pd.DataFrame):
        if len({symbol for frame in backtests.values() for symbol in frame.get("symbol", pd.Series()).unique()}) > 1:
            raise ModelError("The backtests hold several symbols. Give realized as a DataFrame with a column for each.")
        yield (), backtests, realized
        return
    if not all("symbol" in frame for frame in backtests.values()):
        raise ModelError("realized is a DataFrame, but a backtest has no column `symbol`. Pass one column of realized.")
    groups = {name: dict(iter(frame.groupby("symbol", sort=False))) for name, frame in backtests.items()}
    for symbol in dict.fromkeys(symbol for group in groups.values() for symbol in group):
        if symbol not in realized:
            raise ModelError(f"realized has no column {symbol!r}, which the backtests forecast.")
        yield (
            (symbol,),
            {name: groups[name].get(symbol, each[:0]) for name, each in backtests.items()},
            realized[symbol],
        )


def _robust_losses(contest: Contest) -> dict[str, Floats]:
    """[origin, model], of the two losses that rank models rightly though the outcome is noisy."""
    ratios = contest.actuals[:, None] / contest.variances
    return {"qlike": ratios - np.log(ratios) - 1, "mse": (contest.actuals[:, None] - contest.variances) ** 2}


def _losses(contest: Contest) -> Iterator[Row]:
    qlike, mse = (each.mean(axis=0) for each in _robust_losses(contest).values())
    errors = np.abs(contest.actuals[:, None] - contest.variances)
    shares = errors / contest.actuals[:, None]
    means = np.array([qlike, mse, mse**0.5, errors.mean(axis=0), (shares**2).mean(axis=0) ** 0.5, shares.mean(axis=0)])
    ranks = 1 + (qlike.round(12)[:, None] > qlike.round(12)).sum(axis=1)
    for at in ranks.argsort(kind="stable"):
        head = contest.horizon, contest.models[at], ranks[at], contest.actuals.size
        yield *head, *means[:, at], contest.n_gaps, contest.origins[0], contest.origins[-1]


def _pairs(contest: Contest) -> Iterator[Row]:
    for loss, values in _robust_losses(contest).items():
        for (own, model), (other, rival) in permutations(enumerate(contest.models), 2):
            test = statistics.diebold_mariano(values[:, own] - values[:, other], contest.horizon)
            yield contest.horizon, loss, model, rival, len(values), *test


def _sets(contest: Contest, level: float, resamples: int, seed: int) -> Iterator[Row]:
    for loss, values in _robust_losses(contest).items():
        block = statistics.block_length(len(values), contest.horizon)
        resampled = statistics.resample(values, block, resamples, seed)
        p_values = statistics.confidence_set(resampled, block=block)
        for at, (model, p_value) in enumerate(zip(contest.models, p_values, strict=True)):
            spa = statistics.superior_predictive_ability(resampled, at, block=block)
            yield contest.horizon, loss, model, len(values), p_value >= level, p_value, spa.p_value
