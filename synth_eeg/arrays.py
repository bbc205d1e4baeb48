"""The types that this package passes around, and what makes a seed repeat."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Point: TypeAlias = tuple[float, float, float]
Seed: TypeAlias = int | np.random.SeedSequence


def streams(seed: Seed, count: int) -> list[np.random.Generator]:
    """Return independent generators, the same each time that one seed is passed."""
    root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    unspent = np.random.SeedSequence(root.entropy, spawn_key=root.spawn_key)
    return [np.random.default_rng(child) for child in unspent.spawn(count)]


def even_draw(seed: Seed, stride: float) -> float:
    """Return a uniform number between 0 and 1, such that consecutive seeds spread evenly.

    Each seed lies an irrational `stride` on from the one before. A few seeds then span the range
    with no large gap. Every hundredth seed starts afresh, so that seeds which are far apart are
    independent.
    """
    root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    hundreds, place = root.entropy, 0
    if isinstance(hundreds, int | np.integer):
        hundreds, place = divmod(int(hundreds), 100)
    block = np.random.SeedSequence(hundreds, spawn_key=(*root.spawn_key, round(1e6 * stride)))
    start = np.random.default_rng(block).random()
    return float(np.clip((start + place * stride) % 1, 1e-3, 1 - 1e-3))


def principal_modes(covariance: Floats, size: float) -> tuple[Floats, Floats]:
    """Return the powers (n,) and the patterns (n, n) as columns, the same on every processor.

    LAPACK leaves signs and ties to rounding, and a seed's noise would follow them. `size` is
    that of the numbers whose rounding the covariance holds.
    """
    tie_breakers = np.sqrt(np.arange(1.0, len(covariance) + 1))
    nudge = 1e-7 * size * tie_breakers
    powers, modes = np.linalg.eigh(covariance + np.diag(nudge))
    return (powers - nudge @ modes**2).clip(0), modes * np.sign(np.cos(tie_breakers) @ modes)


def hat_basis(knots: ArrayLike, points: Floats) -> Floats:
    """Return the weights (knots, points) of linear interpolation."""
    places = np.asarray(knots, dtype=float)
    return np.array([np.interp(points, places, knot) for knot in np.eye(len(places))])
