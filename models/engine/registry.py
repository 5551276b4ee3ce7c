"""Every daily model by name: those that the families list, and those that a user registers."""

import importlib
import re
from functools import cache
from typing import Any, TypeVar

from pydantic import ValidationError

from volhouse.models.contract import Model
from volhouse.models.schedule import ModelError

ModelClass = TypeVar("ModelClass", bound=type[Model])

FAMILIES = ("garch", "har", "house", "long_memory", "stochastic")

_registered: dict[str, type[Model]] = {}


@cache
def _built_in() -> dict[str, str]:
    """The module of each."""
    packages = (importlib.import_module(f"volhouse.models.{family}") for family in FAMILIES)
    return {name: f"{package.__name__}.{name}" for package in packages for name in package.MODELS}


def model_names() -> list[str]:
    """The name of every model. This imports none of them."""
    return sorted(_built_in().keys() | _registered.keys())


def default_model_names() -> list[str]:
    return [name for name in model_names() if model_class(name).in_default_set]


def is_registered(name: str) -> bool:
    """Whether it is a user's own."""
    return name in _registered


def model_class(name: str) -> type[Model]:
    if name in _registered:
        return _registered[name]
    if name not in _built_in():
        raise ModelError(f"There is no model named {name!r}. Choose from: {', '.join(model_names())}.")
    module = importlib.import_module(_built_in()[name])
    for value in vars(module).values():
        if isinstance(value, type) and issubclass(value, Model) and getattr(value, "name", None) == name:
            return value
    raise ModelError(f"{module.__file__} must define a subclass of Model whose name is {name!r}.")


def create(name: str, /, **options: Any) -> Model:
    """The named model with these options, validated."""
    return with_options(model_class(name), options)


def with_options(cls: type[Model], options: dict[str, Any]) -> Model:
    name = cls.name
    try:
        return cls(**options)
    except ValidationError as error:
        fault = error.errors()[0]
        option = ".".join(str(part) for part in fault["loc"])
        if fault["type"] == "extra_forbidden":
            known = ", ".join(cls.model_fields) or "none"
            raise ModelError(f"{name} has no option {option!r}. Its options: {known}.") from None
        if not option:  # the options do not go together
            raise ModelError(f"{name}: {fault['msg'].removeprefix('Value error, ')}.") from None
        raise ModelError(f"{name} cannot take {option}={fault['input']!r}. {fault['msg']}.") from None


def register(cls: ModelClass) -> ModelClass:
    """Add a model of your own; usable as a class decorator. Registering its name again replaces it."""
    if not (isinstance(cls, type) and issubclass(cls, Model)):
        raise ModelError(f"{cls!r} must be a subclass of volhouse.models.Model.")
    for declaration in ("name", "description", "inputs"):
        if not getattr(cls, declaration, None):
            raise ModelError(f"{cls.__name__} must set the class variable {declaration!r}.")
    if isinstance(cls.inputs, str):
        raise ModelError(f"{cls.__name__}.inputs must be a tuple, as in ({cls.inputs!r},).")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", cls.name):
        raise ModelError(f"The name {cls.name!r} must be lower-case letters, digits and underscores.")
    if cls.name in _built_in():
        raise ModelError(f"{cls.name!r} is a built-in model. Choose another name.")
    if cls.forecast is Model.forecast and cls.forecast_all is Model.forecast_all:
        raise ModelError(f"{cls.__name__} must define forecast(self, estimate, sample, steps).")
    _registered[cls.name] = cls
    return cls


def unregister(name: str) -> None:
    """Remove a model that `register` added."""
    _registered.pop(name, None)
