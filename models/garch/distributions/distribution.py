"""What a distribution states, and what follows from its density."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.garch.compiler.expressions import Expr, cell, constant, evaluate
from volhouse.models.garch.parts.equations import Equations

GRID = np.sinh(np.linspace(-6, 6, 601)) / 4  # out to 50 standard deviations, and finest in the middle


class Distribution:
    """Its methods take the parameters in the order of `example`."""

    example: ClassVar[Mapping[str, float]] = {}

    def parameters(self, m: Equations) -> tuple[Expr, ...]:
        return ()

    def log_density(self, z: Expr, *parameters: Expr) -> Expr:
        raise NotImplementedError

    def quantiles(self, levels: Floats, *parameters: float) -> Floats:
        raise NotImplementedError

    def falls(self, *parameters: Floats) -> Floats | float:
        """E z² [z < 0]: the share of the variance that falls supply."""
        return 0.5

    def failures(self, *parameters: Floats) -> Mapping[str, Flags]:
        """Reasons to reject an estimate, each with the refits that it applies to."""
        return {}

    def even_draws(self, count: int, parameters: Floats) -> Floats:
        """For each row of parameters, values that stand for equal shares of probability, with mean 0 and variance 1.

        They come from the density on a grid, since exact quantiles would take far longer than a refit.
        """
        symbols = [constant(name) for name in self.example]
        known = {cell("z"): GRID[None], **dict(zip(symbols, parameters.T[:, :, None], strict=True))}
        with np.errstate(all="ignore"):
            density = np.exp(evaluate(self.log_density(cell("z"), *symbols), known))
        below = np.zeros(density.shape)
        below[:, 1:] = ((density[:, 1:] + density[:, :-1]) * np.diff(GRID)).cumsum(axis=1)
        levels = (np.arange(count) + 0.5) / count
        draws = np.array([np.interp(levels * each[-1], each, GRID) for each in below])
        return np.asarray((draws - draws.mean(axis=1, keepdims=True)) / draws.std(axis=1, keepdims=True))
