"""What one file may learn from the others."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from decoders.base import mean_templates
from twin.analysis.evaluation.prepare import PreparedTrials
from twin.analysis.evaluation.settings import Settings
from twin.core.arrays import Indices, Samples
from twin.core.channels import match
from twin.core.errors import InputError
from twin.recordings import Trials
from twin.recordings.targets import flicker_labels

_KEPT_ONE_IN = 16  # Of a file's fingerprints. Any overlap worth the name holds one of them.


class SharingCheck:
    """Checks that files can train one another: the same experiment, and no trial in two of them."""

    def __init__(self) -> None:
        self._layout: tuple[Path, float, str] | None = None
        self._owners: dict[bytes, Path] = {}
        self._fingerprints: dict[Path, Indices] = {}

    def admit(self, trials: PreparedTrials, settings: Settings) -> PreparedTrials:
        path, sfreq = trials.recording.path, trials.recording.sfreq
        freqs = ", ".join(flicker_labels(trials.targets))
        self._layout = first, first_sfreq, first_freqs = self._layout or (path, sfreq, freqs)
        if sfreq != first_sfreq:
            raise InputError(
                f"{path} ({sfreq:g} Hz) and {first} ({first_sfreq:g} Hz) cannot train each other, "
                "as their sampling rates differ"
            )
        if freqs != first_freqs:
            raise InputError(
                f"{path} and {first} cannot train each other, as their targets differ: "
                f"[{freqs}] and [{first_freqs}] Hz"
            )
        if owner := self._owner_of_a_trial(trials, settings) or self._owner_of_a_part(trials):
            raise InputError(
                f"{path} and {owner} hold the same trial, or a part of it, which would be "
                "tested on itself"
            )
        return trials

    def _owner_of_a_trial(self, trials: Trials, settings: Settings) -> Path | None:
        """Compare whole windows, as short or mostly flat ones have no fingerprints."""
        path = trials.recording.path
        for window in trials.windows(settings.start_s, max(settings.windows_s)):
            digest = hashlib.blake2b(window.astype(np.float32).tobytes(), digest_size=8).digest()
            if (owner := self._owners.setdefault(digest, path)) != path:
                return owner
        return None

    def _owner_of_a_part(self, trials: PreparedTrials) -> Path | None:
        codes = trials.fingerprints[trials.fingerprints != 0]
        ordered = np.sort(codes)
        for owner, theirs in self._fingerprints.items():
            if np.any(ordered.searchsorted(theirs) < ordered.searchsorted(theirs, "right")):
                return owner
        self._fingerprints[trials.recording.path] = codes[::_KEPT_ONE_IN].copy()
        return None


class OtherPeople:
    """Each file's mean response to each target: the other people, for OCT-CCA."""

    def __init__(self) -> None:
        self._files: dict[Path, tuple[Sequence[str], Samples]] = {}

    def add(self, trials: Trials, settings: Settings) -> None:
        recording = trials.recording
        for index, target in enumerate(trials.targets):
            if index not in trials.y:
                raise InputError(f"{recording.path}: no trial of {target.hz:g} Hz for a template")
        X = trials.windows(settings.start_s, max(settings.windows_s))
        self._files[recording.path] = (recording.channels, mean_templates(X, trials.y))

    def without(self, path: Path, channels: Sequence[str]) -> Samples | None:
        """Return (people, targets, channels, samples) of all files but this one."""
        people = [
            means[:, match(channels, names)]
            for owner, (names, means) in self._files.items()
            if owner != path
        ]
        return np.stack(people) if people else None
