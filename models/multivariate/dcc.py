"""Engle's (2002) dynamic conditional correlation, on the margins of any model of returns.

    covariance(t) = D(t) R(t) D(t)

D holds the margins' standard deviations, which are fitted first. `dcc_likelihood.py` has R.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from volhouse.models.arrays import Floats
from volhouse.models.contract import FitFailed
from volhouse.models.multivariate import dcc_likelihood
from volhouse.models.newton import by_differences, maximize
from volhouse.models.research.many_series import FitResults
from volhouse.models.risk.long_run import normalized
from volhouse.models.schedule import ModelError

NAMES = ("alpha", "beta")
MOST_WHOLE, FEWEST_SESSIONS = 10, 50  # series, up to which the whole likelihood is the default; common sessions
LOWER, UPPER = np.zeros(2), np.array([0.9, 0.9999])  # of α and β / (1 − α)
GRID = [(0.005, 0.99), (0.02, 0.97), (0.05, 0.9), (0.05, 0.5)]  # the search starts from the best of these
LIKELIHOODS = {"full": dcc_likelihood.whole, "composite": dcc_likelihood.by_pairs}


@dataclass(frozen=True)
class DccResult:
    margins: FitResults = field(repr=False)
    likelihood: str
    status: str  # "ok" or "failed"
    reason: str
    params: dict[str, float]
    std_errors: dict[str, float]  # robust, but taking the margins as known
    on_bound: tuple[str, ...]
    std_resid: pd.DataFrame = field(repr=False)  # of the sessions that all the series have

    @property
    def n_obs(self) -> int:
        return len(self.std_resid)

    @cached_property
    def loglik(self) -> float:
        """That of the margins, and what the correlations add to it by the whole normal likelihood."""
        added = dcc_likelihood.whole(self._z, self._target, *self.params.values()).sum()
        return float(sum(each.loglik for each in self.margins.values()) + added)

    def forecast(self, steps: int = 1) -> Floats:
        """[step, series, series]: the covariance matrices of the next sessions, one by one.

        Beyond one step, R returns to its long-run value at the rate α + β (Engle and Sheppard 2001).
        """
        deviations = np.sqrt([each.forecast(steps) for each in self.margins.values()]).T
        left = sum(self.params.values()) ** np.arange(steps)[:, None, None]
        following = normalized(next(islice(self._matrices(), self.n_obs, None)))
        correlations = left * following + (1 - left) * normalized(self._target)
        return np.asarray(correlations * deviations[:, :, None] * deviations[:, None, :])

    def covariance(self, horizon: int = 1) -> pd.DataFrame:
        """The forecasts summed over so many sessions, with labels."""
        return pd.DataFrame(self.forecast(horizon).sum(axis=0), self.std_resid.columns, self.std_resid.columns)

    def correlations(self) -> pd.DataFrame:
        """Each session's matrix, from the sessions before it. The index is the session and a series."""
        matrices, names = map(normalized, islice(self._matrices(), self.n_obs)), self.std_resid.columns
        return pd.DataFrame(np.vstack(list(matrices)), pd.MultiIndex.from_product([self.std_resid.index, names]), names)

    def summary(self) -> str:
        title = f"dcc on {len(self.margins):,} series of {next(iter(self.margins.values())).model.name}"
        if self.status != "ok":
            return f"{title}: failed, {self.reason}"
        lines = [f"{title}, {self.n_obs:,} observations, {self.likelihood} likelihood"]
        lines += [f"log-likelihood {self.loglik:.3f}   persistence {sum(self.params.values()):.4f}", ""]
        lines.append(f"{'':12}{'estimate':>14}{'robust error':>14}")
        for name, value in self.params.items():
            error = "  on its bound" if name in self.on_bound else f"{self.std_errors[name]:14.6g}"
            lines.append(f"{name:12}{value:14.6g}{error}")
        return "\n".join(lines)

    @cached_property
    def _z(self) -> Floats:
        if self.status != "ok":
            raise ModelError(f"dcc has no result, because its fit failed: {self.reason}.")
        return np.array(self.std_resid, order="C")

    @cached_property
    def _target(self) -> Floats:
        return self._z.T @ self._z / self.n_obs

    def _matrices(self) -> Iterator[Floats]:
        """Q of each session, and of the next."""
        (alpha, beta), matrix = self.params.values(), self._target
        constant = (1 - alpha - beta) * matrix
        for z in self._z:
            yield matrix
            matrix = constant + alpha * z[:, None] * z + beta * matrix
        yield matrix


def fit_dcc(
    fit: Callable[..., Any],
    returns: Any = None,
    margin: str = "garch",
    likelihood: str = "auto",
    **options: Any,
) -> DccResult:
    """`returns` has a column for each series. They may begin at different sessions. The options are the margins'."""
    if np.ndim(returns) != 2 or np.shape(returns)[1] < 2:
        raise ModelError("dcc needs returns= with a column for each of two or more series.")
    frame = pd.DataFrame(returns)
    if frame.columns.has_duplicates:
        raise ModelError(f"The column {frame.columns[frame.columns.duplicated()][0]!r} is there twice. Drop one.")
    if likelihood not in ("auto", *LIKELIHOODS):
        raise ModelError(f"The likelihood of dcc is `auto`, `full` or `composite`, and not {likelihood!r}.")
    likelihood = likelihood.replace("auto", "full" if frame.shape[1] <= MOST_WHOLE else "composite")
    margins = fit(margin, returns=frame, **options)
    try:
        if failed := [f"{name}: {each.reason}" for name, each in margins.items() if each.status != "ok"]:
            raise FitFailed(f"{len(failed)} of the margins failed ({'; '.join(failed[:3])})")
        standardized = pd.DataFrame({name: each.std_resid for name, each in margins.items()}).dropna()
        z = np.array(standardized, order="C")
        params, errors, on_bound = _estimate(z, LIKELIHOODS[likelihood])
    except FitFailed as error:
        blank = dict.fromkeys(NAMES, np.nan)
        return DccResult(margins, likelihood, "failed", str(error), blank, blank, (), frame[:0])
    named = (dict(zip(NAMES, each.tolist(), strict=True)) for each in (params, errors))
    return DccResult(margins, likelihood, "ok", "", next(named), next(named), on_bound, standardized)


def _estimate(z: Floats, terms: Callable[..., Floats]) -> tuple[Floats, Floats, tuple[str, ...]]:
    if len(z) < (needed := max(FEWEST_SESSIONS, z.shape[1] + 1)):
        raise FitFailed(f"too short: needs {needed} sessions that all the series have, and there are {len(z)}")
    target = z.T @ z / len(z)
    if np.linalg.eigvalsh(normalized(target))[0] < 1e-8:
        raise FitFailed("one series is a copy or a combination of the others")

    def each_session(point: Floats) -> Floats:
        return terms(z, target, float(point[0]), float(point[1] * (1 - point[0])))

    objective = by_differences(lambda point: float(each_session(point).sum()), [0.1, 0.1], LOWER, UPPER)
    point, _, is_bound, _ = maximize(
        objective, max(GRID, key=lambda each: each_session(np.array(each)).sum()), LOWER, UPPER
    )
    if point[0] == 0:  # the correlations are constant, whatever β is
        return np.zeros(2), np.full(2, np.nan), NAMES
    params, on_bound = (
        point * [1, 1 - point[0]],
        tuple(name for name, flag in zip(NAMES, is_bound, strict=True) if flag),
    )
    if on_bound:
        return params, np.full(2, np.nan), on_bound
    scores = np.array([each_session(point + step) - each_session(point - step) for step in 1e-6 * np.eye(2)]) / 2e-6
    spread = np.array([[1, 0], [-point[1], 1 - point[0]]]) @ np.linalg.solve(objective(point)[2], scores)
    return params, np.sqrt((spread * spread).sum(axis=1)), on_bound
