"""A process that is not linear in the squared residuals. Its forecasts are simulated, and have a tighter guard."""

from functools import partial

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Floats, Ints
from volhouse.models.garch.parts.composed import Composed
from volhouse.models.garch.parts.future import Future

DRAWS_AT_ONCE = 16_000  # so that a step of a simulation stays in the processor's cache
GOLDEN = (5**0.5 - 1) / 2


class Nonlinear(Composed):
    is_linear = False
    recalls = 66

    draws: int = Field(default=500, ge=100, le=1_000_000)

    def expected(self, future: Future, steps: int, rng: np.random.Generator) -> Floats:
        return self.simulated(future, steps, rng, whole_variance=True)

    def simulated(self, future: Future, steps: int, rng: np.random.Generator, whole_variance: bool) -> Floats:
        """Each step deals the same even draws to the paths, ranked by variance, so that paths of like variance get
        unlike shocks (L'Ecuyer, Lécot and Tuffin 2008). That needs far fewer paths than independent draws do."""
        paths, size = np.empty((steps, len(future.given["seen"]))), max(DRAWS_AT_ONCE // self.draws, 1)
        paths[:1] = future.run([0.0], 1)[1][:, :, 0]
        orders = ((np.arange(self.draws) * GOLDEN + rng.random((steps, 1))) % 1).argsort().argsort()
        for first in range(0, paths.shape[1] if steps > 1 else 0, size):
            part = future.take(origins := slice(first, first + size))
            shape = np.hstack([part.given["seen"][:, :0], *(part.given[name] for name in self.errors.example)])
            draws = self.errors.even_draws(self.draws, shape, whole_variance)
            shocks = (partial(_dealt, draws, order) for order in orders)
            paths[1:, origins] = part.run(shocks, steps, self.draws)[1][1:].mean(axis=2)
        return np.where(np.isnan(paths), np.inf, paths)  # a path that overflowed meets the guard

    def own_limits(self, future: Future, paths: Floats) -> tuple[Floats | float, Floats]:
        """One shock can move such a variance by any factor, so a forecast must stay near what was lately seen."""
        squares = (future.past[0, :, -self.recalls :] - future.given["returns mean"]) ** 2
        usual = future.given["returns variance"][:, 0]
        return np.minimum(np.median(squares, axis=1), usual) / 10, np.maximum(squares.max(axis=1), 4 * usual)


def _dealt(draws: Floats, order: Ints, variances: Floats) -> Floats:
    shocks = np.empty((len(variances), order.size))
    np.put_along_axis(shocks, np.broadcast_to(variances, shocks.shape).argsort(), draws[:, order], axis=1)
    return shocks
