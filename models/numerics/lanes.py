"""Loops over four or eight numbers at a time, in vector registers, for kernels to call.

The compiler vectorizes no loop that holds a recursion, so such a loop is written with `@traced`. That function runs
once, while its caller compiles, and each operation on `Lanes` then writes one instruction. So:

- Python's own `for` and `if` decide what is written. Those of the machine code are `code.range` and `code.when`.
- A value that changes within those lives in `code.cells()` or in a `code.block()`.

numba never sees the arithmetic, which also makes it several times quicker to compile than a kernel.
"""

import inspect
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partialmethod
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic

# numba keeps its cache by these features, so no kernel is loaded with another width than it was compiled for.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 8 if "+avx512f" in _FEATURES.split(",") else 4
BLOCK = 32  # steps whose workings are kept at a time

_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_FUSED = ("contract",)  # an operation with flags of its own is not given the kernel's, so sums keep their order


@dataclass(frozen=True)
class Lanes:
    """WIDTH floats. In arithmetic a plain number counts for every lane."""

    code: "Code"
    value: Any

    def _with(self, instruction: str, other: "Lanes | float", swapped: bool = False) -> "Lanes":
        operands = [self.value, self.code.lanes(other).value][:: -1 if swapped else 1]
        return Lanes(self.code, getattr(self.code.builder, instruction)(*operands, flags=_FUSED))

    __add__ = __radd__ = partialmethod(_with, "fadd")
    __mul__ = __rmul__ = partialmethod(_with, "fmul")
    __sub__, __rsub__ = partialmethod(_with, "fsub"), partialmethod(_with, "fsub", swapped=True)
    __truediv__, __rtruediv__ = partialmethod(_with, "fdiv"), partialmethod(_with, "fdiv", swapped=True)

    def apart(self) -> list[Any]:
        return [self.code.builder.extract_element(self.value, cgutils.int32_t(lane)) for lane in range(WIDTH)]

    def if_below(self, limit: "Lanes | float", then: "Lanes | float", otherwise: "Lanes | float") -> "Lanes":
        code = self.code
        is_below = code.builder.fcmp_ordered("<", self.value, code.lanes(limit).value, flags=_FUSED)
        return Lanes(code, code.builder.select(is_below, code.lanes(then).value, code.lanes(otherwise).value))

    def log(self) -> "Lanes":
        builder, kind = self.code.builder, ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.log.v{WIDTH}f64")
        return Lanes(self.code, builder.call(function, [self.value]))

    def split(self) -> tuple["Lanes", "Lanes"]:
        """m from 1 up to 2 and a whole k, such that a positive finite value is m 2^k."""
        builder = self.code.builder
        bits = builder.bitcast(self.value, _BITS)
        mantissa = builder.or_(builder.and_(bits, _BITS([2**52 - 1] * WIDTH)), _BITS([1023 << 52] * WIDTH))
        # The exponent's field, put in the last bits of 2^52, gives the float 2^52 + 1023 + k.
        shifted = builder.or_(builder.lshr(bits, _BITS([52] * WIDTH)), _BITS([(1023 + 52) << 52] * WIDTH))
        first, second = (Lanes(self.code, builder.bitcast(each, _DOUBLES)) for each in (mantissa, shifted))
        return first, second - (2.0**52 + 1023)

    def after(self, first: "Lanes") -> "Lanes":
        """Each lane moved on by one, behind the first lane of `first`."""
        order = ir.VectorType(cgutils.int32_t, WIDTH)([WIDTH, *range(WIDTH - 1)])
        return Lanes(self.code, self.code.builder.shuffle_vector(self.value, first.value, order))


@dataclass(frozen=True)
class Count:
    """A whole number, or a flag."""

    code: "Code"
    value: Any

    def _with(self, instruction: str, other: "Count | int") -> "Count":
        return Count(self.code, getattr(self.code.builder, instruction)(self.value, _whole(other)))

    __add__, __sub__, __mul__ = partialmethod(_with, "add"), partialmethod(_with, "sub"), partialmethod(_with, "mul")

    def clip(self, least: int, most: int) -> "Count":
        builder, value = self.code.builder, self.value
        for beyond, limit in (("<", _whole(least)), (">", _whole(most))):
            value = builder.select(builder.icmp_signed(beyond, value, limit), limit, value)
        return Count(self.code, value)


@dataclass(frozen=True)
class Block:
    """Lanes in a row in memory. A contiguous array of floats arrives as one, with WIDTH elements to a place."""

    code: "Code"
    data: Any

    def _place(self, at: Count | int) -> Any:
        return self.code.builder.gep(self.code.builder.bitcast(self.data, _DOUBLES.as_pointer()), [_whole(at)])

    def __getitem__(self, at: Count | int) -> Lanes:
        return Lanes(self.code, self.code.builder.load(self._place(at), align=8))

    def __setitem__(self, at: Count | int, value: Lanes | float) -> None:
        self.code.builder.store(self.code.lanes(value).value, self._place(at), align=8)

    def put_total(self, value: Lanes, *elements: int) -> None:
        """Write the sum of the lanes to these elements of an array."""
        builder, (total, *rest) = self.code.builder, value.apart()
        for lane in rest:
            total = builder.fadd(total, lane, flags=_FUSED)
        for element in elements:
            builder.store(total, builder.gep(self.data, [_whole(element)]))


@dataclass(frozen=True)
class Cells:
    """Variables by key. Each is zero when the kernel that calls the traced function begins."""

    code: "Code"
    slots: dict[Hashable, Any] = field(default_factory=dict)

    def _slot(self, key: Hashable) -> Any:
        if key not in self.slots:
            self.slots[key] = cgutils.alloca_once(self.code.builder, _DOUBLES)
        return self.slots[key]

    def __getitem__(self, key: Hashable) -> Lanes:
        return Lanes(self.code, self.code.builder.load(self._slot(key)))

    def __setitem__(self, key: Hashable, value: Lanes | float) -> None:
        self.code.builder.store(self.code.lanes(value).value, self._slot(key))


@dataclass(frozen=True)
class Code:
    """The machine code that is being written."""

    builder: Any

    def lanes(self, value: Lanes | Count | float) -> Lanes:
        """The same number in every lane."""
        if isinstance(value, Count):
            return self._spread(self.builder.sitofp(value.value, ir.DoubleType()))
        return value if isinstance(value, Lanes) else Lanes(self, _DOUBLES([float(value)] * WIDTH))

    def lane_numbers(self) -> Lanes:
        return Lanes(self, _DOUBLES([float(lane) for lane in range(WIDTH)]))

    def cells(self) -> Cells:
        return Cells(self)

    def block(self) -> Block:
        """Room on the stack for BLOCK lanes. With one, the stack is aligned for lanes that leave the registers too."""
        with self.builder.goto_entry_block():
            return Block(self, self.builder.alloca(_DOUBLES, BLOCK))

    def range(self, stop: Count | int, start: Count | int = 0, step: int = 1) -> Iterator[Count]:
        with cgutils.for_range_slice(self.builder, _whole(start), _whole(stop), _whole(step)) as (index, _):
            yield Count(self, index)

    def when(self, flag: Count | bool) -> AbstractContextManager[Any]:
        condition = self.builder.icmp_signed("!=", _whole(flag), _whole(0))
        return cast(AbstractContextManager[Any], self.builder.if_then(condition))

    def _spread(self, number: Any) -> Lanes:
        first = self.builder.insert_element(_DOUBLES(None), number, cgutils.int32_t(0))
        return Lanes(self, self.builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None)))

    def _argument(self, context: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            values = cgutils.unpack_tuple(self.builder, value)
            parts = [self._argument(context, *part) for part in zip(kind, values, strict=True)]
            return kind.instance_class(*parts) if isinstance(kind, types.BaseNamedTuple) else parts
        if isinstance(kind, types.Array) and (kind.dtype, kind.layout) == (types.float64, "C"):
            return Block(self, context.make_array(kind)(context, self.builder, value).data)
        if isinstance(kind, types.Integer | types.Boolean):
            return Count(self, context.cast(self.builder, value, kind, types.intp))
        return None if kind == types.none else self._spread(context.cast(self.builder, value, kind, types.float64))


def traced(function: Callable[..., Lanes]) -> Callable[..., tuple[float, ...]]:
    """Kernels call it without its first argument, the `Code`, and get the lanes that it returns as a tuple.

    A float arrives as `Lanes`, an integer or a flag as a `Count`, an array as a `Block`, and None as itself.
    """

    def typer(_: Any, *kinds: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code = Code(builder)
            result = function(code, *(code._argument(context, *each) for each in zip(kinds, values, strict=True)))
            return context.make_tuple(builder, signature.return_type, result.apart())

        return types.UniTuple(types.float64, WIDTH)(*kinds), emit

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return cast(Callable[..., tuple[float, ...]], intrinsic(typer))


def _whole(number: Count | int) -> Any:
    return number.value if isinstance(number, Count) else cgutils.intp_t(int(number))
