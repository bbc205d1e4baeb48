"""What every reader returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.core.limits import MAX_CHANNELS, MAX_DURATION_S, MAX_RECORDING_BYTES
from twin.recordings.targets import Target, TargetFile

_LARGEST_FLICKER_HZ = 200


@dataclass(frozen=True)
class Marker:
    """A marker. `duration_s` is 0 where unknown, and `is_text` is false for a trigger code.

    `pulse` counts the samples for which a trigger channel or a column held it.
    """

    sample: int
    label: str
    duration_s: float = 0.0
    is_text: bool = True
    pulse: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class LabelSet:
    """The markers of one place in a file that could label its trials.

    Attributes
    ----------
    source
        That place, in words.
    column
        What `--marker-column` calls it, if anything.
    is_likely
        Whether it may be used without being asked for.
    """

    source: str
    markers: tuple[Marker, ...]
    column: str = ""
    is_likely: bool = True

    @property
    def labels(self) -> list[str]:
        """The distinct labels, in the order in which they first appear."""
        return list(dict.fromkeys(marker.label for marker in self.markers))


@dataclass(frozen=True, eq=False)
class Recording:
    """The EEG of one file, with its markers.

    Attributes
    ----------
    data
        (channels, samples) in volts. Epochs are joined end to end.
    segments
        The (start, stop) sample ranges that were recorded without a break.
    kind
        The file's format, in words.
    epoched
        Whether the file holds cut trials rather than a continuous stream.
    targets
        The targets, where the file's layout fixes them.
    notes
        What the reader assumed or left out.
    target_file
        What the user says that the markers mean.
    label_per_file
        Whether it joins files that each hold one target throughout, a segment a file.
    other_labels
        What else could label the trials, if `events` do not.
    cautions
        The reader's warnings: what was lost, or where the file contradicts itself.
    bad_spans
        The (start, stop) sample ranges that the file marks as bad.
    unplaced
        The number of markers that fall on no sample.
    """

    path: Path
    data: Samples
    sfreq: float
    channels: tuple[str, ...]
    events: tuple[Marker, ...]
    segments: tuple[tuple[int, int], ...]
    kind: str = ""
    epoched: bool = False
    targets: tuple[Target, ...] = ()
    notes: tuple[str, ...] = ()
    target_file: TargetFile | None = None
    label_per_file: bool = False
    other_labels: tuple[LabelSet, ...] = ()
    cautions: tuple[str, ...] = field(default=(), kw_only=True)
    bad_spans: tuple[tuple[int, int], ...] = field(default=(), kw_only=True)
    unplaced: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        check_extent(len(self.channels), self.data.shape[1], self.sfreq)

    @property
    def duration_s(self) -> float:
        """The length in seconds, breaks not counted."""
        return float(self.data.shape[1] / self.sfreq)

    def noted(self, *notes: str) -> Self:
        """Add to `notes`.

        Parameters
        ----------
        *notes : str
            Empty and repeated ones are dropped.

        Returns
        -------
        Self
            A copy, which shares the EEG.
        """
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *filter(None, notes)])))

    def cautioned(self, *cautions: str) -> Self:
        """Add to `cautions`.

        Parameters
        ----------
        *cautions : str
            Repeated ones are dropped.

        Returns
        -------
        Self
            A copy, which shares the EEG.
        """
        return replace(self, cautions=tuple(dict.fromkeys([*self.cautions, *cautions])))


def same_eeg(one: Recording, other: Recording) -> bool:
    """Tell whether two recordings have the same samples, but for a file format's rounding."""
    same_shape = one.data.shape == other.data.shape
    return same_shape and np.allclose(one.data, other.data, rtol=1e-4, atol=0, equal_nan=True)


def check_extent(n_channels: int, n_samples: int, sfreq: float) -> None:
    """Refuse a recording that is empty or past the limits, if possible before loading it."""
    if not 0 < sfreq < np.inf:
        raise InputError(f"the sampling rate must be above 0 Hz, not {sfreq:g}")
    if n_channels == 0 or n_samples == 0:
        raise InputError(f"it holds no EEG {'samples' if n_channels else 'channels'}")
    if n_channels > MAX_CHANNELS:
        raise InputError(f"it has {n_channels} channels, and the limit is {MAX_CHANNELS}")
    if n_samples / sfreq > MAX_DURATION_S:
        raise InputError(f"it lasts more than the limit of {MAX_DURATION_S // 3600} hours")
    if 8 * n_channels * n_samples > MAX_RECORDING_BYTES:
        raise InputError(f"its samples take more than the limit of {MAX_RECORDING_BYTES >> 30} GiB")


def split_at(breaks: Sequence[int], n_samples: int) -> tuple[tuple[int, int], ...]:
    """Return the segments between the samples that each follow a break.

    >>> split_at([0, 4], 10)
    ((0, 4), (4, 10))
    """
    inside = sorted({int(sample) for sample in breaks if 0 < sample < n_samples})
    return tuple(pairwise([0, *inside, n_samples]))


def join_epochs(epochs: Samples) -> tuple[Samples, tuple[tuple[int, int], ...]]:
    """Lay (epochs, channels, samples) end to end, and return the segment of each."""
    n_epochs, _, length = epochs.shape
    segments = tuple((index * length, (index + 1) * length) for index in range(n_epochs))
    return np.concatenate(epochs, axis=1, dtype=np.float64), segments


def trigger_events(values: Samples, *, in_hz: bool = False) -> list[Marker]:
    """Return an event wherever a trigger channel changes to a value other than 0.

    Whole numbers are codes, unless `in_hz`. Fractions cannot be codes, so they spell frequencies.

    >>> [(event.sample, event.label) for event in trigger_events(np.array([0, 3, 3, 0, 7.0]))]
    [(1, '3'), (4, '7')]
    """
    values = np.nan_to_num(values, posinf=0, neginf=0).round(4)
    values = values if in_hz else whole_codes(values)
    edges = np.flatnonzero(np.diff(values, prepend=0, append=0)).tolist()
    is_text = in_hz or bool(np.any(values[edges[:-1]] % 1))
    return [
        Marker(start, f"{values[start]:.10g}", is_text=is_text, pulse=stop - start)
        for start, stop in pairwise(edges)
        if values[start]
    ]


def whole_codes(values: Samples) -> Samples:
    """Round codes that an EDF's scaling has blurred. They are too large to be frequencies.

    >>> whole_codes(np.array([0.02, 33024.97])).tolist(), whole_codes(np.array([8.57])).tolist()
    ([0.0, 33025.0], [8.57])
    """
    is_blurred = np.any(values[np.isfinite(values) & (values > _LARGEST_FLICKER_HZ)] % 1)
    return np.rint(values) if is_blurred else values
