"""Recording a live run's raw EEG and markers as they come."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twin.core.chunks import Chunk, SignalInfo, Source
from twin.core.events import Event, Kind
from twin.core.ring_buffer import RingBuffer
from twin.eeg.brainvision import BrainVisionWriter
from twin.eeg.marker_text import to_text
from twin.loop.timestamps import LASTING_S, Timestamps
from twin.recordings.lost_samples import LOST_MARKER
from twin.recordings.targets import REST_LABEL, flicker_labels
from twin.scenario import Scenario


class Mark(NamedTuple):
    time_s: float
    text: str
    duration_s: float = 0.0


def header_path(folder: Path, segment: int) -> Path:
    """Each restart of the stream begins a file, since the rate may have changed."""
    return folder / ("eeg.vhdr" if segment == 0 else f"eeg-{segment + 1}.vhdr")


class RecordedSegment:
    """One unbroken stretch of the stream in its files. Markers find their sample by its time."""

    def __init__(self, header: Path, signal: SignalInfo, scenario: Scenario) -> None:
        self.signal = signal
        self._writer = BrainVisionWriter(header, signal)
        self._times = RingBuffer(round((scenario.timing.flicker_s + 5) * signal.sfreq))
        self._max_gap_s = scenario.stream.max_gap_s
        self._searched = 0

    def write(self, chunk: Chunk) -> None:
        self._writer.write(chunk.data)
        self._times.append(chunk.times)

    def mark(self, marks: list[Mark]) -> None:
        times, sfreq = self._times.between(self._times.start, self._times.stop), self.signal.sfreq
        stamps = Timestamps(times, sfreq)
        for time_s, text, duration_s in marks:
            if duration_s and time_s < stamps.sampled_s[0] - 1 / sfreq:
                continue  # The trial began before this file.
            index = min(stamps.index(time_s), len(times) - 1)
            samples = min(round(duration_s * sfreq), len(times) - index)
            self._writer.mark(text, self._times.start + index, max(samples, 1))

    def mark_losses(self, every_s: float = 0.0) -> int:
        """Mark each new gap on the sample after it. Return how many samples they lack."""
        origin, sfreq = self._times.start, self.signal.sfreq
        if self._times.stop - self._searched < every_s * sfreq:
            return 0
        stamps = Timestamps(self._times.between(origin, self._times.stop), sfreq)
        total, settled = stamps.losses(self._max_gap_s)
        lost = np.diff(total[:settled], prepend=0)
        lost[: max(0, self._searched - origin)] = 0
        self._searched = max(self._searched, origin + settled)
        for index in np.flatnonzero(lost):
            self._writer.mark(f"{LOST_MARKER} {lost[index]}", origin + int(index))
        return int(lost.sum())


class Recorder:
    """Takes chunks from one thread and events from another.

    Besides the events, each good trial gets a marker that `twin evaluate` reads: the frequency
    that was looked at or, for a real person, cued.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.samples = self.lost_samples = 0
        self._folder = folder.absolute()  # Loading a robot may change the working directory.
        self._scenario = scenario
        self._lock = threading.Lock()
        self._segment: RecordedSegment | None = None
        self._segments = 0
        self._pending: list[Mark] = []
        self._attended: dict[Kind, int | None] = {Kind.CUE: None}
        self._onset_s: float | None = None

    def write(self, chunk: Chunk) -> None:
        with self._lock:
            if self._segment is None or self._segment.signal is not chunk.signal:
                if self._segment is not None:
                    self.lost_samples += self._segment.mark_losses()
                path = header_path(self._folder, self._segments)
                self._segment = RecordedSegment(path, chunk.signal, self._scenario)
                self._segments += 1
            self._segment.write(chunk)
            self.samples += len(chunk.times)
            self.lost_samples += self._segment.mark_losses(every_s=1.0)
            self._place_markers(chunk.times[-1] - LASTING_S)

    def notify(self, event: Event) -> None:
        with self._lock:
            self._pending.append(Mark(event.time_s, to_text(event, self._scenario)))
            match event.kind:
                case Kind.CUE | Kind.GAZE:
                    self._attended[event.kind] = event.target
                case Kind.FLICKER | Kind.LIT:
                    self._onset_s = event.time_s
                case Kind.DROPPED | Kind.CANCELLED:
                    self._onset_s = None
                case Kind.DARK if self._onset_s is not None:
                    target = self._attended.get(Kind.GAZE, self._attended[Kind.CUE])
                    labels = flicker_labels(self._scenario.targets)
                    label = REST_LABEL if target is None else labels[target]
                    self._pending.append(Mark(self._onset_s, label, event.time_s - self._onset_s))
                    self._onset_s = None

    def close(self) -> None:
        with self._lock:
            if self._segment is not None:
                self.lost_samples += self._segment.mark_losses()
            self._place_markers(np.inf)

    def _place_markers(self, until_s: float) -> None:
        due = [mark for mark in self._pending if mark.time_s <= until_s]
        if due and self._segment is not None:
            self._segment.mark(due)
            self._pending = [mark for mark in self._pending if mark.time_s > until_s]


class RecordedSource:
    """Records a source that has no thread of its own, as the loop reads it."""

    def __init__(self, source: Source, record: Callable[[Chunk], None]) -> None:
        self.signal = source.signal
        self._source = source
        self._record = record

    def notify(self, event: Event) -> None:
        self._source.notify(event)

    def read(self, until_s: float) -> list[Chunk]:
        chunks = self._source.read(until_s)
        for chunk in chunks:
            if len(chunk.times):
                self._record(chunk)
        return chunks
