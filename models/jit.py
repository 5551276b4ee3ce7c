"""The one place that says how kernels are compiled and cached."""

import ast
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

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
    # numba notices a change only in the function's own file, but it names the cache after the function.
    function.__qualname__ += f"_{source_fingerprint(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **FLAGS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return cast(Function, numba.njit(**FLAGS)(function))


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
