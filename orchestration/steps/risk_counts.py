"""How often intervals and value at risk have held, as counts that later origins add to.

`interval_coverage` and `hit_counts_of` define them in SQL, which reads a whole history.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats

RECENT = 250  # losses behind Basel's traffic light
COUNTS = ("n", "exceedances", "n00", "n01", "n10", "n11")
MEANS = ("quantile_loss", "shortfall_loss", "shortfall_ratio")


class Counts(NamedTuple):
    """Of one model at one horizon."""

    covered: Floats  # [level, kind]: the outcomes, those below their interval, and those above
    hits: Floats  # [level, kind]: COUNTS, the sums behind MEANS, and the terms of each
    recent: Flags  # [loss, level]: the last exceedances

    @classmethod
    def restored(cls, intervals: int, levels: int, sums: list[float] | None = None, recent: bytes = b"") -> "Counts":
        """From what `stored` gave, or from nothing. The numbers are those of the two kinds of level."""
        width = len(COUNTS) + 2 * len(MEANS)
        flat = np.zeros(3 * intervals + width * levels) if sums is None else np.array(sums, dtype=np.float64)
        covered, hits = flat[: 3 * intervals].reshape(-1, 3), flat[3 * intervals :].reshape(-1, width)
        return cls(covered, hits, np.frombuffer(recent, np.bool_).reshape(-1, levels))

    def stored(self) -> tuple[list[float], bytes]:
        return [*self.covered.ravel().tolist(), *self.hits.ravel().tolist()], self.recent.tobytes()

    def with_outcomes(self, actual: Floats, lower: Floats, upper: Floats) -> "Counts":
        """The bounds are [origin, level]. NaN counts for nothing."""
        actual = actual[:, None]
        found = np.array([np.isfinite(actual + lower), actual < lower, actual > upper])
        return Counts(self.covered + found.sum(axis=1).T, self.hits, self.recent)

    def with_losses(self, loss: Floats, value_at_risk: Floats, shortfall: Floats, levels: Floats) -> "Counts":
        """`loss` is NaN where it is not tested. The next two are [origin, level]."""
        if not (is_tested := np.isfinite(loss + value_at_risk[:, 0])).any():
            return self
        loss, value_at_risk, shortfall = loss[is_tested, None], value_at_risk[is_tested], shortfall[is_tested]
        excess = loss - value_at_risk
        is_hit = excess > 0
        chain = np.concatenate([self.recent[-1:], is_hit])
        pairs = (2 * chain[:-1] + chain[1:] == np.arange(4)[:, None, None]).sum(axis=1)
        counted = np.array([np.ones_like(is_hit), shortfall > 0, is_hit & (shortfall != 0)])
        with np.errstate(all="ignore"):
            fz0 = (is_hit * excess / levels + value_at_risk) / shortfall + np.log(shortfall) - 1
            sums = np.where(counted, [(is_hit - levels) * excess, fz0, loss / shortfall], 0).sum(axis=1)
        terms = counted.sum(axis=1)
        added = np.concatenate([terms[:1], [is_hit.sum(axis=0)], pairs, sums, terms]).T
        return Counts(self.covered, self.hits + added, np.concatenate([self.recent, is_hit])[-RECENT:])

    def coverage_rows(self, levels: Floats) -> Iterator[dict[str, float]]:
        for level, (n, below, above) in zip(levels.tolist(), self.covered.tolist(), strict=True):
            if n:
                shares = {"coverage": (n - below - above) / n, "below": below / n, "above": above / n}
                yield {"level": level, "n": int(n), **shares}

    def hit_rows(self, levels: Floats) -> Iterator[dict[str, float]]:
        recents = self.recent.sum(axis=0).tolist()
        for level, row, recent in zip(levels.tolist(), self.hits.tolist(), recents, strict=True):
            if row[0]:
                counts = dict(zip(COUNTS, map(int, row[: len(COUNTS)]), strict=True))
                sums = zip(MEANS, row[len(COUNTS) : -len(MEANS)], row[-len(MEANS) :], strict=True)
                means = {name: total / terms for name, total, terms in sums if terms}
                yield {"level": level, "recent_exceedances": recent, **counts, **means}
