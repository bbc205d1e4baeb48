"""Intervals and tests that evaluations and studies share."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, stats

from twin.core.arrays import Samples

Limits = tuple[float, float]


class Effect(NamedTuple):
    """One effect of an ANOVA. `f` and `p` are None where all people show exactly the same."""

    f: float | None
    df: int
    error_df: int
    epsilon: float
    p: float | None


def mean_interval(values: ArrayLike) -> tuple[float, float]:
    """Return the mean, and half the width of its 95 % t interval (0 for a single value).

    >>> [round(value, 2) for value in mean_interval([1, 2, 3])]
    [2.0, 2.48]
    """
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        return float(sample.mean()), 0.0
    error = sample.std(ddof=1) / np.sqrt(len(sample))
    return float(sample.mean()), float(stats.t.ppf(0.975, len(sample) - 1) * error)


def t_interval(values: ArrayLike, limits: Callable[[], Limits], shared: float = 0.0) -> Limits:
    """Return the ends of `mean_interval`, within the `limits` of what a value can be.

    Those are asked for only if the interval reaches beyond the values. `shared` is the share of
    the values' variance that is doubt about them all, and does not average out.
    """
    mean, half = mean_interval(values)
    half *= _widening(np.size(values), shared)
    low, high = mean - half, mean + half
    least, most = limits() if low < np.min(values) or high > np.max(values) else (low, high)
    return max(low, least), min(high, most)


def clipped_interval(values: ArrayLike, most: float) -> tuple[float, float, float]:
    """Return the mean, and the ends of `t_interval` for values from 0 to `most`."""
    return mean_interval(values)[0], *t_interval(values, lambda: (0.0, most))


def proportion_interval(successes: float, total: float, shared: float = 0.0) -> tuple[float, float]:
    """Return Wilson's 95 % interval, which stays honest at 0 and 100 %.

    A person who succeeds in half of their runs may count as half a success. `shared` is as for
    `t_interval`.
    """
    successes, total = (count / (1 + shared * (total - 1)) for count in (successes, total))
    z = float(stats.norm.ppf(0.975))
    centre = (successes + z**2 / 2) / (total + z**2)
    half = z * (successes * (1 - successes / total) + z**2 / 4) ** 0.5 / (total + z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def paired_t(first: ArrayLike, second: ArrayLike, shared: float = 0.0) -> float:
    """Return the two-sided p of a paired t test, also where all differences are the same."""
    differences = np.subtract(first, second, dtype=float)
    return min(1.0, 2 * min(_p_above_zero(side, shared) for side in (differences, -differences)))


def equivalence_p(differences: ArrayLike, margin: float, shared: float = 0.0) -> float:
    """Return the p of two one-sided t tests (TOST) that the mean lies within `margin` of 0."""
    values = np.asarray(differences, dtype=float)
    return max(_p_above_zero(margin + side, shared) for side in (values, -values))


def _p_above_zero(values: Samples, shared: float) -> float:
    error = values.std(ddof=1) / np.sqrt(len(values)) * _widening(len(values), shared)
    if error < 1e-12:  # The t statistic is undefined, so only the signs speak.
        return 0.5 ** len(values) if values.mean() > 1e-12 else 1.0
    return float(stats.t.sf(values.mean() / error, len(values) - 1))


def _widening(count: int, shared: float) -> float:
    return math.sqrt(1 + shared * (count - 1))


def mcnemar(first: ArrayLike, second: ArrayLike) -> float:
    """Return the exact two-sided p that two methods are equally often right on the same trials."""
    a, b = np.asarray(first, dtype=bool), np.asarray(second, dtype=bool)
    disagreements = int(np.sum(a != b))
    if disagreements == 0:
        return 1.0
    return float(stats.binomtest(int(np.sum(a & ~b)), disagreements).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust a family of p values by Holm's method.

    >>> holm([0.04, 0.01, 0.03])
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(float(p), 1.0) for p in stepped[np.argsort(order)]]


def bonferroni(p: float, family: int) -> float:
    return min(p * family, 1.0)


def repeated_measures_anova(values: ArrayLike) -> tuple[Effect, Effect, Effect]:
    """Return the effects of A, of B and of their interaction in (people, A's levels, B's levels).

    `p` has Greenhouse and Geisser's correction: both degrees of freedom times `epsilon`.
    """
    cells = np.asarray(values, dtype=float)
    (mean_a, *a), (mean_b, *b) = (linalg.helmert(n, full=True) for n in cells.shape[1:])
    people = cells.reshape(len(cells), -1)
    first, second, both = (
        _effect(people @ np.kron(left, right).T)
        for left, right in ((a, [mean_b]), ([mean_a], b), (a, b))
    )
    return first, second, both


def _effect(contrasts: ArrayLike) -> Effect:
    """Test that the orthonormal contrasts (people, df) are zero on average."""
    scores = np.asarray(contrasts)
    people, df = scores.shape
    error_df = df * (people - 1)
    covariance = np.atleast_2d(np.cov(scores, rowvar=False))
    if np.trace(covariance) < 1e-24:
        return Effect(None, df, error_df, 1.0, None)
    f = float(people * np.sum(scores.mean(axis=0) ** 2) / np.trace(covariance))
    epsilon = float(np.trace(covariance) ** 2 / (df * np.sum(covariance**2)))
    return Effect(f, df, error_df, epsilon, float(stats.f.sf(f, epsilon * df, epsilon * error_df)))
