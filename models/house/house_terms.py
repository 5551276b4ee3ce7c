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
from volhouse.models.jit import inner_kernel, lean_kernel

TERMS = (
    "daily", "monthly", "robust_2", "robust_5", "robust_20", "robust_60", "robust_250", "late",
    "return_5", "return_20", "size_1", "size_20",
)  # fmt: skip
LOGS = TERMS.index("late") + 1  # so many of them are logarithms
WARM_UP = 10  # sessions of a window that only start the averages
LEAST, MOST = 0.01, 50.0  # the bounds of v and a, as multiples of the recent mean of v
MOST_LATE = math.exp(1.5)  # the factor by which a share can count as more or less than usual

# The averages: of v; of √a, five times; of s; of √v; of z, twice.
RATES = 1 / np.array([20, 2, 5, 20, 60, 250, 60, 5, 5, 20.0])


@inner_kernel
def steadied(series: Floats, out: Floats) -> None:
    """From the rows realized, returns, robust and late share, `out` gets v, a, the return and s. Its fifth row holds
    the calendar's factor."""
    realized, recent = series[0], 0.0
    for value in realized[:WARM_UP]:  # the bounds start from the second largest, in case the largest is the wild one
        others = 0
        for other in realized[:WARM_UP]:
            others += other >= value
        recent = value if others > 1 and value > recent else recent
    for t in range(realized.size):
        scale, low, high = 1 / out[4, t], LEAST * recent, MOST * recent
        v, a = realized[t] * scale, (series[2, t] if series[2, t] > 0 else realized[t]) * scale
        out[0, t] = v = low if v < low else high if v > high else v
        out[1, t] = low if a < low else high if a > high else a
        out[2, t], out[3, t] = series[1, t] * math.sqrt(scale), series[3, t]
        recent = recent * (1 - 1 / WARM_UP) + v * (1 / WARM_UP)


@lean_kernel
def average(table: Floats, given: Floats, state: Floats) -> None:
    """Write each session's constant and terms, of which the first `LOGS` still lack their logarithm.

    `given` has the rows v, a, the return and s. `state` has the averages and their masses, and is moved on.
    """
    for t in range(given.shape[1]):
        v, ret, late = given[0, t], given[2, t], given[3, t]
        root, deviation = math.sqrt(given[1, t]), math.sqrt(v)
        z = ret / (state[0, 7] if state[1, 7] else deviation) if abs(ret) < math.inf else 0.0
        z = -4.0 if z < -4 else 4.0 if z > 4 else z
        for i in range(RATES.size):
            value = v if i == 0 else root if i < 6 else late if i == 6 else deviation if i == 7 else z
            if value == value:
                state[1, i] = mass = state[1, i] + RATES[i] * (1 - state[1, i])  # the sum of the weights so far
                state[0, i] += RATES[i] / mass * (value - state[0, i])
        table[0, t], table[1, t], table[2, t] = 1.0, v, state[0, 0]
        for i in range(1, 6):
            table[2 + i, t] = state[0, i] * state[0, i]
        share = (late + 0.02) / (state[0, 6] + 0.02) if late >= 0 else 1.0
        share = 1 / MOST_LATE if share < 1 / MOST_LATE else MOST_LATE if share > MOST_LATE else share
        table[8, t], table[9, t], table[10, t] = share * share, math.sqrt(5) * state[0, 8], math.sqrt(20) * state[0, 9]
        table[11, t], table[12, t] = abs(z), abs(table[10, t])


@inner_kernel
def usual_session(table: Floats, steady: Floats, fitted: int, usual: Floats) -> None:
    """The terms of a usual session of the last fitted year, and after them that year's mean of v.

    The first averages of a window rest on a session or two, so their usual value is the last of the longest.
    """
    first, last = fitted - 250 if fitted > 250 else 0, usual.size - 1
    for i in range(last, -1, -1):
        total = 0.0
        for value in (steady if i == last else table[i])[first:fitted]:
            total += value
        mean = total / (fitted - first)
        usual[i] = math.log(usual[last]) if 1 <= i <= 2 else table[7, fitted - 1] if 3 <= i <= 7 else mean


def simulate(weights: Floats, sigma2: float, sessions: int, rng: np.random.Generator) -> dict[str, Floats]:
    burn_in = 500
    shocks, noise, z = rng.standard_normal((3, burn_in + sessions))
    late, realized = rng.beta(5, 15, z.size), np.ones(z.size)
    robust, column, state = np.exp(0.3 * noise), np.empty((weights.size, 1)), np.zeros((2, RATES.size))
    for t in range(z.size - 1):
        v = realized[t]
        average(column, np.array([[v], [v * robust[t]], [math.sqrt(v) * z[t]], [late[t]]]), state)
        column[1 : 1 + LOGS] = np.log(column[1 : 1 + LOGS])
        realized[t + 1] = math.exp(weights @ column[:, 0] + math.sqrt(sigma2) * shocks[t + 1])
    series = {"realized": realized, "returns": np.sqrt(realized) * z, "rv_absolute": realized * robust}
    return {name: values[burn_in:] for name, values in (series | {"late_share": late}).items()}
