"""A volatility warehouse: ticks and bars in, realized measures and scored forecasts out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from volhouse.api import (
        VolhouseError,
        actions,
        backup,
        baskets,
        check,
        connect,
        covariance,
        engine,
        events,
        explain,
        export,
        fetch,
        forecast,
        ingest,
        instruments,
        live,
        report,
        risk,
        run,
        study,
        undo,
    )

__all__ = [
    "VolhouseError",
    "actions",
    "backup",
    "baskets",
    "check",
    "connect",
    "covariance",
    "engine",
    "events",
    "explain",
    "export",
    "fetch",
    "forecast",
    "ingest",
    "instruments",
    "live",
    "report",
    "risk",
    "run",
    "study",
    "undo",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `volhouse.models` needs no database."""
    if name not in __all__:
        raise AttributeError(f"module 'volhouse' has no attribute {name!r}")
    return getattr(import_module("volhouse.api"), name)


def __dir__() -> list[str]:
    return __all__
