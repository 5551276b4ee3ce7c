"""For a model that fits a longer vector of parameters than it reports."""

from dataclasses import replace

from volhouse.models.arrays import Ints
from volhouse.models.contract import Estimates


def with_parameters(estimates: Estimates, kept: Ints) -> Estimates:
    """The same fits, with only the parameters at these indices."""
    side = kept if estimates.information.size else kept[:0]
    vectors = {name: getattr(estimates, name)[:, kept] for name in ("params", "on_bound", "fixed")}
    matrices = {
        name: getattr(estimates, name).take(side, axis=1).take(side, axis=2)
        for name in ("information", "outer", "jacobian")
    }
    return replace(estimates, **vectors, **matrices)
