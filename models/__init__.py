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
    from volhouse.models.engine.standalone import FitResult, backtest, fit
    from volhouse.models.sample import Sample
    from volhouse.models.schedule import ModelError, Plan

__all__ = [
    "Estimate",
    "FitFailed",
    "FitResult",
    "Fits",
    "Model",
    "ModelError",
    "Plan",
    "Rolling",
    "Sample",
    "backtest",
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

__getattr__, __dir__ = on_first_use(
    __name__, ("contract", "engine.registry", "engine.rolling", "engine.standalone", "sample", "schedule"), __all__
)
