"""Canonical correlation with sinusoids, which needs no calibration."""

import numpy as np

from decoders.arrays import Floats
from decoders.base import TrainingFree
from decoders.kernel import any_basis, top_correlation, top_correlations
from decoders.references import cross_with_sinusoids


class CCA(TrainingFree):
    """Canonical correlation analysis with sinusoids [1]_. It needs no calibration.

    For a window X and the sines and cosines Y_k of target k's harmonics, the score is::

        rho_k = max over w, v of corr(w' X, v' Y_k)

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Lin, Zhang, Wu and Gao (2007). Frequency recognition based on canonical correlation
       analysis for SSVEP-based BCIs. IEEE Trans. Biomed. Eng. 54(6), 1172-1176.
    """

    def _score(self, X: Floats) -> Floats:
        return top_correlation(self._cross(X))

    def _score_bands(self, bands: list[Floats]) -> list[Floats]:
        return list(top_correlations([self._cross(band) for band in bands]))

    def _cross(self, X: Floats) -> Floats:
        return cross_with_sinusoids(any_basis(X), self._hz, self._passband, self.harmonics)

    def _combine(self, scores: list[Floats]) -> Floats:
        # Sub-bands add as squares. The root keeps the result on the scale of a correlation.
        return np.sqrt(super()._combine([rho**2 for rho in scores]))


class FBCCA(CCA):
    """Filter-bank CCA [1]_. It needs no calibration.

    With rho_kn the score of `CCA` in sub-band n, and w(n) that band's weight, the score is::

        sqrt(sum_n w(n) rho_kn^2 / sum_n w(n))

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Chen, Wang, Gao, Jung and Gao (2015). Filter bank canonical correlation analysis for
       implementing a high-speed SSVEP-based brain-computer interface. J. Neural Eng. 12, 046008.
    """

    default_bands = 5


class DelayCCA(CCA):
    """CCA on the EEG and a delayed copy, which [1]_ calls extended CCA. It needs no calibration.

    The score is that of `CCA` with [X(t); X(t - 1)] in place of X.

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Kim and Im (2021). Influence of the number of channels and classification algorithm on
       the performance robustness to electrode shift in steady-state visual evoked potential-based
       brain-computer interfaces. Front. Neuroinform. 15, 750839.
    """

    def _cross(self, X: Floats) -> Floats:
        return super()._cross(with_delayed_copy(X))


def with_delayed_copy(X: Floats) -> Floats:
    """Append the channels again, shifted circularly by one sample: (..., 2 * channels, samples)."""
    return np.concatenate([X, np.roll(X, 1, axis=-1)], axis=-2)
