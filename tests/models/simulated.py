"""Data drawn from a model's own simulator."""

import numpy as np

from volhouse.models import create


def simulated(name, sessions, seed=0, **options):
    """The arguments of `fit` and `backtest`."""
    model = create(name, **options)
    series = model.simulate(model.example, sessions, np.random.default_rng(seed))
    inputs = {key: series.pop(key) for key in model.inputs + model.optional_inputs if key in series}
    return inputs | ({"regressors": series} if series else {})
