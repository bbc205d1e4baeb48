"""Extended CCA: sinusoids and the person's templates together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.base import mean_templates
from decoders.kernel import (
    any_whitener,
    apply_weights,
    cross_products,
    gram,
    outer,
    signed_square,
    single,
    top_canonical,
    top_eigenpair,
    unit,
    whitener,
)
from decoders.spatial import SpatiallyFiltered

_FEATURE_SETS = (4, 5, 6)


class Templates(NamedTuple):
    """For each target: its template M, and what follows from M alone."""

    basis: Floats  # (targets, channels, samples), orthonormal rows that span M
    colouring: Floats  # (targets, channels, channels), with M = colouring @ basis
    steady_filter: Floats  # (targets, channels), W_M(M, Y)
    steady_weights: Floats  # (targets, 2 * harmonics), W_Y(M, Y)


@dataclass(eq=False, repr=False)
class ECCA(SpatiallyFiltered[Templates]):
    """Extended CCA [1]_ [2]_. It needs one phase-locked block.

    Let M be a target's mean training trial, Y its sinusoids, and W_A(A, B) the weights of A in the
    CCA of A and B. `filters_` holds W_M(M, Y). Four features are always used::

        r1 = CCA(X, Y)
        r2, r3, r4 = corr(w' X, w' M) for w = W_X(X, M), W_X(X, Y), W_M(M, Y)

    Parameters
    ----------
    {parameters}
    features : {4, 5, 6}, default 4
        With 4 (Li et al.), the score is sum sign(r) r^2. With 5 (Chen et al.), that sum gains
        corr(W_X(X, M)' M, W_M(X, M)' M). With 6 (Mehdizavareh et al. 2020), CCA(X, M) and
        corr(W_M(M, Y)' X, W_Y(M, Y)' Y) join the four, and the score is their plain sum.
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Chen, Wang, Nakanishi, Gao, Jung and Gao (2015). High-speed spelling with a noninvasive
       brain-computer interface. PNAS 112(44), E6058-E6067.
    .. [2] Li, Dai, Yin, Lu and Wen. A method of SSVEP signal identification based on improved eCAA.
    """

    features: int = 4

    def check_options(self) -> None:
        super().check_options()
        if self.features not in _FEATURE_SETS:
            raise ValueError(f"features must be 4, 5 or 6; got {self.features!r}")

    def _learn(self, X: Floats, y: Ints) -> Templates:
        templates = mean_templates(X, y)
        whitening = whitener(gram(templates))
        basis = whitening @ templates
        cross = basis @ self._references(X.shape[-1]).mT
        _, weights = top_canonical(cross)
        steady_filter = apply_weights(weights, whitening)
        steady_weights = unit(apply_weights(weights, cross))
        return Templates(single(basis), templates @ basis.mT, steady_filter, steady_weights)

    def _spatial_filters(self, X: Floats, y: Ints) -> Floats:
        return self._learn(X, y).steady_filter

    def _match_bands(self, bands: list[Floats], models: list[Templates]) -> list[Floats]:
        # The sub-bands go through together: on one trial, most of the time is the cost of calls.
        bases, *small = zip(*models, strict=True)
        colouring, steady_filter, steady_weights = (np.array(parts)[:, None] for parts in small)
        X = np.array(bands)
        covariance = gram(X)
        whitening = any_whitener(covariance)
        white = whitening @ X
        # After these products nothing has a time axis: all is (bands, trials, targets, channels).
        with_sinusoids = self._with_references(white)
        with_templates = np.array(list(map(cross_products, white, bases)))

        def correlate(in_white: Floats, in_basis: Floats) -> Floats:
            """corr(a' white, b' basis), for weights a and b in the two orthonormal bases."""
            r: Floats = np.vecdot(apply_weights(unit(in_white), with_templates), unit(in_basis))
            return r

        def on_templates(filters: Floats) -> Floats:
            """The weights in the templates' basis of w' M."""
            by_target: Floats = filters.swapaxes(1, 2) @ colouring[:, 0]
            return by_target.swapaxes(1, 2)

        squares, weights = top_eigenpair(np.stack([outer(with_sinusoids), outer(with_templates)]))
        (r1, canonical), (by_sinusoids, by_templates) = np.sqrt(squares.clip(0, 1)), weights
        steady = steady_filter @ covariance @ whitening.mT
        filtered_templates = on_templates(by_templates @ whitening)
        features = [
            r1,
            correlate(by_templates, filtered_templates),
            correlate(by_sinusoids, on_templates(by_sinusoids @ whitening)),
            correlate(steady, on_templates(steady_filter)),
        ]
        if self.features == 5:
            partner = apply_weights(by_templates, with_templates)
            features.append(np.vecdot(unit(filtered_templates), unit(partner)))
        if self.features == 6:
            locked = np.vecdot(apply_weights(unit(steady), with_sinusoids), steady_weights)
            terms = np.array([*features, canonical, locked])
        else:
            terms = signed_square(np.array(features))
        return list(terms.sum(axis=0))


class ECCAY(ECCA):
    """eCCA-Y [1]_: eCCA with each target's phase added to its sinusoids.

    A phase does not change the space that a sine and its cosine span, so as printed it scores
    exactly as `ECCA` does. Phases help only where targets share weights, as in `MultiStimulusECCA`.

    Parameters
    ----------
    {parameters}
    features : {4, 5, 6}, default 4
        As for `ECCA`.
    {keywords}

    Attributes
    ----------
    {attributes}
    {filters}

    References
    ----------
    .. [1] Li, Dai, Yin, Lu and Wen. A method of SSVEP signal identification based on improved eCAA.
    """

    @property
    def _shifts(self) -> tuple[float, ...] | None:
        return None if self.phases is None else tuple(np.asarray(self.phases, float).tolist())
