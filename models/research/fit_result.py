"""One fit of one series: its estimates, residuals, forecasts and risk."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from volhouse.models.arrays import Floats
from volhouse.models.contract import Estimates, Model
from volhouse.models.research.arguments import Given, numbers
from volhouse.models.research.spellings import OTHER_MEMBERS
from volhouse.models.research.summary import summary
from volhouse.models.schedule import ModelError, require_count, whole_sample

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Paths(NamedTuple):
    returns: Floats  # [path, step]
    variances: Floats  # of each of those returns, given its path so far


@dataclass(frozen=True)
class FitResult:
    model: Model
    status: str  # "ok" or "failed"
    reason: str
    n_obs: int
    loglik: float
    mc_error: float  # of a simulated log-likelihood; else NaN
    aic: float
    bic: float
    params: dict[str, float]
    std_errors: dict[str, float]
    robust_std_errors: dict[str, float]
    on_bound: tuple[str, ...]
    _given: Given = field(repr=False)
    _estimates: Estimates = field(repr=False)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each parameter. The t statistic is of a value of zero, by the robust error and the normal law."""
        columns = {"estimate": self.params, "std_error": self.std_errors, "robust_std_error": self.robust_std_errors}
        table = pd.DataFrame(columns, dtype=float).rename_axis("parameter")
        errors = table["robust_std_error"].replace(0.0, np.nan)  # zero where a prior alone sets the estimate
        table["t"] = table["estimate"] / errors
        table["p_value"] = 2 * special.ndtr(-table["t"].abs())
        return table

    @property
    def tvalues(self) -> dict[str, float]:
        return dict(zip(self.params, self.estimates["t"].tolist(), strict=True))

    @property
    def pvalues(self) -> dict[str, float]:
        return dict(zip(self.params, self.estimates["p_value"].tolist(), strict=True))

    @property
    def persistence(self) -> float:
        """How much of a rise in the variance is carried forward. At 1 or more it never fades."""
        found = self._ask("persistence", "persistence")
        return float(self._or_refuse("persistence", found, "the model defines none"))

    @property
    def half_life(self) -> float:
        """The sessions in which a rise in the variance fades by half."""
        from volhouse.models.har.har_x import HarX  # a model in plain Python runs without numba

        rate = abs(self.persistence)
        if isinstance(self.model, HarX):  # its lags reach back a month, so a shock outlasts their sum's half-life
            weights = self.model.lag_weights(self._estimates.row(0), self._given.sample)
            rate = float(np.abs(np.roots(np.r_[1.0, -weights])).max())
        return math.inf if rate >= 1 else rate and math.log(0.5) / math.log(rate)

    @property
    def resid(self) -> "Floats | pd.Series[float]":
        """Each return less its fitted mean. For a model of realized variance, that variance less the fitted one."""
        shocks = self._shocks()
        return self._given.labelled(self._realized() - self._fitted() if shocks is None else shocks, "resid")

    @property
    def std_resid(self) -> "Floats | pd.Series[float]":
        """`resid` over the fitted volatility. For a model of realized variance, the log of that variance over the
        fitted one, scaled to a mean of 0 and a variance of 1."""
        with np.errstate(all="ignore"):
            if (shocks := self._shocks()) is not None:
                return self._given.labelled(shocks / np.sqrt(self._fitted()), "std_resid")
            logs = np.log(self._realized() / self._fitted())
            logs[np.isinf(logs)] = np.nan
            return self._given.labelled((logs - np.nanmean(logs)) / np.nanstd(logs), "std_resid")

    @property
    def conditional_volatility(self) -> "Floats | pd.Series[float]":
        """The square root of each session's fitted variance."""
        with np.errstate(invalid="ignore"):
            return self._given.labelled(np.sqrt(self._fitted()), "conditional_volatility")

    def variances(self) -> pd.DataFrame:
        """In-sample variances by session: `fitted` from the sessions before, and for some models `filtered` from
        those up to it and `smoothed` from all."""
        paths = self._ask("variances", "variances")
        return pd.DataFrame({name: self._given.padded(path) for name, path in paths.items()}, index=self._given.labels)

    def residual_tests(self, lags: int | None = None) -> pd.DataFrame:
        """Tests of `std_resid`. A small p-value says that the model has left that pattern in them."""
        from volhouse.models.statistics import diagnostics  # which loads SciPy and numba

        if lags is not None:
            require_count("lags", lags)
        z, box, arch = np.asarray(self.std_resid), lags or diagnostics.LJUNG_BOX_LAGS, lags or diagnostics.ARCH_LAGS
        tests = {
            "ljung_box": (box, *diagnostics.ljung_box(z, box)),
            "ljung_box_squares": (box, *diagnostics.ljung_box(z**2, box)),
            "arch_lm": (arch, *diagnostics.arch_lm(z, arch)),
            "jarque_bera": (0, *diagnostics.jarque_bera(z)),
        }
        return pd.DataFrame.from_dict(tests, "index", columns=["lags", "statistic", "p_value"]).rename_axis("test")

    def forecast(self, steps: int = 1, **others: Any) -> Floats:
        """The variances of the next `steps` sessions, one by one."""
        if others:
            raise ModelError(
                f"forecast takes no {next(iter(others))!r}. Write forecast(5) for the next five variances, "
                "forecast_table(5) for the means too, simulate(5) for paths, or backtest for many origins."
            )
        require_count("steps", steps)
        self._require("forecast")
        sample, horizons = self._given.sample, np.arange(1, steps + 1)
        forecasts = self.model.forecast_all(sample, whole_sample(len(sample)), self._estimates, horizons)
        path: Floats = np.diff(forecasts.variances[0], prepend=0.0)
        if not (sound := np.isfinite(path) & (path > 0)).all():
            cause = next(iter(forecasts.errors.values()), "ask for fewer steps, or give more sessions")
            raise ModelError(f"{self.model.name} has no forecast for step {sound.argmin() + 1}: {cause}.")
        return path

    def forecast_table(self, steps: int = 1) -> pd.DataFrame:
        """By step: `forecast`, its square root and its running total; and the mean, where the model is of returns."""
        path = self.forecast(steps)
        columns = {"variance": path, "volatility": np.sqrt(path), "total_variance": path.cumsum()}
        if (mean := self._mean(steps)) is not None:
            columns = {"mean": mean, **columns}
        return pd.DataFrame(columns, index=pd.RangeIndex(1, steps + 1, name="step"))

    def simulate(self, steps: int = 1, paths: int = 1000, seed: int | None = 0) -> Paths:
        """Draw what may follow the last session, with shocks from the fitted distribution."""
        require_count("steps", steps)
        if isinstance(paths, bool) or not isinstance(paths, int | np.integer) or paths < 1:
            raise ModelError(f"paths must be a whole number, 1 or more, not {paths!r}.")
        try:
            rng = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise ModelError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None
        found = self._ask("simulated paths", "paths", steps, paths, rng)
        return Paths(*self._or_refuse("simulated paths", found, "use a model that draws returns, such as gjr"))

    def value_at_risk(self, level: float = 0.01, horizon: int = 1, paths: int = 100_000, seed: int | None = 0) -> float:
        """The loss over the next `horizon` sessions that is exceeded with probability `level`, in the returns' units.
        For one session it is exact, and beyond that it is simulated."""
        require_count("horizon", horizon)
        quantile = self._quantile(level)
        if horizon > 1:
            return -float(np.quantile(self.simulate(horizon, paths, seed).returns.sum(axis=1), level))
        mean = self._or_refuse("value at risk", self._mean(1), "it forecasts no mean")
        return -float(mean[0] + quantile * math.sqrt(self.forecast(1)[0]))

    def fitted_value_at_risk(self, level: float = 0.01) -> "Floats | pd.Series[float]":
        """Each session's value at risk, from the sessions before it but with the parameters of the whole sample."""
        quantile, shocks = self._quantile(level), self._or_refuse("value at risk", self._shocks(), "it has no mean")
        means = self._given.sample["returns"] - shocks
        return self._given.labelled(-(means + quantile * np.sqrt(self._fitted())), "value_at_risk")

    def news_impact(self, shocks: ArrayLike | None = None) -> "pd.Series[float]":
        """The next variance after each shock, from a typical variance. By default, to four standard deviations."""
        self._require("news impact curve")
        if shocks is None:
            shocks = np.linspace(-4, 4, 81) * np.std(self._given.sample.series.get("returns", 1.0))
        given = numbers("shocks", np.atleast_1d(shocks))
        found = self._ask("news impact curve", "news_impact", given)
        curve = self._or_refuse("news impact curve", found, "use a model that returns alone drive, such as gjr")
        return pd.Series(curve, index=pd.Index(given, name="shock"), name="variance")

    def summary(self) -> str:
        return summary(self)

    def plot(self, annualize: float | None = None) -> "Figure":
        """A plotly figure of the fit. `annualize` is the sessions in a year, such as 252."""
        from volhouse.models.research.figure import figure  # plotly is slow to import

        self._require("plot")
        return figure(self, annualize)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if hasattr(type(self), name):  # a property raised an AttributeError, which says more
                return object.__getattribute__(self, name)
            hint = f" Write {OTHER_MEMBERS[name]}." if name in OTHER_MEMBERS else ""
            raise AttributeError(f"'FitResult' object has no attribute {name!r}.{hint}", name=name, obj=self)

    def _require(self, what: str) -> None:
        if self.status != "ok":
            raise ModelError(f"{self.model.name} has no {what}, because its fit failed: {self.reason}.")

    def _ask(self, what: str, hook: str, *arguments: Any) -> Any:
        self._require(what)
        method = getattr(type(self.model), hook)  # of the class, since a user's model may have an option of that name
        return method(self.model, self._estimates.row(0), self._given.sample, *arguments)

    def _or_refuse(self, what: str, found: Any, why: str) -> Any:
        if found is None:
            raise ModelError(f"{self.model.name} has no {what}: {why}.")
        return found

    def _fitted(self) -> Floats:
        found = self._ask("fitted variances", "variances").get("fitted")
        return np.asarray(self._or_refuse("fitted variances", found, "its class defines no `variances`"))

    def _shocks(self) -> Floats | None:
        """None unless the model is of returns."""
        found: Floats | None = self._ask("residuals", "residuals")
        return found

    def _realized(self) -> Floats:
        found = self._given.sample.series.get("realized")
        return np.asarray(self._or_refuse("residuals", found, "its class defines no `residuals`"))

    def _mean(self, steps: int) -> Floats | None:
        found: Floats | None = self._ask("mean", "mean_forecast", steps)
        return found

    def _quantile(self, level: float) -> float:
        """Of a standardized shock."""
        self._require("value at risk")
        if not isinstance(level, float | np.floating) or not 0 < level <= 0.5:
            raise ModelError(f"level is the chance of a larger loss, such as 0.01 for 99%, not {level!r}.")
        found = self.model.quantiles(self._estimates.row(0), np.array([level]))
        why = "it gives no distribution of the next return. Use a model that does, such as gjr"
        return float(self._or_refuse("value at risk", found, why)[0])
