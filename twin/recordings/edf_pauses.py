"""Pauses in EDF+ and BDF+ files. MNE joins the records, and so misplaces every later marker."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twin.core.arrays import Samples
from twin.recordings.recording import Marker

# A time-stamped annotation list: the onset, perhaps a duration, then texts.
_TAL = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]+))?\x14([^\0]*)")


@dataclass(frozen=True)
class PausedRecords:
    """The start of each record, and each annotation's onset, duration and text, in seconds."""

    starts_s: Samples
    record_s: float
    annotations: list[tuple[float, float, str]]

    def pauses(self, sfreq: float) -> dict[int, float]:
        """Return each pause's length in seconds, by the sample that follows it."""
        pauses_s = np.diff(self.starts_s) - self.record_s
        return {
            round((record + 1) * self.record_s * sfreq): float(pauses_s[record])
            for record in np.flatnonzero(np.abs(pauses_s) > 1 / sfreq).tolist()
        }

    def markers(self, sfreq: float) -> tuple[list[Marker], list[str]]:
        """Return the markers on their samples, and the labels of those that fall on none."""
        placed, unplaced = [], []
        for onset_s, duration_s, text in self.annotations:
            into_s = onset_s - self.starts_s
            inside = np.flatnonzero((into_s >= -0.5 / sfreq) & (into_s < self.record_s))
            if len(inside):
                time_s = inside[-1] * self.record_s + into_s[inside[-1]]
                placed.append(Marker(round(time_s * sfreq), text, duration_s))
            else:
                unplaced.append(text)
        return placed, unplaced


def read_pauses(path: Path, sfreq: float) -> PausedRecords | None:
    """Return None if the records follow on without a pause, whatever the header claims."""
    with path.open("rb") as file:
        head = file.read(256)
        count, record_s = int(head[252:256].strip(b"\0 ")), float(head[244:252].strip(b"\0 "))
        signals = file.read(256 * count)
    sizes = np.frombuffer(signals, "S8", count, 216 * count).astype(int) * (2 + (head[0] == 255))
    edges, labels = np.cumsum([0, *sizes]), np.frombuffer(signals, "S16", count)
    noted = [row for row, label in enumerate(labels) if label[1:].startswith(b"DF Annotations")]
    n_records = (path.stat().st_size - 256 * (count + 1)) // edges[-1]
    if not noted or n_records < 2:
        return None
    records = np.memmap(path, np.uint8, "r", 256 * (count + 1), (n_records, edges[-1]))
    lists = [
        _TAL.findall(b"\0".join(record[edges[row] : edges[row + 1]].tobytes() for row in noted))
        for record in np.asarray(records)
    ]
    if not all(found and found[0][2].startswith(b"\x14") for found in lists):
        return None  # Not every record states its time.
    annotations = [
        (float(onset), float(duration or 0), text.decode(errors="replace").strip())
        for found in lists
        for onset, duration, texts in found
        for text in filter(None, texts.split(b"\x14"))
    ]
    paused = PausedRecords(np.array([float(found[0][0]) for found in lists]), record_s, annotations)
    is_timed = np.median(np.diff(paused.starts_s)) > 0  # Some writers state 0 in every record.
    return paused if is_timed and paused.pauses(sfreq) else None
