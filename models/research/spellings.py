"""The model that a call asks for, also in the words of arch and rugarch. Each is accepted, or answered with ours."""

import re
from collections.abc import Mapping
from typing import Any

from volhouse.models.contract import Model
from volhouse.models.engine.registry import is_registered, model_class, model_names, with_options
from volhouse.models.schedule import ModelError

# Keys are in lower case, with no spaces or punctuation.
MODELS = {
    "sgarch": "garch", "gjrgarch": "gjr", "csgarch": "cgarch", "ewma": "riskmetrics", "ewmavariance": "riskmetrics",
    "realgarch": "realized_garch",
}  # fmt: skip
VALUES = {
    "dist": {
        "normal": "normal", "gaussian": "normal", "norm": "normal",
        "t": "t", "studentst": "t", "studentt": "t", "student": "t", "std": "t",
        "skewt": "skewt", "skewstudent": "skewt",
        "ged": "ged", "generalizederror": "ged",
    },
    "mean": {
        "constant": "constant", "constantmean": "constant", "zero": "zero", "zeromean": "zero", "ar": "ar",
    },
}  # fmt: skip
OTHER_MODELS = {
    "arch": 'Write fit("garch", p=1, q=0, returns=r).',
    "tarch": 'Write fit("aparch", o=1, fixed={"delta": 1}, returns=r).',
    "harx": 'Write fit("har", realized=rv, regressors=x).',
}
OTHER_VALUES = {
    ("dist", "sstd"): "That is Fernández and Steel's skewed t. Ours, dist=\"skewt\", is Hansen's.",
    ("mean", "arx"): 'Write mean="ar". Regressors enter the variance, not the mean.',
}
OTHER_OPTIONS = {
    "y": "Write returns=.",
    "data": "Write returns=.",
    "x": "arch's x enters the mean. Our regressors= enter the variance.",
    "vol": 'The variance process is the first argument, as in fit("egarch", returns=r).',
    "power": 'Write fit("aparch", fixed={"delta": power}, returns=r).',
    "distribution": "Write dist=.",
    "rescale": "Leave it out: any units work, and none are changed.",
    "disp": "Leave it out: a fit prints nothing.",
    "update_freq": "Leave it out: a fit prints nothing.",
    "cov_type": "Leave it out: the result has both std_errors and robust_std_errors.",
    "first_obs": "Pass a slice of the series.",
    "last_obs": "Pass a slice of the series, or use backtest for forecasts from many origins.",
    "horizon": "Write result.forecast(5), or backtest(..., horizons=5).",
}
OTHER_MEMBERS = {
    "loglikelihood": "loglik", "nobs": "n_obs", "std_err": "robust_std_errors", "convergence_flag": "status",
    "arch_lm_test": "residual_tests()", "conf_int": "estimates", "coef": "params",
}  # fmt: skip

ModelLike = Any  # a name, a subclass of Model, or an object with fit and predict


def chosen_model(model: ModelLike, arguments: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The model with its options, and those of the arguments that are its inputs."""
    cls = _class_of(model)
    series = {"returns", "realized", *cls.inputs, *cls.optional_inputs}
    options = {key: value for key, value in arguments.items() if key not in series}
    for option in options:
        if option in OTHER_OPTIONS and option not in cls.model_fields:
            raise ModelError(f"{cls.name} has no option {option!r}. {OTHER_OPTIONS[option]}")
    if isinstance(model, str) and not is_registered(cls.name):  # a user's own model keeps its own words
        options = our_options(options)
    inputs = {key: value for key, value in arguments.items() if key in series and value is not None}
    return with_options(cls, options), inputs


def our_options(options: Mapping[str, Any]) -> dict[str, Any]:
    ours = dict(options)
    for option in VALUES.keys() & options.keys():
        given = options[option]
        word = _plain(given if isinstance(given, str) else type(given).__name__)  # as in dist=StudentsT()
        if (option, word) in OTHER_VALUES:
            raise ModelError(f"There is no {option}={given!r}. {OTHER_VALUES[option, word]}")
        ours[option] = VALUES[option].get(word, given)
    return ours


def _class_of(model: ModelLike) -> type[Model]:
    if isinstance(model, type) and issubclass(model, Model):
        return model
    if not isinstance(model, str):
        from volhouse.models.research.adapter import adapt, is_learner  # a model in plain Python runs without numba

        if is_learner(model):
            return adapt(model)
        raise ModelError(
            f'The first argument is the model, and not a {type(model).__name__}. Write fit("garch", returns=r).'
        )
    if model in model_names():
        return model_class(model)
    if (word := _plain(model)) in OTHER_MODELS:
        raise ModelError(f"There is no model named {model!r}. {OTHER_MODELS[word]}")
    return model_class(({_plain(name): name for name in model_names()} | MODELS).get(word, model))


def _plain(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())
