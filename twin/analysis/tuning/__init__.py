"""Searching the twin for the settings that finish a task soonest."""

from twin.analysis.tuning.candidates import CHOICES, as_recorded_keys
from twin.analysis.tuning.request import Request
from twin.analysis.tuning.tune import Tuned, tune

__all__ = ["CHOICES", "Request", "Tuned", "as_recorded_keys", "tune"]
