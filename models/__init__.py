"""Estimators: arrays in, results out. Nothing here knows a database or Dagster."""

from typing import TYPE_CHECKING

from volhouse.models.lazy_names import on_first_use

if TYPE_CHECKING:
    from volhouse.models.contract import Estimate, FitFailed, Model
    from volhouse.models.engine.registry import (
        create,
        default_model_names,
        is_registered,
        model_class,
        model_names,
        register,
        unregister,
    )
    from volhouse.models.engine.rolling import Fits, Rolling, roll, sessions_needed
    from volhouse.models.research.adapter import adapt
    from volhouse.models.research.comparison import Comparison, compare
    from volhouse.models.research.fit_result import FitResult, Paths
    from volhouse.models.research.many_series import FitResults
    from volhouse.models.research.standalone import backtest, fit
    from volhouse.models.sample import Sample
    from volhouse.models.schedule import ModelError, Plan

__all__ = [
    "Comparison",
    "Estimate",
    "FitFailed",
    "FitResult",
    "FitResults",
    "Fits",
    "Model",
    "ModelError",
    "Paths",
    "Plan",
    "Rolling",
    "Sample",
    "adapt",
    "backtest",
    "compare",
    "create",
    "default_model_names",
    "fit",
    "is_registered",
    "model_class",
    "model_names",
    "register",
    "roll",
    "sessions_needed",
    "unregister",
]

_MODULES = (
    "schedule", "sample", "contract", "engine.registry", "engine.rolling", "research.standalone", "research.adapter",
    "research.comparison", "research.fit_result",
)  # fmt: skip

__getattr__, __dir__ = on_first_use(__name__, _MODULES, __all__)
