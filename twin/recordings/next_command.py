"""The `twin evaluate` command that `twin info` ends with."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from twin.core.errors import InputError
from twin.recordings.advice import suggest_targets
from twin.recordings.named_files import hz_in_name
from twin.recordings.recording import Recording
from twin.recordings.targets import BLANK, label_number
from twin.recordings.trials import label_trials

_SHORTEST_USUAL_WINDOW_S = 0.5


def next_command(
    recording: Recording, files: Sequence[Path], given: Mapping[str, str]
) -> tuple[str, str | None]:
    """Return the command, with the flags that were given or are needed, and what to fill in."""
    flags, to_do = dict(given), None
    try:
        trials = label_trials(recording)
    except InputError:
        files, needed, to_do = _for_labels(recording, files)
        if "--label-from" in needed:
            flags = {
                flag: flags[flag] for flag in flags if flag not in ("--marker-column", "--labels")
            }
        flags |= needed
    else:
        shortest_s = trials.lengths[trials.y >= 0].min() / recording.sfreq
        usual_s = np.median(trials.lengths[trials.y >= 0]) / recording.sfreq
        if 0.01 <= shortest_s <= usual_s < _SHORTEST_USUAL_WINDOW_S:
            flags["--window"] = f"{np.floor(100 * shortest_s) / 100:g}"
        if len({target.hz for target in trials.targets}) < len(trials.targets):
            flags["--decoder"] = "auto"  # The default cannot tell phases apart.
        if len(trials.targets) < 2:
            to_do = "together with recordings of other targets, as it has only one"
    finite = np.isfinite(recording.data).all(axis=1)
    if finite.any() and not finite.all():
        flags["--channels"] = ",".join(np.array(recording.channels)[finite])
    words = [f"./{file}" if str(file).startswith("-") else str(file) for file in files]
    words += [word for flag in flags.items() for word in flag]
    return shlex.join(["twin", "evaluate", *words]), to_do


def _for_labels(
    recording: Recording, files: Sequence[Path]
) -> tuple[Sequence[Path], dict[str, str], str | None]:
    """Return the files and flags that would give trials, and what to check in them."""
    columns = [one for one in recording.other_labels if one.column and len(one.labels) > 1]
    labels = list(dict.fromkeys(event.label for event in recording.events))
    if len(labels) < 2 and columns:
        best = max(columns, key=lambda one: (one.is_likely, len(one.markers) > len(one.labels)))
        flags, to_do = {"--marker-column": best.column}, f"if {best.source} holds the labels"
        if any(marker.is_text and label_number(marker.label) for marker in best.markers):
            return files, flags, to_do
        targets, check = suggest_targets(best.labels)
        return files, flags | {"--targets": targets}, f"{to_do}, and {check}"
    if len(labels) < 2 and len(named := _named_alike(files[0])) > 1:
        return named, {"--label-from": "name"}, None
    if labels:
        targets, check = suggest_targets(labels)
        return files, {"--targets": targets}, check
    flags = {"--label-from": "name", "--targets": f"{files[0].stem}={BLANK},OTHER={BLANK}"}
    to_do = (
        "if it holds one target throughout, with OTHER replaced by the other targets' files "
        f"and each {BLANK} by a frequency"
    )
    return [*files, files[0].with_stem("OTHER")], flags, to_do


def _named_alike(file: Path) -> list[Path]:
    """Return the files, or else the folders, beside this one that are named after frequencies."""
    if hz_in_name(file.stem):
        return sorted(
            other
            for other in file.parent.iterdir()
            if other.suffix == file.suffix and hz_in_name(other.stem)
        )
    folder = file.parent if file.parent.name else file.resolve().parent
    if not hz_in_name(folder.name):
        return []
    return sorted(one for one in folder.parent.iterdir() if one.is_dir() and hz_in_name(one.name))
