"""How often intervals and value at risk have held, as counts that later origins add to.

`interval_coverage` and `risk_backtests` define them in SQL, which reads a whole history.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats

RECENT = 250  # losses behind Basel's traffic light
COUNTS = ("n", "exceedances", "n00", "n01", "n10", "n11")
# With the sum and the number of the ratios of an exceedance to its expected shortfall, and then the origins that have a
# value at risk, and those of them whose loss cannot be known.
WIDTH = len(COUNTS) + 4


class Counts(NamedTuple):
    """Of one model at one horizon."""

    covered: Floats  # [level, kind]: the outcomes, those below their interval, and those above
    hits: Floats  # [level, WIDTH]
    recent: Flags  # [loss, level]: the last exceedances

    @classmethod
    def restored(cls, intervals: int, levels: int, sums: list[float] | None = None, recent: bytes = b"") -> "Counts":
        """From what `stored` gave, or from nothing. The numbers are those of the two kinds of level."""
        flat = np.zeros(3 * intervals + WIDTH * levels) if sums is None else np.array(sums, dtype=np.float64)
        covered, hits = flat[: 3 * intervals].reshape(-1, 3), flat[3 * intervals :].reshape(-1, WIDTH)
        return cls(covered, hits, np.frombuffer(recent, np.bool_).reshape(-1, levels))

    def stored(self) -> tuple[list[float], bytes]:
        return [*self.covered.ravel().tolist(), *self.hits.ravel().tolist()], self.recent.tobytes()

    def with_outcomes(self, actual: Floats, lower: Floats, upper: Floats) -> "Counts":
        """The bounds are [origin, level]. NaN counts for nothing."""
        actual = actual[:, None]
        found = np.array([np.isfinite(actual + lower), actual < lower, actual > upper])
        return Counts(self.covered + found.sum(axis=1).T, self.hits, self.recent)

    def with_losses(self, loss: Floats, is_gap: Flags, value_at_risk: Floats, shortfall: Floats) -> "Counts":
        """`loss` is NaN where it is not tested. The last two are [origin, level]."""
        is_made, hits = np.isfinite(value_at_risk[:, 0]), self.hits.copy()
        hits[:, -2:] += np.count_nonzero(is_made), np.count_nonzero(is_made & is_gap)
        if not (is_tested := is_made & np.isfinite(loss)).any():
            return self._replace(hits=hits)
        loss, shortfall = loss[is_tested, None], shortfall[is_tested]
        is_hit = loss > value_at_risk[is_tested]
        chain, is_rated = np.concatenate([self.recent[-1:], is_hit]), is_hit & (shortfall != 0)
        pairs = (2 * chain[:-1] + chain[1:] == np.arange(4)[:, None, None]).sum(axis=1)
        ratios = np.divide(loss, shortfall, out=np.zeros_like(shortfall), where=is_rated)
        sums = np.array([np.ones_like(ratios), is_hit, ratios, is_rated]).sum(axis=1)
        hits[:, :-2] += np.concatenate([sums[:2], pairs, sums[2:]]).T
        return Counts(self.covered, hits, np.concatenate([self.recent, is_hit])[-RECENT:])

    def coverage_rows(self, levels: Floats) -> Iterator[dict[str, float]]:
        for level, (n, below, above) in zip(levels.tolist(), self.covered.tolist(), strict=True):
            if n:
                shares = {"coverage": (n - below - above) / n, "below": below / n, "above": above / n}
                yield {"level": level, "n": int(n), **shares}

    def hit_rows(self, levels: Floats, horizon: int) -> Iterator[dict[str, float]]:
        recents = self.recent.sum(axis=0).tolist()
        for level, hits, recent in zip(levels.tolist(), self.hits.tolist(), recents, strict=True):
            *counts, ratios, n_rated, n_made, n_gaps = hits
            if n_made:
                row = {"level": level, "n_recent": len(self.recent), "recent_exceedances": recent}
                row["n_untested"] = math.ceil(n_gaps / horizon)
                row["shortfall_ratio"] = ratios / n_rated if n_rated else np.nan
                yield row | dict(zip(COUNTS, map(int, counts), strict=True))
