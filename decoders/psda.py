"""Power spectral density analysis, which needs no calibration and no spatial filter."""

from functools import lru_cache

import numpy as np

from decoders.arrays import Floats
from decoders.base import TrainingFree
from decoders.kernel import ratio, unit
from decoders.passband import Passband
from decoders.references import cross_with_halves, first_halves

# In periodogram bins, which are 1 / window apart. At whole bins a target's own peak does not leak.
_BINS = np.array([0, -2, -1, 1, 2])


class PSDA(TrainingFree):
    """Power spectral density analysis, the baseline of [1]_. It needs no calibration.

    With P the channels' summed periodogram of a window of T seconds, the score is the power at the
    target's harmonics over the mean power in the four bins around each::

        S_k = sum_h P(h f_k) / sum_h mean_j P(h f_k + j / T),  j = -2, -1, 1, 2

    Without the division, the EEG's 1/f background would favour the slowest target.

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Gao, Zhang, Wang, Dong, Song and Song (2019). Channel projection-based CCA target
       identification method for an SSVEP-based BCI system of quadrotor helicopter control. Comput.
       Intell. Neurosci., 2361282.
    """

    def _score(self, X: Floats) -> Floats:
        cosines, sines = _fourier_waves(self._hz, self._passband, X.shape[-1], self.harmonics)
        cross = cross_with_halves(unit(X.reshape(len(X), -1)).reshape(X.shape), cosines, sines)
        cross = cross.reshape(len(X), -1, len(self.freqs), len(_BINS))
        power = np.einsum("trkj,trkj->tkj", cross, cross)
        return ratio(power[..., 0], power[..., 1:].mean(axis=-1))


@lru_cache(maxsize=32)
def _fourier_waves(
    freqs: tuple[float, ...], passband: Passband, samples: int, harmonics: int
) -> list[Floats]:
    """Cosines and sines, by harmonic, target and bin. They are zero outside the passband."""
    peaks_hz, kept = (table.T[..., None, None] for table in passband.harmonics(freqs, harmonics))
    hz = peaks_hz + _BINS[:, None] * passband.sfreq / samples
    angle = 2 * np.pi * hz * (np.arange(samples) - (samples - 1) / 2) / passband.sfreq
    return [first_halves(kept * wave(angle)) for wave in (np.cos, np.sin)]
