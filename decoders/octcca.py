"""Canonical correlation with templates that several people have in common."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from decoders.arrays import Floats, Ints, check_trials
from decoders.base import Calibrated, mean_templates
from decoders.kernel import (
    any_basis,
    apply_weights,
    cross_products,
    gram,
    orthonormal,
    single,
    top_canonical,
    top_correlation,
    top_eigenpair,
)


class CommonTemplates(NamedTuple):
    basis: Floats  # (targets, people, samples), orthonormal rows that span each OCT
    steady_weights: Floats  # (targets, people), the filter U in that basis


class OCTCCA(Calibrated[CommonTemplates]):
    """Optimised-common-template CCA [1]_. It needs one phase-locked block.

    Multiset CCA gives each person one spatial filter, such that everyone's filtered templates of a
    target agree. Those signals are the rows of its OCT. The score is the sum of the squares of::

        CCA(X, Y_k),  CCA(X, OCT_k),  corr(V' X, U' OCT_k),

    where V comes from CCA(X, OCT_k) and U from CCA(OCT_k, Y_k). The signs of U and V are arbitrary;
    they are chosen so that the last term is positive. With no other people every filter agrees with
    itself, so the OCT is the person's whole template.

    Parameters
    ----------
    {parameters}
    {keywords}

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] Peng, Li, Zhao, Xu, Xu and Wu (2022). Control of a robotic arm with an optimized common
       template-based CCA method for SSVEP-based BCI. Front. Neurorobot. 16, 855825.
    """

    def fit(
        self,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
        others: ArrayLike | None = None,
    ) -> Self:
        """Learn the templates that the person has in common with other people.

        Parameters
        ----------
        X : array-like or mne.Epochs, shape (trials, channels, samples)
            The person's EEG from the flicker's onset, in any unit.
        y : array-like, shape (trials,)
            Each trial's label, as every decoder takes them.
        others : array-like, shape (people, targets, channels, samples), optional
            Other people's mean templates, in the order of `freqs`.

        Returns
        -------
        self
            The fitted decoder.
        """
        return self._fit(X, y, others)

    def _fit_targets(self, X: Floats, y: Ints, others: ArrayLike | None = None) -> Self:
        self.others_ = _checked_others(others, len(self.freqs), X.shape[-1])
        return super()._fit_targets(X, y)

    def _learn_bands(self, n_samples: int) -> list[CommonTemplates]:
        own = mean_templates(self.trials_, self.targets_)
        people = [
            self.filter_bank.split(person[..., :n_samples]) for person in [own, *self.others_]
        ]
        return [self._common(list(band)) for band in zip(*people, strict=True)]

    def _common(self, people: list[Floats]) -> CommonTemplates:
        white = [orthonormal(templates) for templates in people]
        basis = orthonormal(_agreeing_signals(white)) if len(white) > 1 else white[0]
        _, steady_weights = top_canonical(basis @ self._references(basis.shape[-1]).mT)
        return CommonTemplates(single(basis), steady_weights)

    def _match_bands(self, bands: list[Floats], models: list[CommonTemplates]) -> list[Floats]:
        bases, steady_weights = zip(*models, strict=True)
        white = any_basis(np.array(bands))
        with_sinusoids = top_correlation(self._with_references(white))
        with_common, weights = top_canonical(np.array(list(map(cross_products, white, bases))).mT)
        # Within the OCT's span, V' X is the canonical variate times the canonical correlation.
        pearson = with_common * np.vecdot(weights, np.array(steady_weights)[:, None])
        return list(with_sinusoids**2 + with_common**2 + pearson**2)


def _agreeing_signals(white: list[Floats]) -> Floats:
    """Multiset CCA: each person's filtered template, as (targets, people, samples)."""
    # On whitened templates, the paper's generalised eigenproblem (10) is an ordinary one.
    _, weights = top_eigenpair(gram(np.concatenate(white, axis=1)))
    filters = np.split(weights, np.cumsum([person.shape[1] for person in white[:-1]]), axis=1)
    return np.stack([apply_weights(*pair) for pair in zip(filters, white, strict=True)], axis=1)


def _checked_others(others: ArrayLike | None, n_targets: int, n_samples: int) -> list[Floats]:
    if others is None or np.size(others) == 0:
        return []
    people = np.array(others, dtype=float)
    if people.ndim != 4 or people.shape[1] != n_targets or people.shape[3] < n_samples:
        raise ValueError(
            f"others must have shape (people, {n_targets} targets, channels, {n_samples} samples "
            f"or more); got {people.shape}"
        )
    return [check_trials(person) for person in people]
