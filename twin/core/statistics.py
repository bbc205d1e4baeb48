"""Intervals and tests that evaluations and studies share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, stats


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


def clipped_interval(
    values: ArrayLike, most: float = np.inf, shared: float = 0.0
) -> tuple[float, float, float]:
    """Return the mean and the ends of `mean_interval`, which stay from 0 to `most`.

    `shared` is the share of the values' variance that is doubt about them all, and does not
    average out.
    """
    mean, half = mean_interval(values)
    half *= (1 + shared * (np.size(values) - 1)) ** 0.5
    return mean, max(mean - half, min(mean, 0.0)), min(mean + half, most)


def proportion_interval(successes: float, total: float, shared: float = 0.0) -> tuple[float, float]:
    """Return Wilson's 95 % interval, which stays honest at 0 and 100 %.

    A person who succeeds in half of their runs may count as half a success. `shared` is as for
    `clipped_interval`.
    """
    successes, total = (count / (1 + shared * (total - 1)) for count in (successes, total))
    z = float(stats.norm.ppf(0.975))
    centre = (successes + z**2 / 2) / (total + z**2)
    half = z * (successes * (1 - successes / total) + z**2 / 4) ** 0.5 / (total + z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def paired_t(first: ArrayLike, second: ArrayLike) -> float:
    """Return the two-sided p of a paired t test, also where all differences are the same."""
    differences = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    if error < 1e-12:  # The t statistic is undefined, so only the signs speak.
        return 1.0 if abs(differences.mean()) < 1e-12 else 2.0 ** (1 - len(differences))
    return float(2 * stats.t.sf(abs(differences.mean()) / error, len(differences) - 1))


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
