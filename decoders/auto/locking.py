"""Whether a calibration's trials are locked to the flicker's phase."""

import numpy as np

from decoders.arrays import REST, Floats, Ints
from decoders.auto.background import BackgroundCovariance, filter_lags, spectral_whitener
from decoders.auto.lines import Lines
from decoders.kernel import whitener

_PHASE_COHERENCE = 0.7  # Below 1, as real phases jitter. Tuned (docs/auto.md).


def locking_log_odds(X: Floats, y: Ints, lines: Lines) -> float:
    """How much likelier it is that a target's trials share their phases than that they do not.

    If they do, the product of two trials' amplitudes is as large as one's power above the noise.
    """
    background = BackgroundCovariance.of(X, lines.sfreq)
    flat = spectral_whitener(background.floored)
    white = filter_lags(whitener(flat @ background.covariance @ flat.T) @ flat, X)
    white /= np.sqrt(background.relative_power)[:, None, None]
    amplitudes = lines.amplitudes(white)

    excess_power, products, off_target = [], [], lines.off_target(y)
    for target in np.unique(y[y != REST]):
        own, others = (
            amplitudes[trials, :, target] for trials in (y == target, off_target[:, target])
        )
        if len(own) > 1 and len(others):
            own = own / np.sqrt(np.maximum(np.mean(np.abs(others) ** 2, axis=(0, 1)), 1e-300))
            first, second = np.triu_indices(len(own), 1)
            excess = np.sum(np.abs(own) ** 2 - lines.usable[target], axis=1)
            excess_power.append((excess[first] + excess[second]) / 2)
            by_line = own.transpose(2, 0, 1)
            products.append((by_line @ by_line.conj().mT)[:, first, second].T)
    if not products:
        return 0.0
    weights = np.concatenate(excess_power).mean(axis=0).clip(0)
    if not weights.any():
        return 0.0
    product = np.concatenate(products) @ weights
    if_locked = _PHASE_COHERENCE * weights @ weights
    variance = np.mean(np.abs(product - product.real.mean()) ** 2) / 2 / len(product)
    return float((product.real.mean() - if_locked / 2) * if_locked / max(variance, 1e-12))
