"""How the background differs from trial to trial.

In a rough recording one electrode is noisy for a while, and then another. A decoder cancels
whichever it is. Pooled into one cross-spectrum, all would be noisy at once, and none could be.
"""

import numpy as np

from synth_eeg.arrays import hat_basis
from synth_eeg.scalp import Spells, as_matrix
from twin.analysis.fitting.background import BackgroundFit, matrix_power
from twin.analysis.fitting.observations import Spectra
from twin.core.arrays import Samples

# Tuned.
KNOTS_HZ = np.array([4.0, 10.0, 24.0, 56.0])
SPELLS = 16
LARGEST_GAIN = 10.0  # A louder glitch is brief. For a whole spell, it would saturate an amplifier.
DRIFT_HZ = 2.0  # Below this nothing is measured, and the background stays the usual one.


def fit_spells(residuals: Spectra, usable: Samples, background: BackgroundFit) -> Spells:
    """Measure (trials, bins, components) against the usual background, where `usable` is 1."""
    observations = background.observations
    band, mixing = observations.band, observations.to_channels
    hz, sizes = observations.hz[band], np.linalg.norm(mixing, axis=0)
    usual = np.tensordot(hat_basis(background.knots_hz, hz).T, background.covariances, 1)
    # Whitening in microvolts keeps each electrode's direction much the same at all frequencies.
    whiteners = matrix_power(usual * np.outer(sizes, sizes), -0.5)
    white = np.einsum("nfc,fcd->nfd", residuals[:, band] * sizes, whiteners)
    knots_hz = KNOTS_HZ[hat_basis(KNOTS_HZ, hz).sum(axis=1) > 2]

    powers = np.log((np.abs(white) ** 2).mean(axis=(1, 2)) + 1e-30)
    live = np.flatnonzero(powers > np.median(powers) - 4.6)  # The rest are dropouts.
    ranks = ((np.arange(SPELLS) + 0.5) / SPELLS * len(live)).astype(int)
    directions, gains = mixing / sizes, []
    for trial in live[np.argsort(powers[live])][ranks]:
        weights = hat_basis(knots_hz, hz) * usable[trial, band]
        roots = directions @ _roots(white[trial], weights) @ directions.T
        gains.append(tuple(as_matrix(root, digits=3) for root in (np.eye(len(mixing)), *roots)))
    return Spells(hz=(DRIFT_HZ, *knots_hz), gains=tuple(gains))


def roughness(spells: Spells) -> float:
    """Return how far the background strays from its usual self, as an RMS of log amplitudes."""
    gains = np.linalg.eigvalsh(np.array(spells.gains)[:, 1:])
    seen = gains[gains > 0.02]  # A flat channel, or an average reference, leaves zeros.
    return float(np.sqrt(np.mean(np.log(seen) ** 2)))


def _roots(white: Spectra, weights: Samples) -> Samples:
    """Return the root of the covariance at each knot, less what chance alone adds to its shape."""
    covariances = np.einsum("kf,fc,fd->kcd", weights, white, white.conj(), optimize=True).real
    values, vectors = np.linalg.eigh(covariances / weights.sum(axis=1)[:, None, None])
    freedom = 2 * weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    # After Marchenko and Pastur, chance spreads the log eigenvalues by about this variance.
    ratio = ((white.shape[-1] + 1) / freedom).clip(0, 0.9)[:, None]
    logs = np.log(values.clip(1e-3 * np.median(values, axis=1, keepdims=True) + 1e-30))
    mean = logs.mean(axis=1, keepdims=True)
    kept = 1 - ratio / (1 - ratio) / (logs.var(axis=1, keepdims=True) + 1e-9)
    gains = np.exp((mean + ratio / 2 + kept.clip(0) * (logs - mean)) / 2)
    return np.asarray(vectors * gains.clip(0, LARGEST_GAIN)[:, None] @ vectors.mT)
