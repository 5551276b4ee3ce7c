"""The machine instructions for each operation of a formula, on one number or on a vector of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from volhouse.models.numerics.lanes import WIDTH

DOUBLE, WHOLE = ir.DoubleType(), ir.IntType(64)
_FUSED = ("contract",)
_MANTISSA, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2.0**_MANTISSA + _BIAS  # added to x, it leaves round(x) + _BIAS in the last bits
_ROOT_OF_HALF = 0x3FE6A09E667F3BCD
_EXP = [1 / math.factorial(n) for n in range(13)]
_ATANH = [2 / n for n in range(1, 21, 2)]


@dataclass(frozen=True)
class Instructions:
    builder: Any
    width: int  # 1 or WIDTH

    def kind(self, element: Any = DOUBLE) -> Any:
        return element if self.width == 1 else ir.VectorType(element, WIDTH)

    def number(self, value: float, element: Any = DOUBLE) -> Any:
        return self.kind(element)(value if self.width == 1 else [value] * WIDTH)

    def spread(self, value: Any) -> Any:
        if self.width == 1:
            return value
        return self.shuffle(self.builder.insert_element(self.kind()(None), value, cgutils.int32_t(0)), [0] * WIDTH)

    def shuffle(self, value: Any, order: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(value, value, self.kind(cgutils.int32_t)(list(order)))

    def across(self, value: Any) -> Any:
        """The sum of the lanes."""
        lanes = [self.builder.extract_element(value, cgutils.int32_t(lane)) for lane in range(WIDTH)]
        while half := len(lanes) // 2:
            lanes = list(map(self.add, lanes[:half], lanes[half:]))
        return lanes[0]

    def load(self, array: Any, at: Any) -> Any:
        return self.builder.load(self._place(array, at), align=8)

    def store(self, array: Any, at: Any, value: Any) -> None:
        self.builder.store(value, self._place(array, at), align=8)

    def _place(self, array: Any, at: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(array, [at]), self.kind().as_pointer())

    def call(self, name: str, x: Any) -> Any:
        suffix, kind = "f64" if self.width == 1 else f"v{WIDTH}f64", ir.FunctionType(self.kind(), [self.kind()])
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.{suffix}"), [x]
        )

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(a, b, flags=_FUSED)

    def multiply(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(a, b, flags=_FUSED)

    def inverse(self, x: Any) -> Any:
        return self.builder.fdiv(self.number(1.0), x, flags=_FUSED)

    def inverse_root(self, x: Any) -> Any:
        return self.inverse(self.call("sqrt", x))

    def if_below(self, x: Any, limit: Any, then: Any, otherwise: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", x, limit), then, otherwise)

    def exp(self, x: Any) -> Any:
        """exp(k ln 2 + r) = 2^k exp(r). Beyond ±700 it is NaN, which the optimizer backs away from."""
        builder, number = self.builder, self.number
        rounded = self.add(self.multiply(x, number(1 / math.log(2))), number(_ROUNDER))
        r = self.add(self.multiply(self.add(rounded, number(-_ROUNDER)), number(-math.log(2))), x)
        bits = builder.shl(builder.bitcast(rounded, self.kind(WHOLE)), number(_MANTISSA, WHOLE))
        power = self.if_below(self.call("fabs", x), number(700.0), builder.bitcast(bits, self.kind()), number(math.nan))
        return self.multiply(self._polynomial(_EXP, r), power)

    def log(self, x: Any) -> Any:
        """ln(2^k m) = k ln 2 + 2 atanh((m − 1) / (m + 1)), with m between √½ and √2. NaN unless 0 < x < ∞."""
        builder, number, places = self.builder, self.number, self.number(_MANTISSA, WHOLE)
        bits, one = builder.bitcast(x, self.kind(WHOLE)), _BIAS << _MANTISSA
        biased = builder.lshr(builder.add(bits, number(one - _ROOT_OF_HALF, WHOLE)), places)
        m = builder.bitcast(
            builder.add(builder.sub(bits, builder.shl(biased, places)), number(one, WHOLE)), self.kind()
        )
        k = builder.bitcast(builder.or_(biased, number((_BIAS + _MANTISSA) << _MANTISSA, WHOLE)), self.kind())
        k = self.add(k, number(-(2.0**_MANTISSA) - _BIAS))
        s = builder.fdiv(self.add(m, number(-1.0)), self.add(m, number(1.0)), flags=_FUSED)
        series = self.multiply(s, self._polynomial(_ATANH, self.multiply(s, s)))
        value, nan = self.add(self.multiply(k, number(math.log(2))), series), number(math.nan)
        return self.if_below(number(0.0), x, self.if_below(x, number(math.inf), value, nan), nan)

    def _polynomial(self, coefficients: Sequence[float], x: Any) -> Any:
        """By pairs (Estrin's scheme), so that a recursion waits for few instructions in a row."""
        terms = [self.number(each) for each in coefficients]
        while len(terms) > 1:
            pairs = [self.add(self.multiply(x, b), a) for a, b in zip(terms[::2], terms[1::2], strict=False)]
            terms, x = pairs + terms[2 * len(pairs) :], self.multiply(x, x)
        return terms[0]
