"""Channel-projection CCA: one learned reference for each channel."""

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.base import Calibrated
from decoders.kernel import RANK_TOLERANCE, apply_weights, orthonormal, top_canonical, unit


class CPCCA(Calibrated[Floats]):
    """Channel-projection CCA [1]_. It needs one phase-locked block.

    For channel c and target k, CCA with the sinusoids Y_k runs across the training trials, not
    across channels. The weighted sum of those trials is the reference R_ck, and the score is
    ``sum_c |corr(X_c, R_ck)|``. The sign of each reference is arbitrary, hence the absolute value.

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

    def _learn(self, X: Floats, y: Ints) -> Floats:
        references = []
        for target, sinusoids in enumerate(self._references(X.shape[-1])):
            trials = orthonormal(_live_channels(X[y == target]).swapaxes(0, 1))
            _, weights = top_canonical(trials @ sinusoids.T)
            references.append(apply_weights(weights, trials))
        return np.stack(references, axis=-1)  # (channels, samples, targets)

    def _match(self, X: Floats, model: Floats) -> Floats:
        correlations = unit(_live_channels(X)).swapaxes(0, 1) @ model
        scores: Floats = np.abs(correlations).sum(axis=0)
        return scores


def _live_channels(X: Floats) -> Floats:
    """Zero the flat channels, whose rounding error would otherwise vote like a signal."""
    power = np.vecdot(X, X)[..., None]
    return np.where(power > RANK_TOLERANCE * power.max(axis=1, keepdims=True), X, 0.0)
