"""The types that this package passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Point: TypeAlias = tuple[float, float, float]
Seed: TypeAlias = int | np.random.SeedSequence


def streams(seed: Seed, count: int) -> list[np.random.Generator]:
    """Return independent generators, the same each time that one seed is passed."""
    root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    unspent = np.random.SeedSequence(root.entropy, spawn_key=root.spawn_key)
    return [np.random.default_rng(child) for child in unspent.spawn(count)]
