"""The public recordings, each person's split into what is fitted and what came later."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import twin
from twin.core.arrays import Mask
from twin.recordings import Recording, Trials, label_trials, read
from twin.recordings.targets import read_targets


class Split(NamedTuple):
    """A person's recording to fit on, and those to predict."""

    name: str
    early: Recording
    later: list[Recording]


@dataclass(frozen=True)
class DataSet:
    """`flags` are those of `twin evaluate` and `twin predict`."""

    folder: str
    split: Callable[[Path], Iterator[Split]]
    windows_s: dict[str, tuple[float, ...]]
    flags: dict[str, Any]
    max_error: float = np.inf
    fit_flags: dict[str, Any] = field(default_factory=dict)

    def people(self, root: Path) -> list[Split]:
        return list(self.split(root / self.folder))


def fit(recording: Recording, **flags: Any) -> twin.FittedPerson:
    logging.getLogger("twin").setLevel(logging.ERROR)
    return twin.fit(recording, **flags)


def only(trials: Trials, keep: Mask) -> Recording:
    """Return the recording with the markers of these trials alone."""
    recording, onsets = trials.recording, set(trials.onsets[keep].tolist())
    kept = [index for index, event in enumerate(recording.events) if event.sample in onsets]
    segments = [recording.segments[index] for index in kept] if recording.epoched else None
    events = tuple(recording.events[index] for index in kept)
    return replace(recording, events=events, segments=tuple(segments or recording.segments))


def first_two_blocks(folder: Path) -> Iterator[Split]:
    targets = read_targets(folder / "targets.toml")
    for path in sorted(folder.glob("*-epo.fif")):
        trials = label_trials(replace(read(path), target_file=targets))
        early = trials.blocks < 2
        yield Split(path.name[:3], only(trials, early), [only(trials, ~early)])


def slow_targets(folder: Path) -> Iterator[Split]:
    """Fit on the six targets below 12 Hz."""
    for name, early, later in first_two_blocks(folder):
        trials = label_trials(early)
        slow = np.array([target.hz < 12 for target in trials.targets])
        yield Split(name, only(trials, slow[trials.y]), later)


def first_run(folder: Path) -> Iterator[Split]:
    for name in sorted({path.name[:3] for path in folder.glob("*_raw.fif")}):
        early, *later = map(read, sorted(folder.glob(f"{name}*_raw.fif")))
        yield Split(name, early, later)


def any_run(folder: Path) -> Iterator[Split]:
    for name, first, others in first_run(folder):
        runs = [first, *others]
        for number, run in enumerate(runs, 1):
            yield Split(f"{name}/{number}", run, [other for other in runs if other is not run])


def first_half(folder: Path) -> Iterator[Split]:
    for path in sorted([*folder.glob("*.edf"), *folder.glob("*-epo.fif")]):
        yield _halves(read(path))


def first_half_of_the_flicker(folder: Path) -> Iterator[Split]:
    """Cut each epoch to its seconds 2 to 6."""
    for path in sorted(folder.glob("*-epo.fif")):
        recording = read(path)
        X = label_trials(recording).windows(2, 4)
        starts = np.arange(len(X)) * X.shape[-1]
        events = (
            replace(event, sample=int(start), duration_s=4.0)
            for event, start in zip(recording.events, starts, strict=True)
        )
        segments = tuple((int(start), int(start) + X.shape[-1]) for start in starts)
        yield _halves(
            replace(recording, data=np.hstack(X), events=tuple(events), segments=segments)
        )


def _halves(recording: Recording) -> Split:
    trials = label_trials(recording)
    early = np.arange(len(trials)) < len(trials) // 2
    return Split(recording.path.name[:3], only(trials, early), [only(trials, ~early)])


_CCA, _LONG = {"cca": (1.0, 2.0, 3.0)}, {"cca": (2.0, 5.0, 9.0)}
_CUED = {"start": 1, "harmonics": 2, "filter": (5, 45)}
_GLASSES = _CUED | {"start": 0.5}
_NOISY = {"harmonics": 4, "filter": (4, 45)}
_TRUE_HZ = {"targets": {"10": 9.89, "12": 11.87}}
SETS = {
    "nakanishi": DataSet(
        "nakanishi", first_two_blocks, {"cca": (0.5, 1, 2), "etrca": (0.25, 0.5, 1)},
        {"start": 0.14, "harmonics": 3, "bands": 1, "filter": "none"}, max_error=9,
    ),
    "kalunga": DataSet("kalunga", first_run, _CCA, _CUED, max_error=10),
    "mamem": DataSet(
        "mamem", first_half, _CCA, _CUED | {"channels": ["P7", "O1", "O2", "P8"]}, max_error=10
    ),
    "drone": DataSet("drone", first_run, _CCA, _CUED),
    "glasses": DataSet("glasses", first_half, _LONG, _GLASSES | _TRUE_HZ, max_error=8),
    "noisy": DataSet("noisy", first_half_of_the_flicker, {"cca": (2, 4)}, _NOISY, max_error=12),
}  # fmt: skip
_EIGHT = ["PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2"]
_ON_ALL = replace(SETS["nakanishi"], flags=SETS["nakanishi"].flags | {"channels": _EIGHT})
_UNPHASED = {f"{hz:g}": hz for hz in np.arange(9.25, 15, 0.5).tolist()}
VARIANTS = {
    "drone-any-run": replace(SETS["drone"], split=any_run),
    "glasses-as-labelled": DataSet("glasses", first_half, _LONG, _GLASSES),
    "noisy-uncut": DataSet("noisy", first_half, {"cca": (2, 4)}, _NOISY | {"start": 2}),
    "no-phases": replace(SETS["nakanishi"], fit_flags={"targets": _UNPHASED}),
    "slow-targets": replace(SETS["nakanishi"], split=slow_targets),
    "five-channels": replace(_ON_ALL, fit_flags={"channels": ["PO7", "POz", "PO8", "O1", "O2"]}),
    "three-channels": replace(_ON_ALL, fit_flags={"channels": ["O1", "Oz", "O2"]}),
}
