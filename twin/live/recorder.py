"""Recording raw EEG and markers as they come, in BrainVision's format.

Its files are only ever appended to, so they stay readable however the process ends.
"""

import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twin.live.marker_text import to_text
from twin.loop.events import Event, Kind
from twin.loop.tape import Tape
from twin.scenario import Scenario
from twin.sources.base import Chunk, Signal, Source
from twin.storage import append


def header_path(folder: Path, segment: int) -> Path:
    """Each restart of the stream begins a file, since the rate may have changed."""
    return folder / ("eeg.vhdr" if segment == 0 else f"eeg-{segment + 1}.vhdr")


@dataclass(frozen=True)
class Marker:
    time_s: float
    text: str
    duration_s: float = 0.0


class Recorder:
    """Takes chunks from one thread and events from another.

    Besides the events, each good trial gets a marker that `twin evaluate` reads: the frequency
    that was looked at or, for a real person, cued.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        self._scenario = scenario
        self._lock = threading.Lock()
        self._segment: _Segment | None = None
        self._segments = 0
        self._pending: list[Marker] = []
        self._attended: dict[Kind, int | None] = {Kind.CUE: None}
        self._onset_s: float | None = None

    def write(self, chunk: Chunk) -> None:
        if not len(chunk.times):
            return
        with self._lock:
            if self._segment is None or self._segment.signal is not chunk.signal:
                path = header_path(self._folder, self._segments)
                self._segment = _Segment(path, chunk.signal, self._scenario.timing.flicker_s + 5)
                self._segments += 1
            self._segment.write(chunk)
            self._place_markers(chunk.times[-1])

    def notify(self, event: Event) -> None:
        with self._lock:
            self._pending.append(Marker(event.time_s, to_text(event, self._scenario)))
            match event.kind:
                case Kind.CUE | Kind.GAZE:
                    self._attended[event.kind] = event.target
                case Kind.FLICKER:
                    self._onset_s = event.time_s
                case Kind.DROPPED:
                    self._onset_s = None
                case Kind.DARK if self._onset_s is not None:
                    target = self._attended.get(Kind.GAZE, self._attended[Kind.CUE])
                    label = "rest" if target is None else f"{self._scenario.targets[target].hz:g}"
                    self._pending.append(Marker(self._onset_s, label, event.time_s - self._onset_s))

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


class _Segment:
    """One header, data and marker file."""

    def __init__(self, header: Path, signal: Signal, memory_s: float) -> None:
        self.signal = signal
        self._data, self._markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
        self._times = Tape(round(memory_s * signal.sfreq))
        self._marker_count = 0
        common = ["[Common Infos]", "Codepage=UTF-8", f"DataFile={self._data.name}"]
        append(self._data, b"")
        _append_lines(
            self._markers,
            "Brain Vision Data Exchange Marker File, Version 1.0",
            *common,
            "[Marker Infos]",
        )
        _append_lines(
            header,
            "Brain Vision Data Exchange Header File Version 1.0",
            *common,
            f"MarkerFile={self._markers.name}",
            "DataFormat=BINARY",
            "DataOrientation=MULTIPLEXED",
            f"NumberOfChannels={len(signal.rows)}",
            f"SamplingInterval={1e6 / signal.sfreq!r}",
            "[Binary Infos]",
            "BinaryFormat=IEEE_FLOAT_32",
            "[Channel Infos]",
            *(f"Ch{n}={_field(name)},,1,\u00b5V" for n, name in enumerate(signal.rows, 1)),
        )

    def write(self, chunk: Chunk) -> None:
        append(self._data, (chunk.data.T * 1e6).astype("<f4").tobytes())
        self._times.append(chunk.times)

    def mark(self, marker: Marker) -> None:
        times = self._times.between(self._times.start, self._times.stop)
        if marker.duration_s and marker.time_s < times[0] - 1 / self.signal.sfreq:
            return  # The trial began before this file.
        index = min(int(np.searchsorted(times, marker.time_s)), len(times) - 1)
        size = min(round(marker.duration_s * self.signal.sfreq), len(times) - index)
        self._marker_count += 1
        position = self._times.start + index + 1
        line = f"Mk{self._marker_count}=Comment,{_field(marker.text)},{position},{max(size, 1)},0"
        _append_lines(self._markers, line)


def _field(text: str) -> str:
    return " ".join(text.split()).replace(",", r"\1")


def _append_lines(path: Path, *lines: str) -> None:
    append(path, "".join(f"{line}\r\n" for line in lines).encode())
