"""From variance forecasts to what is acted on: intervals, value at risk, and covariance matrices."""

from volhouse.models.risk.covariance import Correlations
from volhouse.models.risk.intervals import prediction_intervals
from volhouse.models.risk.simulation import Risk, filtered_simulation, parametric_risk, smoothed

__all__ = ["Correlations", "Risk", "filtered_simulation", "parametric_risk", "prediction_intervals", "smoothed"]
