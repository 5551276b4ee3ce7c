"""A package's public names, imported when one is first used. So its plain NumPy modules can be had without numba."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(
    package: str, modules: Sequence[str], names: Sequence[str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. Each of the names is in one of these modules of it."""
    own = vars(sys.modules[package])

    def find(name: str) -> Any:
        if name in names:
            loaded = (import_module(f"{package}.{each}") for each in modules)
            return own.setdefault(name, next(getattr(module, name) for module in loaded if hasattr(module, name)))
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*own, *names})
