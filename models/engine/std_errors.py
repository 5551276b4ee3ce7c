"""Standard errors of every model, for all the refits of a run at once.

With A the observed information and B the outer product of the scores, the classical covariance is A⁻¹ and
the robust one is A⁻¹ B A⁻¹ (White 1982; Bollerslev and Wooldridge 1992). A parameter on its bound is held
fixed and has no standard error, and neither has any where A is not positive definite.
"""

import numpy as np

from volhouse.models.arrays import Flags, Floats
from volhouse.models.contract import Estimates

SINGULAR = 1e-12  # the smallest eigenvalue of A scaled to a unit diagonal


def standard_errors(estimates: Estimates) -> tuple[Floats, Floats]:
    """The classical and the robust errors, each [refit, parameter]."""
    if estimates.information.size == 0:
        return np.full_like(estimates.params, np.nan), np.full_like(estimates.params, np.nan)
    free = ~estimates.on_bound & ~estimates.fixed & np.isfinite(estimates.params)
    # With the refits along the last axis, each operation is one long loop, however small the matrices.
    is_free = np.ascontiguousarray(free.T)
    pairs, identity = is_free[:, None] & is_free, np.eye(len(is_free))[:, :, None]
    information, outer, jacobian = (
        np.ascontiguousarray(matrices.transpose(1, 2, 0))
        for matrices in (estimates.information, estimates.outer, estimates.jacobian)
    )
    with np.errstate(all="ignore"):
        information = np.where(pairs, information, identity)
        scale = np.sqrt(np.diagonal(information).T)
        scales = scale[:, None] * scale
        inverse, usable = _inverses(information / scales)  # scaled, so that the data's units do not matter

        bread = np.einsum("ijn,jkn->ikn", jacobian, np.where(pairs, inverse / scales, 0.0))
        classical = np.einsum("ikn,ikn->ni", bread, jacobian)
        robust = np.einsum("ikn,ikn->ni", np.einsum("ijn,jkn->ikn", bread, np.where(pairs, outer, 0.0)), bread)
        known = free & usable[:, None]
        return np.where(known, np.sqrt(classical), np.nan), np.where(known, np.sqrt(robust), np.nan)


def _inverses(matrices: Floats) -> tuple[Floats, Flags]:
    """Gauss-Jordan on [row, column, refit], and which of the matrices are safely positive definite.

    LAPACK takes one matrix at a time, and its calls would cost a fifth of a GARCH refit.
    """
    inverse, usable = matrices.copy(), np.asarray(np.isfinite(matrices).all(axis=(0, 1)))
    for k in range(len(inverse)):
        column = inverse[:, k].copy()
        usable &= column[k] > 0
        inverse[:, k], inverse[k, k] = 0.0, 1.0
        row = inverse[k] / column[k]
        inverse -= column[:, None] * row
        inverse[k] = row
    # The smallest eigenvalue is at least one over the trace of the inverse.
    if (doubtful := usable & ~(np.trace(inverse) < 1 / SINGULAR)).any():
        usable[doubtful] = np.linalg.eigvalsh(matrices[:, :, doubtful].transpose(2, 0, 1))[:, 0] > SINGULAR
    return inverse, usable
