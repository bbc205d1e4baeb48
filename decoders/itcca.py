"""Canonical correlation with the person's own mean responses."""

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.base import Calibrated, mean_templates
from decoders.kernel import cross_products, orthonormal, single, top_correlation


class ITCCA(Calibrated[Floats]):
    """Individual-template CCA (Bin et al. 2011).

    rho_k = max over w, v of corr(w' X, v' M_k), where M_k is the mean training trial of target k.
    """

    def _learn(self, X: Floats, y: Ints) -> Floats:
        return single(orthonormal(mean_templates(X, y)))

    def _match_bands(self, bands: list[Floats], models: list[Floats]) -> list[Floats]:
        white = orthonormal(np.array(bands))
        return list(top_correlation(np.array(list(map(cross_products, white, models)))))
