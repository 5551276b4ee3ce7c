"""A running sum of cross products in which older blocks weigh less."""

from collections import deque

import numpy as np

from volhouse.models.arrays import Floats


class FadingProducts:
    """Each block keeps `decay` of its weight at each later one. Beyond the last `memory` blocks it has none."""

    def __init__(self, rows: int, decay: float, memory: int | None = None) -> None:
        self.sums, self.columns, self.nonzero = np.zeros((rows, rows)), 0.0, np.zeros(rows)  # the last is not weighted
        self._decay, self._memory, self._held = decay, memory, deque[Floats]()

    def add(self, block: Floats) -> None:
        self.sums, self.columns = self._decay * self.sums, self._decay * self.columns
        self._count(block, 1, 1.0)
        if self._memory:
            self._held.append(block)
            if len(self._held) > self._memory:
                self._count(self._held.popleft(), -1, self._decay**self._memory)

    def _count(self, block: Floats, sign: int, weight: float) -> None:
        self.sums += sign * weight * (block @ block.T)
        self.columns += sign * weight * block.shape[1]
        self.nonzero += sign * np.count_nonzero(block, axis=1)
