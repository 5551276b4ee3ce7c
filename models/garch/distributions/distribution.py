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
    domain: ClassVar[Mapping[str, tuple[float, float]]] = {}  # where the density exists, for fixed values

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

    def even_draws(self, count: int, parameters: Floats, whole_variance: bool) -> Floats:
        """For each row of parameters, the means of `count` slices of equal probability, in rising order.

        They lack the variance within the slices, nearly all of it in the outermost two. With `whole_variance` those two
        move out to make it up. They come from the density on a grid, since quantiles would take longer than a refit.
        """
        symbols, middles = [constant(name) for name in self.example], (GRID[1:] + GRID[:-1]) / 2
        known = {cell("z"): middles[None], **dict(zip(symbols, parameters.T[:, :, None], strict=True))}
        with np.errstate(all="ignore"):
            mass = np.exp(evaluate(self.log_density(cell("z"), *symbols), known)) * np.diff(GRID)
        mass = np.pad(mass / mass.sum(axis=1, keepdims=True), ((0, 0), (1, 0)))
        below, moment = mass.cumsum(axis=1), (mass * np.r_[0, middles]).cumsum(axis=1)
        levels = np.linspace(0, 1, count + 1)
        draws = count * np.diff([np.interp(levels, *each) for each in zip(below, moment, strict=True)])
        if whole_variance:
            lacking, outermost = count - (draws**2).sum(axis=1), (draws[:, [0, -1]] ** 2).sum(axis=1)
            draws[:, [0, -1]] *= np.sqrt(1 + lacking / outermost)[:, None]
        return np.asarray(draws)
