"""Fitting a synthetic person to a recording.

Constants that are marked "tuned" were chosen while the model was developed on the 37 people of six
public data sets (docs/trust.md). None is any one person's.
"""

from twin.analysis.fitting.fit import Fit, fit

__all__ = ["Fit", "fit"]
