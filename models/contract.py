"""The one contract between a daily model and everything that uses it.

A model is a subclass of `Model`: its class variables declare it and its fields are its options. It defines
`estimate` and `forecast`, which see one window at a time. A model whose fit takes only microseconds
defines `estimate_all` and `forecast_all` instead, and loops over the schedule in compiled code.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from volhouse.models.arrays import Flags, Floats, Ints, Texts
from volhouse.models.diary import Dates, Diary
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule


class FitFailed(Exception):
    """Raised by `estimate` with the reason. It becomes a fit whose status is "failed"."""


class Raised(str):
    """The reason of a fit that ended in any other exception."""

    error: Exception


@dataclass(frozen=True)
class Estimate:
    """One fit. All but `params` is optional; standard errors need `information`."""

    params: Floats = field(default_factory=lambda: np.empty(0))  # NaN for one that an order choice left out
    loglik: float = np.nan
    n_obs: int | None = None  # the terms in the likelihood, if fewer than the sessions
    on_bound: Flags | None = None
    information: Floats | None = None  # minus the Hessian of the log-likelihood
    outer: Floats | None = None  # the sum of the outer products of the scores
    jacobian: Floats | None = None  # d params / d coordinates, if those two are in other coordinates
    mc_error: float = np.nan  # the Monte Carlo standard error of a simulated log-likelihood
    state: Any = None  # whatever else the forecast, or the next refit, needs
    fixed: Flags | None = None  # given by the user, so they have no standard error and AIC does not count them


@dataclass(frozen=True)
class Estimates:
    """The fields of `Estimate` with a row for each refit. `reason` is empty where the fit succeeded."""

    reason: Texts
    params: Floats
    loglik: Floats
    n_obs: Ints
    on_bound: Flags
    information: Floats
    outer: Floats
    jacobian: Floats
    mc_error: Floats
    state: Texts
    fixed: Flags = field(default_factory=lambda: np.empty(0, dtype=np.bool_))  # if left out, none is

    def __post_init__(self) -> None:
        if self.fixed.shape != self.params.shape:
            object.__setattr__(self, "fixed", np.zeros(self.params.shape, dtype=np.bool_))

    @classmethod
    def blank(cls, schedule: Schedule, n_params: int, std_errors: bool) -> "Estimates":
        """Rows to fill in. Without `std_errors` the three matrices have no elements."""
        rows, side = schedule.origin.size, n_params if std_errors else 0
        return cls(
            reason=np.full(rows, "", dtype=object),
            params=np.full((rows, n_params), np.nan),
            loglik=np.full(rows, np.nan),
            n_obs=schedule.origin + 1 - schedule.start,
            on_bound=np.zeros((rows, n_params), dtype=np.bool_),
            information=np.full((rows, side, side), np.nan),
            outer=np.full((rows, side, side), np.nan),
            jacobian=np.tile(np.eye(side), (rows, 1, 1)),
            mc_error=np.full(rows, np.nan),
            state=np.full(rows, None, dtype=object),
        )

    def take(self, rows: Flags) -> "Estimates":
        return Estimates(*(getattr(self, column.name)[rows] for column in fields(self)))

    def put(self, rows: Flags | int, source: "Estimates | Estimate") -> None:
        for name, value in vars(source).items():
            if value is not None and (column := getattr(self, name)).size:
                column[rows] = value

    def row(self, row: int) -> Estimate:
        return Estimate(**{column.name: getattr(self, column.name)[row] for column in fields(Estimate)})


class Forecasts(NamedTuple):
    """A row for each of `Schedule.forecast_origins`, and a column for each horizon."""

    variances: Floats  # summed over the horizon
    guarded: Flags  # where the model's guard changed the forecast
    errors: Mapping[int, str] = {}  # by origin, why there is no forecast

    @classmethod
    def blank(cls, schedule: Schedule, horizons: Ints) -> "Forecasts":
        shape = (int((schedule.stop - schedule.origin).sum()), horizons.size)
        return cls(np.full(shape, np.nan), np.zeros(shape, dtype=np.bool_))


class Derivatives(NamedTuple):
    objective: Callable[[Floats], tuple[float, Floats, Floats]]  # the value, the gradient and the Hessian
    point: Floats  # inside the bounds, in the optimizer's coordinates
    exact_hessian: bool  # False for an approximation such as BHHH


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: ClassVar[str]
    description: ClassVar[str]
    version: ClassVar[int] = 1  # raise it when the numbers change, so that warehouses refit the model
    # "returns", "realized" (the target), or a further column of the realized table, such as "rq"
    inputs: ClassVar[tuple[str, ...]]
    optional_inputs: ClassVar[tuple[str, ...]] = ()
    takes_gaps: ClassVar[bool] = False  # whether an optional input may be NaN, in some sessions or in all
    regressors: ClassVar[Literal["none", "optional", "required"]] = "none"
    min_sessions: ClassVar[int] = 30  # the fewest that it can be fitted on
    starts_early: ClassVar[bool] = False  # forecasts from `min_sessions` on, whatever the plan's minimum
    in_default_set: ClassVar[bool] = False
    default_refit_every: ClassVar[int] = 1
    default_window: ClassVar[int] = 1000
    chain_length: ClassVar[int] = 1  # refits from one cold start to the next; 1 means no warm starts
    example: ClassVar[Mapping[str, float]] = {}  # typical parameters, for `simulate`

    def parameter_names(self, sample: Sample) -> tuple[str, ...]:
        """They may depend on the options and on which inputs there are, but not on the values."""
        return ()

    def estimate(self, sample: Sample, previous: Estimate | None, std_errors: bool) -> Estimate:
        """Fit one window, or raise `FitFailed`. `previous` is the refit before, as a warm start."""
        return Estimate()

    def forecast(self, estimate: Estimate, sample: Sample, steps: int) -> Floats:
        """The next one-session variances. `sample` is the fitted window and the sessions since."""
        raise NotImplementedError(f"{self.name} defines no forecast")

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        """Paths over the fitted window, by name. "fitted" is each session's prediction from those before it."""
        return {}

    def residuals(self, estimate: Estimate, sample: Sample) -> Floats | None:
        """Each session's return less its conditional mean, and NaN where lags are lacking.

        This method and the next five return None for a model that has no such thing.
        """
        return None

    def mean_forecast(self, estimate: Estimate, sample: Sample, steps: int) -> Floats | None:
        """The expected returns of the next sessions."""
        return None

    def quantiles(self, estimate: Estimate, levels: Floats) -> Floats | None:
        """Those of the standardized error."""
        return None

    def persistence(self, estimate: Estimate, sample: Sample) -> float | None:
        """The share of a shock to the variance that is left one session later."""
        return None

    def news_impact(self, estimate: Estimate, sample: Sample, shocks: Floats) -> Floats | None:
        """The next variance after each of these residuals, when the variance was at its usual level."""
        return None

    def paths(
        self, estimate: Estimate, sample: Sample, steps: int, paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats] | None:
        """Simulated returns and their variances, each [path, step], going on from the sample's end."""
        return None

    def postponed(self, diary: Diary, params: Floats, made: Dates, due: Dates, horizons: Ints) -> Floats | float:
        """The factor by which forecasts `made` after one session serve from a later one that brought no data."""
        return 1.0

    def limits(self, sample: Sample) -> tuple[float, float]:
        """The guard: one-session forecasts are clipped to this range, and counted when they are."""
        return -np.inf, np.inf

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Draw the inputs, by name. Any further series that it returns is a regressor."""
        raise NotImplementedError(f"{self.name} defines no simulator")

    def derivatives(self, sample: Sample) -> Derivatives | None:
        """What the optimizer climbs, for a model with analytic derivatives. The contract's tests check them."""
        return None

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        """Fit every window. Each is long enough, finite and not flat."""
        estimates = Estimates.blank(schedule, len(self.parameter_names(data)), std_errors)
        previous = None
        for row, (start, origin, _, chain) in enumerate(zip(*schedule, strict=True)):
            if chain != schedule.chain[row - 1]:
                previous = None
            try:
                previous = self.estimate(data.window(start, origin), previous, std_errors)
                estimates.put(row, previous)
            except Exception as error:  # one window's fault must not end a run over many symbols
                estimates.reason[row], previous = _in_words(error), None
        return estimates

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        """Forecast from every origin that these refits serve. Each of them succeeded."""
        origins, rows = schedule.forecast_origins()
        variances, guarded, _ = Forecasts.blank(schedule, horizons)
        errors = {}
        for at, (origin, row) in enumerate(zip(origins.tolist(), rows.tolist(), strict=True)):
            sample = data.window(schedule.start[row], origin)
            try:
                path = np.asarray(self.forecast(estimates.row(row), sample, int(horizons[-1])))
                clipped = path.clip(*self.limits(sample))
                variances[at] = clipped.cumsum()[horizons - 1]
                guarded[at] = (clipped != path).cumsum()[horizons - 1] > 0
            except Exception as error:
                errors[origin] = _in_words(error)
        return Forecasts(variances, guarded, errors)


def _in_words(error: Exception) -> str:
    if isinstance(error, FitFailed):
        return str(error) or "FitFailed"
    reason = Raised(f"{type(error).__name__}: {error}")
    reason.error = error
    return reason
