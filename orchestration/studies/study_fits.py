"""What a study works with: one symbol's sessions, the rolling engine, and the evaluation macros."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from volhouse import models
from volhouse.orchestration.studies.design import Request, Study
from volhouse.sql import query
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

Series = pd.Series
Result = TypeVar("Result")


class Entrant(NamedTuple):
    """A model with its inputs, over all the study's sessions."""

    name: str
    inputs: Mapping[str, "Series[float]"]
    options: Mapping[str, Any] = {}
    regressors: Mapping[str, "Series[float]"] = {}


@dataclass
class Lab:
    store: Store  # a temporary warehouse, measured with the study's settings
    study: Study
    request: Request
    symbol: str
    notes: list[str] = field(default_factory=list)
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)  # in the shape of `compared`

    @property
    def window(self) -> int:
        return self.request.window or self.study.window

    @cached_property
    def sessions(self) -> pd.DataFrame:
        """The usable sessions asked for, by date, with the columns of the query `study_sessions`."""
        dates = {"first": self.request.first, "last": self.request.last}
        rows = self.frame(query("study_sessions"), {"symbol": self.symbol, **dates})
        rows = rows.set_index(pd.DatetimeIndex(rows.pop("session")))
        if len(rows) and rows["ret"].isna().all() and len(rows) > 1:
            raise VolhouseError(f"{self.study.name} needs returns or closing prices, and {self.symbol} has none.")
        rows = rows.dropna(subset=["ret", "rv_total"] if rows["rv_total"].notna().mean() > 0.5 else "ret")
        total, rows = len(rows), self.study.screen(self, rows) if self.study.screen and len(rows) else rows
        if len(rows) < (needed := self.window + self.study.fewest_forecasts):
            room = len(rows) - self.study.fewest_forecasts
            fix = (
                f"Load more, or give a --window of {self.study.fewest_window} to {room}."
                if room >= self.study.fewest_window
                else (f"Even the shortest --window needs {self.study.fewest_window + self.study.fewest_forecasts}.")
            )
            raise VolhouseError(
                f"{self.study.name} needs {needed:,} usable sessions, {self.window:,} to fit and "
                f"{self.study.fewest_forecasts} to forecast, and {self.symbol} has {len(rows):,}. "
                + " ".join([*self.notes[-1:] * (len(rows) < total), fix])
            )
        self.notes.append(f"{len(rows):,} usable sessions, from {rows.index[0]:%Y-%m-%d} to {rows.index[-1]:%Y-%m-%d}.")
        return rows

    def published(self, number: int) -> pd.DataFrame:
        """One of the paper's tables, for the market asked for."""
        return self.study.published(self.request.against)[1][number]

    @property
    def has_nights(self) -> bool:
        return bool(self.sessions[["overnight", "rv_total"]].notna().all().all())

    def scaled(self, moment: Callable[["Series[float]"], Any]) -> "Series[float]":
        """The variance of the trading hours, brought to the whole day by a constant from the whole sample."""
        data = self.sessions
        if self.has_nights:
            factor, how = 1 + moment(data["overnight"]) / moment(data["open_to_close"]), "to cover the night"
        else:
            factor, how = (data["ret"] ** 2).sum() / data["rv"].sum(), "the sum of squared returns over its own sum"
        self.notes.append(
            f"Realized variance is scaled by {factor:.3f}, {how}. That constant comes from the whole sample, as the "
            "papers' do, so its level looks ahead. The warehouse's own rv_scaled does not."
        )
        return data["rv"] * float(factor)

    def fit(self, entrants: Mapping[str, Entrant]) -> dict[str, models.FitResult]:
        """Each on all its data. Those that fail are left out, with a note."""

        def one(entrant: Entrant) -> Any:
            arguments = {**entrant.inputs, **entrant.options}
            return models.fit(entrant.name, regressors=entrant.regressors or None, seed=self.symbol, **arguments)

        results = self._each("Fitting", entrants, one)
        self.notes += [f"{label} could not be fitted: {r.reason}." for label, r in results.items() if r.status != "ok"]
        return {label: result for label, result in results.items() if result.status == "ok"}

    def roll(self, entrants: Mapping[str, Entrant], plan: models.Plan) -> dict[str, models.Rolling]:
        def one(entrant: Entrant) -> models.Rolling:
            model, first = models.create(entrant.name, **entrant.options), plan.min_sessions - 1
            inputs, regressors = entrant.inputs, entrant.regressors
            return models.roll(
                model, inputs, plan, regressors=regressors, first=first, seed=self.symbol, std_errors=False
            )

        runs = self._each("Forecasting with", entrants, one)
        for label, run in runs.items():
            if (reasons := run.fits.reason[run.fits.status != "ok"]).size:
                self.notes.append(
                    f"{reasons.size} of the {run.fits.origins.size} fits of {label} failed: {reasons[0]}."
                )
        return runs

    def outcomes(self, runs: Mapping[str, models.Rolling], target: "Series[float]") -> pd.DataFrame:
        """Each forecast with the target's sum, at the origins common to all where no session of that sum is missing."""
        places, dates = self.sessions["place"].to_numpy(), self.sessions.index.to_numpy()
        sums, parts = target.to_numpy().cumsum(), []
        for label, run in runs.items():
            for column, horizon in enumerate(run.horizons.tolist()):
                ends = np.minimum(run.origins + horizon, len(dates) - 1)
                rows = {"model": label, "horizon": horizon, "origin": dates[run.origins], "target_session": dates[ends]}
                rows |= {"variance": run.variances[:, column], "actual": sums[ends] - sums[run.origins]}
                is_whole = (places[ends] - places[run.origins] == horizon) & (ends - run.origins == horizon)
                parts.append(pd.DataFrame(rows)[is_whole].dropna())
        table: pd.DataFrame = pd.concat(parts, ignore_index=True).assign(symbol=self.symbol)
        with self.store.viewing("studied", table):
            table = table.merge(self.frame("from internal.common_origins('studied')"))
        if table.empty:
            raise VolhouseError(f"No forecast of {self.symbol} has an outcome. {' '.join(self.notes[-2:])}")
        return table

    def evaluate(self, macro: str, forecasts: pd.DataFrame | None = None) -> pd.DataFrame:
        """One of the macros behind the evaluation tables, on the study's forecasts."""
        with self.store.viewing("studied", self.forecasts if forecasts is None else forecasts):
            return self.frame(f"from {macro}('studied'{'' if macro == 'scores_of' else ', null'})")

    def by_model(self, horizon: int = 1, forecasts: pd.DataFrame | None = None) -> pd.DataFrame:
        """The forecasts by their last session, with the outcome as the first column."""
        rows = self.forecasts if forecasts is None else forecasts
        rows = rows[rows["horizon"] == horizon]
        wide = rows.pivot(index="target_session", columns="model", values="variance")[rows["model"].unique()]
        realized = rows.groupby("target_session")["actual"].first().rename("Realized")
        table: pd.DataFrame = pd.concat([realized, wide], axis=1)
        return table

    def frame(self, statement: str, parameters: object = None) -> pd.DataFrame:
        found: pd.DataFrame = self.store.con.execute(statement, parameters).to_arrow_table().to_pandas()
        return found

    def _each(self, verb: str, entrants: Mapping[str, Entrant], work: Callable[[Entrant], Result]) -> dict[str, Result]:
        def told(number: int, label: str, results: Iterable[Result]) -> Result:
            log.info("%s %s (%d of %d)", verb, label, number, len(entrants), extra={"transient": True})
            return next(iter(results))

        try:
            results = self.store.workers.map(work, entrants.values(), ahead=len(entrants))
            return {label: told(number, label, results) for number, label in enumerate(entrants, 1)}
        except models.ModelError as error:
            raise VolhouseError(str(error)) from None
