"""Moments, and tests of independence and normality. A series too short or constant for a test gives NaN."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from volhouse.models.arrays import Floats

FEWEST = 8  # observations for a test of normality
LJUNG_BOX_LAGS, ARCH_LAGS, SHOWN_LAGS = 12, 5, (1, 2, 3, 4, 5, 10)


class Test(NamedTuple):
    statistic: float
    p_value: float


NONE = Test(math.nan, math.nan)


def describe(values: ArrayLike) -> dict[str, float]:
    """Everything below, at the usual lags. Skewness and kurtosis use the divisor n, and the variance n − 1."""
    x = _finite(values)
    if x.size < 2:
        return {"n": x.size}
    z, ordered = _standardized(x, 0), np.sort(x)
    mean, variance, (skewness, kurtosis) = x.mean(), x.var(ddof=1), _shape(z)
    found = {"n": x.size, "mean": mean, "median": (ordered[(x.size - 1) // 2] + ordered[x.size // 2]) / 2}
    found |= {"variance": variance, "minimum": ordered[0], "maximum": ordered[-1]}
    found |= {"skewness": skewness, "excess_kurtosis": kurtosis}
    rho = _autocorrelations(z, max(LJUNG_BOX_LAGS, *SHOWN_LAGS))
    found |= {f"acf_{lag}": rho[lag - 1] for lag in SHOWN_LAGS}
    ordered = z if math.isnan(z[0]) else (ordered - mean) / math.sqrt(variance)
    tests = {"ljung_box": _ljung_box(rho[:LJUNG_BOX_LAGS], x.size, 0), "arch_lm": arch_lm(x, ARCH_LAGS)}
    tests |= {"jarque_bera": _jarque_bera(x.size, skewness, kurtosis)}
    tests |= {"lilliefors": _lilliefors(ordered), "anderson_darling": _anderson_darling(ordered)}
    for name, test in tests.items():
        found |= {name: test.statistic, f"{name}_p": test.p_value}
    return {name: float(value) for name, value in found.items()}


def autocorrelations(values: ArrayLike, lags: int) -> Floats:
    """At lags 1 and up, of the demeaned series, with the divisor n."""
    return _autocorrelations(_standardized(_finite(values), 0), lags)


def _autocorrelations(z: Floats, lags: int) -> Floats:
    return np.array([z[lag:] @ z[:-lag] / z.size if lag < z.size else math.nan for lag in range(1, lags + 1)])


def ljung_box(values: ArrayLike, lags: int, fitted_parameters: int = 0) -> Test:
    x = _finite(values)
    return _ljung_box(autocorrelations(x, lags), x.size, fitted_parameters)


def _ljung_box(rho: Floats, n: int, fitted_parameters: int) -> Test:
    if n <= rho.size + 1:
        return NONE
    return _chi_squared(n * (n + 2) * (rho**2 / (n - np.arange(1, rho.size + 1))).sum(), rho.size - fitted_parameters)


def robust_ljung_box(values: ArrayLike, lags: int) -> Test:
    """Diebold's (1986) form, for a series whose variance changes: each autocovariance has its own standard error."""
    z = _standardized(_finite(values), 0)
    if z.size <= lags + 1:
        return NONE
    products = (z[lag:] * z[:-lag] for lag in range(1, lags + 1))
    return _chi_squared(sum(each.sum() ** 2 / (each @ each or math.inf) for each in products), lags)


def arch_lm(values: ArrayLike, lags: int) -> Test:
    """Engle's (1982): the squares, not demeaned first, regressed on their own lags."""
    squares = _finite(values) ** 2
    if squares.size < 3 * lags + 3 or np.ptp(squares[lags:]) == 0:
        return NONE
    rows = np.array([squares[lags - lag : squares.size - lag] for lag in range(lags + 1)])
    rows -= rows.mean(axis=1, keepdims=True)
    products = np.einsum("it,jt", rows, rows)
    explained = products[0, 1:] @ np.linalg.lstsq(products[1:, 1:], products[0, 1:])[0]
    return _chi_squared(rows.shape[1] * explained / products[0, 0], lags)


def jarque_bera(values: ArrayLike) -> Test:
    z = _standardized(_finite(values), 0)
    return _jarque_bera(z.size, *_shape(z)) if z.size else NONE


def _jarque_bera(n: int, skewness: float, excess_kurtosis: float) -> Test:
    return NONE if n < FEWEST else _chi_squared(n / 6 * (skewness**2 + excess_kurtosis**2 / 4), 2)


def _shape(z: Floats) -> tuple[float, float]:
    """Skewness and excess kurtosis."""
    squares = z * z
    return (squares * z).sum() / z.size, (squares * squares).sum() / z.size - 3


def lilliefors(values: ArrayLike) -> Test:
    """The p-value is Dallal and Wilkinson's (1986) up to 0.1, and above that from Stephens' (1974) statistic."""
    return _lilliefors(np.sort(_standardized(_finite(values), 1)))


def _lilliefors(z: Floats) -> Test:
    n = z.size
    if n < FEWEST or math.isnan(z[0]):
        return NONE
    gaps = special.ndtr(z) - np.arange(n) / n
    distance = float(max(gaps.max(), 1 / n - gaps.min()))
    d, m = (distance, n) if n <= 100 else (distance * (n / 100) ** 0.49, 100)
    shifted = m + 2.78019
    p = math.exp(-7.01256 * d * d * shifted + 2.99587 * d * shifted**0.5 - 0.122119 + 0.974598 / m**0.5 + 1.67997 / m)
    if p > 0.1:
        k = distance * (n**0.5 - 0.01 + 0.85 / n**0.5)
        if k <= 0.302:
            p = 1.0
        elif k <= 0.5:
            p = float(np.polyval([81.218052, -138.55152, 80.709644, -19.828315, 2.76773], k))
        else:
            p = float(np.polyval([-32.355711, 94.029866, -97.490286, 40.662806, -4.901232], k))
    return Test(distance, p)


def anderson_darling(values: ArrayLike) -> Test:
    """The p-value is D'Agostino and Stephens' (1986)."""
    return _anderson_darling(np.sort(_standardized(_finite(values), 1)))


def _anderson_darling(z: Floats) -> Test:
    n = z.size
    if n < FEWEST or math.isnan(z[0]):
        return NONE
    statistic = -n - (2 * np.arange(n) + 1) @ (special.log_ndtr(z) + special.log_ndtr(-z[::-1])) / n
    a = min(statistic * (1 + 0.75 / n + 2.25 / n**2), 150)  # the last parabola turns round there
    if a < 0.2:
        p = -math.expm1(-13.436 + 101.14 * a - 223.73 * a * a)
    elif a < 0.34:
        p = -math.expm1(-8.318 + 42.796 * a - 59.938 * a * a)
    elif a < 0.6:
        p = math.exp(0.9177 - 4.279 * a - 1.38 * a * a)
    else:
        p = math.exp(1.2937 - 5.709 * a + 0.0186 * a * a)
    return Test(float(statistic), p)


def likelihood_ratio(restricted: float, general: float, restrictions: int) -> Test:
    """From two log-likelihoods of the same observations."""
    return _chi_squared(max(2 * (general - restricted), 0.0), restrictions)


def _chi_squared(statistic: float, degrees: int) -> Test:
    return Test(float(statistic), float(special.chdtrc(degrees, statistic)))


def _finite(values: ArrayLike) -> Floats:
    x = np.asarray(values, dtype=np.float64)
    return x[np.isfinite(x)]


def _standardized(x: Floats, ddof: int) -> Floats:
    if x.size < 2 or np.ptp(x) == 0:
        return np.full(x.size, np.nan)
    return np.asarray((x - x.mean()) / x.std(ddof=ddof))
