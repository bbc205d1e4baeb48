"""From raw chunks to windows that are fit to decode. Every source takes this one path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoders import OnlineFilter
from twin.core.arrays import Indices, Samples
from twin.core.chunks import Chunk, SignalInfo
from twin.core.ring_buffer import RingBuffer
from twin.loop.bridging import Cut, bridge, place_window
from twin.loop.quality import signal_problem
from twin.loop.timestamps import Timestamps
from twin.scenario import Scenario
from twin.scenario.tables import FilterTable

RINGING_S = 0.5  # Bad samples spoil the filters' output for about this long.


@dataclass(frozen=True)
class Window:
    data: Samples
    """Filtered volts, (channels, samples)."""
    end_s: float
    """The time of the last sample."""
    segment: int
    """How many times the source had restarted."""
    cut: Cut


class BadData(Exception):
    """The window must not be decoded. The message says why."""


class TooSparse(BadData):
    """Too great a share of the window was lost. A longer one may still do."""


class CausalFilter:
    """The scenario's filters, which see the last finite value in place of a NaN.

    One NaN would otherwise stay in their state for ever.
    """

    def __init__(
        self, settings: FilterTable, signal: SignalInfo, mains_hz: Sequence[float]
    ) -> None:
        notches_hz = settings.notches_hz(mains_hz)
        self._filter = OnlineFilter(signal.sfreq, settings.sfreq_hz, settings.band_hz, notches_hz)
        self._last_finite = np.zeros((len(signal.electrodes), 1))
        self._signal = signal

    def process(self, data: Samples) -> Samples:
        data = data[: len(self._last_finite)]
        if not np.isfinite(data).all():
            padded = np.hstack([self._last_finite, data])
            columns = np.where(np.isfinite(padded), np.arange(padded.shape[1]), 0)
            data = np.take_along_axis(padded, np.maximum.accumulate(columns, axis=1), axis=1)[:, 1:]
        self._last_finite = data[:, -1:]
        if self._signal.reference:
            channels, reference = np.split(data, [len(self._signal.channels)])
            data = channels - reference.mean(axis=0)
        return self._filter.process(data)


class Pipeline:
    """Filters causally, remembers a little more than one window, and checks what it hands out."""

    def __init__(
        self, scenario: Scenario, signal: SignalInfo, mains_hz: Sequence[float] = ()
    ) -> None:
        self._filter_settings, self._mains_hz = scenario.filter, mains_hz
        self._stream = scenario.stream
        self._keep_s = scenario.timing.window_s + scenario.stream.max_age_s + 2.5
        self._restart(signal)
        self._segment = -1

    @property
    def rail_v(self) -> float | None:
        stated_uv = self._stream.saturation_uv
        return self.signal.rail_v if stated_uv is None else stated_uv * 1e-6

    def latest_raw(self, seconds: float | None = None) -> Samples:
        """Return every row of the signal: this much, or else all that is kept."""
        return self._raw.latest()[..., -round((seconds or 0) * self.signal.sfreq) :]

    def latest_filtered(self, seconds: float) -> Samples:
        return self._filtered.latest()[..., -round(seconds * self._filter_settings.sfreq_hz) :]

    def timestamps(self) -> Timestamps:
        """Return those of the samples that `latest_raw` can give."""
        return Timestamps(self._times.latest(), self.signal.sfreq)

    def is_overdue(self, age_s: float) -> bool:
        """Tell whether a sample of this age is stale. A sender's regular bursts are allowed for."""
        beyond_s = age_s - self._stream.max_age_s
        return beyond_s > 0 and beyond_s > self.timestamps().burst_s()

    def push(self, chunk: Chunk) -> None:
        if not len(chunk.times):
            return
        if chunk.signal is not self.signal or self._segment < 0:
            self._restart(chunk.signal)
            self._segment += 1
        self._times.append(chunk.times)
        self._raw.append(chunk.data)
        self._filtered.append(self._filter.process(chunk.data))

    def window(self, start_s: float, samples: int, now_s: float) -> Window | None:
        """Return `samples` filtered samples from `start_s` on, or None until they have arrived.

        Raises `BadData` if they cannot be trusted.
        """
        stamps, sfreq = self.timestamps(), self.signal.sfreq
        if (begin := stamps.index(start_s)) == len(stamps.sampled_s):
            return None
        # Indices count the samples that arrived, from `lead` on. Slots count the lost ones too.
        lead = max(0, stamps.index(start_s - RINGING_S) - 1)
        times, origin = stamps.sampled_s[lead:], self._times.latest_start + lead
        lost, settled = stamps.losses(self._stream.max_gap_s, lead)
        slots = np.arange(len(lost)) + lost
        start = round(origin + slots[begin - lead] - (times[begin - lead] - start_s) * sfreq, 3)
        first = round(start * self._ratio)
        first_slot = math.ceil(first / self._ratio) - origin
        last_slot = math.floor((first + samples - 1) / self._ratio) - origin
        if first_slot < 0:
            raise BadData("no samples from the window's start" if first < 0 else "stale samples")

        last = min(int(np.searchsorted(slots, last_slot)), len(slots) - 1)
        cut = self._cut(first, samples, lost[: last + 1], origin)
        may_be_late = lost[last] > lost[min(max(settled - 1, 0), last)]
        if may_be_late or cut.first_sample + samples - cut.bridged > self._filtered.stop:
            return None
        end_s = float(times[last] - max(0, slots[last] - last_slot) / sfreq)
        if self.is_overdue(now_s - end_s):
            raise BadData("stale samples")
        if times[-1] - now_s > self._stream.max_age_s:
            raise BadData("timestamps from the future")
        if lost[last]:
            self._check_loss(slots[: last + 1], first_slot, last_slot + 1, stamps.burst_s())
        self._check(stamps, slice(lead, lead + last + 1))
        following = self._filtered.between(cut.first_sample, self._filtered.stop)
        return Window(bridge(following, cut, samples), end_s, self._segment, cut)

    def _cut(self, first: int, samples: int, lost: Indices, origin: int) -> Cut:
        if not lost[-1]:
            return Cut(first)
        after_gaps = np.flatnonzero(np.diff(lost)) + 1
        joins = np.ceil((origin + after_gaps) * self._ratio).astype(np.int64)
        lengths = np.diff(np.rint(lost[after_gaps] * self._ratio), prepend=0).astype(np.int64)
        return place_window(first, samples, joins, lengths)

    def _check_loss(self, slots: Indices, start: int, stop: int, burst_s: float) -> None:
        sfreq, limits = self.signal.sfreq, self._stream
        # Within a burst no timestamp shows whether two gaps were one.
        reach = min(1 + round(burst_s * sfreq), len(slots) - 1)
        longest_s = ((slots[reach:] - slots[:-reach]).max() - reach) / sfreq
        if longest_s > limits.max_bridge_s:
            raise BadData(f"a gap of {1e3 * longest_s:.0f} ms (stream.max_bridge_s)")
        for first in (start, max(0, start - round(RINGING_S * sfreq))):
            arrived = np.count_nonzero((slots >= first) & (slots < stop))
            if (share := 1 - arrived / (stop - first)) > limits.max_lost_share:
                raise TooSparse(f"{100 * share:.0f} % lost samples (stream.max_lost_share)")

    def _check(self, stamps: Timestamps, span: slice) -> None:
        names = self.signal.electrodes
        raw = self._raw.latest()[: len(names), span]
        problem = stamps.problem(span, self._stream.max_gap_s)
        problem = problem or signal_problem(raw, names, self.signal.sfreq, self.rail_v)
        if problem:
            raise BadData(problem)

    def _restart(self, signal: SignalInfo) -> None:
        settings = self._filter_settings
        self.signal = signal
        self._ratio = settings.sfreq_hz / signal.sfreq
        self._filter = CausalFilter(settings, signal, self._mains_hz)
        self._times = RingBuffer(round(self._keep_s * signal.sfreq))
        self._raw = RingBuffer(round(self._keep_s * signal.sfreq))
        self._filtered = RingBuffer(round((self._keep_s + 1) * settings.sfreq_hz))
