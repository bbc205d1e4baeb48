"""Sine and cosine references at each target's harmonics."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from decoders.arrays import Floats
from decoders.kernel import centre, orthonormal, single
from decoders.passband import Passband


def sinusoids(
    freqs: tuple[float, ...],
    passband: Passband,
    n_samples: int,
    harmonics: int,
    phases: ArrayLike | None = None,
) -> Floats:
    """Y_k = [sin(h (2 pi f_k t + phase_k)), cos(...)] for h = 1..harmonics.

    The shape is (targets, 2 * harmonics, samples). Harmonics outside the passband are zero rows.
    """
    hz, kept = (table[..., None] for table in passband.harmonics(freqs, harmonics))
    angle = 2 * np.pi * hz * np.arange(n_samples) / passband.sfreq
    if phases is not None:
        angle += np.outer(np.asarray(phases, dtype=float), np.arange(1, harmonics + 1))[..., None]
    pairs: Floats = np.stack([kept * np.sin(angle), kept * np.cos(angle)], axis=2)
    return pairs.reshape(len(hz), 2 * harmonics, n_samples)


@lru_cache(maxsize=256)
def reference_basis(
    freqs: tuple[float, ...],
    passband: Passband,
    n_samples: int,
    harmonics: int,
    phases: tuple[float, ...] | None = None,
    for_scoring: bool = False,
) -> Floats:
    """`sinusoids`, centred and made orthonormal within each target. Shared, so read-only."""
    basis = orthonormal(centre(sinusoids(freqs, passband, n_samples, harmonics, phases)))
    basis = single(basis) if for_scoring else basis
    basis.flags.writeable = False
    return basis
