"""The multivariate synchronisation index, which needs no calibration."""

from decoders.arrays import Floats
from decoders.base import TrainingFree
from decoders.cca import with_delayed_copy
from decoders.kernel import all_correlations, any_basis, synchronisation_index


class MSI(TrainingFree):
    """The multivariate synchronisation index [1]_. It needs no calibration.

    With l_i the P eigenvalues of the whitened joint covariance of X and the sinusoids Y_k, scaled
    to a sum of 1, the score is::

        S_k = 1 + sum_i l_i log(l_i) / log(P)

    Where CCA keeps the largest canonical correlation, this weighs them all.

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Zhang, Xu, Cheng and Yao (2014). Multivariate synchronization index for frequency
       recognition of SSVEP-based brain-computer interface. J. Neurosci. Methods 221, 32-40.
    """

    def _score(self, X: Floats) -> Floats:
        cross = self._with_references(any_basis(X))
        return synchronisation_index(all_correlations(cross.astype(float)), sum(cross.shape[2:]))


class EMSI(MSI):
    """Extended MSI [1]_. It needs no calibration.

    The score is that of `MSI` with [X(t); X(t - 1)] in place of X.

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Zhang, Guo, Yao and Xu (2017). The extension of multivariate synchronization index method
       for SSVEP-based BCI. Neurocomputing 269, 226-231.
    """

    def _score(self, X: Floats) -> Floats:
        return super()._score(with_delayed_copy(X))
