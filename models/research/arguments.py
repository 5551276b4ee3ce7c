"""The data of a call to `fit` or `backtest`, from whatever pandas or NumPy objects the caller has."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volhouse.models.arrays import Flags, Floats
from volhouse.models.contract import Model
from volhouse.models.diary import Diary
from volhouse.models.engine.rolling import checked_sample
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError

Regressors = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike
Missing = Literal["fail", "drop"]  # what a missing value does after the first complete session

FEWEST_PRICES = 20  # a shorter run of gains could be chance
WANDERING = 0.9  # no returns have so high an autocorrelation


class Given(NamedTuple):
    """One series' data, without the sessions that were left out for their missing values."""

    sample: Sample
    labels: "pd.Index[Any] | None"  # of all the sessions given
    kept: Flags  # for each of those, whether the sample has it

    def labelled(self, values: Floats, name: str) -> "Floats | pd.Series[float]":
        """One value for each session given, as a Series if the input was one."""
        padded = self.padded(values)
        return padded if self.labels is None else pd.Series(padded, index=self.labels, name=name)

    def padded(self, values: Floats) -> Floats:
        padded = np.full(self.kept.size, np.nan)
        padded[self.kept] = values
        return padded


def prepared(
    model: Model, inputs: Mapping[str, Any], regressors: Regressors | None, seed: str, missing: Missing
) -> Given:
    if missing not in ("fail", "drop"):
        raise ModelError(f'missing is "fail" or "drop", not {missing!r}.')
    columns = _by_name(regressors)
    index = _shared_index([*inputs.values(), *columns.values()])
    series, others = ({name: numbers(name, values) for name, values in each.items()} for each in (inputs, columns))
    sample = checked_sample(model, series, others, seed)
    needed = [values for name, values in (*sample.series.items(), *others.items()) if name not in sample.gappy]
    kept = np.asarray(~np.isnan(needed).any(axis=0))
    if missing == "fail":
        kept = np.logical_or.accumulate(kept)
    if not kept.any():  # so that the fit fails for its missing values, and not for being short
        kept = ~kept
    # These are copies. Forecasts are made later, and the caller may reuse its arrays.
    series, others = ({name: values[kept] for name, values in each.items()} for each in (series, others))
    sample = checked_sample(model, series, others, seed, _diary(None if index is None else index[kept]))
    return Given(sample, index, kept)


def by_symbol(inputs: Mapping[str, Any]) -> dict[Hashable, dict[str, Any]] | None:
    """The inputs of each series, if they are DataFrames with a column for each."""
    frames = {name: values for name, values in inputs.items() if isinstance(values, pd.DataFrame)}
    if not frames:
        return None
    first, symbols = next((name, frame.columns) for name, frame in frames.items())
    if symbols.empty:
        raise ModelError(f"{first} has no columns.")
    for name, values in inputs.items():
        if name not in frames or set(values.columns) != set(symbols):
            raise ModelError(f"{first} has a column for each series, so {name} must have the same columns.")
        if values.columns.has_duplicates:
            raise ModelError(f"{name} has the column {values.columns[values.columns.duplicated()][0]!r} twice.")
    return {symbol: {name: frame[symbol] for name, frame in frames.items()} for symbol in symbols}


def numbers(name: str, values: Any) -> Floats:
    if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
        raise ModelError(f"{name} must hold numbers, not times. Make the dates the index.")
    try:
        is_labelled = isinstance(values, pd.Series)
        series = values.to_numpy(np.float64, na_value=np.nan) if is_labelled else np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} must hold numbers: {error}.") from None
    if series.ndim != 1:
        raise ModelError(f"{name} must be one series, but has the shape {series.shape}. Pass one column.")
    return np.asarray(series)


def look_like_prices(sample: Sample) -> bool:
    """Whether the returns never fall, or wander as a level does."""
    returns = sample.series.get("returns", np.empty(0))
    returns = returns[np.isfinite(returns)]
    if returns.size < FEWEST_PRICES or np.ptp(returns) == 0:
        return False
    centred = returns - returns.mean()
    return bool(returns.min() > 0 or centred[1:] @ centred[:-1] > WANDERING * (centred @ centred))


def check_order(index: "pd.Index[Any]") -> None:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not index.is_monotonic_increasing:
        raise ModelError("The sessions are not in order of time. Call sort_index() on the inputs first.")


def _shared_index(series: list[Any]) -> "pd.Index[Any] | None":
    indexes = [each.index for each in series if isinstance(each, pd.Series)]
    if not indexes:
        return None
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ModelError("The inputs have different indexes. Align them by session first.")
    check_order(indexes[0])
    return indexes[0]


def _diary(index: "pd.Index[Any] | None") -> Diary | None:
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return None
    return Diary.guessed(index.tz_localize(None).to_numpy().astype("datetime64[D]"))


def _by_name(regressors: Regressors | None) -> dict[str, Any]:
    if regressors is None:
        return {}
    if isinstance(regressors, pd.Series):
        return {"x1" if regressors.name is None else str(regressors.name): regressors}
    if isinstance(regressors, pd.DataFrame) and regressors.columns.has_duplicates:
        raise ModelError("Two regressors have the same name. Rename one.")
    if isinstance(regressors, pd.DataFrame | Mapping):
        return {str(name): values for name, values in regressors.items()}
    columns = np.atleast_2d(np.asarray(regressors).T)
    return {f"x{number}": values for number, values in enumerate(columns, start=1)}
