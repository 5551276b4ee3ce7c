"""One model on each column of a DataFrame, on all cores."""

import os
import warnings
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from volhouse.models.research.fit_result import FitResult
from volhouse.models.research.summary import title
from volhouse.models.schedule import ModelError, require_count

Result = TypeVar("Result")


class FitResults(dict[Hashable, FitResult]):
    """Each column's `FitResult`, by its name. In the tables, a fit that failed is NaN."""

    @property
    def params(self) -> pd.DataFrame:
        """A row for each series."""
        return pd.DataFrame([result.params for result in self.values()], index=self._symbols)

    @property
    def resid(self) -> pd.DataFrame:
        return self._by_session(lambda result: result.resid)

    @property
    def std_resid(self) -> pd.DataFrame:
        return self._by_session(lambda result: result.std_resid)

    @property
    def conditional_volatility(self) -> pd.DataFrame:
        return self._by_session(lambda result: result.conditional_volatility)

    def forecast(self, steps: int = 1) -> pd.DataFrame:
        """The variances of the next `steps` sessions, with a column for each series."""
        require_count("steps", steps)
        return self._columns(lambda result: result.forecast(steps), pd.RangeIndex(1, steps + 1, name="step"))

    def table(self) -> pd.DataFrame:
        """A row for each series: how its fit went, and its parameters."""
        names = ["status", "reason", "n_obs", "loglik", "aic", "bic"]
        rows = [{name: getattr(result, name) for name in names} | result.params for result in self.values()]
        return pd.DataFrame(rows, index=self._symbols)

    def summary(self) -> str:
        table, model = self.table().drop(columns=["reason", "aic", "bic"]), next(iter(self.values())).model
        failures = [f"{symbol} failed: {each.reason}" for symbol, each in self.items() if each.status != "ok"]
        text = table.to_string(na_rep="", float_format="%.6g")
        return "\n".join([f"{title(model)} on {len(self):,} series", text, *failures])

    @property
    def _symbols(self) -> "pd.Index[Any]":
        return pd.Index(list(self), name="symbol", tupleize_cols=False)

    def _by_session(self, values: Callable[[FitResult], Any]) -> pd.DataFrame:
        return self._columns(values, next(iter(self.values()))._given.labels)

    def _columns(self, values: Callable[[FitResult], Any], index: Any) -> pd.DataFrame:
        table, faults = np.full((len(index), len(self)), np.nan), {}
        for column, (symbol, result) in enumerate(self.items()):
            try:
                table[:, column] = values(result)
            except ModelError as error:
                faults[symbol] = str(error)
        if len(faults) == len(self):
            raise ModelError(next(iter(faults.values())))
        for symbol, fault in faults.items():
            if self[symbol].status == "ok":  # `fit` has warned of the others
                warnings.warn(f"{symbol}: {fault}", stacklevel=3)
        return pd.DataFrame(table, index=index, columns=self._symbols)


def on_all_cores(
    work: Callable[[Any], Result], items: Mapping[Hashable, Any], workers: int | None
) -> dict[Hashable, Result]:
    """Threads are enough, since kernels release the GIL."""
    if workers is None:
        workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise ModelError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    with ThreadPoolExecutor(workers) as pool:
        return dict(zip(items, pool.map(work, items.values()), strict=True))
