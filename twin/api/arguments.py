"""The forms in which the public functions take recordings, decoders and lists."""

import os
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from synth_eeg import Person
from twin.core.errors import InputError, error_context
from twin.recordings import Recording
from twin.recordings.named_files import are_single_trials, read_named
from twin.recordings.options import NO_OPTIONS, ReadOptions
from twin.recordings.targets import TargetFile

PathLike: TypeAlias = str | Path
Targets: TypeAlias = PathLike | Mapping[str | int, float]


def no_progress(done: int, total: int) -> None:
    """Show nothing."""


def listed(value: Any) -> list[Any]:
    """Take one value as a list of one, and None as an empty one.

    >>> listed(None), listed("cca"), listed(range(2))
    ([], ['cca'], [0, 1])
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    # Epochs and scikit-learn's pipelines can be iterated too, but are one value each.
    is_one = isinstance(value, str) or hasattr(value, "info") or hasattr(value, "fit")
    if isinstance(value, Iterable) and not is_one:
        return list(value)
    return [] if value is None else [value]


def as_person(person: PathLike | Person, place: str) -> Person:
    """Return a plain person, from one or from their file. `place` names the argument."""
    if isinstance(person, Person):
        return Person.model_construct(**dict(person))  # Without a fit's trials.
    with error_context(place):
        return Person.load(person)


def as_sources(recordings: Any, reading: ReadOptions = NO_OPTIONS) -> list[Path | Recording]:
    """Return files as paths, to be read later, and all else as recordings with distinct names."""
    if isinstance(recordings, np.ndarray) and recordings.dtype.kind in "fiu":
        raise InputError("an array has no rate, channels or markers: make it an mne.EpochsArray")
    given = listed(recordings)
    sources: list[Path | Recording] = []
    names = {str(Path(one)) for one in given if isinstance(one, str | os.PathLike)}
    for one in given:
        if isinstance(one, str | os.PathLike):
            sources.append(Path(one))
            continue
        recording = one if isinstance(one, Recording) else _from_mne(one, reading)
        name = _unused(str(recording.path), names)
        names.add(name)
        sources.append(replace(recording, path=Path(name)))
    return sources


def joined(
    sources: list[Path | Recording],
    sfreq: float | None,
    reading: ReadOptions,
    targets: TargetFile | None,
) -> list[Path | Recording]:
    """Make one recording of files that hold one target each. Others stay as they are."""
    if not reading.label_from and are_single_trials(sources, sfreq, reading):
        reading = replace(reading, label_from="file")
    return [read_named(sources, sfreq, reading, targets)] if reading.label_from else sources


def name_decoders(decoder: Any) -> tuple[list[str], dict[str, Any]]:
    """Return each decoder's name in the results, and those that are not simply their name.

    An object is called by its class, unless a mapping from names to decoders is given.
    """
    if isinstance(decoder, Mapping):
        return list(map(str, decoder)), {str(name): one for name, one in decoder.items()}
    names: list[str] = []
    estimators = {}
    for one in listed(decoder):
        name = one if isinstance(one, str) else _unused(type(one).__name__, names)
        names.append(name)
        if not isinstance(one, str):
            estimators[name] = one
    return names, estimators


def _from_mne(source: Any, reading: ReadOptions) -> Recording:
    import mne

    from twin.recordings.mne_files import from_mne

    if not isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        raise InputError(
            "a recording must be a path, MNE's Raw or Epochs, or what twin.read returns, "
            f"not {type(source).__name__}"
        )
    name = "epochs" if isinstance(source, mne.BaseEpochs) else "raw"
    return from_mne(source, name, reading.marker_column)


def _unused(name: str, taken: Container[str]) -> str:
    numbered = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in numbered if candidate not in taken)
