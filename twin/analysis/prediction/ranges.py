"""From many simulated runs to one figure with its range."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

Row = dict[str, Any]
QUANTILES = (0.1, 0.9)


@dataclass(frozen=True)
class Forecast:
    """One row a decoder and window, what puts them in doubt, and how they were reached."""

    rows: list[Row]
    warnings: list[str]
    method: list[str]
    targets: int


def middle_range(values: ArrayLike) -> tuple[float, float]:
    """Return the 10th and the 90th percentile.

    >>> middle_range(range(101))
    (10.0, 90.0)
    """
    low, high = np.quantile(np.asarray(values, dtype=float), QUANTILES)
    return float(low), float(high)


def mean_and_range(values: ArrayLike) -> tuple[float, float, float]:
    """Return the mean, and `middle_range` stretched to hold it.

    >>> mean_and_range([0] + [1] * 19)
    (0.95, 0.95, 1.0)
    """
    mean, (low, high) = float(np.mean(np.asarray(values))), middle_range(values)
    return mean, min(low, mean), max(high, mean)


def accuracy_range(right: ArrayLike, trials: int) -> Row:
    """Return the mean, and the range for a run of `trials`, from answers (runs, test trials).

    The runs differ by more than luck. That excess gives a beta distribution of true accuracy, and
    the trials of a later run are drawn with it.

    >>> accuracy_range([[1, 0] * 50] * 4, trials=100)
    {'accuracy': 0.5, 'low': 0.44, 'high': 0.56}
    """
    answers = np.asarray(right, dtype=float)
    each, tested = answers.mean(axis=1), answers.shape[1]
    mean = float(each.mean())
    if mean in (0, 1):
        return {"accuracy": mean, "low": mean, "high": mean}
    excess = each.var(ddof=1) - np.mean(each * (1 - each)) / (tested - 1)
    weight = 1 / np.clip(excess / (mean * (1 - mean)), 1e-4, 0.9) - 1
    chances = stats.betabinom.pmf(np.arange(trials + 1), trials, mean * weight, (1 - mean) * weight)
    # Each end is the result that leaves closest to a tenth beyond it, with the mean between.
    below, above = chances.cumsum() - chances, 1 - chances.cumsum()
    low, high = (int(np.abs(tail - QUANTILES[0]).argmin()) for tail in (below, above))
    low, high = min(low, math.floor(mean * trials)), max(high, math.ceil(mean * trials))
    return {"accuracy": mean, "low": low / trials, "high": high / trials}
