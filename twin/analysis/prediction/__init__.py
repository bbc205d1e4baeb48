"""How a fitted person will do when they come back."""

from twin.analysis.prediction.in_scenario import predict_in_scenario
from twin.analysis.prediction.ranges import Forecast
from twin.analysis.prediction.recorded import predict_recordings

__all__ = ["Forecast", "predict_in_scenario", "predict_recordings"]
