"""The paper's prewhitening: an ARMA(1,1) of each symbol's z, by conditional least squares."""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import FitFailed
from volhouse.models.jit import kernel
from volhouse.models.newton import maximize

STARTS = ((0.0, -0.1), (0.6, -0.55))  # off the line φ = −θ, where the two cancel
BOUND = 0.95


def whiten(z: Floats) -> tuple[Floats, Floats]:
    """One symbol's (φ, θ), which are zero where the fit fails, and its residuals."""
    residuals = np.full_like(z, np.nan)

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        gradient, hessian = np.zeros(2), np.zeros((2, 2))
        return _pass(z, x[0], x[1], residuals, gradient, hessian), gradient, hessian

    try:
        x = maximize(objective, STARTS, [-BOUND] * 2, [BOUND] * 2).peaks[0]
    except FitFailed:
        x = np.zeros(2)
    objective(x)
    return x, residuals


@kernel
def _pass(z: Floats, phi: float, theta: float, residuals: Floats, gradient: Floats, hessian: Floats) -> float:
    """Minus half the sum of squares, which is the log-likelihood since z has unit variance. The Hessian is Gauss's."""
    total = before = e = by_phi = by_theta = 0.0
    for j in range(z.size):
        if not math.isnan(z[j]):
            by_phi, by_theta = before - theta * by_phi, e - theta * by_theta  # slopes of −e
            e, before = z[j] - phi * before - theta * e, z[j]
            residuals[j], total = e, total - e * e / 2
            for a, slope in enumerate((by_phi, by_theta)):
                gradient[a] += e * slope
                hessian[a, 0] -= slope * by_phi
                hessian[a, 1] -= slope * by_theta
    return total
