"""A sample of a recording, from which its spectrum can be judged."""

import numpy as np

from twin.core.arrays import Samples
from twin.recordings.recording import Recording

_PIECE_S, _MOST_PIECES = 2.0, 40


def sample_pieces(recording: Recording) -> Samples:
    """Return unbroken (pieces, channels, samples) from all over the recording."""
    longest = max(stop - start for start, stop in recording.segments)
    length = min(round(_PIECE_S * recording.sfreq), longest)
    starts = [
        at for start, stop in recording.segments for at in range(start, stop - length + 1, length)
    ]
    chosen = starts[:: 1 + (len(starts) - 1) // _MOST_PIECES]
    return np.array([recording.data[:, at : at + length] for at in chosen])
