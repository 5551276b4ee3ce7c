"""The GARCH(1,1) and GJR likelihood, with its exact gradient and Hessian.

    e(t) = y(t) − μ,    h(t+1) = ω + (e(t) < 0 ? fall : rise) e(t)² + β h(t)

The coordinates are (μ, ω, rise, fall, β, 1/ν). In them the constraints are a box, and the likelihood is
nearly quadratic in the tail weight. A symmetric model uses `rise` for both signs.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.garch.garch_pass import BETA, FALL, MU, OMEGA, RISE, TAIL, Recursion, one_pass
from volhouse.models.jit import inner_kernel, keep_small, kernel, lean_kernel
from volhouse.models.numerics.lanes import WIDTH

PRESAMPLE, FIRST, BACKCAST = range(3)
LOG_2_PI = math.log(2 * math.pi)

# numba drops a branch on whether an argument is None, so a normal model compiles nothing of the t density.
Student = Literal[True] | None
Five = tuple[float, float, float, float, float]  # derivatives by the coordinates that h depends on


class Form(NamedTuple):
    asymmetric: bool
    student: bool
    zero_mean: bool
    start: int  # PRESAMPLE, FIRST or BACKCAST


class Moments(NamedTuple):
    size: int
    mean: float  # zero in a model with no mean
    variance: float  # around that mean
    backcast: float


@inner_kernel
def moments_of(y: Floats, form: Form) -> Moments:
    mean = variance = backcast = 0.0
    if not form.zero_mean:
        for t in range(y.size):
            mean += y[t]
        mean /= y.size
    for t in range(y.size):
        variance += (y[t] - mean) * (y[t] - mean)
    if form.start == BACKCAST:
        weight, weights = 1.0, 0.0
        for t in range(75 if y.size > 75 else y.size):
            backcast += weight * (y[t] - mean) * (y[t] - mean)
            weights += weight
            weight *= 0.94
        backcast /= weights
    return Moments(y.size, mean, variance / y.size, backcast)


@inner_kernel
def persistence(x: Floats, form: Form) -> float:
    return float(x[BETA] + ((x[RISE] + x[FALL]) / 2 if form.asymmetric else x[RISE]))


@lean_kernel
def next_variance(h: float, e: float, omega: float, rise: float, fall: float, beta: float) -> float:
    return omega + (fall if e < 0 else rise) * e * e + beta * h


@inner_kernel
def first_variance(x: Floats, form: Form, moments: Moments) -> tuple[float, Five, Five]:
    """With its derivatives, and theirs by μ."""
    gap = x[MU] - moments.mean
    s2, s2_mu, s2_mu_mu = moments.variance + gap * gap, 2 * gap, 2.0
    if form.start == FIRST:
        return s2, (s2_mu, 0.0, 0.0, 0.0, 0.0), (s2_mu_mu, 0.0, 0.0, 0.0, 0.0)
    if form.start == BACKCAST:
        s2, s2_mu, s2_mu_mu = moments.backcast, 0.0, 0.0
    falls, carried = 0.5 if form.asymmetric else 0.0, persistence(x, form)
    return (
        x[OMEGA] + carried * s2,
        (carried * s2_mu, 1.0, (1 - falls) * s2, falls * s2, s2),
        (carried * s2_mu_mu, 0.0, (1 - falls) * s2_mu, falls * s2_mu, s2_mu),
    )


@inner_kernel
def _student_constant(nu: float) -> tuple[float, float, float]:
    """The log of the constant in the unit-variance t density, and its two derivatives by ν."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    slope, bend = -0.5 / (nu - 2), 0.5 / (nu - 2) ** 2
    for sign, z in ((1.0, (nu + 1) / 2), (-1.0, nu / 2)):
        digamma = trigamma = 0.0
        while z < 12:  # the recurrence, up to where the asymptotic series is exact enough
            digamma, trigamma, z = digamma - 1 / z, trigamma + 1 / (z * z), z + 1
        r = 1 / (z * z)
        digamma += math.log(z) - 0.5 / z - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
        trigamma += r / 2 + (1 + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r / 30)))) / z
        slope, bend = slope + sign * digamma / 2, bend + sign * trigamma / 4
    return value, slope, bend


@inner_kernel
def lay_out(y: Floats, laid: Floats) -> None:
    """Interleave the stretches of y, as `loglik` reads them. `laid` needs room for WIDTH more than y."""
    steps = (y.size + WIDTH - 1) // WIDTH
    for t in range(steps):
        for lane in range(WIDTH):
            at = lane * steps + t
            laid[WIDTH * t + lane] = y[at if at < y.size else 0]  # the padding gets no weight


@inner_kernel
def loglik(
    laid: Floats,
    form: Form,
    student: Student,
    moments: Moments,
    x: Floats,
    gradient: Floats,
    hessian: Floats,
    outer: Floats,
) -> float:
    """The log-likelihood at x. It fills `gradient`, `hessian` and, unless it is empty, the scores' `outer` product.

    Their entries for a coordinate that the form does not use mean nothing.
    """
    keep_small()
    steps, fall = (moments.size + WIDTH - 1) // WIDTH, x[FALL] if form.asymmetric else x[RISE]
    fading = math.pow(x[BETA], steps - 1.0)
    recursion = Recursion(x[MU], x[OMEGA], x[RISE], fall, x[BETA], form.asymmetric, steps, fading)
    window, start = (laid, moments.size, moments.variance), first_variance(x, form, moments)
    results = (gradient, hessian, outer, outer.size > 0)
    if student is None:
        c, parts = -LOG_2_PI / 2, one_pass(window, recursion, start, None, results)
    else:
        c, c_nu, c_nu_nu = _student_constant(1 / x[TAIL])
        parts = one_pass(window, recursion, start, (1 / x[TAIL], c_nu, c_nu_nu), results)
    value = moments.size * (c - math.log(moments.variance) / 2)
    for lane in range(WIDTH):
        value += parts[lane]
    return value


@kernel
def evaluate(y: Floats, form: Form, student: Student, x: Floats) -> tuple[float, Floats, Floats, Floats]:
    """`loglik` for Python: the value, the gradient, the Hessian and the outer product of the scores."""
    laid, gradient, hessian, outer = np.empty(y.size + WIDTH), np.empty(6), np.empty((6, 6)), np.empty((6, 6))
    lay_out(y, laid)
    return loglik(laid, form, student, moments_of(y, form), x, gradient, hessian, outer), gradient, hessian, outer
