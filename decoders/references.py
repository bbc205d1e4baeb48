"""Sine and cosine references at each target's harmonics."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from decoders.arrays import Floats
from decoders.kernel import centre, orthonormal, single


def sinusoids(
    freqs: ArrayLike, sfreq: float, n_samples: int, harmonics: int, phases: ArrayLike | None = None
) -> Floats:
    """Y_k = [sin(h (2 pi f_k t + phase_k)), cos(...)] for h = 1..harmonics.

    The shape is (targets, 2 * harmonics, samples). Harmonics at or above Nyquist are zero rows.
    """
    hz = np.asarray(freqs, dtype=float)[:, None, None]
    start = 0.0 if phases is None else np.asarray(phases, dtype=float)[:, None, None]
    order = np.arange(1, harmonics + 1)[:, None]
    angle = order * (2 * np.pi * hz * np.arange(n_samples) / sfreq + start)
    sampled = order * hz < sfreq / 2
    pairs = np.stack([sampled * np.sin(angle), sampled * np.cos(angle)], axis=2)
    return pairs.reshape(len(hz), 2 * harmonics, n_samples)


@lru_cache(maxsize=256)
def reference_basis(
    freqs: tuple[float, ...],
    sfreq: float,
    n_samples: int,
    harmonics: int,
    phases: tuple[float, ...] | None = None,
    for_scoring: bool = False,
) -> Floats:
    """`sinusoids`, centred and made orthonormal within each target. Shared, so read-only."""
    basis = orthonormal(centre(sinusoids(freqs, sfreq, n_samples, harmonics, phases)))
    basis = single(basis) if for_scoring else basis
    basis.flags.writeable = False
    return basis


def dropped_harmonics(freqs: tuple[float, ...], sfreq: float, harmonics: int) -> list[str]:
    """One note for each harmonic that some targets lose to the sampling rate."""
    notes = []
    for order in range(2, harmonics + 1):
        lost = ", ".join(f"{hz:g}" for hz in sorted(freqs) if order * hz >= sfreq / 2)
        if lost:
            notes.append(f"harmonic {order} of {lost} Hz dropped: Nyquist is {sfreq / 2:g} Hz")
    return notes
