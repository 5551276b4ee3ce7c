"""The terms of the house model. With E(n, x) the average of x whose newest weight is 1/n:

    daily, monthly      ln v, and ln E(20, v)
    robust_n            2 ln E(n, √a). a is the session's measure that jumps move least
    late                2 ln((s + 0.02) / (E(60, s) + 0.02)), with s the share of the day's movement in its last quarter
    return_n, size_n    √n E(n, z), and its absolute value. z is the return over the E(5, √v) before it, within ±4

v, a and the return are taken free of calendar effects. A missing return or share counts as a usual one. v and a are
kept within a factor of E(10, v), so that one day, real or wrong, cannot rule the averages and the fit.
"""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel
from volhouse.models.numerics.elementwise import logarithms

TERMS = (
    "daily", "monthly", "robust_2", "robust_5", "robust_20", "robust_60", "robust_250", "late",
    "return_5", "return_20", "size_1", "size_20",
)  # fmt: skip
WARM_UP = 10  # sessions of a window that only start the averages
LEAST, MOST = 0.01, 50.0  # the bounds of v and a, as multiples of the recent mean of v
MOST_LATE = math.exp(1.5)  # the factor by which a share can count as more or less than usual

# The averages: of v; of √a, five times; of s; of √v; of z, twice.
RATES = 1 / np.array([20, 2, 5, 20, 60, 250, 60, 5, 5, 20.0])


def fill(table: Floats, realized: Floats, season: Floats, returns: Floats, robust: Floats, late: Floats) -> None:
    """Write the constant and the terms into the first rows of `table`, and turn `realized` into v."""
    given = np.empty((4, realized.size))
    given[3] = late
    # The bounds start from the second largest, in case the largest is the wild one.
    _steady(realized, season, returns, robust, sorted(realized[:WARM_UP].tolist())[-2], given)
    realized[:] = given[0]
    _write(table, given, np.zeros((2, RATES.size)))


def _write(table: Floats, given: Floats, state: Floats) -> None:
    """`given` has the rows v, a, the return and s. `state` has the averages and their masses, and is moved on."""
    _average(table, given, state)
    logarithms(table[1:9].ravel())


@kernel
def _steady(realized: Floats, season: Floats, returns: Floats, robust: Floats, recent: float, out: Floats) -> None:
    """The rows of `out` get v, a and the return."""
    for t in range(realized.size):
        scale, low, high = 1 / season[t], LEAST * recent, MOST * recent
        v, a = realized[t] * scale, (robust[t] if robust[t] > 0 else realized[t]) * scale
        out[0, t] = v = low if v < low else high if v > high else v
        out[1, t], out[2, t] = low if a < low else high if a > high else a, returns[t] * math.sqrt(scale)
        recent = recent * (1 - 1 / WARM_UP) + v * (1 / WARM_UP)


@kernel
def _average(table: Floats, given: Floats, state: Floats) -> None:
    """Write each session's column. A term that is a logarithm gets the number of which it is that."""
    for t in range(given.shape[1]):
        v, ret, late = given[0, t], given[2, t], given[3, t]
        root, deviation = math.sqrt(given[1, t]), math.sqrt(v)
        z = ret / (state[0, 7] if state[1, 7] else deviation) if abs(ret) < math.inf else 0.0
        z = -4.0 if z < -4 else 4.0 if z > 4 else z
        for i in range(RATES.size):
            value = v if i == 0 else root if i < 6 else late if i == 6 else deviation if i == 7 else z
            if value == value:
                state[1, i] = mass = state[1, i] + RATES[i] * (
                    1 - state[1, i]
                )  # the weights so far, less than 1 at first
                state[0, i] += RATES[i] / mass * (value - state[0, i])
        table[0, t], table[1, t], table[2, t] = 1.0, v, state[0, 0]
        for i in range(1, 6):
            table[2 + i, t] = state[0, i] * state[0, i]
        share = (late + 0.02) / (state[0, 6] + 0.02) if late >= 0 else 1.0
        share = 1 / MOST_LATE if share < 1 / MOST_LATE else MOST_LATE if share > MOST_LATE else share
        table[8, t], table[9, t], table[10, t] = share * share, math.sqrt(5) * state[0, 8], math.sqrt(20) * state[0, 9]
        table[11, t], table[12, t] = abs(z), abs(table[10, t])


def usual_factor(table: Floats, steady: Floats, weights: Floats) -> float:
    """The smearing factor at which a usual session of the last year forecasts that year's mean of v.

    The first averages of a window rest on a session or two, so their usual value is the last of the longest.
    """
    days = slice(max(steady.size - 250, 0), steady.size)
    mean, usual = steady[days].mean(), table[: weights.size, days].mean(axis=1)
    usual[1:3], usual[3:8] = np.log(mean), table[7, steady.size - 1]
    return float(mean / np.exp(weights @ usual))


def simulate(weights: Floats, sigma2: float, sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
    burn_in = 500
    shocks, noise, z = rng.standard_normal((3, burn_in + sessions))
    late, realized = rng.beta(5, 15, z.size), np.ones(z.size)
    robust, column, state = np.exp(0.3 * noise), np.empty((weights.size, 1)), np.zeros((2, RATES.size))
    for t in range(z.size - 1):
        v = realized[t]
        _write(column, np.array([[v], [v * robust[t]], [math.sqrt(v) * z[t]], [late[t]]]), state)
        realized[t + 1] = math.exp(weights @ column[:, 0] + math.sqrt(sigma2) * shocks[t + 1])
    series = {"realized": realized, "returns": np.sqrt(realized) * z, "rv_absolute": realized * robust}
    return {name: values[burn_in:] for name, values in (series | {"late_share": late}).items()}
