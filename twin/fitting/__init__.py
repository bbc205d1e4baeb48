"""Fitting a synthetic person to a recording, and recording that person in turn."""

from twin.fitting.fit import Fit, fit
from twin.fitting.synthesis import synthesise

__all__ = ["Fit", "fit", "synthesise"]
