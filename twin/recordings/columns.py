"""From the columns of a table or a continuous array to a recording."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from twin.core.arrays import Mask, Samples
from twin.core.channels import role
from twin.core.errors import InputError
from twin.core.units import scales_to_volts
from twin.recordings.labels import (
    ChosenLabels,
    LabelRun,
    choose_labels,
    column_labels,
    most_runs,
    runs_of,
    to_markers,
)
from twin.recordings.lost_samples import Timeline, restore_timeline
from twin.recordings.markers import with_bad_spans, with_unplaced
from twin.recordings.not_eeg import COUNTS_UP, screen, screening_notes
from twin.recordings.recording import LabelSet, Recording, check_extent, whole_codes
from twin.recordings.spare_rows import spare_rows
from twin.recordings.timestamps import in_seconds

_UNIT_IN_NAME = re.compile(r"[\s_(\[]+(\w?V)[)\]]?$", re.IGNORECASE)
_COUNTER = re.compile(
    r"(eeg\W)?(counter|index|(sample|packet|package)s?[\W_]*(index|idx|id|n[or]|num\w*|count\w*)?)"
    r"([\W_]*channel)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Columns:
    """Columns with one row a sample, by their index in `names`.

    Attributes
    ----------
    numbers
        Those that may be EEG, a clock or a counter. `to_recording` empties it, to save memory.
    runs
        Those that can only be labels.
    """

    names: list[str]
    numbers: dict[int, Samples]
    runs: dict[int, list[LabelRun]] = field(default_factory=dict)

    def drop(self, rows: Mask) -> None:
        """Take rows out. A label that only they have goes with them, except at the edges."""
        if not rows.any():
            return
        for column, values in self.numbers.items():
            self.numbers[column] = values[~rows]
        place = np.r_[0, np.cumsum(~rows)].tolist()
        for column, runs in self.runs.items():
            moved = [
                LabelRun(place[min(a, len(rows))], place[min(b, len(rows))], label)
                for a, b, label in runs
            ]
            self.runs[column] = [
                run._replace(stop=max(run.stop, run.start + 1))
                for run in moved
                if run.stop > run.start or run.start in (0, place[-1])
            ]


def is_counter(name: str) -> bool:
    """Tell whether a name is that of a counter of samples or packets."""
    return bool(_COUNTER.fullmatch(name.strip()))


def to_recording(
    path: Path, kind: str, columns: Columns, sfreq: float | None, marker: int | None
) -> Recording:
    """Sort the columns into EEG, clock, counter and labels. `marker` is the labels', if known."""
    names, numbers = columns.names, columns.numbers
    if marker in columns.runs and 2 * len(columns.runs[marker]) > len(next(iter(numbers.values()))):
        raise InputError(
            f"--marker-column: column {names[marker]} changes from sample to sample, and so holds "
            "no labels. Numbers count the columns from 1"
        )
    left_out, spare_notes = _screen_rows_and_columns(columns, marker)
    eeg = [column for column in range(len(names)) if column not in left_out]
    rising = [column for column, reason in left_out.items() if reason == COUNTS_UP]
    clock = _find_clock(columns, rising)
    unused = {
        column: reason
        for column, reason in left_out.items()
        if column not in (marker, clock) and role(names[column]) not in ("marker", "time")
    }
    notes = [*spare_notes, *screening_notes(names, unused, eeg)]
    if clock in rising:
        notes.append(f"column {names[clock]} is taken as the clock")

    counters = [
        key for key in numbers if key in unused and (key in rising or is_counter(names[key]))
    ]
    timeline = restore_timeline(
        len(numbers[eeg[0]]),
        (numbers[column] for column in counters),
        None if clock is None else in_seconds(names[clock], numbers[clock]),
        sfreq,
    )
    check_extent(len(eeg), timeline.n_samples, timeline.sfreq)
    labels = _find_labels(columns, [key for key in left_out if key != clock], marker, timeline)

    data = np.empty((len(eeg), timeline.n_samples))
    for row, column in enumerate(eeg):
        data[row] = timeline.fill(numbers.pop(column))
    numbers.clear()
    units = [unit[1] if (unit := _UNIT_IN_NAME.search(names[column])) else "" for column in eeg]
    scales, unit_notes = scales_to_volts(data, units)
    data *= scales
    recording = Recording(
        path,
        data=data,
        sfreq=timeline.sfreq,
        channels=tuple(names[column] for column in eeg),
        events=tuple(one for one in labels.events if one.sample < timeline.n_samples),
        segments=timeline.segments,
        kind=kind,
        notes=(*unit_notes, *timeline.notes, *notes, *labels.notes),
        other_labels=labels.others,
    )
    late = [one.label for one in labels.events if one.sample >= timeline.n_samples]
    recording = with_bad_spans(recording, recording.events)
    return with_unplaced(recording, late, "the file", "lie past its last sample")


def _screen_rows_and_columns(
    columns: Columns, marker: int | None
) -> tuple[dict[int, str], list[str]]:
    """Drop the rows that are no samples. Return the columns that are no EEG, and notes."""
    names, numbers = columns.names, columns.numbers

    def not_eeg() -> dict[int, str]:
        return screen(names, {key: row for key, row in numbers.items() if key != marker})

    left_out = not_eeg()
    eeg = [row for key, row in numbers.items() if key not in left_out]
    counters = [key for key in numbers if left_out.get(key) == COUNTS_UP or is_counter(names[key])]
    clocks = [key for key in numbers if role(names[key]) == "time"]
    if not eeg:
        return left_out, []
    spare, notes = spare_rows(eeg, [numbers[key] for key in (*counters, *clocks)])
    columns.drop(spare)
    return not_eeg() if notes else left_out, notes


def _find_clock(columns: Columns, rising: list[int]) -> int | None:
    """Take the column that is named so, else one that rises in fractions or in Unix time."""
    named = [column for column in columns.numbers if role(columns.names[column]) == "time"]
    for column in (*named, *rising):
        times = columns.numbers[column]
        is_like_time = times[0] > 1e9 or (np.any(times[:1000] % 1) and times[-1] > times[0])
        if np.isfinite(times).all() and (column in named or is_like_time):
            return column
    return None


def _find_labels(
    columns: Columns, spare: list[int], marker: int | None, timeline: Timeline
) -> ChosenLabels:
    def labels_of(column: int) -> LabelSet:
        runs = columns.runs.get(column, [])
        if column in columns.numbers:
            is_coded = column == marker or role(columns.names[column]) == "marker"
            values = columns.numbers[column]
            runs = runs_of(whole_codes(values) if is_coded else values)
        placed = [LabelRun(timeline.sample(a), timeline.sample(b), label) for a, b, label in runs]
        name = columns.names[column] or str(column + 1)
        return column_labels(name, to_markers(name, placed, timeline.sfreq))

    def may_hold_labels(column: int) -> bool:
        if column not in columns.numbers:
            return column in columns.runs
        changes = int(np.count_nonzero(np.diff(np.nan_to_num(columns.numbers[column]))))
        return changes <= most_runs(duration_s) or role(columns.names[column]) == "marker"

    if marker is not None:
        return ChosenLabels(labels_of(marker).markers)
    duration_s = timeline.n_samples / timeline.sfreq
    return choose_labels([*map(labels_of, filter(may_hold_labels, spare))], duration_s)
