"""Spatial filters and their patterns, for the decoders that learn them."""

from abc import abstractmethod

import numpy as np
from sklearn.exceptions import NotFittedError

from decoders.arrays import Floats, Ints
from decoders.base import Calibrated, Model, mean_templates
from decoders.kernel import gram, ratio


class SpatiallyFiltered(Calibrated[Model]):
    """A calibrated decoder whose spatial filters can be looked at."""

    _keeps_sign = True

    @property
    def filters_(self) -> Floats:
        """The spatial filters of each sub-band, as the class describes them."""
        return np.stack([filters for filters, _ in self._filters_and_covariances()])

    @property
    def patterns_(self) -> Floats:
        """What the source behind each of `filters_` adds to the channels."""
        patterns = []
        for filters, covariances in self._filters_and_covariances():
            spread = (covariances @ filters[..., None])[..., 0]
            patterns.append(ratio(spread, np.vecdot(spread, filters)[..., None]))
        return np.stack(patterns)

    def _filters_and_covariances(self) -> list[tuple[Floats, Floats]]:
        if not hasattr(self, "trials_"):
            raise NotFittedError(f"{type(self).__name__} has no filters yet: call fit(X, y) first")
        bands, y = self.filter_bank.split(self.trials_), self.targets_
        return [(self._spatial_filters(X, y), self._filtered_covariances(X, y)) for X in bands]

    @abstractmethod
    def _spatial_filters(self, X: Floats, y: Ints) -> Floats:
        """The filters (filters, channels) of one sub-band."""

    def _filtered_covariances(self, X: Floats, y: Ints) -> Floats:
        """The covariance (filters, channels, channels) of what each filter is applied to."""
        return mean_templates(gram(X), y)
