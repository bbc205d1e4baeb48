"""From the trials of one person's files to one array, with a place for each channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from synth_eeg import Headset, head
from synth_eeg.arrays import Point
from synth_eeg.protocol import Hum
from twin.analysis.fitting.hum import split_hum, typical_hum
from twin.analysis.fitting.observations import RESPONSE_HZ, stride_at
from twin.core.arrays import Indices, Samples
from twin.core.channels import canonical, match
from twin.core.errors import InputError, error_context
from twin.recordings import Trials
from twin.recordings.recording import same_eeg
from twin.recordings.targets import Target

TRIAL_S = (0.9, 10.0)
LONGEST_TRIAL_S = 60.0
FEWEST_TRIALS, MOST_TRIALS = 4, 480
MOST_CHANNELS = 32
LOWEST_RATE_HZ = 64.0
PLAUSIBLE_V, TYPICAL_V = (0.05e-6, 200e-6), 3e-6
"""Of the median change over 10 ms."""


@dataclass(frozen=True, eq=False)
class PooledTrials:
    """`X` is (trials, channels, samples) in volts, from `start_s` after each trial's marker.

    `quiet` is the same without its `hum`. `trial_s` is the trials' whole length, and
    `back_to_back` tells whether no time passes between them.
    """

    X: Samples
    quiet: Samples
    hum: tuple[Hum, ...]
    y: Indices
    targets: tuple[Target, ...]
    channels: tuple[str, ...]
    positions: tuple[Point, ...]
    sfreq: float
    start_s: float
    trial_s: float
    back_to_back: bool
    notes: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return float(self.X.shape[-1] / self.sfreq)

    def between(self, start_s: float, end_s: float) -> Self:
        """Keep a part of `X`, in seconds from its start."""
        first, last = round(start_s * self.sfreq), min(round(end_s * self.sfreq), self.X.shape[-1])
        kept = slice(first, last - (last - first) % stride_at(self.sfreq))
        start_s = self.start_s + first / self.sfreq
        return replace(self, X=self.X[..., kept], quiet=self.quiet[..., kept], start_s=start_s)


def pool_trials(
    parts: Sequence[Trials], wanted: Sequence[str] = (), start_s: float = 0.0
) -> PooledTrials:
    _check_alike(parts)
    first, notes = parts[0].recording, [note for part in parts for note in part.recording.notes]
    channels = [first.channels[row] for row in match(wanted, first.channels)] or first.channels
    places = _nearest_the_back(_places(channels, notes), notes)
    back_to_back = all(map(_is_back_to_back, parts))
    parts = [part.select(part.y >= 0) for part in parts]
    length, start = _trial_length(parts), round(start_s * first.sfreq)
    samples = _fitted_samples(length - start, first.sfreq, start_s)
    whole = [part.select(part.lengths >= start + samples) for part in parts]
    if short := sum(map(len, parts)) - sum(map(len, whole)):
        notes.append(f"trials left out for being shorter than the others: {short}")
    whole = [part.usable(start_s, samples / first.sfreq) for part in whole if len(part)]
    notes += [note for part in whole for note in part.recording.notes]
    X = np.concatenate([_windows(part, start_s, samples, list(places)) for part in whole])
    y = np.concatenate([part.y for part in whole])
    if len(y) > MOST_TRIALS:
        notes.append(f"only the first {MOST_TRIALS} of {len(y)} trials were used")
        X, y = X[:MOST_TRIALS], y[:MOST_TRIALS]
    if len(y) < FEWEST_TRIALS:
        raise InputError(f"a fit needs {FEWEST_TRIALS} trials of flicker or more, not {len(y)}")
    present, y = np.unique(y, return_inverse=True)
    targets = tuple(parts[0].targets[index] for index in present)
    if len(targets) < 2:
        raise InputError("a fit needs trials of two targets or more")
    _check_band(targets, first.sfreq)
    quiet, mains_hz = split_hum(X, [target.hz for target in targets], first.sfreq)
    scale = _scale_to_volts(quiet, first.sfreq, notes)
    X, quiet = scale * X, scale * quiet
    hum = tuple(typical_hum(X - quiet, hz, first.sfreq) for hz in mains_hz)
    trial_s = min(length / first.sfreq, LONGEST_TRIAL_S)
    return PooledTrials(
        X, quiet, hum, y, targets, tuple(places), tuple(places.values()), first.sfreq,
        start / first.sfreq, trial_s, back_to_back, tuple(dict.fromkeys(notes)),
    )  # fmt: skip


def _check_alike(parts: Sequence[Trials]) -> None:
    if not parts:
        raise InputError("a fit needs at least one recording")
    first = parts[0].recording
    if first.sfreq < LOWEST_RATE_HZ:
        raise InputError(
            f"{first.path}: a fit needs {LOWEST_RATE_HZ:g} Hz or more, not {first.sfreq:g} Hz"
        )
    for index, part in enumerate(parts[1:], 1):
        path, sfreq = part.recording.path, part.recording.sfreq
        if abs(sfreq - first.sfreq) > 1e-3 * sfreq:
            raise InputError(
                f"{path} is sampled at {sfreq:g} Hz, and {first.path} at {first.sfreq:g} Hz"
            )
        if [target.hz for target in part.targets] != [target.hz for target in parts[0].targets]:
            raise InputError(
                f"{path} has other targets than {first.path}. Name them all with --targets"
            )
        if any(same_eeg(part.recording, other.recording) for other in parts[:index]):
            raise InputError(
                f"{path} repeats another recording, and its noise would pass for a response"
            )


def _check_band(targets: Sequence[Target], sfreq: float) -> None:
    low, high = RESPONSE_HZ[0], min(RESPONSE_HZ[1], 0.47 * sfreq) - 2
    for target in targets:
        if not low <= target.hz <= high:
            raise InputError(
                f"a fit takes targets from {low:g} to {high:.3g} Hz, not {target.hz:g} Hz"
            )


def _places(channels: Sequence[str], notes: list[str]) -> dict[str, Point]:
    """Channels that the 10-05 system lacks take the free places nearest to Oz."""
    known = head.standard_positions() | dict(zip(_pad().channels, _pad().positions, strict=True))
    places: dict[str, Point] = {}
    for name in channels:
        if (place := known.get(canonical(name))) and place not in places.values():
            places[name] = place
    spare = sorted(head.standard_positions().values(), key=_distance_from_oz)
    unknown = [name for name in channels if name not in places]
    if unknown:
        notes.append(
            f"no 10-05 position for {', '.join(unknown[:8])}{', ...' if unknown[8:] else ''}: "
            "taken to lie around Oz, so other headsets and shifts are guesses"
        )
    for name in unknown[:MOST_CHANNELS]:
        places[name] = next(
            place
            for place in spare
            if all(math.dist(place, other) > 0.005 for other in places.values())
        )
    return {name: places[name] for name in channels if name in places}


def _pad() -> Headset:
    return Headset.named("biosemi-pad")


def _nearest_the_back(places: dict[str, Point], notes: list[str]) -> dict[str, Point]:
    if len(places) > MOST_CHANNELS:
        notes.append(f"only the {MOST_CHANNELS} channels nearest to Oz were used")
    kept = sorted(places, key=lambda name: _distance_from_oz(places[name]))[:MOST_CHANNELS]
    return {name: place for name, place in places.items() if name in kept}


def _distance_from_oz(place: Point) -> float:
    return math.dist(place, head.position_of("Oz"))


def _is_back_to_back(trials: Trials) -> bool:
    pauses = np.diff(trials.onsets) - trials.lengths[:-1]
    is_short = len(pauses) > 0 and np.median(pauses) < 0.2 * trials.recording.sfreq
    return bool(is_short) and not trials.recording.epoched


def _trial_length(parts: Sequence[Trials]) -> int:
    """Take the shortest trial, unless it is an outlier."""
    lengths = np.concatenate([part.lengths for part in parts])
    return int(lengths[lengths >= 0.8 * np.median(lengths)].min()) if len(lengths) else 0


def _fitted_samples(available: int, sfreq: float, start_s: float) -> int:
    if available < TRIAL_S[0] * sfreq:
        raise InputError(
            f"a fit needs trials of {TRIAL_S[0]:g} s or more, not {max(available, 0) / sfreq:.2g} s"
            + (f" from --start {start_s:g}" if start_s else "")
        )
    samples = int(min(available, TRIAL_S[1] * sfreq))
    return samples - samples % stride_at(sfreq)


def _windows(trials: Trials, start_s: float, samples: int, channels: Sequence[str]) -> Samples:
    recording = trials.recording
    with error_context(recording.path):
        rows = match(channels, recording.channels)
    return trials.windows(start_s, samples / recording.sfreq, rows)


def _scale_to_volts(X: Samples, sfreq: float, notes: list[str]) -> float:
    changes = np.abs(np.diff(X[..., :: max(1, round(0.01 * sfreq))]))
    size = np.median(changes[changes > 0]) if changes.any() else TYPICAL_V
    if PLAUSIBLE_V[0] < size < PLAUSIBLE_V[1]:
        return 1.0
    notes.append(f"the amplitudes cannot be volts, and were multiplied by {TYPICAL_V / size:.3g}")
    return float(TYPICAL_V / size)
