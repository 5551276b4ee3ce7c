"""The options of a model in three parts, and the equations and parameter names that they lead to."""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from volhouse.models.contract import Model
from volhouse.models.garch import distributions
from volhouse.models.garch.compiler.expressions import log
from volhouse.models.garch.distributions.distribution import Distribution
from volhouse.models.garch.parts.equations import Equations, Mean
from volhouse.models.sample import Sample
from volhouse.models.schedule import ModelError

MOST_LAGS = 25  # in the mean; the window must hold twice as many


class Options(Model):
    leading: ClassVar[tuple[str, ...]] = ()  # parameters to list right after ω, wherever they are declared
    domain: ClassVar[Mapping[str, tuple[float, float]]] = {}  # where the equations have a meaning, for fixed values

    dist: distributions.Name = "normal"
    mean: Literal["constant", "zero", "ar"] = "constant"
    start: Literal["presample", "first", "backcast"] = "presample"
    lags: PositiveInt | tuple[PositiveInt, ...] | None = None
    in_mean: Literal["variance", "volatility", "log"] | None = None
    fixed: dict[str, float] = Field(default_factory=dict)
    variance_of: Literal["residual", "return", "sum"] = "residual"

    def recursion(self, m: Equations) -> None:
        """Declare the process's parameters and states, take the residual, and define the states."""
        raise NotImplementedError(f"{self.name} defines no recursion")

    @field_validator("lags")
    @classmethod
    def _check_lags(cls, lags: Any) -> Any:
        if lags is not None and not 0 < (lags if isinstance(lags, int) else max(lags, default=0)) <= MOST_LAGS:
            raise ValueError(f"give a number of lags, or a list of them, from 1 to {MOST_LAGS}")
        return lags

    @model_validator(mode="after")
    def _check_mean(self) -> Self:
        if self.lags is not None and self.mean != "ar":
            raise ValueError('lags needs mean="ar"')
        if self.in_mean and self.variance_of != "residual":
            raise ValueError('with in_mean, variance_of must be "residual"')
        names = self.equations(0, None).parameters
        for name, value in self.fixed.items():
            low, high = {**self.domain, **self.errors.domain}.get(name.rstrip("0123456789"), (-math.inf, math.inf))
            if not low < value < high:
                raise ValueError(f"{name} cannot be fixed at {value:g}. It must lie above {low:g} and below {high:g}")
            if name not in names and not name.startswith("delta_"):
                raise ValueError(f"it has no parameter {name!r} to fix. Its parameters: {', '.join(self._names(0))}")
        return self

    def __hash__(self) -> int:
        return hash((self.name, self.model_dump_json(exclude={"fixed"})))

    @property
    def errors(self) -> Distribution:
        return distributions.named(self.dist)

    @property
    def ar_lags(self) -> tuple[int, ...]:
        lags = (self.lags or 1) if self.mean == "ar" else 0
        return tuple(range(1, lags + 1) if isinstance(lags, int) else sorted(set(lags)))

    def equations(self, regressors: int, fixed: Collection[str] | None, ahead: bool = False) -> Equations:
        """The regressors are named x0, x1 and so on in these, so that their own names cause no compiling."""
        return _equations(self, regressors, None if fixed is None else frozenset(fixed), ahead)

    def _names(self, regressors: int) -> list[str]:
        """The mean's parameters come first, then ω and the rest of the process's, then the distribution's."""
        equations = self.equations(regressors, None)
        order = ["mu", *equations.of_mean[bool(self.in_mean) :], "kappa", "omega", *self.leading, *equations.parameters]
        last = [*(f"delta_{name}" for name in equations.regressors), *self.errors.example]
        return [name for name in dict.fromkeys(order) if name in equations.parameters and name not in last] + last

    def inner_names(self, sample: Sample) -> list[str]:
        return self._names(len(sample.regressors))

    def parameter_names(self, sample: Sample | None = None) -> tuple[str, ...]:
        regressors = () if sample is None else sample.regressors
        own = {f"delta_x{number}": f"delta_{name}" for number, name in enumerate(regressors)}
        names = tuple(own.get(name, name) for name in self._names(len(regressors)))
        if unknown := sorted(self.fixed.keys() - set(names)):
            raise ModelError(f"{self.name} has no parameter {unknown[0]!r} to fix. Its parameters: {', '.join(names)}.")
        return names


@lru_cache(maxsize=256)
def _equations(model: Options, regressors: int, fixed: frozenset[str] | None, ahead: bool) -> Equations:
    m = Equations(Mean(model.mean != "zero", model.ar_lags, model.in_mean), model.start, regressors, fixed, ahead)
    model.recursion(m)
    z = m.error * m.variance**-0.5
    m.term = model.errors.log_density(z, *model.errors.parameters(m)) - log(m.variance) / 2
    return m
