"""The range of a window's realized variances, which guards forecasts and stands in for zeros."""

import numpy as np

from volhouse.models.arrays import Floats


def observed_range(realized: Floats) -> tuple[float, float]:
    """The smallest positive variance and the largest."""
    return float(realized[realized > 0].min()), float(realized.max())


def floored_log(realized: Floats) -> Floats:
    """The logs, with a zero counted as the smallest positive variance."""
    return np.log(np.maximum(realized, observed_range(realized)[0]))
