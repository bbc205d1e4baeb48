"""Writing BrainVision's format by appending alone, so that it opens however the process ends."""

from datetime import UTC, datetime
from pathlib import Path

from twin.core.arrays import Samples
from twin.core.chunks import SignalInfo
from twin.core.storage import append

MICROVOLTS, NO_UNIT = "\u00b5V", "n/a"


class BrainVisionWriter:
    """One header, data and marker file."""

    def __init__(self, header: Path, signal: SignalInfo) -> None:
        self.signal = signal
        self._data, self._markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
        self._marker_count = 1
        common = ["[Common Infos]", "Codepage=UTF-8", f"DataFile={self._data.name}"]
        electrodes = len(signal.electrodes)
        append(self._data, b"")
        _append_lines(
            self._markers,
            "Brain Vision Data Exchange Marker File, Version 1.0",
            *common,
            "[Marker Infos]",
            f"Mk1=New Segment,,1,1,0,{datetime.now(UTC):%Y%m%d%H%M%S%f}",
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
            *(
                f"Ch{row + 1}={_field(name)},,1,{MICROVOLTS if row < electrodes else NO_UNIT}"
                for row, name in enumerate(signal.rows)
            ),
        )

    def write(self, data: Samples) -> None:
        values = data.T.copy()
        values[:, : len(self.signal.electrodes)] *= 1e6
        append(self._data, values.astype("<f4").tobytes())

    def mark(self, text: str, sample: int, samples: int = 1) -> None:
        self._marker_count += 1
        line = f"Mk{self._marker_count}=Comment,{_field(text)},{sample + 1},{samples},0"
        _append_lines(self._markers, line)


def _field(text: str) -> str:
    return " ".join(text.split()).replace(",", r"\1")


def _append_lines(path: Path, *lines: str) -> None:
    append(path, "".join(f"{line}\r\n" for line in lines).encode())
