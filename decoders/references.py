"""Sine and cosine references at each target's harmonics."""

from functools import lru_cache
from typing import cast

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


def cross_with_sinusoids(
    signals: Floats, freqs: tuple[float, ...], passband: Passband, harmonics: int
) -> Floats:
    """`cross_products` of (trials, rows, samples) with some orthonormal basis of each Y_k."""
    cosines, sines = _half_bases(freqs, passband, signals.shape[-1], harmonics)
    products = cross_with_halves(signals, cosines, sines)
    by_target = products.reshape(*signals.shape[:2], 2 * harmonics, len(freqs))
    return by_target.transpose(0, 3, 1, 2)


def cross_with_halves(signals: Floats, cosines: Floats, sines: Floats) -> Floats:
    """Each row of (..., samples) times each wave of `first_halves`: (rows, cosines and sines).

    About the window's middle, cosines are even and sines are odd. So each needs only the sum or
    the difference of the window's halves, which is half of the work.
    """
    rows, (half, count) = signals.reshape(-1, signals.shape[-1]), cosines.shape
    first, second = (part[:, :half].astype(np.float32) for part in (rows, rows[:, ::-1]))
    products = np.empty((len(rows), 2 * count), np.float32)
    np.matmul(first + second, cosines, out=products[:, :count])
    np.matmul(first - second, sines, out=products[:, count:])
    return cast(Floats, products)


def first_halves(waves: Floats) -> Floats:
    """Even or odd waves (..., samples) as single-precision columns of half that length."""
    samples = waves.shape[-1]
    halves = waves.reshape(-1, samples)[:, : (samples + 1) // 2].copy()
    halves[:, samples // 2 :] /= 2  # A middle sample is in both halves.
    return single(halves).T


@lru_cache(maxsize=256)
def _half_bases(
    freqs: tuple[float, ...], passband: Passband, n_samples: int, harmonics: int
) -> list[Floats]:
    """The first half of the cosines and of the sines, each as (samples, harmonics * targets)."""
    to_middle = -np.pi * np.array(freqs) * (n_samples - 1) / passband.sfreq
    waves = centre(sinusoids(freqs, passband, n_samples, harmonics, to_middle))
    return [first_halves(orthonormal(waves[:, k::2]).swapaxes(0, 1)) for k in (1, 0)]
