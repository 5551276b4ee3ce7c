"""Any object with `fit(X, y)` and `predict(X)`, as a model of realized variance on lagged features.

    ln mean(RV(t+1..t+k)) = f(ln RV(t), ..., ln of its trailing means, further inputs at t, regressors at t) + error

As in the HAR family, each horizon k has its own fit, a row is used only if its lags and its target lie inside the
window, and the same guard applies. With least squares for f, this is `log_har`.
"""

import sys
from collections.abc import Iterable
from copy import deepcopy
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt, create_model

from volhouse.models.arrays import Floats, Ints
from volhouse.models.contract import Estimate, Estimates, FitFailed, Forecasts, Model, Raised
from volhouse.models.engine.registry import register, with_options
from volhouse.models.har.har_family import guarded_totals, trailing_mean, trimmed
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError, Schedule

FEWEST_ROWS = 12


class Trained(NamedTuple):
    learner: Any
    correction: float  # half the mean squared residual, where the target is a log
    rows: int


class Adapter(Model):
    inputs: ClassVar[tuple[str, ...]] = ("realized",)
    regressors = "optional"
    min_sessions = 60
    default_refit_every = 22
    learner: ClassVar[Any]

    lags: Annotated[int, Field(ge=1)] = 1
    averages: tuple[PositiveInt, ...] = (5, 22)
    log: bool = True

    def estimate_all(self, data: Sample, schedule: Schedule, std_errors: bool) -> Estimates:
        """A rolling run trains as it forecasts, since a forest for each of its refits would not fit in memory."""
        if schedule.origin.size == 1:
            return super().estimate_all(data, schedule, std_errors)
        estimates = Estimates.blank(schedule, 0, std_errors)
        usable = np.r_[0, np.isfinite(self._table(data, 1)).all(axis=1).cumsum()]
        first = np.minimum(schedule.start + self._depth - 1, schedule.origin)
        estimates.n_obs[:] = usable[schedule.origin] - usable[first]
        return estimates

    def estimate(self, sample: Sample, previous: Estimate | None, std_errors: bool) -> Estimate:
        trained = self._train(sample, 1)
        return Estimate(n_obs=trained.rows, state={1: trained})

    def forecast_all(self, data: Sample, schedule: Schedule, estimates: Estimates, horizons: Ints) -> Forecasts:
        data, shifted = trimmed(data, schedule)
        origins, rows = served = shifted.forecast_origins()
        features, steps = self._table(data, 1)[:, :-1], [1, *horizons.tolist()]
        means, known = np.full((len(steps), origins.size), np.nan), np.zeros((len(steps), origins.size), dtype=np.bool_)
        errors: dict[int, str] = {}
        for row, state in enumerate(estimates.state):
            window, at = data.window(shifted.start[row], shifted.origin[row]), np.flatnonzero(rows == row)
            try:
                for horizon in dict.fromkeys(steps):
                    trained = (state or {}).get(horizon) or self._train(window, horizon)
                    # One origin at a time, so that a learner which looks across its rows cannot see a later one.
                    found = [self._means(trained, features[origin : origin + 1])[0] for origin in origins[at]]
                    cells = np.ix_(np.equal(steps, horizon), at)
                    means[cells], known[cells] = found, True
            except FitFailed as error:
                errors[int(schedule.origin[row])] = str(error)
            except Exception as error:  # one window's fault must not end a run over many symbols
                errors[int(schedule.origin[row])] = reason = Raised(f"{type(error).__name__}: {error}")
                reason.error = error
        totals = guarded_totals(means, data["realized"], shifted, served, horizons)
        return Forecasts(np.where(known[1:], totals, np.nan).T, (totals != horizons[:, None] * means[1:]).T, errors)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        return {"fitted": np.r_[np.nan, self._means(estimate.state[1], self._table(sample, 1)[:-1, :-1])]}

    @property
    def _depth(self) -> int:
        return max((self.lags, *self.averages))

    def _table(self, data: Sample, horizon: int) -> Floats:
        """[session, column]: the features known at that session's close, and last the target that follows it."""
        realized, sessions = data["realized"], len(data)
        own = [np.r_[np.full(lag, np.nan), realized][:sessions] for lag in range(self.lags)]
        own += [trailing_mean(realized, length) for length in self.averages]
        own.append(np.r_[trailing_mean(realized, horizon), np.full(horizon, np.nan)][horizon:])
        with np.errstate(all="ignore"):
            *lagged, target = np.log(own) if self.log else own
        further = [data[name] for name in self.inputs if name != "realized"]
        return np.column_stack([*lagged, *further, *data.regressors.values(), target])

    def _train(self, window: Sample, horizon: int) -> Trained:
        table = self._table(window, horizon)
        table = table[np.isfinite(table).all(axis=1)]
        if len(table) < FEWEST_ROWS:
            raise FitFailed(f"the window has fewer than {FEWEST_ROWS} rows with all lags and a target at {horizon}")
        learner = _fresh(self.learner, int(window.rng().integers(2**31)))
        learner.fit(table[:, :-1].copy(), table[:, -1].copy())
        correction = np.mean((table[:, -1] - _predictions(learner, table[:, :-1])) ** 2) / 2 if self.log else 0.0
        return Trained(learner, float(correction), len(table))

    def _means(self, trained: Trained, features: Floats) -> Floats:
        """NaN where a feature is the log of zero. The guard replaces such a forecast, and counts it."""
        means, usable = np.full(len(features), np.nan), np.isfinite(features).all(axis=1)
        if usable.any():
            means[usable] = _predictions(trained.learner, features[usable])
        with np.errstate(over="ignore"):
            return np.exp(means + trained.correction) if self.log else means


def adapt(learner: Any, name: str | None = None, *, inputs: Iterable[str] = (), **options: Any) -> type[Model]:
    """A model from any object with `fit(X, y)` and `predict(X)`, for `fit` and `backtest`.

    With a `name` it is also registered, so that a plugin can give it to the warehouse. `inputs` are further series
    whose last value is a feature, such as "returns". `options` are its defaults for `lags`, `averages` and `log`.
    """
    if isinstance(learner, type):
        raise ModelError(f"{learner.__name__} is a class. Pass an object of it, as in {learner.__name__}().")
    if not is_learner(learner):
        raise ModelError(
            f"A {type(learner).__name__} cannot be a model: it needs the methods fit(X, y) and predict(X)."
        )
    kind = type(learner).__name__
    # The warehouse refits a model when the file that defines it changes, and that is the caller's.
    module = sys._getframe(1).f_globals.get("__name__", __name__)
    base = create_model(kind, __base__=Adapter, __module__=module)
    base.name, base.description = kind.lower() if name is None else name, f"{kind} on lagged realized variances"
    base.inputs = tuple(dict.fromkeys(("realized", *([inputs] if isinstance(inputs, str) else inputs))))
    base.learner = deepcopy(learner)
    checked = with_options(base, options)
    defaults: dict[str, Any] = {
        option: (field.rebuild_annotation(), getattr(checked, option)) for option, field in Adapter.model_fields.items()
    }
    model = create_model(kind, __base__=base, __module__=module, **defaults)
    return model if name is None else register(model)


def is_learner(candidate: object) -> bool:
    return all(callable(getattr(candidate, method, None)) for method in ("fit", "predict"))


def _fresh(learner: Any, seed: int) -> Any:
    """A copy that has seen no other window. A scikit-learn `random_state` left at None is set, so that runs repeat."""
    copy = learner.__sklearn_clone__() if hasattr(learner, "__sklearn_clone__") else deepcopy(learner)
    if hasattr(copy, "get_params") and hasattr(copy, "set_params"):
        unset = [name for name, value in copy.get_params().items() if name.endswith("random_state") and value is None]
        if unset:
            copy.set_params(**dict.fromkeys(unset, seed))
    return copy


def _predictions(learner: Any, features: Floats) -> Floats:
    found = np.asarray(learner.predict(features.copy()), dtype=np.float64).ravel()
    if found.size != len(features) or not np.isfinite(found).all():
        raise FitFailed("predict must return one finite number for each row")
    return found
