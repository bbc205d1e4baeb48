"""The frequencies at which the targets really flickered. Displays and clocks miss their rates."""

import numpy as np

from decoders.arrays import REST, Floats, Ints
from decoders.batching import batched
from decoders.contrast import FOUND_Z, PACES, TrialSpectra, common_pace, whitened

_SHORTEST_CYCLES = 12  # A window with fewer cannot tell a pace from the onset's change of phase.
_OWN_GAIN = 1.5


def measure_pace(X: Floats, y: Ints, freqs: Floats, sfreq: float) -> tuple[float, Floats]:
    """Return the pace that all targets share, and each one's frequency. Doubt keeps the stated."""
    stated_hz, group_of = np.unique(freqs, return_inverse=True)
    if X.shape[-1] / sfreq * stated_hz.mean() < _SHORTEST_CYCLES:
        return 1.0, freqs
    white = batched(lambda trials: whitened(trials, sfreq), X)
    spectra = TrialSpectra.of(white, sfreq, 3.3 * stated_hz.max() + 2)
    contrast = spectra.contrast(np.where(y == REST, REST, group_of[y]), len(stated_hz))
    pace = common_pace(contrast, stated_hz)

    # A timer that rounds each period to its own ticks moves single targets.
    candidates = np.outer(stated_hz, PACES)
    z, at_pace = contrast.at(candidates), contrast.at(pace * stated_hz)
    is_off = z.max(axis=1) > np.maximum(FOUND_Z, _OWN_GAIN * at_pace)
    own_hz = candidates[np.arange(len(z)), z.argmax(axis=1)]
    return pace, np.where(is_off, own_hz, pace * stated_hz)[group_of]
