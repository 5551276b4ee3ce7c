"""The data that a model sees, and the faults in it that no model can be fitted through."""

import hashlib
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints, Texts
from volhouse.models.diary import Diary


@dataclass(frozen=True)
class Sample:
    """Series aligned by session. Row t holds only what is known at the close of session t."""

    series: Mapping[str, Floats]
    regressors: Mapping[str, Floats]
    seed: str = ""
    offset: int = 0  # the index of the first row in the whole history
    diary: Diary | None = None  # of the whole history, where its dates are known
    gappy: tuple[str, ...] = ()  # the series in which NaN is no fault

    def __getitem__(self, name: str) -> Floats:
        return self.series[name]

    def __len__(self) -> int:
        return len(next(iter(self.series.values())))

    def window(self, start: int, origin: int) -> "Sample":
        """The sessions from `start` to `origin`, both included."""
        rows = slice(start, origin + 1)
        return Sample(
            {name: values[rows] for name, values in self.series.items()},
            {name: values[rows] for name, values in self.regressors.items()},
            self.seed,
            self.offset + int(start),
            self.diary,
            self.gappy,
        )

    def copy(self) -> "Sample":
        duplicate = deepcopy(self)
        for values in (*duplicate.series.values(), *duplicate.regressors.values()):
            values.flags.writeable = False
        return duplicate

    def rng(self) -> np.random.Generator:
        """Draws that depend only on the seed, the model and the origin."""
        digest = hashlib.sha256(f"{self.seed}/{self.offset + len(self)}".encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    def bad_values(self, start: Ints, origin: Ints) -> Texts:
        """For each window, a value in it that cannot be data, in words, or an empty string."""
        reason = np.full(start.size, "", dtype=object)
        for name, values in (*self.series.items(), *self.regressors.items()):
            is_bad = np.isinf(values) if name in self.gappy else ~np.isfinite(values)
            reason[_count(is_bad, start, origin) > 0] = f"{name} has missing or infinite values"
        if "realized" in self.series:
            reason[_count(self["realized"] < 0, start, origin) > 0] = "realized has negative variances"
        return reason

    def is_flat(self, name: str, start: Ints, origin: Ints) -> Flags:
        values = self[name]
        return np.asarray(_count(values[1:] == values[:-1], start, origin - 1) == origin - start)


def _count(flags: Flags, start: Ints, last: Ints) -> Ints:
    positions = np.flatnonzero(flags)
    return np.searchsorted(positions, last, side="right") - np.searchsorted(positions, start)
