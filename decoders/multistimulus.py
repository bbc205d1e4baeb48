"""Filters learned from a target and its neighbours in frequency (Wong et al. 2020).

Nearby frequencies reach the scalp alike, so pooling them makes up for a short calibration.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoders.arrays import Floats, Ints, check_count
from decoders.base import mean_templates
from decoders.kernel import (
    apply_weights,
    centre,
    gram,
    ratio,
    signed_square,
    top_canonical,
    top_generalised,
    whitener,
)
from decoders.references import sinusoids
from decoders.spatial import SpatiallyFiltered
from decoders.trca import EnsembleTRCA, FoldedTemplates


class SharedFilters(NamedTuple):
    sinusoids: FoldedTemplates
    templates: FoldedTemplates
    filters: Floats  # u, (targets, 1, channels)


@dataclass(eq=False, repr=False)
class MultiStimulusECCA(SpatiallyFiltered[SharedFilters]):
    """Multi-stimulus extended CCA [1]_. It needs one phase-locked block.

    One CCA of the joined templates M of a target and its neighbours with their joined sinusoids Y
    gives the weights u_k and v_k. The score is the sum of sign(r) r^2 over::

        corr(u_k' X, v_k' Y_k),  corr(u_k' X, u_k' M_k)

    The sinusoids carry the targets' phases, which are learned from the templates if not given.

    Parameters
    ----------
    {parameters}
    neighbours : int, default 12
        The targets, adjacent in frequency, that each filter is learned from.
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Wong et al. (2020). Learning across multi-stimulus enhances target recognition methods in
       SSVEP-based BCIs. J. Neural Eng. 17(1), 016026.
    """

    neighbours: int = 12

    def check_options(self) -> None:
        super().check_options()
        check_count("neighbours", self.neighbours)

    def _learn(self, X: Floats, y: Ints) -> SharedFilters:
        M = mean_templates(X, y)
        phases = self._learn_phases(M) if self.phases is None else self.phases
        Y = centre(sinusoids(self._hz, self._passband, X.shape[-1], self.harmonics, phases))
        pool = neighbourhoods(self.freqs, self.neighbours)
        whiten_m = whitener(np.tensordot(pool, gram(M), axes=1))
        whiten_y = whitener(np.tensordot(pool, gram(Y), axes=1))
        cross = whiten_m @ np.tensordot(pool, M @ Y.mT, axes=1) @ whiten_y.mT
        _, weights = top_canonical(cross)
        u = apply_weights(weights, whiten_m)[:, None, :]
        v = apply_weights(weights, cross @ whiten_y)[:, None, :]
        return SharedFilters(FoldedTemplates.fold(u, v @ Y), FoldedTemplates.fold(u, u @ M), u)

    def _learn_phases(self, M: Floats) -> Floats:
        """Each template's phase, in the one source that holds most of all the fundamentals."""
        fundamentals = M @ sinusoids(self._hz, self._passband, M.shape[-1], 1).mT
        source = top_generalised(gram(fundamentals).sum(axis=0), gram(M).sum(axis=0))
        sine, cosine = (source @ fundamentals).T
        phases: Floats = np.arctan2(cosine, sine)
        return phases

    def _spatial_filters(self, X: Floats, y: Ints) -> Floats:
        return self._learn(X, y).filters[:, 0]

    def _match(self, X: Floats, model: SharedFilters) -> Floats:
        norms = model.templates.norms(X)  # Both correlations have the same filters.
        r1, r2 = (ratio(each.products(X), norms) for each in (model.sinusoids, model.templates))
        return signed_square(r1) + signed_square(r2)


@dataclass(eq=False, repr=False)
class MultiStimulusETRCA(EnsembleTRCA):
    """Multi-stimulus ensemble TRCA [1]_. It needs two phase-locked blocks.

    The score is that of `EnsembleTRCA`, with each filter from the summed covariances of a target
    and its neighbours.

    Parameters
    ----------
    {parameters}
    neighbours : int, default 2
        The targets, adjacent in frequency, that each filter is learned from.
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Wong et al. (2020). Learning across multi-stimulus enhances target recognition methods in
       SSVEP-based BCIs. J. Neural Eng. 17(1), 016026.
    """

    neighbours: int = 2

    def check_options(self) -> None:
        super().check_options()
        check_count("neighbours", self.neighbours)

    def _filters(self, repeated: Floats, total: Floats) -> Floats:
        pool = neighbourhoods(self.freqs, self.neighbours)
        return super()._filters(
            np.tensordot(pool, repeated, axes=1), np.tensordot(pool, total, axes=1)
        )


def neighbourhoods(freqs: Sequence[float], size: int) -> Floats:
    """Row k marks the `size` targets around target k in order of frequency, itself included.

    >>> neighbourhoods([12, 10, 11], 2).astype(int).tolist()
    [[1, 0, 1], [0, 1, 1], [0, 1, 1]]
    """
    size = min(size, len(freqs))
    rank = np.argsort(np.argsort(freqs))
    first = np.clip(rank - size // 2, 0, len(freqs) - size)[:, None]
    members: Floats = ((first <= rank) & (rank < first + size)).astype(float)
    return members
