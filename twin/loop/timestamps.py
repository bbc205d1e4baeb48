"""What a stream's timestamps say of when its samples were taken, and of those that were lost.

A sample's lag is its timestamp less the time that counting samples gives. A coarse timer, jitter
and bursts raise the lag for a while. Only lost samples raise it for good.
"""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Indices, Samples

RATE_TOLERANCE = 0.002  # Amplifiers miss their nominal rate by up to about 0.12 %.
LASTING_S = 0.25  # Our choice: a sender that was only late has caught up by then.
CLOCK_STEP_S = 6e-5  # An inlet follows the sender's clock in smaller steps.
LONGEST_BURST_S = 0.6  # That of any known sender is shorter.
_ROUNDING_S = 1e-9


class Losses(NamedTuple):
    total: Indices
    """The samples lost before each one, counted from the first."""
    settled: int
    """From this sample on, what looks lost may only be late."""


class Timestamps:
    """The raw timestamps of one unbroken stream.

    >>> stamps = Timestamps(np.array([0.0, 0.2, 0.2, 0.3, 0.6, 0.7, 1.0, 1.0]), sfreq=10)
    >>> stamps.sampled_s.round(2)
    array([0. , 0.1, 0.2, 0.3, 0.6, 0.7, 0.9, 1. ])
    >>> stamps.losses(max_gap_s=0.02).total
    array([0, 0, 0, 0, 2, 2, 3, 3])
    """

    def __init__(self, raw_s: Samples, sfreq: float) -> None:
        self._raw_s, self._sfreq = raw_s, sfreq
        self.sampled_s = raw_s
        """When each sample was taken, by the least delayed timestamp from there on."""
        # As a simulation's are. Then nothing was late or lost, and nothing need be searched for.
        steps_s = raw_s[1:] - raw_s[:-1]
        low_s, high_s = 1 / sfreq - _ROUNDING_S, 1 / sfreq + _ROUNDING_S
        self._is_even = len(steps_s) > 0 and low_s < steps_s.min() and steps_s.max() < high_s
        if not self._is_even:
            # Counted at the fastest plausible rate, so that drift never lowers the lag.
            counted_s = np.arange(len(raw_s)) * ((1 - RATE_TOLERANCE) / sfreq)
            self.sampled_s = counted_s + np.minimum.accumulate((raw_s - counted_s)[::-1])[::-1]

    def index(self, time_s: float) -> int:
        """Return the first sample that was taken at this time or later."""
        return int(np.searchsorted(self.sampled_s, time_s - _ROUNDING_S))

    def losses(self, max_gap_s: float, first: int = 0) -> Losses:
        """Find the samples that were lost after `first`.

        Where timestamps jitter, a rise in lag of up to `max_gap_s` is taken for jitter.
        """
        settled = len(self._raw_s) - first
        if self._is_even:
            return Losses(np.zeros(settled, dtype=np.int64), settled)
        period_s, late_s = 1 / self._sfreq, float((self._raw_s - self.sampled_s).max())
        if late_s > period_s / 4:
            is_recent = self._raw_s[first:] > self._raw_s[-1] - LASTING_S
            settled = int(is_recent.argmax())
        rises_s = np.diff(self.sampled_s[first:], prepend=self.sampled_s[first] - period_s)
        rises_s -= period_s
        jitter_s = max(period_s / 2 + 2 * late_s, self._packet_s() / 2)
        is_gap = rises_s > max(period_s / 2, min(max_gap_s, jitter_s))
        # Single samples can be lost under the jitter, and show in their sum alone.
        creep_s = rises_s[:settled].sum(where=~is_gap[:settled])
        if creep_s <= max_gap_s + RATE_TOLERANCE * period_s * settled:
            rises_s = self._at_gaps_alone(rises_s, np.flatnonzero(is_gap))
        total = np.maximum.accumulate(np.rint(np.cumsum(rises_s) * self._sfreq).astype(np.int64))
        return Losses(total, settled)

    def _packet_s(self) -> float:
        """Return the time between timestamps that come early, or 0 if none does.

        A timer that nearly divides a packet's time gains a little on each, then slips a whole tick.
        """
        shortest_s = (1 - RATE_TOLERANCE) / self._sfreq - CLOCK_STEP_S
        early = np.count_nonzero(np.diff(self._raw_s) < shortest_s)
        return float(len(self._raw_s) / early / self._sfreq) if early else 0.0

    def _at_gaps_alone(self, rises_s: Samples, gaps: Indices) -> Samples:
        """The last packets before a gap may have been late, so measure it from a little earlier."""
        sizes_s = np.zeros_like(rises_s)
        if len(gaps):
            earlier = np.maximum(gaps - round(LASTING_S * self._sfreq), [0, *gaps[:-1]])
            lag_s = np.cumsum(rises_s)
            sizes_s[gaps] = lag_s[gaps] - lag_s[earlier]
        return sizes_s

    def burst_s(self) -> float:
        """Return how long the sender holds samples back, if it does so all the time."""
        size = round(LONGEST_BURST_S * self._sfreq)
        if (count := len(self._raw_s) // size) < 2:
            return 0.0
        late_s = (self._raw_s - self.sampled_s)[-count * size :].reshape(count, size)
        return min(float(late_s.max(axis=1).min()), LONGEST_BURST_S)

    def problem(self, span: slice, max_gap_s: float) -> str | None:
        """Look for what no delay and no loss can explain."""
        if self._is_even:
            return None
        period_s, steps_s = 1 / self._sfreq, np.diff(self._raw_s)
        if steps_s[span.start :].min(initial=0.0) < -1.0:
            return "timestamps that run backwards"
        raw_s = self._raw_s[span]
        first, second = np.array_split(raw_s - period_s * np.arange(len(raw_s)), 2)
        allowed_s = max_gap_s + RATE_TOLERANCE * period_s * len(raw_s) + steps_s.max()
        if first.min() - second.min() > allowed_s:
            return f"more samples than {self._sfreq:g} Hz allows"
        return None
