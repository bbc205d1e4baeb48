"""Task-related component analysis: spatial filters that make a target's trials repeat."""

from typing import NamedTuple

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.base import mean_templates
from decoders.kernel import definite, gram, ratio, top_generalised, unit
from decoders.spatial import SpatiallyFiltered


class FoldedTemplates(NamedTuple):
    """Templates M_k with their spatial filters W_k folded in, so that X is never filtered.

    corr(W' X, W' M) = <X, W W' M / |W' M|> / sqrt(<X X', W W'>)
    """

    templates: Floats  # (targets, channels * samples)
    metrics: Floats  # (targets or 1, channels * channels)

    @classmethod
    def fold(cls, filters: Floats, filtered: Floats) -> "FoldedTemplates":
        """From W' (targets or 1, components, channels) and W' M (targets, components, samples)."""
        scaled = unit(filtered.reshape(len(filtered), -1)).reshape(filtered.shape)
        templates = filters.mT @ scaled
        return cls(templates.reshape(len(filtered), -1), gram(filters.mT).reshape(len(filters), -1))

    def correlate(self, X: Floats) -> Floats:
        """Pearson correlations (trials, targets) of centred trials."""
        return ratio(self.products(X), self.norms(X))

    def products(self, X: Floats) -> Floats:
        """The numerators."""
        return X.reshape(len(X), -1) @ self.templates.T

    def norms(self, X: Floats) -> Floats:
        """The denominators, |W' X|, which depend on the filters alone."""
        energy = definite(gram(X)).reshape(len(X), -1) @ self.metrics.T
        norms: Floats = np.sqrt(np.maximum(energy, 0))
        return norms


class TRCA(SpatiallyFiltered[FoldedTemplates]):
    """Task-related component analysis [1]_. It needs two phase-locked blocks.

    Over the training trials X_kt of target k, whose mean is M_k, the filter and the score are::

        w_k = argmax (w' M_k M_k' w) / (w' sum_t X_kt X_kt' w)
        r_k = corr(w_k' X, w_k' M_k)

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Nakanishi, Wang, Chen, Wang, Gao and Jung (2018). Enhancing detection of SSVEPs for a
       high-speed brain speller using task-related component analysis. IEEE Trans. Biomed. Eng.
       65(1), 104-112.
    """

    min_blocks = 2

    def _learn(self, X: Floats, y: Ints) -> FoldedTemplates:
        templates = mean_templates(X, y)
        filters = self._filters(gram(templates), mean_templates(gram(X), y))
        return FoldedTemplates.fold(filters, filters @ templates)

    def _filters(self, repeated: Floats, total: Floats) -> Floats:
        """From each target's covariances, the filters (targets or 1, components, channels)."""
        return top_generalised(repeated, total)[:, None, :]

    def _spatial_filters(self, X: Floats, y: Ints) -> Floats:
        filters = self._filters(gram(mean_templates(X, y)), mean_templates(gram(X), y))
        return filters.reshape(len(self.freqs), -1)

    def _match(self, X: Floats, model: FoldedTemplates) -> Floats:
        return model.correlate(X)


class EnsembleTRCA(TRCA):
    """Ensemble TRCA [1]_. It needs two phase-locked blocks.

    With W holding every target's filter of `TRCA`, each of unit length, the score is::

        r_k = corr(W' X, W' M_k)

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Nakanishi, Wang, Chen, Wang, Gao and Jung (2018). Enhancing detection of SSVEPs for a
       high-speed brain speller using task-related component analysis. IEEE Trans. Biomed. Eng.
       65(1), 104-112.
    """

    def _filters(self, repeated: Floats, total: Floats) -> Floats:
        return top_generalised(repeated, total)[None, :, :]
