"""One connection to an LSL sender, with its timestamps brought onto our clock."""

from collections.abc import Sequence

import numpy as np
import pylsl

from twin.core.chunks import Chunk
from twin.eeg.lsl.layout import read_layout
from twin.scenario.tables import StreamTable

CONNECT_S = 5.0
FIRST_CLOCK_S = 15.0  # liblsl probes the clock every 2 s, and on a busy machine a round can fail.
BUFFER_S = 30
FOREIGN_CLOCK_S = 60.0  # No link is this slow: such timestamps are on another clock.
MOST_SAMPLES = 256
MAX_SLEW_S = 5e-5  # At a time, so that a new clock offset never looks like a lost sample.


class Connection:
    """Raises pylsl's `LostError` or `TimeoutError` once the sender is gone."""

    def __init__(
        self, found: pylsl.StreamInfo, channels: Sequence[str], stream: StreamTable
    ) -> None:
        # Automatic recovery would hide a restart, and dejittering would hide gaps.
        self._inlet = pylsl.StreamInlet(found, max_buflen=BUFFER_S, recover=False)
        self._layout = read_layout(self._inlet.info(CONNECT_S), channels, stream)
        self._correction_s: float = self._inlet.time_correction(FIRST_CLOCK_S)
        self._max_lead_s = stream.max_age_s
        self._foreign_offset_s: float | None = None
        self._inlet.open_stream(CONNECT_S)
        self.signal = self._layout.signal

    def pull(self, timeout_s: float = 0.0) -> Chunk | None:
        """Return up to `MOST_SAMPLES` of what has arrived, as soon as anything has."""
        samples, stamps = self._inlet.pull_chunk(
            timeout_s, MOST_SAMPLES, min_samples=1, as_numpy=True
        )
        if not len(stamps):
            return None
        times = np.asarray(stamps, dtype=np.float64) + self._correction_s
        if self._foreign_offset_s is None:
            self._foreign_offset_s = self._offset_from_our_clock(times[-1])
        return Chunk(self.signal, times + self._foreign_offset_s, self._layout.volts(samples))

    def follow_clock(self) -> None:
        """Move towards the latest offset of the sender's clock. This may block."""
        change_s = self._inlet.time_correction(CONNECT_S) - self._correction_s
        self._correction_s += min(max(change_s, -MAX_SLEW_S), MAX_SLEW_S)

    def close(self) -> None:
        self._inlet.close_stream()

    def _offset_from_our_clock(self, stamp_s: float) -> float:
        """Return 0 for LSL timestamps. Tie others, such as Unix time, to their arrival."""
        age_s = float(pylsl.local_clock() - stamp_s)
        return 0.0 if -self._max_lead_s < age_s < FOREIGN_CLOCK_S else age_s
