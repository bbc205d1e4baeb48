"""The spectrum of each target's trials, and each channel's signal-to-noise ratio."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import detrend, periodogram

from twin.core.arrays import Samples
from twin.core.channels import canonical
from twin.recordings import Trials

GRID_HZ = np.arange(3, 50, 0.125)
_MOST_VALUES = 2**21  # Of each target's trials. It bounds the memory that a long recording takes.
_NEIGHBOUR_BINS = np.array([-3, -2, -1, 1, 2, 3])


@dataclass
class Spectra:
    """Means over files, kept as running sums.

    Attributes
    ----------
    snr_db
        For each channel, one value a file.
    """

    snr_db: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    _sums_db: dict[float, Samples] = field(default_factory=dict)
    _counts: dict[float, int] = field(default_factory=lambda: defaultdict(int))

    def add(self, trials: Trials, start_s: float, window_s: float) -> None:
        sfreq = trials.recording.sfreq
        signal, noise = np.zeros((2, len(trials.recording.channels)))
        most = max(1, int(_MOST_VALUES / (window_s * sfreq * len(signal))))
        for index in np.unique(trials.y[trials.y >= 0]):
            hz = trials.targets[index].hz
            some = trials.select(np.flatnonzero(trials.y == index)[:most])
            X = detrend(some.windows(start_s, window_s))
            at_target, beside = _power_at_and_beside(X, hz, sfreq)
            signal, noise = signal + at_target, noise + beside
            self._sums_db[hz] = self._sums_db.get(hz, 0) + _spectrum_db(X, sfreq)
            self._counts[hz] += 1
        is_live = np.ptp(trials.recording.data, axis=1) > 0
        for row in np.flatnonzero(is_live & (signal > 0) & (noise > 0)):
            name = canonical(trials.recording.channels[row])
            self.snr_db[name].append(float(10 * np.log10(signal[row] / noise[row])))

    def mean_db(self) -> dict[float, Samples]:
        """Return each target's power density on `GRID_HZ`, in dB above 1 uV^2/Hz."""
        return {hz: total / self._counts[hz] for hz, total in sorted(self._sums_db.items())}


def _power_at_and_beside(X: Samples, hz: float, sfreq: float) -> tuple[Samples, Samples]:
    """Sum each channel's power at exactly `hz`, and its mean over three bins to either side."""
    length = X.shape[-1]
    freqs = np.r_[hz, hz + _NEIGHBOUR_BINS * sfreq / length]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(length), freqs) / sfreq)
    power = (np.abs(X @ waves) ** 2).sum(axis=0)
    return power[:, 0], power[:, 1:].mean(axis=1)


def _spectrum_db(X: Samples, sfreq: float) -> Samples:
    freqs, density = periodogram(X * 1e6, sfreq, window="hann", nfft=2 * X.shape[-1])
    mean = np.maximum(density.mean(axis=(0, 1)), np.finfo(float).tiny)
    spectrum: Samples = np.interp(GRID_HZ, freqs, 10 * np.log10(mean), right=np.nan)
    return spectrum
