"""What `arfimax` and `arfimax_tarch` share: options, the choice of orders, in-sample paths and the simulator."""

import math
from collections.abc import Mapping
from itertools import product
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.contract import Derivatives, Estimate, Estimates, Forecasts, Model
from volhouse.models.engine.refits import estimate_with
from volhouse.models.engine.selection import with_parameters
from volhouse.models.long_memory.arfimax_forecast import ar_weights, filter_series, forecast
from volhouse.models.long_memory.arfimax_likelihood import (
    BETA,
    BETA2,
    FALL,
    FALL2,
    OMEGA,
    PHI,
    PHI2,
    RISE,
    RISE2,
    SIZE,
    THETA,
    THETA2,
    W0,
    W1,
    W2,
    D,
    Y,
    loglik,
    new_window,
)
from volhouse.models.long_memory.arfimax_search import Chain, new_strategy, observations, refit
from volhouse.models.newton import NO_CONVERGENCE
from volhouse.models.numerics.fractional import divide
from volhouse.models.numerics.fractional_table import move_window, new_table
from volhouse.models.sample import Sample
from volhouse.models.schedule import Schedule

Order = Literal[0, 1, 2, "bic"]
NAMES = (
    *("w0", "w1", "w2", "d", "phi", "phi2", "theta", "theta2"),
    *("omega", "alpha", "alpha2", "gamma", "gamma2", "beta", "beta2"),
)
BELOW_ONE = 0.9999  # d stops here, since a box includes its bounds


class ArfimaxFamily(Model):
    inputs = ("returns", "realized")
    min_sessions = 100
    chain_length = 50
    tarch: ClassVar[bool]

    k: Order = 1
    l: Order = 1  # noqa: E741 (the paper's name)
    max_d: float = Field(default=1.0, gt=0, le=1)
    future_returns: Literal["expected", "zero"] = "expected"

    def variance_orders(self) -> list[tuple[int, int]]:
        """The pairs (p, q) to choose from."""
        return [(0, 0)]

    def specifications(self) -> list[Flags]:
        """For each set of orders to choose from, the coordinates that it has. The last has all that any has."""
        specifications = []
        for ar, ma, (p, q) in product(choices(self.k), choices(self.l), self.variance_orders()):
            used = np.ones(SIZE, dtype=np.bool_)
            for first, order in ((PHI, ar), (THETA, ma), (RISE, q), (FALL, q), (BETA, p)):
                used[first + order : first + 2] = False
            specifications.append(used)
        return specifications

    @property
    def _used(self) -> Ints:
        return np.flatnonzero(self.specifications()[-1])

    def parameter_names(self, sample: Sample | None = None) -> tuple[str, ...]:
        return tuple("sigma2" if i == OMEGA and not self.tarch else NAMES[i] for i in self._used)

    def coordinates(self, params: Floats) -> Floats:
        """Rows of parameters, as rows of the likelihood's coordinates."""
        x = np.zeros((len(params), SIZE))
        x[:, self._used] = np.nan_to_num(params)
        x[:, [FALL, FALL2]] += x[:, [RISE, RISE2]]
        x[:, PHI] /= 1 - x[:, PHI2]
        x[:, THETA] /= 1 + x[:, THETA2]
        return x

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        best, least_bic = Estimates.blank(schedule, SIZE, std_errors), np.full(schedule.origin.size, np.inf)
        best.reason[:], best.n_obs[:] = NO_CONVERGENCE, best.n_obs - 1
        for used in self.specifications():
            fits = _fit_specification(data, schedule, used, min(self.max_d, BELOW_ONE), std_errors)
            bic = used.sum() * np.log(fits.n_obs) - 2 * fits.loglik
            better = bic < least_bic
            best.put(better, fits.take(better))
            least_bic[better] = bic[better]
        return with_parameters(best, self._used)

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        forecasts, x = Forecasts.blank(schedule, horizons), self.coordinates(estimates.params)
        form = self.tarch, self.future_returns == "zero"
        forecast(data["returns"], data["realized"], schedule, x, *form, horizons, *forecasts[:2])
        return forecasts

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        """Besides "fitted", "log_innovation": the conditional variance of the log's innovation, which has no unit."""
        series = observations(sample["returns"], sample["realized"], len(sample))
        _, e, h = filter_series(series, len(sample) - 1, self.coordinates(estimate.params[None])[0], self.tarch)
        return {"fitted": np.r_[np.nan, np.exp(series[Y] - e + h / 2)], "log_innovation": np.r_[np.nan, h]}

    def derivatives(self, sample: Sample) -> Derivatives:
        series, used = observations(sample["returns"], sample["realized"], len(sample)), self._used
        table = new_table(*series.shape)
        move_window(table, series, 0)
        window = new_window(table.filtered, 0, series.shape[1], self.specifications()[-1])

        def objective(point: Floats) -> tuple[float, Floats, Floats]:
            x, gradient, hessian = np.zeros(SIZE), np.zeros(SIZE), np.zeros((SIZE, SIZE))
            x[used] = point
            return loglik(window, x, gradient, hessian), gradient[used], hessian[np.ix_(used, used)]

        inside = np.full(SIZE, 0.05)
        inside[[W0, D, PHI, FALL, BETA]] = series[Y].mean(), 0.4, 0.3, 0.1, 0.6
        inside[[W1, W2]] /= series[W1].std()
        return Derivatives(objective, inside[used], exact_hessian=True)

    def simulate(self, params: Mapping[str, float], sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
        """The process starts from rest, as the likelihood assumes. A second lag that is not given is zero."""
        given = {**dict.fromkeys(("phi2", "theta2", "alpha2", "gamma2", "beta2"), 0.0), **params}
        x = self.coordinates(np.array([[given[name] for name in self.parameter_names()]]))[0]
        e = _innovations(x, rng.standard_normal(sessions))
        deviations = np.r_[0.0, divide(e, ar_weights(x, sessions), sessions)][:sessions]
        # The returns' variance leaves out their own effect, which could feed back without limit.
        returns = np.exp((x[W0] + deviations) / 2) * rng.standard_normal(sessions)
        effects = np.r_[0.0, x[W1] * returns + x[W2] * returns.clip(0)][:sessions]
        return {"returns": returns, "realized": np.exp(x[W0] + effects + deviations)}


def choices(order: Order, least: int = 0) -> range:
    return range(least, 3) if order == "bic" else range(order, order + 1)


def _fit_specification(data: Sample, schedule: Schedule, used: Flags, max_d: float, std_errors: bool) -> Estimates:
    """Estimates of all the parameters, with NaN for those left out, and for the likelihood where the fit failed."""
    fits, strategy = Estimates.blank(schedule, SIZE, std_errors), new_strategy(used, max_d)
    fits.n_obs[:] -= 1  # the first session gives only its return
    for number in np.unique(schedule.chain):
        rows = schedule.chain == number
        windows, part = schedule.take(rows), fits.take(rows)
        start = int(windows.start[0])
        table = new_table(Y + 1, int(windows.origin[-1]) - start)
        chain = Chain(data["returns"], data["realized"], start, table, strategy)
        estimate_with(refit, chain, windows, part, len(strategy.probes))
        fits.put(rows, part)
    fits.on_bound[:, ~used] = False

    x, jacobian = fits.params, fits.jacobian
    for first, sign in ((PHI, -1), (THETA, 1)):
        if std_errors:
            jacobian[:, first, first], jacobian[:, first, first + 1] = 1 + sign * x[:, first + 1], sign * x[:, first]
        x[:, first] *= 1 + sign * x[:, first + 1]
    if std_errors:
        jacobian[:, [FALL, FALL2], [RISE, RISE2]] = -1.0
    x[:, [FALL, FALL2]] -= x[:, [RISE, RISE2]]
    x[:, ~used] = np.nan
    return fits


def _innovations(x: Floats, shocks: Floats) -> Floats:
    persistence = x[RISE:BETA].sum() / 2 + x[BETA] + x[BETA2]
    e, h = [0.0, 0.0], [x[OMEGA] / max(1 - persistence, 0.01)] * 2
    for shock in shocks:
        news = sum(x[(FALL if e[-1 - i] < 0 else RISE) + i] * e[-1 - i] ** 2 for i in range(2))
        h.append(x[OMEGA] + news + x[BETA] * h[-1] + x[BETA2] * h[-2])
        e.append(math.sqrt(h[-1]) * shock)
    return np.array(e[2:])
