"""One model's rolling run over one symbol, as rows of `forecasts`, `fits` and `parameters`."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from volhouse import models
from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import Raised
from volhouse.models.diary import Dates, Diary
from volhouse.models.engine.rolling import first_needed
from volhouse.models.house import house_events
from volhouse.models.house.house import ROBUST
from volhouse.models.sample import Sample
from volhouse.orchestration.model_settings import Entry
from volhouse.orchestration.steps import house_rows
from volhouse.orchestration.steps.histories import History

TABLES = ("forecasts", "fits", "parameters")
MEASURE = "values of the target from intraday prices or from highs and lows"
MISTAKES = (AttributeError, ImportError, KeyError, NameError, NotImplementedError, OSError, TypeError)
FIGURES = ("loglik", "mc_error", "aic", "bic")  # of a fit

Columns = dict[str, NDArray[Any]]


def model_rows(entry: Entry, history: History, since: dt.date) -> dict[str, Columns]:
    """The rows whose origin is `since` or later, by table. They lack the columns `symbol` and `model`."""
    needed = models.sessions_needed(entry.model, entry.plan)
    if history.n_usable < needed:
        return {"fits": _too_short(history, needed)}
    # A flagged session has no place of its own in the series: its forecast is that of the last usable one.
    places, first = history.places(), np.datetime64(since)
    wanted = slice(max(history.sessions.searchsorted(first), places.searchsorted(needed - 1)), None)
    origins, places = history.sessions[wanted], places[wanted]
    if not origins.size:
        return {}
    is_explained, diary = entry.name == house_rows.MODEL, history.diary()
    start = max(int(places[0]) - is_explained, needed - 1)
    inputs, expected = _without_events(history, diary, first_needed(entry.model, entry.plan, start))
    regressors = history.padded(history.regressors)
    rolled = models.roll(
        entry.model, inputs, entry.plan, regressors=regressors, first=start, seed=history.symbol, diary=diary
    )
    _raise_if_broken(rolled.fits, are_all=places[0] == needed - 1)

    def forecast(origins: Dates, places: Ints) -> tuple[Floats, Floats]:
        """[origin, horizon]: the variance without events, and what they add."""
        ordinary = _ordinary(entry.model, rolled, origins, places, diary)
        if not history.events:
            return ordinary, np.zeros(ordinary.shape)
        days = history.calendar.searchsorted(origins)
        return ordinary, house_events.ahead(history.events, expected[places], days, rolled.horizons)

    tables = {"forecasts": _forecasts(rolled, origins, places, *forecast(origins, places), history.calendar)}
    if is_explained:
        sample = Sample(inputs, regressors, diary=diary)
        tables |= house_rows.latest(entry, history, house_rows.Run(sample, rolled, expected, forecast))
    fitted_at = diary.sessions[rolled.fits.origins]
    if (new := fitted_at >= first).any():
        tables |= {"fits": _fits(rolled.fits, fitted_at, new), "parameters": _parameters(rolled.fits, fitted_at, new)}
    return tables


def as_tables(made: Mapping[str, Mapping[str, Columns]]) -> dict[str, pa.Table]:
    """The rows of several symbols. A table costs more than a night's rows do, so they share one."""
    tables = {}
    for name in TABLES + house_rows.TABLES:
        if parts := {symbol: each[name] for symbol, each in made.items() if name in each and each[name]["origin"].size}:
            owners = np.arange(len(parts), dtype=np.int32).repeat([part["origin"].size for part in parts.values()])
            columns = {key: _joined([part[key] for part in parts.values()]) for key in next(iter(parts.values()))}
            tables[name] = pa.table({"symbol": pa.array(list(parts), pa.string()).take(owners), **columns})
    return tables


def _joined(parts: list[NDArray[Any]]) -> pa.Array:
    """A number that is not finite is null."""
    values = np.concatenate(parts)
    if values.dtype == np.float64:
        return pa.array(values, mask=None if (known := np.isfinite(values)).all() else ~known)
    return pa.array(values, pa.string() if values.dtype == object else None)


def _raise_if_broken(fits: models.Fits, are_all: bool) -> None:
    """An exception in every fit is the code's fault, not the data's. In a few new fits, only its type can tell."""
    if "ok" not in fits.status:
        errors = [reason.error for reason in fits.reason if isinstance(reason, Raised)]
        if errors and (are_all or isinstance(errors[0], MISTAKES)):
            raise errors[0]


def _too_short(history: History, needed: int) -> Columns:
    sessions, usable = len(history.sessions), int(history.is_usable.sum())
    if history.lacks:
        lacking = (MEASURE if name == "realized" else name for name in history.lacks)
        status, reason = "skipped", f"its data has no {' or '.join(lacking)}"
    elif usable == 0 and sessions > needed:
        status = "failed"
        reason = f"none of its {sessions} sessions is usable: the price is constant, or the data too sparse"
    else:
        status, reason = "skipped", f"needs {needed} usable sessions, and has {usable}"
    texts = {"status": np.array([status], dtype=object), "reason": np.array([reason], dtype=object)}
    figures = dict.fromkeys(FIGURES, np.array([np.nan]))
    return {"origin": history.sessions[-1:], **texts, "n_obs": np.array([usable], dtype=np.int32), **figures}


def _without_events(history: History, diary: Diary, first: int) -> tuple[dict[str, Floats], Floats]:
    """The model's inputs, and what is expected of each kind of event after each session. Both hold from `first` on."""
    inputs = history.padded(history.inputs)
    if not history.events:
        return inputs, np.empty(0)
    factors, expected = house_events.learn(history.events, history.calendar.searchsorted(diary.sessions), inputs, first)
    del inputs["in_hours"]
    return house_events.taken_out(inputs, factors, ROBUST), expected


def _ordinary(model: models.Model, rolled: models.Rolling, origins: Dates, places: Ints, diary: Diary) -> Floats:
    rows = places - rolled.origins[0]
    variances, seen = rolled.variances[rows], diary.sessions[places]
    if type(model).postponed is not models.Model.postponed:
        for at in np.flatnonzero(origins != seen)[:, None]:
            variances[at] *= model.postponed(diary, rolled.params[rows[at[0]]], seen[at], origins[at], rolled.horizons)
    return np.asarray(variances)


def _forecasts(
    rolled: models.Rolling, origins: Dates, places: Ints, ordinary: Floats, added: Floats, calendar: Dates
) -> Columns:
    variances, ends = ordinary + added, calendar.searchsorted(origins)[:, None] + rolled.horizons
    made = np.isfinite(variances) & (ends < len(calendar))
    at, horizon = made.nonzero()
    return {
        "origin": origins[at],
        "horizon": rolled.horizons.astype(np.int32)[horizon],
        "variance": variances[made],
        "target_session": calendar[ends[made]],
        "is_guarded": rolled.guarded[places - rolled.origins[0]][made],
        "event_variance": np.where(added > 0, added, np.nan)[made],
    }


def _fits(fits: models.Fits, origins: Dates, wanted: Flags) -> Columns:
    reason = fits.reason[wanted]
    reason[reason == ""] = None
    return {
        "origin": origins[wanted],
        "status": fits.status[wanted],
        "reason": reason,
        "n_obs": fits.n_obs[wanted].astype(np.int32),
        **{name: getattr(fits, name)[wanted] for name in FIGURES},
    }


def _parameters(fits: models.Fits, origins: Dates, wanted: Flags) -> Columns:
    estimated = np.isfinite(fits.params) & wanted[:, None]
    at, name = estimated.nonzero()
    return {
        "origin": origins[at],
        "name": np.array(fits.names, dtype=object)[name],
        "value": fits.params[estimated],
        "std_error": fits.std_errors[estimated],
        "robust_std_error": fits.robust_std_errors[estimated],
        "on_bound": fits.on_bound[estimated],
    }
