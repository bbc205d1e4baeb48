"""Trials as the fit sees them: spectra of a few uncorrelated components."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from twin.core.arrays import Indices, Samples
from twin.core.errors import InputError

Spectra = NDArray[np.complex128]

RESPONSE_HZ = (4.0, 56.0)  # Above drift, and below 60 Hz mains.
LOWEST_KERNEL_RATE_HZ = 120.0
TAPER_S = 0.12
"""Short, so that it is over when the response begins."""
POP_POWER = 4.0
"""Tuned. A channel this far above its usual power marks a trial as an artefact."""
MICRO = 1e-6


def stride_at(sfreq: float) -> int:
    """The response is fitted on every n-th sample."""
    return max(1, int(sfreq // LOWEST_KERNEL_RATE_HZ))


@dataclass(frozen=True, eq=False)
class Observations:
    """The trials of one person.

    Attributes
    ----------
    spectra
        (trials, bins, components), whose mean square is the density per hertz.
    to_channels
        (channels, components), in microvolts.
    freqs
        Each target's frequency, to within the clock's error.
    """

    spectra: Spectra
    to_channels: Samples
    y: Indices
    freqs: Samples
    sfreq: float
    samples: int

    @classmethod
    def of(cls, X: Samples, y: Indices, freqs: Sequence[float], sfreq: float) -> "Observations":
        """From (trials, channels, samples) in volts. Flat and redundant channels do no harm."""
        samples = X.shape[-1]
        spectra = _transform(signal.detrend(X / MICRO), sfreq).mT
        band = spectra[:, _in_band(fft.rfftfreq(samples, 1 / sfreq), sfreq)]
        covariances = (band.mT @ band.conj()).real / band.shape[1]
        sizes = np.trace(covariances, axis1=1, axis2=2)
        if not np.median(sizes) > 1e-18:
            raise InputError("the EEG is flat in most trials")
        typical = covariances * (np.median(sizes) / sizes.clip(np.median(sizes)))[:, None, None]
        powers, patterns = np.linalg.eigh(typical.mean(axis=0))
        kept = powers > 1e-8 * powers[-1]
        patterns, roots = patterns[:, kept], np.sqrt(powers[kept])
        return cls(spectra @ patterns / roots, patterns * roots, y, np.array(freqs), sfreq, samples)

    @cached_property
    def hz(self) -> Samples:
        return np.asarray(fft.rfftfreq(self.samples, 1 / self.sfreq))

    @cached_property
    def band(self) -> slice:
        """The bins in which the response is fitted."""
        return _in_band(self.hz, self.sfreq)

    @property
    def duration_s(self) -> float:
        return self.samples / self.sfreq

    @property
    def kernel_rate_hz(self) -> float:
        return self.sfreq / stride_at(self.sfreq)

    @cached_property
    def times_s(self) -> Samples:
        """Of a trial's samples at the kernels' rate."""
        return np.arange(self.samples // stride_at(self.sfreq)) / self.kernel_rate_hz

    @cached_property
    def members(self) -> Samples:
        """(targets, trials): 1 where the trial is of the target."""
        return np.asarray(np.arange(len(self.freqs))[:, None] == self.y, dtype=float)

    @cached_property
    def trial_weights(self) -> Samples:
        """(trials,): 1, or much less where an electrode popped or came loose."""
        channels = self.spectra[:, self.band] @ self.to_channels.T
        powers = (np.abs(channels) ** 2).mean(axis=1)
        usual = np.median(powers, axis=0)
        worst = (powers / np.maximum(usual, 1e-3 * np.median(usual) + 1e-30)).max(axis=1)
        return np.asarray(np.maximum(worst / max(POP_POWER, np.median(worst)), 1) ** -2)

    def to_band(self, courses: Samples) -> Spectra:
        """Treat (..., times) at the kernels' rate as the trials were: (..., bins of the band)."""
        return _transform(courses, self.kernel_rate_hz)[..., self.band]

    def to_times(self, spectra: Spectra) -> Samples:
        """From (n, bins of the band, components) to (n, times, components), keeping the energy."""
        padded = np.pad(spectra, ((0, 0), (self.band.start, 0), (0, 0)))
        return np.asarray(fft.irfft(padded, len(self.times_s), axis=1, norm="ortho") / np.sqrt(2))


def _in_band(hz: Samples, sfreq: float) -> slice:
    low, high = np.searchsorted(hz, [RESPONSE_HZ[0], min(RESPONSE_HZ[1], 0.47 * sfreq)])
    return slice(int(low), int(high))


def _transform(courses: Samples, sfreq: float) -> Spectra:
    samples = courses.shape[-1]
    taper = signal.windows.tukey(samples, 2 * TAPER_S * sfreq / samples, sym=False)
    return np.asarray(fft.rfft(courses * taper) * np.sqrt(2 / (sfreq * (taper**2).sum())))
