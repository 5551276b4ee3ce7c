"""The exact Gaussian likelihood of a regression with ARFIMA errors, with the mean and σ² concentrated out.

The optimizer's coordinates are −ln(1 − 2d), in which the likelihood's plunge at d = 1/2 is a straight line, and
then the partial autocorrelations of the AR and of the MA polynomial.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.contract import FitFailed
from volhouse.models.jit import kernel
from volhouse.models.long_memory.arfima_process import autocovariances
from volhouse.models.newton import maximize
from volhouse.models.numerics.fractional import from_partial_autocorrelations
from volhouse.models.numerics.linear_algebra import assign, cross_products, dot, solve
from volhouse.models.numerics.toeplitz import whiten

MAX_D = 0.499
RADIUS = 0.999  # no inverse root of either polynomial is larger
BORROWED = 4  # the steps of a warm climb that may use the Hessian of the window before
UPHEAVAL = 6  # steps


class Peak(NamedTuple):
    point: Floats
    hessian: Floats


class Profile(NamedTuple):
    """The fit at one point."""

    loglik: float  # NaN if the regression cannot be solved
    params: Floats  # d, φ, θ, the constant, the slopes, σ²
    design: Floats  # the constant and the regressors, whitened
    residuals: Floats  # whitened
    deviations: Floats  # of the one-step errors, over σ

    def terms(self) -> Floats:
        """Each session's log-likelihood, less a constant."""
        sigma2 = float(self.params[-1])
        return np.asarray(-np.log(self.deviations) - (math.log(sigma2) + self.residuals**2 / sigma2) / 2)


class Likelihood:
    """One window's likelihood. An evaluation costs O(n²), so none is made twice and the differences are one-sided."""

    def __init__(self, rows: Floats, p: int, q: int) -> None:
        """`rows` are the regressors and then the series."""
        self.rows, self.p = rows, p
        self.lower = np.array([0.0] + [-1.0] * (p + q))
        self.upper = np.array([memory_coordinate(MAX_D)] + [1.0] * (p + q))
        self._widths = np.array([3e-4] + [3e-5] * (p + q))
        self.steps = 0.0  # for each start, in the last climb
        self._profiles: dict[bytes, Profile] = {}

    def at(self, point: Floats) -> Profile:
        if (key := point.tobytes()) not in self._profiles:
            self._profiles[key] = Profile(*_profile(point, self.p, self.rows))
        return self._profiles[key]

    def derivatives(self, point: Floats, hessian: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The value, the gradient and the Hessian. Giving the Hessian saves half of the work, or more."""
        widths, moved = self._neighbours(point)
        value = self.at(point).loglik
        rises = np.array([self.at(each).loglik - value for each in moved])
        if hessian is None:
            hessian = np.empty((point.size, point.size))
            for i, j in combinations_with_replacement(range(point.size), 2):
                bend = self.at(moved[i] + moved[j] - point).loglik - value - rises[i] - rises[j]
                hessian[i, j] = hessian[j, i] = bend / (widths[i] * widths[j])
        return value, rises / widths - hessian.diagonal() * widths / 2, hessian

    def climb(self, starts: Sequence[Floats], guides: Sequence[Peak] = ()) -> list[Peak]:
        """The peaks, best first. The first steps borrow the Hessian of the nearest of the `guides`."""
        visited: list[Floats] = []

        def objective(trial: Floats) -> tuple[float, Floats, Floats]:
            visited.append(trial.copy())
            if len(visited) > BORROWED * len(guides):
                return self.derivatives(trial)
            return self.derivatives(trial, min(guides, key=lambda peak: math.dist(peak.point, trial)).hessian)

        if math.isnan(self.at(starts[0]).loglik):
            raise FitFailed("a regressor is constant, or the regressors are collinear or fit exactly")
        tops = maximize(objective, starts, self.lower, self.upper).peaks
        self.steps = len(visited) / len(starts)
        # The optimizer's last step gains less than its tolerance, and the point before it is already evaluated.
        points = [visited[np.square(visited - top).sum(axis=1).argmin()] for top in tops]
        return [Peak(point, self.derivatives(point)[2]) for point in points]

    def climb_from(self, previous: Sequence[Peak]) -> tuple[list[Peak], bool]:
        """The peaks near those of the window before, and whether the way was short. A long one hints at new peaks."""
        try:
            return self.climb([peak.point for peak in previous], previous), self.steps <= UPHEAVAL
        except FitFailed:
            return [], False

    def curvature(self, peak: Peak) -> tuple[Floats, Floats, Floats]:
        """The information, the outer product of the scores, and the Jacobian of the parameters.

        The mean and σ² are measured from their best values at each point, which makes the information block diagonal.
        """
        fit, size = self.at(peak.point), peak.point.size
        sigma2, terms = fit.params[-1], fit.terms()
        information, jacobian = np.zeros((fit.params.size,) * 2), np.eye(fit.params.size)
        information[:size, :size] = -peak.hessian
        information[size:-1, size:-1] = fit.design @ fit.design.T / sigma2
        information[-1, -1] = terms.size / (2 * sigma2**2)
        scores = np.empty((fit.params.size, terms.size))
        for i, (width, point) in enumerate(zip(*self._neighbours(peak.point), strict=True)):
            moved = self.at(point)
            scores[i], jacobian[:, i] = (moved.terms() - terms) / width, (moved.params - fit.params) / width
        scores[size:-1] = fit.design * (fit.residuals / sigma2)
        scores[-1] = (fit.residuals**2 - sigma2) / (2 * sigma2**2)
        return information, scores @ scores.T, jacobian

    def _neighbours(self, point: Floats) -> tuple[Floats, Floats]:
        """A small step in each coordinate, away from its nearer bound, and the points that they lead to."""
        widths = np.copysign(self._widths, self.lower + self.upper - 2 * point)
        return widths, point + np.diag(widths)


def memory_coordinate(d: float) -> float:
    return -math.log1p(-2 * d)


@kernel
def _coefficients(partial: Floats, sign: float, out: Floats) -> None:
    phi = from_partial_autocorrelations(partial)
    for i in range(phi.size):
        sign *= RADIUS
        out[i] = sign * phi[i]


@kernel
def _profile(point: Floats, p: int, rows: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
    size, (terms, n) = point.size, rows.shape
    params = np.empty(size + terms + 1)
    phi, theta, slopes = params[1 : p + 1], params[p + 1 : size], params[size:-1]
    params[0] = -math.expm1(-point[0]) / 2
    _coefficients(point[1 : p + 1], 1.0, phi)
    _coefficients(point[p + 1 :], -1.0, theta)
    white, deviations = whiten(autocovariances(params[0], phi, theta, n + 1), rows)

    products, residuals = np.empty((terms + 1, terms + 1)), white[terms]
    cross_products(white, 0, n, products)
    assign(slopes, products[terms])
    solved = solve(products, slopes)
    for i in range(terms):
        for t in range(n):
            residuals[t] -= slopes[i] * white[i, t]
    params[-1] = sigma2 = dot(residuals, residuals) / n
    loglik = -n * (math.log(2 * math.pi * sigma2) + 1) / 2
    for deviation in deviations:
        loglik -= math.log(deviation)
    solved &= n * sigma2 > 1e-14 * products[terms, terms]
    return loglik if solved else math.nan, params, white[:terms], residuals, deviations
