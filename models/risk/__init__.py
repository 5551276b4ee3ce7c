"""From variance forecasts to what is acted on: intervals, value at risk, and covariance matrices."""

from typing import TYPE_CHECKING

from volhouse.models.lazy_names import on_first_use

if TYPE_CHECKING:
    from volhouse.models.risk.intervals import prediction_intervals
    from volhouse.models.risk.intraday_correlations import Correlations
    from volhouse.models.risk.parametric import parametric_risk
    from volhouse.models.risk.simulation import Risk, filtered_simulation, smoothed

__all__ = ["Correlations", "Risk", "filtered_simulation", "parametric_risk", "prediction_intervals", "smoothed"]

__getattr__, __dir__ = on_first_use(
    __name__, ("intraday_correlations", "intervals", "simulation", "parametric"), __all__
)
