"""Distributions of the standardized error, with mean 0 and variance 1. Each is the file of its name."""

import importlib
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from volhouse.models.garch.distributions.distribution import Distribution

Name = Literal["normal", "t", "skewt", "ged"]


def named(name: Name) -> "Distribution":
    found: Distribution = importlib.import_module(f"{__name__}.{name}").DISTRIBUTION
    return found
