"""The GARCH(1,1) and GJR likelihood, with its exact gradient and Hessian, in one pass over the data.

    e(t) = y(t) − μ,    h(t+1) = ω + (e(t) < 0 ? fall : rise) e(t)² + β h(t)

The coordinates are (μ, ω, rise, fall, β, 1/ν). In them the constraints are a box, and the likelihood is
nearly quadratic in the tail weight. A symmetric model uses `rise` for both signs.
"""

import math
from typing import NamedTuple

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel

MU, OMEGA, RISE, FALL, BETA, TAIL = range(6)
PRESAMPLE, FIRST, BACKCAST = range(3)

Five = tuple[float, float, float, float, float]  # derivatives by the coordinates that h depends on


class Form(NamedTuple):
    asymmetric: bool
    student: bool
    zero_mean: bool
    start: int  # PRESAMPLE, FIRST or BACKCAST


class Moments(NamedTuple):
    mean: float  # zero in a model with no mean
    variance: float  # around that mean
    backcast: float


@kernel
def moments_of(y: Floats, form: Form) -> Moments:
    mean = variance = backcast = 0.0
    if not form.zero_mean:
        for t in range(y.size):
            mean += y[t]
        mean /= y.size
    for t in range(y.size):
        variance += (y[t] - mean) ** 2
    if form.start == BACKCAST:
        weight, weights = 1.0, 0.0
        for t in range(min(75, y.size)):
            backcast += weight * (y[t] - mean) ** 2
            weights += weight
            weight *= 0.94
        backcast /= weights
    return Moments(mean, variance / y.size, backcast)


@kernel
def persistence(x: Floats, form: Form) -> float:
    return float(x[BETA] + ((x[RISE] + x[FALL]) / 2 if form.asymmetric else x[RISE]))


@kernel
def next_variance(h: float, e: float, omega: float, rise: float, fall: float, beta: float) -> float:
    return omega + (fall if e < 0 else rise) * e * e + beta * h


@kernel
def first_variance(x: Floats, form: Form, moments: Moments) -> tuple[float, Five, Five]:
    """h(1), its derivatives, and theirs by μ."""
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


@kernel
def _plus(a: Five, c: float, b: Five) -> Five:
    """a + c b. Tuples stay in registers, where arrays would not."""
    return a[0] + c * b[0], a[1] + c * b[1], a[2] + c * b[2], a[3] + c * b[3], a[4] + c * b[4]


@kernel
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


@kernel
def loglik(
    y: Floats, x: Floats, form: Form, moments: Moments, gradient: Floats, hessian: Floats, scores: Floats
) -> float:
    """The log-likelihood at x. It fills `gradient`, `hessian` and, unless that is empty, `scores` [6, t].

    l is one observation's term, u = e²/h, and a suffix is a derivative: l_he is ∂²l/∂h∂e.
    """
    mu, omega, rise, fall, beta = x[MU], x[OMEGA], x[RISE], x[FALL], x[BETA]
    student, asymmetric, wants_scores = form.student, form.asymmetric, scores.size > 0
    nu = 1 / x[TAIL] if student else math.inf
    over_m, over_nu1 = 1 / (nu - 2), 1 / (nu + 1)
    c, c_nu, c_nu_nu = _student_constant(nu) if student else (-math.log(2 * math.pi) / 2, 0.0, 0.0)

    # h is linear in ω, rise and fall, so every second derivative involves μ or β. dh_beta holds the part
    # that arises from β h(t), and dh_mu the rest.
    h, dh, dh_mu = first_variance(x, form, moments)
    zero = (0.0, 0.0, 0.0, 0.0, 0.0)
    dh_beta = score = row0 = row1 = row2 = row3 = row4 = by_mu = by_beta = by_nu = zero
    l_mu = l_mu_mu = l_mu_nu = l_nu = l_nu_nu = squares = 0.0
    # A logarithm costs as much as all the rest, so it is taken of long products.
    log_h, log_tail, product_h, product_tail = 0.0, 0.0, 1.0, 1.0

    for t in range(y.size):
        e, over_h = y[t] - mu, 1 / h
        u = e * e * over_h
        product_h *= h
        if student:
            over_mu = 1 / (nu - 2 + u)
            w, w_nu = (nu + 1) * over_mu, (u - 3) * over_mu * over_mu
            ku = w * w * u * over_nu1  # 2u ∂²l/∂u²
            product_tail *= 1 + u * over_m
            l_nu += w * u
            l_nu_nu += u * (over_mu + w_nu - w * over_m)
            l_mu_nu += w_nu * e * over_h
            by_nu = _plus(by_nu, w_nu * u * over_h / 2, dh)
            l_h, l_hh = (w * u - 1) * over_h / 2, (0.5 - w * u + ku * u / 2) * over_h * over_h
            l_e, l_ee, l_he = -w * e * over_h, (2 * ku - w) * over_h, (w - ku) * e * over_h * over_h
        else:
            squares += u
            l_h, l_hh = (u - 1) * over_h / 2, (0.5 - u) * over_h * over_h
            l_e, l_ee, l_he = -e * over_h, -over_h, e * over_h * over_h
        if not 1e-100 < product_h < 1e100 or product_tail > 1e100:
            log_h, log_tail = log_h + math.log(product_h), log_tail + math.log(product_tail)
            product_h = product_tail = 1.0

        l_mu, l_mu_mu = l_mu - l_e, l_mu_mu + l_ee - l_he * dh[0]
        score = _plus(score, l_h, dh)
        row0 = _plus(row0, l_hh * dh[0] - l_he, dh)
        row1 = _plus(row1, l_hh * dh[1], dh)
        row2 = _plus(row2, l_hh * dh[2], dh)
        row3 = _plus(row3, l_hh * dh[3], dh)
        row4 = _plus(row4, l_hh * dh[4], dh)
        by_mu, by_beta = _plus(by_mu, l_h, dh_mu), _plus(by_beta, l_h, dh_beta)
        if wants_scores:
            scores[MU, t], scores[OMEGA, t], scores[BETA, t] = l_h * dh[0] - l_e, l_h * dh[1], l_h * dh[4]
            scores[RISE, t], scores[FALL, t], scores[TAIL, t] = l_h * dh[2], l_h * dh[3], u

        e_fall = min(e, 0.0) if asymmetric else 0.0
        e_rise, slope = e - e_fall, fall if e_fall < 0 else rise
        dh_beta = _plus(dh, beta, dh_beta)
        dh_mu = _plus((2 * slope, 0.0, -2 * e_rise, -2 * e_fall, 0.0), beta, dh_mu)
        dh = _plus((-2 * slope * e, 1.0, e_rise * e, e_fall * e, h), beta, dh)
        h = next_variance(h, e, omega, slope, slope, beta)

    log_h, log_tail = log_h + math.log(product_h), log_tail + math.log(product_tail)
    triangle, at = row0 + row1[1:] + row2[2:] + row3[3:] + row4[4:], 0
    for i in range(5):
        gradient[i] = score[i]
        for j in range(i, 5):
            hessian[i, j], at = triangle[at], at + 1
        hessian[MU, i] += by_mu[i]
        hessian[i, BETA] += by_beta[i]
        hessian[i, TAIL] = -nu * nu * by_nu[i] if student else 0.0
    gradient[MU] += l_mu
    hessian[MU, MU] += l_mu_mu
    hessian[BETA, BETA] += by_beta[BETA]
    gradient[TAIL] = hessian[TAIL, TAIL] = 0.0
    if student:
        l_nu = y.size * c_nu + (l_nu * over_m - log_tail) / 2
        l_nu_nu = y.size * c_nu_nu + l_nu_nu * over_m / 2
        gradient[TAIL] = -nu * nu * l_nu
        hessian[MU, TAIL] -= nu * nu * l_mu_nu
        hessian[TAIL, TAIL] = nu * nu * nu * (nu * l_nu_nu + 2 * l_nu)
    for i in range(6):
        for j in range(i):
            hessian[i, j] = hessian[j, i]
    for t in range(scores.shape[1] if wants_scores else 0):
        u, scores[TAIL, t] = scores[TAIL, t], 0.0  # u waited here, to keep this logarithm out of the loop
        if student:
            pull = (nu + 1) * u * over_m / (nu - 2 + u) - math.log(1 + u * over_m)
            scores[TAIL, t] = -nu * nu * (c_nu + pull / 2)
    return float(y.size * c - (log_h + ((nu + 1) * log_tail if student else squares)) / 2)
