"""The multivariate synchronisation index, which needs no calibration."""

from decoders.arrays import Floats
from decoders.base import TrainingFree
from decoders.cca import with_delayed_copy
from decoders.kernel import all_correlations, orthonormal, synchronisation_index


class MSI(TrainingFree):
    """MSI (Zhang et al. 2014): one minus the normalised entropy of the joint correlation matrix.

    Where CCA keeps the largest canonical correlation, MSI weighs them all.
    """

    def _score(self, X: Floats) -> Floats:
        cross = self._with_references(orthonormal(X))
        return synchronisation_index(all_correlations(cross.astype(float)), sum(cross.shape[2:]))


class EMSI(MSI):
    """Extended MSI (Zhang et al. 2017): MSI on the EEG and a copy delayed by one sample."""

    def _score(self, X: Floats) -> Floats:
        return super()._score(with_delayed_copy(X))
