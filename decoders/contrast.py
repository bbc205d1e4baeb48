"""Where each target's trials have more power than the other trials, frequency by frequency.

Alpha, hum and the 1/f background are in all trials, and cancel. What is left needs no decoder.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, signal, stats

from decoders.arrays import Floats, Ints
from decoders.kernel import centre, gram, symmetric_whitener

HARMONIC_WEIGHTS = np.array([1.0, 0.7, 0.4])  # About how a response's harmonics stand out.
LOWEST_HZ, _UNDER_MAINS_HZ = 3.5, 45.0
PACES = np.linspace(0.95, 1.05, 201)
FOUND_Z = 4.0  # Chance stays under it, even in a search among tens of alternatives.
_CLEAR_GAIN = 1.2
_TAPER_S = 0.25
_STEPS_A_BIN = 6
_BROAD_HZ, _BROAD_BINS = 4.0, 12  # A response is a line. What is wider than both is the background.


def whitened(X: Floats, sfreq: float) -> Floats:
    """Return each trial's steps between samples, tapered, and white across channels."""
    steps = centre(np.diff(X))
    steps *= signal.windows.tukey(steps.shape[-1], 2 * _TAPER_S * sfreq / steps.shape[-1])
    hz = fft.rfftfreq(steps.shape[-1], 1 / sfreq)
    spectra = fft.rfft(steps)[..., (hz > LOWEST_HZ) & (hz < _UNDER_MAINS_HZ)]
    return symmetric_whitener(gram(np.ascontiguousarray(spectra).view(float))) @ steps


@dataclass(frozen=True, eq=False)
class TrialSpectra:
    """`level` (trials, `hz`) is the cube root of power over the background: about Gaussian."""

    hz: Floats
    level: Floats

    @classmethod
    def of(cls, white: Floats, sfreq: float, top_hz: float) -> Self:
        points = fft.next_fast_len(_STEPS_A_BIN * white.shape[-1])
        hz = fft.rfftfreq(points, 1 / sfreq)
        hz = hz[hz <= top_hz]
        level = np.cbrt([np.sum(np.abs(fft.rfft(x, points)[:, : len(hz)]) ** 2, 0) for x in white])
        broad = max(round(_BROAD_HZ / hz[1]), _BROAD_BINS * _STEPS_A_BIN)
        background = np.array([ndimage.median_filter(row, broad) for row in level])
        return cls(hz, level / np.maximum(background, np.finfo(float).tiny))

    def contrast(self, groups: Ints, count: int) -> "Contrast":
        """Compare each of `count` groups of trials with all others. Group -1 is only an other."""
        members = groups == np.r_[np.arange(count), -1][:, None]
        sizes = members.sum(axis=1, keepdims=True)
        means = members @ self.level / np.maximum(sizes, 1)
        others = len(groups) - sizes
        other_means = np.where(others, ~members @ self.level / np.maximum(others, 1), 1)

        # Few trials say little of their own spread, so it is at least that along the spectrum.
        usual = stats.median_abs_deviation(self.level - 1, axis=None, scale="normal")
        freedom = max(len(groups) - np.count_nonzero(sizes), 1)
        variance = np.maximum(np.sum((self.level - means[groups]) ** 2, axis=0) / freedom, usual**2)
        error = np.sqrt(variance * (1 / np.maximum(sizes, 1) + 1 / np.maximum(others, 1)))
        return Contrast(self.hz, ((means - other_means) / np.maximum(error, 1e-12))[:count])


@dataclass(frozen=True, eq=False)
class Contrast:
    """`z` (groups, `hz`) is in standard errors."""

    hz: Floats
    z: Floats

    def at(self, fundamentals: ArrayLike) -> Floats:
        """The z of a flicker with its harmonics, for frequencies (groups, ...) or (1, ...)."""
        hz = np.multiply.outer(fundamentals, np.arange(1, len(HARMONIC_WEIGHTS) + 1))
        hz = np.broadcast_to(hz, (len(self.z), *hz.shape[1:]))
        z = np.array([np.interp(at, self.hz, row) for at, row in zip(hz, self.z, strict=True)])
        weights = HARMONIC_WEIGHTS * (hz <= self.hz[-1])
        return np.asarray(np.vecdot(z, weights) / np.linalg.norm(weights, axis=-1).clip(1e-12))


def pooled(z: Floats) -> Floats:
    """One z from those of several groups, along the first axis."""
    return np.asarray(z.sum(axis=0) / np.sqrt(len(z)))


def common_pace(contrast: Contrast, stated_hz: Floats) -> float:
    """The factor by which all flickers ran off their frequencies, or 1 unless that is clear."""
    z = pooled(contrast.at(np.outer(stated_hz, PACES)))
    is_clear = z.max() > max(FOUND_Z, _CLEAR_GAIN * float(pooled(contrast.at(stated_hz))))
    return float(PACES[z.argmax()]) if is_clear else 1.0
