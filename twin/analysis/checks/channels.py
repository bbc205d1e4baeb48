"""Which channels are no EEG, and which are best for seeing a response."""

import numpy as np

from decoders.kernel import centre, ratio, unit
from decoders.passband import Passband
from decoders.references import reference_basis
from twin.recordings import Trials
from twin.recordings.not_eeg import not_eeg

_FLICKER_SHARE = 0.75  # Of a channel's variance. Strong responses stay under half of it.
_TRIALS, _HARMONICS = 12, 3
_REAR_FIRST = (("O", "I"), ("PO",), ("P",), ("",))


def sort_channels(
    trials: Trials, start_s: float, window_s: float
) -> tuple[list[int], dict[int, str]]:
    """Return the usable rows, from the back of the head on, and why any others cannot be EEG."""
    recording = trials.recording
    faults = {
        row: fault for row, samples in enumerate(recording.data) if (fault := not_eeg(samples))
    }
    rows = [
        row
        for row, samples in enumerate(recording.data)
        if row not in faults and np.isfinite(samples).all() and samples.max() > samples.min()
    ]
    if rows and window_s:
        copies = _copies_of_the_flicker(trials, start_s, window_s, rows)
        faults |= dict.fromkeys(copies, "is a copy of the flicker")

    def depth(row: int) -> int:
        return [recording.channels[row].upper().startswith(one) for one in _REAR_FIRST].index(True)

    return sorted((row for row in rows if row not in faults), key=depth), faults


def _copies_of_the_flicker(
    trials: Trials, start_s: float, window_s: float, rows: list[int]
) -> list[int]:
    """Find channels that hold little but the flicker while the others do not, like a photodiode."""
    some = trials.select(np.flatnonzero(trials.y >= 0)[:_TRIALS])
    X = some.windows(start_s, window_s, rows)
    X = unit(centre(ratio(X, np.abs(X).max(axis=-1, keepdims=True))))
    freqs, passband = tuple(one.hz for one in trials.targets), Passband(trials.recording.sfreq)
    bases = reference_basis(freqs, passband, X.shape[-1], _HARMONICS)[some.y]
    share = np.median(np.sum((X @ bases.mT) ** 2, axis=-1), axis=0)
    bound = max(_FLICKER_SHARE, 3 * np.quantile(share, 0.5, method="lower"))
    return [row for row, own in zip(rows, share, strict=True) if own > bound]
