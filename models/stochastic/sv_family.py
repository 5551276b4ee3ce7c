"""What `sv` and `svx` share: the search for the maximum, forecasts, in-sample variances and the guard."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from volhouse.models.arrays import Floats
from volhouse.models.contract import Derivatives, Estimate, FitFailed
from volhouse.models.engine.projection import FLOOR
from volhouse.models.engine.zero_mean import ZeroMean
from volhouse.models.newton import maximize
from volhouse.models.sample import Sample
from volhouse.models.stochastic import sv_posterior
from volhouse.models.stochastic.sv_likelihood import autoregress
from volhouse.models.stochastic.sv_surface import GAMMA, LEVEL, PHI, SIGMA_ETA, Frame, Surface

MOST_PHI = 0.999
LEAST_SIGMA_ETA, MOST_SIGMA_ETA = 1e-3, 3.0
CONTENDER = 1.0  # a peak of Laplace's approximation is climbed if its simulated value is this near the best
WEAK = 15.0  # with a smaller gain in log-likelihood over constant variance, peaks come and go unannounced
POSTERIOR_DRAWS = 10  # times as many for variances as for the likelihood, since they are computed only once


class State(NamedTuple):
    frame: Frame
    point: Floats
    peaks: Floats  # of Laplace's approximation: the next refit starts from them


class SvFamily(ZeroMean):
    min_sessions = 100
    default_refit_every = 10
    chain_length = 8
    least_phi: ClassVar[float]
    cold_starts: ClassVar[tuple[tuple[float, float], ...]]  # (φ, σ_η)

    draws: int = Field(default=200, ge=20, le=1_000_000, multiple_of=2)  # paths, half of them antithetic

    def observations(self, sample: Sample) -> tuple[Floats, Floats]:
        """The squared returns, and the regressors in one more row: from the session before the first."""
        raise NotImplementedError

    def estimate(self, sample: Sample, previous: Estimate | None, std_errors: bool) -> Estimate:
        """Find the peaks of Laplace's approximation, then climb the simulated likelihood from the best of them."""
        squares, regressors = self.observations(sample)
        n_obs = int(np.count_nonzero(squares))
        if n_obs < self.min_sessions / 2:
            raise FitFailed("the price hardly ever moves")
        surface = Surface(squares, regressors, common_draws(sample.seed, squares.size, self.draws))
        frame = surface.frame
        starts, bounds = self._cold_starts(frame), self._bounds(frame)
        if previous is not None:
            constant = -n_obs * (math.log(2 * math.pi) + frame.log_variance + 1) / 2
            settled = surface.laplace(previous.state.point)[0] - constant > WEAK and not np.any(previous.on_bound)
            starts = previous.state.peaks if settled else np.vstack([previous.state.peaks, starts])
        peaks = contenders = maximize(surface.laplace, starts, *bounds).peaks
        if len(peaks) > 1:
            heights = np.array([surface.at(peak)[0] for peak in peaks])
            contenders = peaks[heights >= np.nanmax(heights) - CONTENDER]
        point, _, on_bound, _ = maximize(surface.simulated, contenders, *bounds)
        if point[SIGMA_ETA] == MOST_SIGMA_ETA:
            raise FitFailed("the variance has no bound, as when many returns are zero")

        value, mc_error, _ = surface.at(point)
        information, outer, jacobian = surface.for_std_errors(point) if std_errors else (None, None, None)
        state = State(frame, point, peaks)
        return Estimate(frame.params(point), value, n_obs, on_bound, information, outer, jacobian, mc_error, state)

    def derivatives(self, sample: Sample) -> Derivatives:
        squares, regressors = self.observations(sample)
        surface = Surface(squares, regressors, common_draws(sample.seed, squares.size, self.draws))
        return Derivatives(surface.simulated, self._cold_starts(surface.frame)[-1], exact_hessian=False)

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        free = np.full(frame.centres.size, np.inf)
        return (
            np.array([-np.inf, math.atanh(self.least_phi), LEAST_SIGMA_ETA, *-free]),
            np.array([np.inf, math.atanh(MOST_PHI), MOST_SIGMA_ETA, *free]),
        )

    def _cold_starts(self, frame: Frame) -> Floats:
        starts = np.zeros((len(self.cold_starts), GAMMA + frame.centres.size))
        phi, starts[:, SIGMA_ETA] = np.transpose(self.cold_starts)
        starts[:, LEVEL], starts[:, PHI] = -0.3, np.arctanh(phi)
        starts[:, GAMMA : GAMMA + 1] = 0.7 * frame.spreads[:1]  # the first regressor is a log variance
        return starts

    def forecast(self, estimate: Estimate, sample: Sample, steps: int) -> Floats:
        frame, point, _ = estimate.state
        squares, regressors = self.observations(sample)
        draws = common_draws(sample.seed, sv_posterior.REACH, POSTERIOR_DRAWS * self.draws)
        factors = sv_posterior.ahead(frame.latent(point, squares, regressors), draws, steps)[1:]
        return np.asarray(np.exp(frame.log_variance + point[LEVEL]) * factors)

    def variances(self, estimate: Estimate, sample: Sample) -> dict[str, Floats]:
        frame, point, _ = estimate.state
        latent = frame.latent(point, *self.observations(sample))
        draws = common_draws.__wrapped__(sample.seed, latent.mean.size, POSTERIOR_DRAWS * self.draws)
        factors = (*sv_posterior.predicted_and_filtered(latent, draws), sv_posterior.smoothed(latent, draws))
        unused = np.full(len(sample) - latent.mean.size, np.nan)
        return {
            name: np.r_[unused, np.exp(latent.mean) * factor]
            for name, factor in zip(("fitted", "filtered", "smoothed"), factors, strict=True)
        }

    def limits(self, sample: Sample) -> tuple[float, float]:
        squares = sample["returns"] ** 2
        return FLOOR * squares.mean(), max(squares.max(), np.max(sample.series.get("realized", 0.0)))


def squared_returns(returns: Floats) -> Floats:
    """The squares, with zeros made safe: the density of an exact zero grows without limit as the variance falls.

    A zero is a move that was rounded away, so uniform within half the smallest move seen. From the third zero in
    a row the price is taken as frozen: the square stays 0, which leaves the session out of the likelihood.
    """
    squares = returns**2
    zero = squares == 0
    if zero.any() and not zero.all():
        frozen = np.r_[False, False, zero[2:] & zero[1:-1] & zero[:-2]]
        squares[zero & ~frozen] = squares[~zero].min() / 12
    return squares


@lru_cache(maxsize=4)
def common_draws(seed: str, sessions: int, paths: int) -> Floats:
    """Standard normals for half the paths. Every origin gets the same, so that refits differ only by their data."""
    return Sample({"": np.empty(0)}, {}, seed).rng().standard_normal((sessions, paths // 2))


def simulate_returns(params: Mapping[str, float], pushes: Floats, rng: np.random.Generator) -> Floats:
    """Returns whose h(t) = φ h(t−1) + pushes(t) + σ_η η(t)."""
    shocks = params["sigma_eta"] * rng.standard_normal(pushes.size)
    shocks[:1] /= math.sqrt(1 - params["phi"] ** 2)
    return params["sigma"] * np.exp(autoregress(pushes + shocks, params["phi"]) / 2) * rng.standard_normal(pushes.size)
