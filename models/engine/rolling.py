"""The rolling engine: one model over one history, as columns of forecasts and of fits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from volhouse.models.arrays import Flags, Floats, Ints, Texts
from volhouse.models.contract import Estimates, Model
from volhouse.models.diary import Diary
from volhouse.models.engine.std_errors import standard_errors
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError, Plan, Schedule, refits


@dataclass(frozen=True)
class Fits:
    """A row for each refit. A failed one has a reason, and NaN for every estimate."""

    origins: Ints
    status: Texts  # "ok" or "failed"
    reason: Texts  # "" where the status is "ok"
    n_obs: Ints
    loglik: Floats
    mc_error: Floats  # of a simulated log-likelihood; else NaN
    aic: Floats
    bic: Floats
    names: tuple[str, ...]
    params: Floats  # [refit, name], like the three below
    std_errors: Floats
    robust_std_errors: Floats
    on_bound: Flags


@dataclass(frozen=True)
class Rolling:
    origins: Ints  # the index of the last session that each forecast has seen
    horizons: Ints
    variances: Floats  # [origin, horizon], summed over the horizon; NaN where there is no forecast
    guarded: Flags  # [origin, horizon], where the model's guard changed the forecast
    fits: Fits
    params: Floats  # [origin, name], of the refit that serves each

    @property
    def guard_count(self) -> int:
        return int(self.guarded.sum())


def sessions_needed(model: Model, plan: Plan) -> int:
    """How many sessions must exist before the first forecast."""
    if model.starts_early:
        return model.min_sessions
    return max(model.min_sessions, min(plan.min_sessions, plan.window or plan.min_sessions))


def first_needed(model: Model, plan: Plan, first: int) -> int:
    """The first session of any window that the forecasts from `first` on depend on."""
    return int(_schedule(model, plan, max(first + 1, sessions_needed(model, plan)), first).start[0])


def serving_window(model: Model, plan: Plan, origin: int) -> tuple[int, int]:
    """The first and the last session of the window whose refit forecasts from this origin."""
    schedule = _schedule(model, plan, origin + 1, origin)
    return int(schedule.start[-1]), int(schedule.origin[-1])


def _schedule(model: Model, plan: Plan, sessions: int, first: int) -> Schedule:
    window = sessions if plan.growing else plan.window or max(model.default_window, plan.min_sessions)
    every = plan.refit_every or model.default_refit_every
    return refits(sessions, sessions_needed(model, plan) - 1, first, window, every, model.chain_length)


def roll(
    model: Model,
    inputs: Mapping[str, ArrayLike],
    plan: Plan,
    *,
    regressors: Mapping[str, ArrayLike] | None = None,
    first: int = 0,
    seed: str = "",
    std_errors: bool = True,
    diary: Diary | None = None,
) -> Rolling:
    """The forecasts and refits whose origin is `first` or later: the same as those of a run from 0.

    A history shorter than `sessions_needed` gives no rows.
    """
    data = checked_sample(model, inputs, regressors or {}, seed, diary)
    needed = sessions_needed(model, plan)
    if plan.window is not None and plan.window < model.min_sessions:
        raise ModelError(f"{model.name} needs a window of {model.min_sessions} or more, not {plan.window}.")
    schedule = _schedule(model, plan, len(data), first)
    wanted = schedule.origin >= first
    estimates = estimate_windows(model, data, schedule, std_errors and bool(wanted.any()))

    origins = np.arange(max(first, needed - 1), len(data), dtype=np.int64)
    horizons = np.array(plan.horizons, dtype=np.int64)
    variances = np.full((origins.size, horizons.size), np.nan)
    guarded = np.zeros(variances.shape, dtype=np.bool_)
    serving = (estimates.reason == "") & (schedule.stop > first)
    if serving.any():
        served, values, flags = _forecast(model, data, schedule, estimates, serving, horizons)
        kept = served >= first
        rows = served[kept] - origins[0]
        variances[rows], guarded[rows] = values[kept], flags[kept]

    fits = tabulate(model.parameter_names(data), schedule.origin[wanted], _only(estimates, wanted))
    params = estimates.params[np.searchsorted(schedule.origin, origins, side="right") - 1]
    return Rolling(origins, horizons, variances, guarded, fits, params)


def checked_sample(
    model: Model,
    inputs: Mapping[str, ArrayLike],
    regressors: Mapping[str, ArrayLike],
    seed: str,
    diary: Diary | None = None,
) -> Sample:
    """Refuse an input that the model lacks or cannot use, and series that do not line up."""
    usable = model.inputs + model.optional_inputs
    for name in inputs:
        if name not in usable:
            raise ModelError(f"{model.name} cannot use {name}. It takes: {', '.join(usable)}.")
    for name in model.inputs:
        if name not in inputs:
            raise ModelError(f"{model.name} needs {name}. Pass {name}=, with one value for each session.")
    if regressors and model.regressors == "none":
        raise ModelError(f"{model.name} cannot use regressors. Leave them out, or choose a model that can.")
    if not regressors and model.regressors == "required":
        raise ModelError(f"{model.name} needs regressors. Pass regressors=, with one row for each session.")
    sample = Sample(
        {name: _as_series(name, values) for name, values in inputs.items()},
        {name: _as_series(name, values) for name, values in regressors.items()},
        f"{seed}/{model.name}",
        diary=diary,
        gappy=model.optional_inputs if model.takes_gaps else (),
    )
    lengths = [(name, len(values)) for name, values in (*sample.series.items(), *sample.regressors.items())]
    if len({length for _, length in lengths}) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths)
        raise ModelError(f"The inputs must have one value for each session, but {found}. Align them.")
    return sample


def _as_series(name: str, values: ArrayLike) -> Floats:
    try:
        series = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} must hold numbers: {error}.") from None
    if series.ndim != 1:
        raise ModelError(f"{name} must be one series, but has the shape {series.shape}. Pass one column.")
    # One array type means one compiled version of each kernel, and no model can alter its caller's data.
    series = np.ascontiguousarray(series).view()
    series.flags.writeable = False
    return series


def estimate_windows(model: Model, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
    """Fit the windows that can be fitted, and say why the others cannot."""
    estimates = Estimates.blank(schedule, len(model.parameter_names(data)), std_errors)
    reason = estimates.reason
    reason[:] = data.bad_values(schedule.start, schedule.origin)
    for name in model.inputs:
        reason[data.is_flat(name, schedule.start, schedule.origin) & (reason == "")] = f"{name} is constant"
    reason[estimates.n_obs < model.min_sessions] = f"too short: needs {model.min_sessions} sessions"
    if (sound := reason == "").any():
        estimates.put(sound, model.estimate_all(data, schedule.take(sound), std_errors))
    return estimates


def _only(estimates: Estimates, rows: Flags) -> Estimates:
    return estimates if rows.all() else estimates.take(rows)


def _forecast(
    model: Model, data: Sample, schedule: Schedule, estimates: Estimates, serving: Flags, horizons: Ints
) -> tuple[Ints, Floats, Flags]:
    """Origins, variances and guard flags. A refit that cannot forecast its next session is marked failed."""
    served = schedule.take(serving)
    origins, rows = served.forecast_origins()
    variances, guarded, errors = model.forecast_all(data, served, _only(estimates, serving), horizons)
    sound = np.isfinite(variances) & (variances > 0)
    if origins.size > served.origin.size:  # else each forecast has seen only its window, which is sound
        sound &= (data.bad_values(served.start[rows], origins) == "")[:, None]
    barren = ~sound[origins == served.origin[rows], 0]
    for row in np.flatnonzero(serving)[barren]:
        estimates.reason[row] = errors.get(schedule.origin[row], "the forecast is not a positive number")
    sound &= ~barren[rows, None]
    return origins, np.where(sound, variances, np.nan), guarded & sound


def tabulate(names: tuple[str, ...], origins: Ints, estimates: Estimates) -> Fits:
    """Add the status, the information criteria and the standard errors."""
    ok = estimates.reason == ""
    loglik = np.where(ok, estimates.loglik, np.nan)
    params, classical, robust = (
        np.where(ok[:, None], values, np.nan) for values in (estimates.params, *standard_errors(estimates))
    )
    n_params = (np.isfinite(params) & ~estimates.fixed).sum(axis=1)
    return Fits(
        origins=origins,
        status=np.array(["failed", "ok"], dtype=object)[ok.astype(int)],
        reason=estimates.reason,
        n_obs=estimates.n_obs,
        loglik=loglik,
        mc_error=np.where(ok, estimates.mc_error, np.nan),
        aic=2 * n_params - 2 * loglik,
        bic=np.log(np.maximum(estimates.n_obs, 1)) * n_params - 2 * loglik,
        names=names,
        params=params,
        std_errors=classical,
        robust_std_errors=robust,
        on_bound=estimates.on_bound & ok[:, None],
    )
