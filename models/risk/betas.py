"""How far each symbol moves with a few others, by regression on past returns.

The betas of the covariance forecast move with the forecasts of volatility, and depend on which other symbols it holds.
"""

from collections.abc import Sequence

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.risk.long_run import FEWEST_FOR_LAG, by_pair
from volhouse.models.risk.panel import Panel

DAYS = 500


def past_betas(panel: Panel, movers: Sequence[int], covariance: Floats) -> Floats:
    """[symbol, mover], as if all markets closed together. For a short common history they are those of `covariance`."""
    found = np.linalg.solve(covariance[np.ix_(movers, movers)], covariance[list(movers)]).T
    for at in sorted(set(range(len(found))) - set(movers)):
        returns = panel.returns[-DAYS:, [*movers, at]]
        is_common = np.asarray(np.isfinite(returns).all(axis=1))
        if is_common.sum() < FEWEST_FOR_LAG or not (sizes := np.sqrt((returns[is_common] ** 2).mean(axis=0))).all():
            continue
        z = np.where(is_common[:, None], returns / sizes, np.nan)
        same_day, lagged, _ = by_pair(z, panel.closes[[*movers, at]])
        matrix = (same_day + lagged + lagged.T).clip(-1, 1)
        found[at] = np.linalg.lstsq(matrix[:-1, :-1], matrix[:-1, -1], rcond=None)[0] * sizes[-1] / sizes[:-1]
    return np.asarray(found)
