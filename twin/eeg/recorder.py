"""Recording a live run's raw EEG and markers as they come."""

import threading
from pathlib import Path

import numpy as np

from twin.core.chunks import Chunk, Source
from twin.core.events import Event, Kind
from twin.eeg.brainvision import BrainVisionWriter, Mark
from twin.eeg.marker_text import to_text
from twin.recordings.targets import REST_LABEL, flicker_labels
from twin.scenario import Scenario


def header_path(folder: Path, segment: int) -> Path:
    """Each restart of the stream begins a file, since the rate may have changed."""
    return folder / ("eeg.vhdr" if segment == 0 else f"eeg-{segment + 1}.vhdr")


class Recorder:
    """Takes chunks from one thread and events from another.

    Besides the events, each good trial gets a marker that `twin evaluate` reads: the frequency
    that was looked at or, for a real person, cued.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        self._scenario = scenario
        self._lock = threading.Lock()
        self._segment: BrainVisionWriter | None = None
        self._segments = 0
        self._pending: list[Mark] = []
        self._attended: dict[Kind, int | None] = {Kind.CUE: None}
        self._onset_s: float | None = None

    def write(self, chunk: Chunk) -> None:
        if not len(chunk.times):
            return
        with self._lock:
            if self._segment is None or self._segment.signal is not chunk.signal:
                path = header_path(self._folder, self._segments)
                self._segment = BrainVisionWriter(
                    path, chunk.signal, self._scenario.timing.flicker_s + 5
                )
                self._segments += 1
            self._segment.write(chunk)
            self._place_markers(chunk.times[-1])

    def notify(self, event: Event) -> None:
        with self._lock:
            self._pending.append(Mark(event.time_s, to_text(event, self._scenario)))
            match event.kind:
                case Kind.CUE | Kind.GAZE:
                    self._attended[event.kind] = event.target
                case Kind.FLICKER:
                    self._onset_s = event.time_s
                case Kind.DROPPED:
                    self._onset_s = None
                case Kind.DARK if self._onset_s is not None:
                    target = self._attended.get(Kind.GAZE, self._attended[Kind.CUE])
                    labels = flicker_labels(self._scenario.targets)
                    label = REST_LABEL if target is None else labels[target]
                    self._pending.append(Mark(self._onset_s, label, event.time_s - self._onset_s))

    def close(self) -> None:
        with self._lock:
            self._place_markers(np.inf)

    def _place_markers(self, until_s: float) -> None:
        if self._segment is not None:
            for marker in self._pending:
                if marker.time_s <= until_s:
                    self._segment.mark(marker)
            self._pending = [marker for marker in self._pending if marker.time_s > until_s]


class RecordedSource:
    """Records a source that has no thread of its own, as the loop reads it."""

    def __init__(self, source: Source, recorder: Recorder) -> None:
        self.signal = source.signal
        self._source = source
        self._recorder = recorder

    def notify(self, event: Event) -> None:
        self._source.notify(event)

    def read(self, until_s: float) -> list[Chunk]:
        chunks = self._source.read(until_s)
        for chunk in chunks:
            self._recorder.write(chunk)
        return chunks
