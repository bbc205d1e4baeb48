"""BIDS's files beside a recording: its events, its channels and its description."""

import csv
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_TABLE_BYTES, MAX_TARGETS
from twin.core.text import read_text
from twin.recordings.label_conflicts import OWN_MARKERS
from twin.recordings.labels import are_codes, names_frequencies, spell_cell
from twin.recordings.markers import BREAK, with_bad_spans, with_unplaced
from twin.recordings.recording import LabelSet, Marker, Recording, split_at
from twin.recordings.targets import label_number

SIDE_ENDINGS = (
    "events.tsv", "channels.tsv", "electrodes.tsv", "scans.tsv", "participants.tsv", "-eve.fif",
    "_eve.fif",
)  # fmt: skip
GAP_COLUMN = "gap_s"  # Of our own export.
_NO_LABELS = ("onset", "duration", "sample", "response_time", GAP_COLUMN)
_LEVELS = 4  # The folders of the modality, the session, the subject and the data set.

Table = dict[str, list[str]]


@dataclass(frozen=True)
class SideFiles:
    """What a recording's side files say. A table is empty where there is no such file."""

    events_name: str
    events: Table
    channels: Table
    sfreq: float | None

    def has_column(self, name: str | None) -> bool:
        """Tell whether `--marker-column` means a column of the events."""
        return name is not None and {"onset", name.lower()} <= self.events.keys()

    def apply(self, recording: Recording, marker_column: str | None) -> Recording:
        """Keep the good EEG channels, and take the events unless a channel's are asked for."""
        recording = self._keep_eeg(recording)
        if self.sfreq and abs(self.sfreq / recording.sfreq - 1) > 1e-3:
            recording = recording.noted(
                f"the file's {recording.sfreq:g} Hz is used, not its eeg.json's {self.sfreq:g} Hz"
            )
        if self.events and "onset" not in self.events:
            return recording.noted(
                f"{self.events_name} is not used, as it has no column named onset"
            )
        is_wanted = marker_column is None or self.has_column(marker_column)
        if not self.events.get("onset") or recording.epoched or not is_wanted:
            return recording
        with error_context(self.events_name):
            return self._take_events(recording, marker_column)

    def _keep_eeg(self, recording: Recording) -> Recording:
        unwanted = {
            name
            for key, is_wanted in (("type", ("eeg", "")), ("status", ("good", "")))
            for name, value in zip(*(self.channels.get(k, []) for k in ("name", key)), strict=False)
            if value.lower() not in is_wanted
        }
        if not (dropped := [name for name in recording.channels if name in unwanted]):
            return recording
        rows = [row for row, name in enumerate(recording.channels) if name not in unwanted]
        note = f"left out, as not EEG or marked bad in channels.tsv: {', '.join(dropped)}"
        return replace(
            recording,
            data=recording.data[rows],
            channels=tuple(recording.channels[row] for row in rows),
            notes=(*recording.notes, note),
        )

    def _take_events(self, recording: Recording, wanted: str | None) -> Recording:
        onsets_s = np.array([_seconds(cell, np.nan) for cell in self.events["onset"]])
        samples = np.rint(onsets_s * recording.sfreq)
        inside = (samples >= 0) & (samples < recording.data.shape[1])
        if 2 * inside.sum() < len(inside):
            raise InputError(
                f"most onsets lie outside the recording's {recording.duration_s:g} s. "
                "They must be seconds from its start"
            )
        places = sorted((int(samples[row]), int(row)) for row in np.flatnonzero(inside))
        columns = {name: self._labels(name, places) for name in self.events}
        few = [
            one
            for name, one in columns.items()
            if name not in _NO_LABELS and 0 < len(one.labels) <= MAX_TARGETS
        ]
        marks = [marker for one in few for marker in one.markers]
        breaks = [marker.sample for marker in marks if BREAK.fullmatch(marker.label)]
        had_breaks = len(recording.segments) > 1
        starts = [*breaks, *(start for start, _ in recording.segments)]
        recording = replace(recording, segments=split_at(starts, recording.data.shape[1]))
        recording = with_bad_spans(recording, marks)
        if not (chosen := columns[wanted.lower()] if wanted else max(few, key=_rank, default=None)):
            return recording.noted(f"{self.events_name} is not used, as no column holds labels")
        notes = []
        if blank := len(places) - len(chosen.markers):
            notes.append(f"events that have no label in {chosen.source}: {blank}")
        if had_breaks:
            notes.append("the onsets are counted in samples that were kept, across the breaks")
        others = [] if wanted else [one for one in few if one is not chosen]
        recording = with_markers(recording, chosen, others, notes)
        outside = [spell_cell(self.events[chosen.column][row]) for row in np.flatnonzero(~inside)]
        return with_unplaced(recording, outside, self.events_name, "lie outside the recording")

    def _labels(self, name: str, places: list[tuple[int, int]]) -> LabelSet:
        labels = [spell_cell(cell) for cell in self.events[name]]
        durations = self.events.get("duration", [""] * len(labels))
        is_text = names_frequencies(name) or not are_codes([*filter(None, labels)])
        markers = tuple(
            Marker(sample, labels[row], _seconds(durations[row], 0), is_text)
            for sample, row in places
            if labels[row]
        )
        is_likely = name in ("trial_type", "value") or names_frequencies(name)
        return LabelSet(f"column {name} of {self.events_name}", markers, name, is_likely)


def read_side_files(path: Path) -> SideFiles:
    events, channels, about = (
        _find(path, end) for end in ("events.tsv", "channels.tsv", "eeg.json")
    )
    sfreq = None
    if about:
        with error_context(about):
            content = json.loads(read_text(about))
        stated = content.get("SamplingFrequency") if isinstance(content, dict) else None
        sfreq = label_number(str(stated))
    return SideFiles(
        events.name if events else "", _read_table(events), _read_table(channels), sfreq
    )


def with_markers(
    recording: Recording, chosen: LabelSet, others: list[LabelSet], notes: list[str]
) -> Recording:
    """Put a side file's markers in place of the recording's own, which become a second choice."""
    own = [LabelSet(OWN_MARKERS, recording.events)] if recording.events else []
    return replace(
        recording,
        events=chosen.markers,
        other_labels=(*others, *own, *recording.other_labels),
        notes=(*recording.notes, f"the markers are taken from {chosen.source}", *notes),
    )


def _rank(column: LabelSet) -> tuple[bool, ...]:
    """Prefer frequencies, then the columns that BIDS defines, as long as they vary."""
    varies = len(column.labels) > 1
    in_hz = any(marker.is_text and label_number(marker.label) for marker in column.markers)
    return (
        varies and column.is_likely,
        in_hz and column.is_likely,
        varies,
        column.column == "trial_type",
    )


def _find(path: Path, ending: str) -> Path | None:
    """Return the file of the same name, or one that BIDS lets the recording inherit."""
    stem = (
        path.name.removesuffix(".gz").rpartition(".")[0].removesuffix("_eeg").removesuffix("_raw")
    )
    if (own := path.with_name(f"{stem}_{ending}")).is_file():
        return own
    if not stem.startswith("sub-"):
        return None
    for folder in path.absolute().parents[:_LEVELS]:
        shared = [
            file
            for file in folder.glob(f"*_{ending}")
            if set(file.name.split("_")[:-1]) <= set(stem.split("_"))
        ]
        if shared or (folder / "dataset_description.json").exists():
            return max(shared, key=lambda file: len(file.name), default=None)
    return None


def _read_table(path: Path | None) -> Table:
    if path is None or not path.stat().st_size:
        return {}
    lines = [line for line in read_text(path, MAX_TABLE_BYTES).split("\n") if line.strip()]
    try:
        names, *rows = [
            *csv.reader(lines, delimiter=max("\t,;", key="".join(lines[:1]).count))
        ] or [[]]
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from error
    cells = [[cell.strip() for cell in row] + [""] * len(names) for row in rows]
    return {
        name.strip().lower(): ["" if row[column].lower() == "n/a" else row[column] for row in cells]
        for column, name in enumerate(names)
    }


def _seconds(cell: str, missing: float) -> float:
    return float(cell.replace(",", ".")) if cell else missing
