"""Kinds of table that several papers have."""

from collections.abc import Mapping, Sequence

import pandas as pd

from volhouse.models import FitResult, statistics


def described(series: Mapping[str, "pd.Series[float]"], rows: Sequence[str]) -> pd.DataFrame:
    """A column for each series. `rows` are names of `statistics.describe`, or std_dev and kurtosis."""
    table = pd.DataFrame({name: statistics.describe(values) for name, values in series.items()})
    table.loc["std_dev"], table.loc["kurtosis"] = table.loc["variance"] ** 0.5, table.loc["excess_kurtosis"] + 3
    return table.loc[list(rows)]


def estimates(results: Mapping[str, FitResult]) -> pd.DataFrame:
    """A row for each model and parameter, with its standard error."""
    rows = {
        f"{label} {name}": (value, result.std_errors[name])
        for label, result in results.items()
        for name, value in result.params.items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error"])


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
