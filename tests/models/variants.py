"""Options of the models in three parts, each set as a model of its own, so that the contract's tests cover them."""

from typing import ClassVar

import numpy as np
from pydantic import create_model

from volhouse.models import create, model_class

# By name: the model, its options, and the true parameters that differ from its example.
VARIANTS = {
    "garch_higher_ged": ("garch", {"p": 2, "dist": "ged"}, {"alpha": 0.08, "alpha2": 0.12, "beta": 0.75, "nu": 1.5}),
    "gjr_ar_skewt": ("gjr", {"mean": "ar", "lags": (1, 3), "dist": "skewt"}, {"ar1": 0.1, "ar3": -0.1}),
    "gjr_fixed_sum": ("gjr", {"mean": "ar", "variance_of": "sum", "fixed": {"beta": 0.87}}, {"ar1": 0.05}),
    "garch_in_mean": ("garch", {"in_mean": "volatility", "mean": "zero", "start": "backcast"}, {"kappa": 0.1}),
    "gjr_regressor": ("gjr", {"start": "first"}, {"omega": 0.03, "beta": 0.7, "delta_x": 0.2}),
    "egarch_t_zero": ("egarch", {"dist": "t", "mean": "zero"}, {}),
    "aparch_power_one": ("aparch", {"mean": "zero", "dist": "skewt", "fixed": {"delta": 1}}, {"delta": 1}),
    "figarch_in_mean": ("figarch", {"p": 0, "truncation": 50, "in_mean": "variance"}, {"kappa": 0.05, "beta": 0.3}),
    "cgarch_ar_t": ("cgarch", {"mean": "ar", "dist": "t"}, {"ar1": 0.1}),
}


def variant(name):
    base, options, truth = VARIANTS[name]
    parent = model_class(base)

    class Variant(parent):
        example: ClassVar = {**create(base, **options).errors.example, **parent.example, **truth}

        def simulate(self, params, sessions, rng):
            if "delta_x" in params:
                return with_regressor(params, sessions, rng)
            return super().simulate(params, sessions, rng)

    Variant.name = name
    defaults = {option: (parent.model_fields[option].annotation, value) for option, value in options.items()}
    return create_model(name, __base__=Variant, **defaults)


def with_regressor(params, sessions, rng):
    x, e, h = rng.gamma(1, 1, sessions), rng.standard_normal(sessions), 1.0
    for t in range(sessions):
        e[t] *= np.sqrt(h)
        news = (params["alpha"] + params["gamma"] * (e[t] < 0)) * e[t] ** 2
        h = params["omega"] + news + params["beta"] * h + params["delta_x"] * x[t]
    return {"returns": params["mu"] + e, "x": x}
