import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize

from volhouse.models import FitFailed
from volhouse.models.newton import by_differences, maximize


def rosenbrock(x):
    return -optimize.rosen(x), -optimize.rosen_der(x), -optimize.rosen_hess(x)


@pytest.mark.parametrize("start", [(-1.2, 1.0), (0.0, 3.0), (9.0, -9.0)])
def test_it_climbs_a_curved_ridge_that_is_not_concave(start):
    assert maximize(rosenbrock, start, -np.inf, np.inf).point == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_bounded_least_squares_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(12, 6)) + 2 * rng.normal(size=(12, 1)), 3 * rng.normal(size=12)
    peer = optimize.lsq_linear(a, b, bounds=(0, 1), method="bvls")
    best = maximize(lambda x: (-np.sum((a @ x - b) ** 2) / 2, a.T @ (b - a @ x), -a.T @ a), rng.random(6), 0, 1)
    assert best.point == pytest.approx(peer.x, abs=1e-6)
    assert best.on_bound.tolist() == (peer.active_mask != 0).tolist()


def test_several_starts_give_the_distinct_peaks_best_first():
    def two_peaks(x):
        return -((x[0] ** 2 - 1) ** 2) + x[0] / 4, -4 * x * (x**2 - 1) + 1 / 4, np.array([4 - 12 * x**2])

    best = maximize(two_peaks, [[-2.0], [-0.7], [0.6], [3.0]], -5, 5)
    assert best.peaks[:, 0] == pytest.approx(np.sort(np.roots([-4, 0, 4, 0.25]))[[2, 0]], abs=1e-5)


def test_outer_products_of_scores_serve_as_the_hessian():
    rng = np.random.default_rng(0)
    x = sm.add_constant(rng.normal(size=(500, 2)))
    peer = sm.Logit(x @ [0.5, 1.0, -1.0] + rng.logistic(size=500) > 0, x)

    def bhhh(point):
        scores = peer.score_obs(point)
        return peer.loglike(point), scores.sum(axis=0), -scores.T @ scores

    assert maximize(bhhh, np.zeros(3), -9, 9).point == pytest.approx(peer.fit(disp=0).params, abs=1e-4)


def test_values_alone_serve_and_are_never_taken_outside_the_bounds():
    lower, upper = np.array([-2.0, -2.0, 0.25]), np.array([0.5, 2.0, 0.25])

    def function(x):
        assert ((lower <= x) & (x <= upper)).all()
        return -optimize.rosen(x[:2]) - x[2]

    best = maximize(by_differences(function, np.ones(3), lower, upper), [-1, 1, 0], lower, upper)
    assert best.point == pytest.approx([0.5, 0.25, 0.25], abs=1e-5)
    assert best.on_bound.tolist() == [True, False, True]


def test_it_backs_away_from_where_the_objective_is_undefined():
    def gamma_kernel(x):
        return (np.log(x[0]) - x[0] if x[0] > 0 else np.nan), 1 / x - 1, np.array([-1 / x**2])

    assert maximize(gamma_kernel, [[-1.0], [30.0]], -np.inf, np.inf).point == pytest.approx([1], abs=1e-5)


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: (np.nan, x, -np.eye(1)),
        lambda x: (0.0, np.full(1, np.nan), -np.eye(1)),
        lambda x: (x[0], np.ones(1), -np.eye(1)),  # rises for ever
        lambda x: (-x[0], np.ones(1), -np.eye(1)),  # the gradient is wrong
    ],
)
def test_no_peak_is_a_failure(objective):
    with pytest.raises(FitFailed, match="did not converge"):
        maximize(objective, [0.0], -np.inf, np.inf)
