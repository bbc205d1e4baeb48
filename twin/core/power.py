"""Power analysis for a paired t test: the sample size for an effect, and the effect for a size."""

import math
from itertools import count

from scipy import stats

ALPHA, POWER = 0.05, 0.8
FEWEST_FOR_SIGNS = 6  # If all people differ alike, a sign test reaches ALPHA with so many.
_NORMAL_FROM = 1000


def people_needed(difference: float, sd: float) -> int | None:
    """Return how many randomly chosen people give a two-sided test at ALPHA its POWER.

    `sd` is that of a person's difference. None means that no number is enough.

    >>> people_needed(1, 1), people_needed(-0.5, 1), people_needed(0, 1)
    (10, 34, None)
    """
    if abs(difference) < 1e-12:
        return None
    if sd < 1e-12:
        return FEWEST_FOR_SIGNS
    effect = abs(difference) / sd
    fewest: int = math.ceil((stats.norm.ppf([1 - ALPHA / 2, POWER]).sum() / effect) ** 2)
    if fewest > _NORMAL_FROM:
        return fewest
    # Written so that NaN ends the search: scipy gives it where the power is all but 1.
    return next(people for people in count(max(fewest, 2)) if not _power(effect, people) < POWER)


def detectable_difference(error: float, df: int, alpha: float) -> float:
    """Return the difference that a one-sided test with this standard error finds with POWER."""
    return float(error * stats.t.ppf([1 - alpha, POWER], df).sum())


def _power(effect: float, people: int) -> float:
    critical = stats.t.isf(ALPHA / 2, people - 1)
    return float(stats.nct.sf(critical, people - 1, effect * math.sqrt(people)))
