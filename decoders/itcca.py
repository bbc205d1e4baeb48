"""Canonical correlation with the person's own mean responses."""

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.base import Calibrated, mean_templates
from decoders.kernel import any_basis, cross_products, orthonormal, single, top_correlations


class ITCCA(Calibrated[Floats]):
    """Individual-template CCA [1]_. It needs one phase-locked block.

    With M_k the mean training trial of target k, the score is::

        rho_k = max over w, v of corr(w' X, v' M_k)

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Bin, Gao, Wang, Li, Hong and Gao (2011). A high-speed BCI based on code modulation VEP.
       J. Neural Eng. 8, 025015.
    """

    def _learn(self, X: Floats, y: Ints) -> Floats:
        return single(orthonormal(mean_templates(X, y)))

    def _match_bands(self, bands: list[Floats], models: list[Floats]) -> list[Floats]:
        white = any_basis(np.array(bands))
        return list(top_correlations(list(map(cross_products, white, models))))
