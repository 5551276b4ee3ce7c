"""The logarithm and the exponential of a whole array, in place and to within a few roundings.

The C library takes one number at a time. These series have no calls, so the compiler runs them in vector lanes.
"""

import math

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel

LN2 = math.log(2)
MANTISSA, BIAS = 52, 1023  # a double's bits after the point, and what is added to its exponent
ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
ATANH = tuple(2 / n for n in range(21, 0, -2))  # the coefficients of the series, the highest first
EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))


@kernel
def logarithms(values: Floats) -> None:
    """ln(2^k m) = k ln 2 + 2 atanh((m − 1) / (m + 1)), with m between √½ and √2."""
    for t in range(values.size):
        x = values[t]
        lift = 64 if x < 1e-300 else 0  # the smallest numbers have no exponent of their own
        bits = np.float64(x * 2.0**64 if lift else x).view(np.int64)
        k = (bits - ROOT_OF_HALF) >> MANTISSA
        m = np.int64(bits - (k << MANTISSA)).view(np.float64)
        s, series = (m - 1) / (m + 1), 0.0
        for coefficient in ATANH:
            series = series * (s * s) + coefficient
        log = np.int32(k - lift) * LN2 + s * series
        values[t] = log if 0 < x < math.inf else -math.inf if x == 0 else x if x > 0 else math.nan


@kernel
def exponentials(values: Floats) -> None:
    """exp(k ln 2 + r) = 2^k exp(r). Beyond ±708, near the ends of a double's range, it gives infinity or zero."""
    for t in range(values.size):
        x = values[t]
        k = np.floor(x / LN2 + 0.5) if -708 < x < 708 else 0.0
        r, series = x - k * LN2, 0.0
        for coefficient in EXP:
            series = series * r + coefficient
        power = np.int64((np.int32(k) + BIAS) << MANTISSA).view(np.float64)
        values[t] = math.inf if x >= 708 else 0.0 if x <= -708 else series * power
