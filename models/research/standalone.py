"""`fit` and `backtest`: the models on arrays, pandas Series or DataFrames, with no warehouse."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from volhouse.models.contract import Model
from volhouse.models.engine.rolling import estimate_windows, roll, sessions_needed, tabulate
from volhouse.models.research.arguments import (
    Given,
    Missing,
    Regressors,
    by_symbol,
    look_like_prices,
    numbers,
    prepared,
)
from volhouse.models.research.fit_result import FitResult
from volhouse.models.research.many_series import FitResults, on_all_cores
from volhouse.models.research.spellings import ModelLike, chosen_model
from volhouse.models.research.summary import advice
from volhouse.models.schedule import ModelError, Plan, whole_sample

if TYPE_CHECKING:
    from volhouse.models.multivariate.dcc import DccResult

SHOWN = 5  # the series that a warning names


class _Backtest(NamedTuple):
    frame: pd.DataFrame | None  # None if there is no forecast
    trouble: str


@overload
def fit(model: Literal["dcc"], **arguments: Any) -> "DccResult": ...
@overload
def fit(model: ModelLike, *, returns: pd.DataFrame, **arguments: Any) -> FitResults: ...
@overload
def fit(model: ModelLike, *, realized: pd.DataFrame, **arguments: Any) -> FitResults: ...
@overload
def fit(model: ModelLike, **arguments: Any) -> FitResult: ...
def fit(
    model: ModelLike,
    *,
    regressors: Regressors | None = None,
    seed: str = "",
    missing: Missing = "fail",
    workers: int | None = None,
    **arguments: Any,
) -> Any:
    """Fit a model once, on all the data. Returns a `FitResult`, or `FitResults` for a DataFrame of many series.

    `model` is a name, a subclass of `Model`, or any object with `fit` and `predict`. `arguments` are its inputs
    (`returns=`, `realized=`, further measures) and its options. Data that cannot be fitted gives a result whose status
    is "failed"; an input or option that the model cannot use raises. "dcc" gives a `DccResult`.
    """
    if _is_dcc(model):
        from volhouse.models.multivariate.dcc import fit_dcc  # it needs numba, which a plain model does not

        return fit_dcc(partial(fit, regressors=regressors, seed=seed, missing=missing, workers=workers), **arguments)
    chosen, inputs = chosen_model(model, arguments)
    prepare = partial(prepared, chosen, regressors=regressors, seed=seed, missing=missing)
    if (columns := by_symbol(inputs)) is None:
        _warn_of_prices({None: (given := prepare(inputs))})
        return _fit(chosen, given)
    data, faults = _each_prepared(prepare, columns)
    _warn_of_prices(data)
    results = FitResults(on_all_cores(partial(_fit, chosen), data, workers))
    results.update({symbol: replace(results[symbol], reason=fault) for symbol, fault in faults.items()})
    _warn_of_columns("could not be fitted", {symbol: each.reason for symbol, each in results.items()})
    return results


def backtest(
    model: ModelLike,
    *,
    window: int | None = None,
    min_sessions: int | None = None,
    growing: bool = False,
    refit_every: int | None = None,
    horizons: Iterable[int] | int = Plan.horizons,
    regressors: Regressors | None = None,
    seed: str = "",
    missing: Missing = "fail",
    workers: int | None = None,
    **arguments: Any,
) -> pd.DataFrame:
    """Out-of-sample forecasts: `origin`, `horizon`, and the `variance` summed over that many sessions.

    `origin` is the last session seen: its label in a Series, else its position. Forecasts begin once
    `min_sessions` exist, which is `window` if you give that and otherwise 250. After a failed fit the
    variance is NaN, and a warning gives the reason. A DataFrame of many series adds the column `symbol`.
    """
    if _is_dcc(model):
        raise ModelError("dcc forecasts matrices, so only `fit` takes it. Call that on each window.")
    chosen, inputs = chosen_model(model, arguments)
    prepare = partial(prepared, chosen, regressors=regressors, seed=seed, missing=missing)
    asked = window if min_sessions is None else min_sessions
    steps = tuple(horizons) if isinstance(horizons, Iterable) else (horizons,)
    plan = Plan(Plan.min_sessions if asked is None else asked, window, growing, refit_every, steps)
    run = partial(_backtest, chosen, plan, 0 if asked is None else min(asked, window or asked) - 1, seed)
    if (columns := by_symbol(inputs)) is None:
        _warn_of_prices({None: (given := prepare(inputs))})
        frame, trouble = run(given)
        if frame is None:
            raise ModelError(trouble)
        if trouble:
            warnings.warn(trouble + advice(trouble), stacklevel=2)
        return frame
    data, faults = _each_prepared(prepare, columns)
    _warn_of_prices(data)
    runs = on_all_cores(run, {symbol: given for symbol, given in data.items() if symbol not in faults}, workers)
    troubles = faults | {symbol: each.trouble for symbol, each in runs.items()}
    if not (frames := {symbol: each.frame for symbol, each in runs.items() if each.frame is not None}):
        raise ModelError("No column has a forecast. {}: {}".format(*next(iter(troubles.items()))))
    _warn_of_columns("lack some or all of their forecasts", troubles)
    joined = pd.concat(frames.values(), ignore_index=True)
    symbols = pd.Index(list(frames), tupleize_cols=False)
    joined.insert(0, "symbol", symbols.repeat([len(each) for each in frames.values()]))
    joined.attrs = {"guard_count": sum(each.attrs["guard_count"] for each in frames.values())}
    return joined


def _is_dcc(model: ModelLike) -> bool:
    return isinstance(model, str) and model.lower() == "dcc"


def _fit(model: Model, given: Given) -> FitResult:
    sample = given.sample
    schedule = whole_sample(len(sample))
    estimates = estimate_windows(model, sample, schedule, std_errors=True)
    fits = tabulate(model.parameter_names(sample), schedule.origin, estimates)
    params, classical, robust = (
        dict(zip(fits.names, values[0].tolist(), strict=True))
        for values in (fits.params, fits.std_errors, fits.robust_std_errors)
    )
    return FitResult(
        model=model,
        status=fits.status[0],
        reason=fits.reason[0],
        n_obs=int(fits.n_obs[0]),
        loglik=float(fits.loglik[0]),
        mc_error=float(fits.mc_error[0]),
        aic=float(fits.aic[0]),
        bic=float(fits.bic[0]),
        params=params,
        std_errors=classical,
        robust_std_errors=robust,
        on_bound=tuple(name for name, flag in zip(fits.names, fits.on_bound[0], strict=True) if flag),
        _given=given,
        _estimates=estimates,
    )


def _backtest(model: Model, plan: Plan, first: int, seed: str, given: Given) -> _Backtest:
    data, index, kept = given
    run = roll(
        model, data.series, plan, regressors=data.regressors, first=first, seed=seed, std_errors=False, diary=data.diary
    )
    if run.origins.size == 0:
        needed = max(sessions_needed(model, plan), first + 1)
        return _Backtest(
            None,
            f"The first forecast of {model.name} needs {needed} sessions, and there are {len(data)}. "
            f"Give more, or lower window or min_sessions (to no less than {model.min_sessions}).",
        )
    origins = np.flatnonzero(kept)[run.origins].repeat(run.horizons.size)
    frame = pd.DataFrame(
        {
            "origin": origins if index is None else index[origins],
            "horizon": np.tile(run.horizons, run.origins.size),
            "variance": run.variances.ravel(),
        }
    )
    frame.attrs["guard_count"] = run.guard_count
    if index is None:
        frame.attrs["positions"] = kept.size  # by which `compare` notices outcomes of another length
    if not (reasons := run.fits.reason[run.fits.status != "ok"]).size:
        return _Backtest(frame, "")
    count = f"{reasons.size} of {run.fits.origins.size}"
    return _Backtest(frame, f"{count} fits of {model.name} failed: {'; '.join(sorted(set(reasons))[:3])}.")


def _each_prepared(
    prepare: Callable[[Mapping[str, Any]], Given], columns: Mapping[Hashable, Mapping[str, Any]]
) -> tuple[dict[Hashable, Given], dict[Hashable, str]]:
    """Each column's data, and why some hold no numbers. Those are given as all missing."""
    data, faults = {}, {}
    for symbol, inputs in columns.items():
        try:
            for name, values in inputs.items():
                numbers(name, values)
        except ModelError as error:
            faults[symbol] = str(error).rstrip(".")
            inputs = {name: pd.Series(np.nan, index=values.index) for name, values in inputs.items()}
        data[symbol] = prepare(inputs)
    return data, faults


def _warn_of_prices(data: Mapping[Hashable, Given]) -> None:
    if found := [symbol for symbol, given in data.items() if look_like_prices(given.sample)]:
        whose = "" if found == [None] else f" of {', '.join(map(str, found[:SHOWN]))}{', ...' * (len(found) > SHOWN)}"
        warnings.warn(f"The returns{whose} look like prices. Pass 100 * np.log(prices).diff().", stacklevel=3)


def _warn_of_columns(what: str, troubles: Mapping[Hashable, str]) -> None:
    if found := [f"{symbol}: {trouble.rstrip('.')}." for symbol, trouble in troubles.items() if trouble]:
        rest = [f"And {len(found) - SHOWN} more."] * (len(found) > SHOWN)
        text = " ".join([f"{len(found)} of {len(troubles)} series {what}.", *found[:SHOWN], *rest])
        warnings.warn(text + advice(text), stacklevel=3)
