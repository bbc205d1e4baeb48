"""Deciding every placement of a recording from covariances that are computed once.

The squared canonical correlations of X with orthonormal references Q are the eigenvalues of
inv(X X') (X Q' Q X'). A placement picks rows and columns of these two, and never touches X again.
"""

from typing import Any

import numpy as np

from decoders.cca import CCA, FBCCA, DelayCCA, with_delayed_copy
from decoders.filterbank import FilterBank
from decoders.kernel import cross_products, gram, synchronisation_index
from decoders.msi import EMSI, MSI
from decoders.passband import Passband
from decoders.references import reference_basis
from twin.analysis.studies.pad.eigenvalues import Stack, generalised_eigenvalues
from twin.analysis.studies.pad.placements import PLACEMENTS
from twin.core.arrays import Indices, Samples

_DELAYED = (DelayCCA, EMSI)
_SHARED_KERNEL = (CCA, FBCCA, DelayCCA, MSI, EMSI)
_TRIALS_AT_ONCE = 4  # Keeps the stacks of small matrices in the processor's cache.


class PadScorer:
    """Decides the trials (trials, electrodes, samples) of one window length."""

    def __init__(self, X: Samples) -> None:
        self._X = X
        # CCA and MSI differ only in what they make of the same correlations.
        self._known: dict[tuple[FilterBank, Passband, int, bool], list[Samples]] = {}

    def decide(self, decoder: Any) -> Indices:
        """Return what `decoder.predict` would, as (trials, placements) of all channel counts."""
        if type(decoder) not in _SHARED_KERNEL:
            every = [places for group in PLACEMENTS.values() for places in group]
            return np.stack([decoder.predict(self._X[:, places]) for places in every], axis=1)
        bank, delayed = decoder.filter_bank, type(decoder) in _DELAYED
        passband = Passband.of(decoder.sfreq, decoder.band_hz, decoder.mains_hz)
        key = (bank, passband, decoder.harmonics, delayed)
        if key not in self._known:
            freqs, samples = tuple(map(float, decoder.freqs)), self._X.shape[-1]
            references = reference_basis(freqs, passband, samples, decoder.harmonics)
            self._known[key] = _squared_correlations(bank.split(self._X), references, delayed)

        decisions = []
        for squared in self._known[key]:
            if isinstance(decoder, MSI):
                # The number of signals only scales the index, by the same factor for all targets.
                scores = synchronisation_index(np.sqrt(squared), n_signals=2)
            else:
                scores = squared.max(axis=-1)
            decisions.append(np.tensordot(bank.weights, scores, axes=1).argmax(axis=0))
        return np.vstack(decisions).T


def _squared_correlations(
    bands: list[Samples], references: Samples, delayed: bool
) -> list[Samples]:
    """For each channel count, return (bands, targets, placements, trials, correlations)."""
    found: dict[int, list[Samples]] = {count: [] for count in PLACEMENTS}
    for band in bands:
        X = with_delayed_copy(band) if delayed else band
        total = gram(X).transpose(1, 2, 0)[:, :, None]
        explained = gram(cross_products(X, references)).transpose(2, 3, 1, 0)
        for count, places in PLACEMENTS.items():
            rows = np.hstack([places, places + band.shape[1]]) if delayed else places
            parts = [
                generalised_eigenvalues(_pick(explained, rows, first), _pick(total, rows, first))
                for first in range(0, len(X), _TRIALS_AT_ONCE)
            ]
            found[count].append(np.concatenate(parts, axis=2).clip(0, 1))
    return [np.stack(of_bands) for of_bands in found.values()]


def _pick(matrices: Samples, rows: Indices, first: int) -> Stack:
    """From (signals, signals, targets, trials) to (n, n, targets, placements, a few trials)."""
    some = matrices[..., first : first + _TRIALS_AT_ONCE]
    return np.ascontiguousarray(some[rows.T[:, None], rows.T[None, :]].swapaxes(2, 3))
