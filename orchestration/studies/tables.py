"""Kinds of table that several papers have."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from volhouse.models import FitResult, statistics
from volhouse.orchestration.studies.design import Table
from volhouse.orchestration.studies.inference import LEVEL, UNTESTED, Evidence

SIMILAR = 1.25  # samples count as of one size within this factor
LEVELS = ("mu", "w0", "omega", "sigma")  # nobody asks whether these are zero
ESTIMATES = ("estimate", "std_error", "robust_std_error", "p_value", "on_bound")
ERRORS = "p_value tests a value of zero, by the robust standard error. A parameter on its bound has no standard error."


def described(series: Mapping[str, "pd.Series[float]"], rows: Sequence[str]) -> pd.DataFrame:
    """A column for each series. `rows` are names of `statistics.describe`, or std_dev and kurtosis."""
    table = pd.DataFrame({name: statistics.describe(values) for name, values in series.items()})
    table.loc["std_dev"], table.loc["kurtosis"] = table.loc["variance"] ** 0.5, table.loc["excess_kurtosis"] + 3
    return table.loc[list(rows)]


def estimates(results: Mapping[str, FitResult], orders: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each model and parameter. Then for each model, those of the `orders` that it has, and its sessions."""
    rows: dict[str, tuple[float, ...]] = {}
    for label, result in results.items():
        for name, value in result.params.items():
            errors = result.std_errors[name], result.robust_std_errors[name]
            rows[f"{label} {name}"] = (value, *errors, p_value(result, name), name in result.on_bound)
        facts = {name: getattr(result.model, name) for name in orders if hasattr(result.model, name)}
        rows |= {f"{label} {name}": (value, *[math.nan] * 4) for name, value in (facts | {"n": result.n_obs}).items()}
    return pd.DataFrame.from_dict(rows, "index", columns=list(ESTIMATES), dtype=float)


def p_value(result: FitResult, name: str) -> float:
    return math.nan if name.startswith(LEVELS) else result.pvalues[name]


def bounds(table: pd.DataFrame) -> dict[str, str]:
    """The remarks that mark the parameters on a bound."""
    return dict.fromkeys(table.index[table["on_bound"] > 0], "on a bound")


def other_orders(table: pd.DataFrame, published: pd.DataFrame, label: str, orders: Sequence[str]) -> bool:
    """Whether a model's orders in a table of `estimates` differ from the paper's."""
    rows = [f"{label} {name}" for name in orders]
    return not table["estimate"].reindex(rows).equals(published["estimate"].reindex(rows))


def unless_similar(ours: int, theirs: int, names: Sequence[str]) -> list[str]:
    """Test statistics and standard errors depend on the size of the sample, so they compare only at a similar one."""
    return [] if theirs / SIMILAR <= ours <= theirs * SIMILAR else list(names)


def findings(number: int, evidence: Mapping[str, Evidence], notes: Sequence[str]) -> Table:
    """A row for each finding of the paper, with the verdict as its remark."""
    values = pd.DataFrame(list(evidence.values()), list(evidence), dtype=float)
    verdicts = {finding: each.verdict for finding, each in evidence.items()}
    values.loc[[finding for finding, verdict in verdicts.items() if verdict == UNTESTED], "as_in_paper"] = math.nan
    rule = (
        f"A finding has held, or is reversed, only where its two-sided p-value is below {LEVEL}. as_in_paper is 1 "
        "where the figure lies on the paper's side."
    )
    return Table(number, "The paper's findings, tested", values, [*notes, rule], verdicts)


def counts(forecasts: pd.DataFrame, horizons: Sequence[int]) -> pd.DataFrame:
    """The row `n` of a table `by_horizon`."""
    origins = forecasts.groupby("horizon")["origin"].nunique()
    return pd.DataFrame({f"N={horizon}": origins.get(horizon, 0) for horizon in horizons}, ["n"], dtype=float)


def by_horizon(
    table: pd.DataFrame, models: Sequence[str], columns: Sequence[str], horizons: Sequence[int]
) -> pd.DataFrame:
    """From rows by model and horizon, to a row for each model and statistic, and a column for each horizon."""
    indexed = table.set_index(["model", "horizon"])
    rows = {
        f"{model} {column}": [indexed[column].get((model, horizon)) for horizon in horizons]
        for model in models
        for column in columns
    }
    return pd.DataFrame.from_dict(rows, "index", columns=[f"N={horizon}" for horizon in horizons], dtype=float)
