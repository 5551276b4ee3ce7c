"""A likelihood as one compiled function, kept on disk like any kernel. Kernels call it by its address, with `run`.

So the search is compiled once for all models, and each set of equations adds only its own arithmetic.
The first rows of its scratch array are the inputs, the states, the weights and the scores, in that order.
"""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from volhouse.models.arrays import Floats
from volhouse.models.garch.compiler.derivatives import SESSIONS, Likelihood
from volhouse.models.garch.compiler.expressions import constant, coordinate, listing, node
from volhouse.models.garch.compiler.instructions import DOUBLE, WHOLE
from volhouse.models.garch.compiler.loops import BLOCK, Loops
from volhouse.models.jit import source_fingerprint

COUNT_ROWS, STATES, DERIVATIVES = range(3)  # how far a call goes

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.float64(*[types.int64] * 3, *[_POINTER] * 5)
_likelihoods: dict[str, Likelihood] = {}
_functions: dict[str, Any] = {}


class Program(NamedTuple):
    address: int
    scratch: Floats  # [row, margin + session]
    margin: int


def load(likelihood: Likelihood, sessions: int, longest_lag: int) -> Program:
    """The function, with room for windows of up to this many sessions."""
    parts = likelihood.inputs, likelihood.constants, likelihood.size, likelihood.reach
    formulas = [likelihood.term, *likelihood.states.values(), *likelihood.weights.values()]
    text = f"{source_fingerprint(__name__)} {parts} {[*likelihood.states, *likelihood.weights]} {listing(formulas)}"
    key = hashlib.sha256(text.encode()).hexdigest()[:16]
    if key not in _functions:
        _likelihoods[key] = likelihood
        _functions.setdefault(key, _compile(key))
    rows = int(_functions[key].ctypes(COUNT_ROWS, 0, 0, *[None] * 5))
    margin = BLOCK * (1 + longest_lag // BLOCK)
    # An odd number of cache lines apart, the rows do not compete for the same places in the cache.
    stride = 8 * ((2 * margin + max(sessions, likelihood.reach)) // 8 + 1 | 1)
    room = np.zeros(rows * stride + 8)
    aligned = room[-room.ctypes.data % 64 // 8 :][: rows * stride]
    return Program(_functions[key].address, aligned.reshape(rows, stride), margin)


def _compile(key: str) -> Any:
    def function(mode: int, n: int, stride: int, rows: Any, x: Any, given: Any, gradient: Any, hessian: Any) -> Any:
        return _body(key, (mode, n, stride, rows, x, given, gradient, hessian))

    function.__qualname__ = f"likelihood_{key}"  # numba names the cache after the function
    try:
        return numba.cfunc(_SIGNATURE, cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder for the cache is writable
        return numba.cfunc(_SIGNATURE, error_model="numpy")(function)


def _type_body(_: Any, key: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # As a function of its own it is optimized once, with no loop unrolled.
        given = [builder.extract_value(values[1], at) for at in range(len(arguments))]
        kind = ir.FunctionType(DOUBLE, [each.type for each in given])
        function = ir.Function(builder.module, kind, f"equations_{key.literal_value}")
        function.linkage = "internal"
        for attribute in ("optsize", "noinline"):
            function.attributes.add(attribute)
        _write(_likelihoods[key.literal_value], ir.IRBuilder(function.append_basic_block()), *function.args)
        return builder.call(function, given)

    return (types.float64(key, arguments), emit) if isinstance(key, types.StringLiteral) else None


_body = intrinsic(prefer_literal=True)(_type_body)


def _write(likelihood: Likelihood, builder: Any, mode: Any, sessions: Any, stride: Any, *arrays: Any) -> None:
    scratch, x, given, gradient, hessian = arrays
    counting, working = builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("==", mode, WHOLE(COUNT_ROWS)), counting, working)
    builder.position_at_end(working)

    loops, indices = Loops(builder, scratch, stride, sessions, likelihood.reach), range(likelihood.size)
    for key in (*likelihood.inputs, *likelihood.states, *likelihood.weights, *(("score", j) for j in indices)):
        loops.row(key)
    loops.steady[SESSIONS] = builder.sitofp(sessions, DOUBLE)
    loops.steady |= {coordinate(j): loops.scalar.load(x, WHOLE(j)) for j in indices}
    loops.steady |= {
        constant(name): loops.scalar.load(given, WHOLE(at)) for at, name in enumerate(likelihood.constants)
    }

    if weights := likelihood.derived_weights():
        loops.fill(weights, loops.reach)
        for key in weights:
            loops.clear_from(key, loops.reach)
        sums = loops.sums([node("weight", data=(key, 0)) for key in weights], loops.reach, {})
        loops.steady |= {node("total", data=(key,)): value for key, value in zip(weights, sums, strict=True)}
        loops.kept.clear()  # those rows ran over the lags, not over the sessions
    loops.fill(likelihood.states, sessions)
    with builder.if_then(builder.icmp_signed("==", mode, WHOLE(STATES))):
        builder.ret(DOUBLE(0.0))

    pairs = [(i, j) for j in indices for i in range(j + 1)]
    if pairs:
        loops.fill(likelihood.tangents(), sessions)
        for key in (multipliers := likelihood.multipliers()):
            loops.clear_from(key, sessions)
        loops.fill(multipliers, sessions, backward=True)
    scores = [likelihood.slope(likelihood.term, j) for j in indices]
    formulas = [likelihood.term, *scores, *(likelihood.curvature(i, j) for i, j in pairs)]
    value, *sums = loops.sums(formulas, sessions, {("score", j): scores[j] for j in indices})
    if weights and pairs:
        more = loops.sums([likelihood.filter_curvature(i, j) for i, j in pairs], loops.within_reach(sessions), {})
        sums[likelihood.size :] = map(loops.scalar.add, sums[likelihood.size :], more)
    for j in indices:
        loops.scalar.store(gradient, WHOLE(j), sums[j])
    for (i, j), entry in zip(pairs, sums[likelihood.size :], strict=True):
        for at in (i * likelihood.size + j, j * likelihood.size + i):
            loops.scalar.store(hessian, WHOLE(at), entry)
    builder.ret(value)

    builder.position_at_end(counting)
    builder.ret(DOUBLE(float(len(loops.rows))))


def _type_run(_: Any, program: Any, mode: Any, sessions: Any, x: Any, given: Any, gradient: Any, hessian: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, scratch, margin = (builder.extract_value(values[0], at) for at in range(3))
        rows = context.make_array(program[1])(context, builder, scratch)
        others = zip(signature.args[3:], values[3:], strict=True)
        arguments = [*values[1:3], builder.extract_value(rows.shape, 1), builder.gep(rows.data, [margin])]
        arguments += [context.make_array(kind)(context, builder, value).data for kind, value in others]
        kind = ir.FunctionType(DOUBLE, [each.type for each in arguments])
        return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)

    return types.float64(program, types.int64, types.int64, x, given, gradient, hessian), emit


# For kernels: run(program, mode, sessions, x, constants, gradient, hessian) gives the log-likelihood.
run = cast(Callable[[Program, int, int, Floats, Floats, Floats, Floats], float], intrinsic(_type_run))
