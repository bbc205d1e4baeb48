"""Columns of labels: their markers, and which column of several labels the trials."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.channels import role
from twin.core.errors import InputError, unknown
from twin.core.limits import MAX_TARGETS
from twin.recordings.recording import LabelSet, Marker
from twin.recordings.targets import label_key, label_number

_HZ_NAME = re.compile(r"freq|(?<![\da-z])hz", re.IGNORECASE)
_OTHER_HZ = re.compile(
    r"sampl|^sfreq|refresh|cut|line|peak|dominant|predict|detect|estimat|decod", re.IGNORECASE
)
_HELD_NAME = re.compile(r"label|class|target|condition", re.IGNORECASE)
_SHORTEST_HELD_S = 0.9  # A value that is held for less is a long pulse, and not the trial.
_LOWEST_CHARGE = 45  # Per cent. Few batteries start emptier, and few targets are faster.
_MOST_RUNS_PER_S = 4  # Anything faster is the flicker itself, or a sensor.


class LabelRun(NamedTuple):
    """The samples from `start` up to `stop`, which all have one label."""

    start: int
    stop: int
    label: str


class ChosenLabels(NamedTuple):
    """The markers to use, the columns that were passed over, and a note if that was a guess."""

    events: tuple[Marker, ...]
    others: tuple[LabelSet, ...] = ()
    notes: tuple[str, ...] = ()


def spell(value: Any) -> str:
    """Give a number one spelling, and NaN none.

    >>> spell(np.float32(8.57)), spell(3.0), spell(np.nan), spell(" left")
    ('8.57', '3', '', 'left')
    """
    if isinstance(value, str):
        return value.strip()
    return f"{round(float(value), 4) + 0.0:.10g}" if np.isfinite(value) else ""


def spell_cell(cell: str, number: Callable[[str], float] = float) -> str:
    """Spell a table's cell, which may hold a number or text."""
    try:
        return spell(number(cell))
    except ValueError:
        return cell.strip()


def are_codes(labels: Sequence[str]) -> bool:
    """Tell whether labels are all whole numbers, which say nothing of a frequency."""
    return all(label.lstrip("-").isdecimal() for label in labels)


def names_frequencies(name: str) -> bool:
    """Tell whether a column's or variable's name says that it holds the targets' frequencies.

    >>> [names_frequencies(name) for name in ("blink_freq", "Target (Hz)", "Sampling frequency")]
    [True, True, False]
    """
    return bool(_HZ_NAME.search(name)) and not _OTHER_HZ.search(name)


def most_runs(duration_s: float) -> float:
    """Return how often a column of labels may change."""
    return 2 * _MOST_RUNS_PER_S * max(duration_s, 2)


def runs_of(values: NDArray[Any]) -> list[LabelRun]:
    """Return the runs of a vector with one label a sample.

    >>> runs_of(np.array([np.nan, np.nan, 3, 3, 0]))
    [LabelRun(start=2, stop=4, label='3'), LabelRun(start=4, stop=5, label='0')]
    """
    values = np.where(np.isnan(values), np.inf, values) if values.dtype.kind == "f" else values
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    runs = (LabelRun(start, stop, spell(values[start])) for start, stop in pairwise(edges))
    return [run for run in runs if run.label]


def to_markers(name: str, runs: Sequence[LabelRun], sfreq: float) -> tuple[Marker, ...]:
    """Make a marker of each run. Where labels are held and not pulsed, the run is the trial."""
    runs = _merged(runs)
    marked = [run for run in runs if run.label != "0"]
    if not marked:
        return ()
    is_text = names_frequencies(name) or not are_codes([run.label for run in marked])
    held_s = np.median([run.stop - run.start for run in marked]) / sfreq
    is_long = held_s >= _SHORTEST_HELD_S
    is_held = _HELD_NAME.match(name) or (is_long and role(name) != "marker")
    if is_held and is_long and not is_text and _counts_from_zero(runs):
        marked = runs
    return tuple(
        Marker(start, label, (stop - start) / sfreq if is_held else 0.0, is_text, stop - start)
        for start, stop, label in marked
    )


def _merged(runs: Sequence[LabelRun]) -> list[LabelRun]:
    """Join neighbours that spell one label in two ways."""
    keys = {label: label_key(label) for label in {run.label for run in runs}}
    merged: list[LabelRun] = []
    for run in runs:
        if merged and merged[-1].stop == run.start and keys[merged[-1].label] == keys[run.label]:
            merged[-1] = merged[-1]._replace(stop=run.stop)
        else:
            merged.append(run)
    return merged


def _counts_from_zero(runs: Sequence[LabelRun]) -> bool:
    """Tell whether 0 may be a class. It is none if it fills every pause between several others."""
    return len({run.label for run in runs}) == 2 or any(
        one.stop < other.start or "0" not in (one.label, other.label)
        for one, other in pairwise(runs)
    )


def column_labels(name: str, markers: tuple[Marker, ...]) -> LabelSet:
    """Offer a column as labels. One that numbers trials or reads a sensor must be asked for."""
    is_named = role(name) == "marker" or "stim" in name.lower() or names_frequencies(name)
    is_likely = is_named or (role(name) != "other" and not _is_a_state(markers))
    return LabelSet(f"column {name}", markers, name, is_likely)


def _is_a_state(markers: Sequence[Marker]) -> bool:
    """Recognise a validity flag, which is nearly always 1, and a battery's falling charge."""
    values = [label_number(marker.label) or 0 for marker in markers]
    if len(values) < 2:
        return False
    valid = sum(marker.pulse for marker in markers if marker.label == "1")
    span = markers[-1].sample + markers[-1].pulse - markers[0].sample
    is_flag = set(values) == {0, 1} and valid > 0.95 * span
    return is_flag or (values[0] > _LOWEST_CHARGE and all(a > b for a, b in pairwise(values)))


def choose_labels(columns: Sequence[LabelSet], duration_s: float) -> ChosenLabels:
    """Take the columns that are named as markers, else the only one that could hold them."""
    columns = [one for one in columns if one.markers]
    slow = [one for one in columns if 2 * len(one.markers) <= most_runs(duration_s)]
    few = [one for one in slow if len(one.labels) <= MAX_TARGETS]
    named = [one for one in slow if role(one.column) == "marker"]
    in_hz = [one for one in few if names_frequencies(one.column)]
    likely = [one for one in few if one.is_likely and len(one.labels) > 1]
    guessed = [] if named else next((ones for ones in (in_hz, likely) if len(ones) == 1), [])
    chosen = named or guessed or [one for one in columns if role(one.column) == "marker"]
    events = sorted((marker for one in chosen for marker in one.markers), key=lambda m: m.sample)
    return ChosenLabels(
        tuple(events),
        tuple(one for one in few if one not in chosen),
        tuple(f"the labels are taken from {one.source}" for one in guessed),
    )


def find_column(wanted: str, names: Sequence[str]) -> int:
    """Return the index of the column that `--marker-column` names, or numbers from 1.

    >>> [find_column(wanted, ["O1", "Oz", "Cue"]) for wanted in ("cue", "2", "-1")]
    [2, 1, 2]
    """
    for spelling in (str.strip, lambda name: name.strip().casefold()):
        if spelling(wanted) in (spelt := [spelling(name) for name in names]):
            return spelt.index(spelling(wanted))
    if not re.fullmatch(r"-?[0-9]{1,9}", wanted):
        raise InputError(f"--marker-column: {unknown('column', wanted, filter(None, names))}")
    if not 0 < abs(number := int(wanted)) <= len(names):
        raise InputError(f"--marker-column {wanted}: the columns count from 1 to {len(names)}")
    return number - 1 if number > 0 else len(names) + number
