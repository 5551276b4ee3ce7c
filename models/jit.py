"""The one place that says how kernels are compiled and cached."""

import ast
import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

FLAGS = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered and fused, so that they vectorize. NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code on disk for later processes."""
    return _compiled(function, FLAGS)


def lean_kernel(function: Function) -> Function:
    """A kernel that neither creates nor returns an array. It counts no references, so it compiles and runs faster."""
    return _compiled(function, FLAGS | {"_nrt": False})


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It needs no entry from Python and no cache of its own."""
    return cast(Function, register_jitable(**FLAGS, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """Compile it as part of each kernel that calls it. Each further level of kernels would be optimized again."""
    return cast(Function, numba.njit(inline="always")(function))


def _keep_small(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.types.none(), emit


# Called in a kernel, it has the loops there neither unrolled nor vectorized. Short ones compile and run faster so.
keep_small = cast(Callable[[], None], intrinsic(_keep_small))


class _PausedCollector(event.Listener):  # type: ignore[misc]
    """Compiling makes millions of objects, and Python's searches for garbage among them take a tenth of its time."""

    def __init__(self) -> None:
        self.was_enabled: list[bool] = []  # numba compiles one function at a time, and its callees within it

    def on_start(self, _: Any) -> None:
        self.was_enabled.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self.was_enabled and self.was_enabled.pop():
            gc.enable()


event.register("numba:compile", _PausedCollector())


def _compiled(function: Function, flags: dict[str, Any]) -> Function:
    # numba notices a change only in the function's own file, but it names the cache after the function.
    function.__qualname__ += f"_{source_fingerprint(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **flags)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return cast(Function, numba.njit(**flags)(function))


@cache
def source_fingerprint(module: str) -> str:
    """A hash of the module's source and of all that it imports from its own package, however indirectly."""
    package = module.partition(".")[0]
    found, waiting = {__name__}, [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [other for other in _imports(name) if other.partition(".")[0] == package]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(found))).hexdigest()[:12]


@cache
def _source(module: str) -> bytes:
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return path.read_bytes() if path.suffix == ".py" and path.name != "__init__.py" else b""


@cache
def _imports(module: str) -> list[str]:
    names = []
    for node in ast.parse(_source(module)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = module.rsplit(".", node.level)[0] if node.level else None
            origin = ".".join(part for part in (parent, node.module) if part)
            names += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
    return names
