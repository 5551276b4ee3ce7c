"""A package's public names, imported when one is first used. So its plain NumPy modules can be had without numba."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any


def on_first_use(
    package: str, modules: Sequence[str], names: Sequence[str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. Each of the names is in one of these modules of it."""
    own = vars(sys.modules[package])

    def find(name: str) -> Any:
        if not name.startswith("__"):
            for module in (import_module(f"{package}.{each}") for each in modules):
                own.update({each: getattr(module, each) for each in names if hasattr(module, each)})
                if name in own:
                    break
        if name not in own:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return own[name]

    return find, lambda: sorted({*own, *names})
