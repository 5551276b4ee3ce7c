"""Backtests of one series lined up with each other and with what followed their origins."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volhouse.models.arrays import Floats
from volhouse.models.research.arguments import check_order, numbers
from volhouse.models.schedule import ModelError, require_count

OTHER_UNITS = 20.0  # forecasts that are typically this many times too large or too small


class Contest(NamedTuple):
    """The forecasts at one horizon, on the origins where every model has one and the outcome is known."""

    horizon: int
    models: list[str]
    origins: "pd.Index[Any]"
    variances: Floats  # [origin, model]
    actuals: Floats
    n_gaps: int  # common origins left out because their outcome is missing or zero


def contests(backtests: Mapping[str, pd.DataFrame], realized: Any, notes: list[str]) -> Iterator[Contest]:
    """One for each horizon, among the models that forecast it. What the user should hear of is added to `notes`."""
    outcomes = _outcomes(realized)
    origins = {name: _origins(name, frame, outcomes.index, notes) for name, frame in backtests.items()}
    sessions = outcomes.index
    for labels in origins.values():
        # An origin that `realized` skips is a session with no outcome. Else a sum would reach past it to a later one.
        if (skipped := labels.unique().difference(sessions)).size and outcomes.index.is_monotonic_increasing:
            sessions = sessions.union(skipped[skipped < sessions[-1]])
    values = outcomes.reindex(sessions).to_numpy()

    forecasts: dict[int, dict[str, Floats]] = {}
    for name, frame in backtests.items():
        places, variances = sessions.get_indexer(origins[name]), numbers(f"{name!r}", frame["variance"])
        if (variances <= 0).any() or np.isinf(variances).any():
            raise ModelError(f"{name!r} has a variance that is not a positive number. Set it to NaN to leave it out.")
        if frame.duplicated(["origin", "horizon"]).any():
            raise ModelError(f"{name!r} has two forecasts for one origin and horizon. Pass one model under each name.")
        if np.isnan(variances).all():
            raise ModelError(f"{name!r} has no forecast.")
        for horizon in frame["horizon"].unique().tolist():
            require_count("A horizon", horizon)
            chosen = (frame["horizon"] == horizon).to_numpy() & (places >= 0) & ~np.isnan(variances)
            if chosen.any():
                forecasts.setdefault(horizon, {})[name] = column = np.full(sessions.size, np.nan)
                column[places[chosen]] = variances[chosen]

    for horizon, columns in sorted(forecasts.items()):
        if absent := [repr(name) for name in backtests if name not in columns]:
            notes.append(f"Horizon {horizon} is compared without {', '.join(absent)}, which has no forecast there.")
        actuals = sliding_window_view(values[1:], horizon).sum(axis=1) if horizon < values.size else np.empty(0)
        table = np.column_stack(list(columns.values()))[: actuals.size]
        common = np.isfinite(table).all(axis=1)
        if not (known := np.flatnonzero(common & (actuals > 0))).size:
            notes.append(f"At horizon {horizon} the backtests share no origin whose outcome is known.")
            continue
        if gaps := int(common.sum()) - known.size:
            notes.append(f"At horizon {horizon}, {gaps} origins are left out, since their outcome is missing or zero.")
        for name, ratio in zip(columns, np.median(table[known] / actuals[known, None], axis=0), strict=True):
            if not 1 / OTHER_UNITS < ratio < OTHER_UNITS:
                notes.append(
                    f"At horizon {horizon}, {name!r} forecasts {ratio:.3g} times the outcome. Check the units."
                )
        yield Contest(horizon, list(columns), sessions[known], table[known], actuals[known], gaps)


def _outcomes(realized: Any) -> "pd.Series[float]":
    values = numbers("realized", realized)
    if (values < 0).any() or np.isinf(values).any():
        raise ModelError("realized has negative or infinite values. Give variances, or squared returns.")
    index = _as_dates(realized.index) if isinstance(realized, pd.Series) else pd.RangeIndex(values.size)
    check_order(index)
    if index.has_duplicates:
        raise ModelError(f"realized has the session {index[index.duplicated()][0]} twice. Keep one.")
    return pd.Series(values, index=index)


def _origins(name: str, frame: pd.DataFrame, sessions: "pd.Index[Any]", notes: list[str]) -> "pd.Index[Any]":
    labels = _as_dates(pd.Index(frame["origin"]))
    if (length := frame.attrs.get("positions")) is not None:  # the backtest was given arrays
        if length != sessions.size:
            notes.append(
                f"{name!r} was made from {length} sessions and realized has {sessions.size}. They are matched by "
                "position, which is right only if both begin on the same session. Series are matched by date."
            )
        if not pd.api.types.is_integer_dtype(sessions) and length == sessions.size:
            return sessions[labels.to_numpy()]
    if labels.size and not (sessions.get_indexer(labels) >= 0).any():
        raise ModelError(
            f"No origin of {name!r}, such as {labels[0]!r}, is a session of realized, such as "
            f"{sessions[0] if sessions.size else None!r}. Give backtest and compare Series with the same kind of index."
        )
    return labels


def _as_dates(labels: "pd.Index[Any]") -> "pd.Index[Any]":
    """Dates that were saved to a file come back as text."""
    if labels.inferred_type in ("string", "date"):
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce")
        return labels if dates.hasnans else dates
    return labels
