"""From many simulated runs to one figure with its range."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import mstats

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
    """Return the 10th and the 90th percentile by Harrell and Davis, who suit small samples.

    >>> [round(end) for end in middle_range(range(100))]
    [10, 89]
    """
    sample = np.asarray(values, dtype=float)
    # Their weights cost much for a large sample, which does not need them.
    estimate = mstats.hdquantiles if 1 < len(sample) <= 100 else np.quantile
    low, high = np.clip(estimate(sample, QUANTILES), sample.min(), sample.max())
    return float(low), float(high)


def accuracy_range(accuracies: ArrayLike, trials: int | None = None) -> Row:
    """Return the mean and the range. Its ends are results that so many `trials` can give."""
    mean, ends = float(np.mean(np.asarray(accuracies))), middle_range(accuracies)
    low, high = (round(end * trials) / trials if trials else end for end in ends)
    return {"accuracy": mean, "low": min(low, mean), "high": max(high, mean)}
