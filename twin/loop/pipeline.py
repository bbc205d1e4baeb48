"""From raw chunks to windows that are fit to decode. Every source takes this one path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoders import OnlineFilter
from twin.core.arrays import Samples
from twin.core.chunks import Chunk, SignalInfo
from twin.core.ring_buffer import RingBuffer
from twin.loop.quality import signal_problem, timing_problem
from twin.scenario import Scenario
from twin.scenario.tables import FilterTable

RINGING_S = 0.5  # Bad samples spoil the filters' output for about this long.
ALIGNMENT_S = 0.6  # Spans a burst of any known sender, and too little time for drift to matter.


@dataclass(frozen=True)
class Window:
    data: Samples
    """Filtered volts, (channels, samples)."""
    end_s: float
    """The time of the last sample."""
    segment: int
    """How many times the source had restarted."""
    first_sample: int
    """Its position in the segment's filtered samples."""


class BadData(Exception):
    """The window must not be decoded. The message says why."""


class CausalFilter:
    """The scenario's filters, which see the last finite value in place of a NaN.

    One NaN would otherwise stay in their state for ever.
    """

    def __init__(
        self, settings: FilterTable, signal: SignalInfo, mains_hz: Sequence[float]
    ) -> None:
        notches_hz = settings.notches_hz(mains_hz)
        self._filter = OnlineFilter(signal.sfreq, settings.sfreq_hz, settings.band_hz, notches_hz)
        self._last_finite = np.zeros((len(signal.rows), 1))
        self._signal = signal

    def process(self, data: Samples) -> Samples:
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
        self._keep_s = scenario.timing.window_s + scenario.stream.max_age_s + 2.0
        self._restart(signal)
        self._segment = -1

    @property
    def rail_v(self) -> float | None:
        stated_uv = self._stream.saturation_uv
        return self.signal.rail_v if stated_uv is None else stated_uv * 1e-6

    def latest_raw(self, seconds: float) -> Samples:
        return self._raw.latest()[..., -round(seconds * self.signal.sfreq) :]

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
        position = self._position(start_s)
        if position is None:
            return None
        first = round(position * self._ratio)
        if first < self._filtered.start:
            raise BadData("no samples from the window's start")
        if first + samples > self._filtered.stop:
            return None

        times, origin = self._times.latest(), self._times.latest_start
        begin = math.ceil(first / self._ratio) - origin
        end = min(math.floor((first + samples - 1) / self._ratio) + 1 - origin, len(times))
        if begin < 0:
            raise BadData("stale samples")
        if start_s - times[begin] > self._stream.max_gap_s + 1 / self._filter_settings.sfreq_hz:
            raise BadData("a gap at the window's start")
        if now_s - times[end - 1] > self._stream.max_age_s:
            raise BadData("stale samples")
        if times[-1] - now_s > self._stream.max_age_s:
            raise BadData("timestamps from the future")
        self._check(slice(max(0, begin - round(RINGING_S * self.signal.sfreq)), end))
        data = self._filtered.between(first, first + samples).copy()
        return Window(data, float(times[end - 1]), self._segment, first)

    def _check(self, span: slice) -> None:
        times, raw, sfreq = self._times.latest(), self._raw.latest(), self.signal.sfreq
        problem = timing_problem(times, span, sfreq, self._stream.max_gap_s)
        problem = problem or signal_problem(raw[:, span], self.signal.rows, sfreq, self.rail_v)
        if problem:
            raise BadData(problem)

    def _position(self, time_s: float) -> float | None:
        """Find a time among the raw samples, by the least delayed timestamp just after it."""
        times, sfreq = self._times.latest(), self.signal.sfreq
        later = np.flatnonzero(times >= time_s - 1e-9)
        if not len(later):
            return None
        near = later[: math.ceil(ALIGNMENT_S * sfreq)]
        position = np.max(near - (times[near] - time_s) * sfreq)
        return round(self._times.latest_start + float(position), 3)

    def _restart(self, signal: SignalInfo) -> None:
        settings = self._filter_settings
        self.signal = signal
        self._ratio = settings.sfreq_hz / signal.sfreq
        self._filter = CausalFilter(settings, signal, self._mains_hz)
        self._times = RingBuffer(round(self._keep_s * signal.sfreq))
        self._raw = RingBuffer(round(self._keep_s * signal.sfreq))
        self._filtered = RingBuffer(round((self._keep_s + 1) * settings.sfreq_hz))
