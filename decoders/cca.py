"""Canonical correlation with sinusoids, which needs no calibration."""

import numpy as np

from decoders.arrays import Floats
from decoders.base import TrainingFree
from decoders.kernel import orthonormal, top_correlation


class CCA(TrainingFree):
    """Standard CCA (Lin et al. 2007).

    rho_k = max over w, v of corr(w' X, v' Y_k), where Y_k holds target k's harmonics.
    """

    def _score(self, X: Floats) -> Floats:
        return top_correlation(self._with_references(orthonormal(X)))

    def _combine(self, scores: list[Floats]) -> Floats:
        # Sub-bands add as squares. The root keeps the result on the scale of a correlation.
        return np.sqrt(super()._combine([rho**2 for rho in scores]))


class FBCCA(CCA):
    """Filter-bank CCA (Chen et al. 2015): the sum of w(n) rho_kn^2, over five bands by default."""

    default_bands = 5


class DelayCCA(CCA):
    """CCA on the EEG and a delayed copy, which Kim & Im (2021) call extended CCA."""

    def _score(self, X: Floats) -> Floats:
        return super()._score(with_delayed_copy(X))


def with_delayed_copy(X: Floats) -> Floats:
    """Append the channels again, shifted circularly by one sample: (..., 2 * channels, samples)."""
    return np.concatenate([X, np.roll(X, 1, axis=-1)], axis=-2)
