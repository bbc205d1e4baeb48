"""Fitting a synthetic person to a recording."""

from twin.fitting.fit import Fit, fit

__all__ = ["Fit", "fit"]
