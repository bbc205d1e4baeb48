"""The `twin evaluate` command that `twin info` ends with."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from twin.core import shell
from twin.core.channels import canonical, is_electrode
from twin.core.errors import InputError
from twin.recordings.advice import suggest_targets
from twin.recordings.file_names import hz_in_name
from twin.recordings.named_files import is_one_trial
from twin.recordings.recording import Recording
from twin.recordings.targets import BLANK, label_number
from twin.recordings.trials import SHORTEST_USUAL_S, Trials, label_trials

MANY_CHANNELS = 16  # With more, an untrained decoder fits the noise of a short window.
_SHORTEST_WINDOW_S, _MOST_LISTED = 0.2, 12


def next_command(
    recording: Recording, files: Sequence[Path], given: Mapping[str, str]
) -> tuple[str | None, str | None]:
    """Return the command, with the flags that were given or are needed, and what to fill in.

    Where no command would give a true figure, there is none, and the second text says why.
    """
    flags, to_do = dict(given), None
    try:
        trials = label_trials(recording)
    except InputError:
        if recording.unplaced > len(recording.events):
            return None, "its markers must first be put on the EEG's clock"
        files, needed, to_do = _for_labels(recording, files)
        if needed.get("--label-from") == "name":
            flags = {
                flag: flags[flag] for flag in flags if flag not in ("--marker-column", "--labels")
            }
        flags |= needed
    else:
        if (window_s := _longest_window_s(trials)) < _SHORTEST_WINDOW_S:
            return None, f"its trials must last longer than {window_s:g} s. Check the markers"
        if window_s < SHORTEST_USUAL_S:
            flags["--window"] = f"{window_s:g}"
        if len({target.hz for target in trials.targets}) < len(trials.targets):
            flags["--decoder"] = "auto"  # The default cannot tell phases apart.
        if len(trials.targets) < 2:
            files, needed, to_do = _with_other_targets(recording, files)
            flags |= needed
    finite = np.array(recording.channels)[np.isfinite(recording.data).all(axis=1)].tolist()
    if 0 < len(channels := _best_channels(finite)) < len(recording.channels):
        flags["--channels"] = ",".join(channels)
    if len(channels) > MANY_CHANNELS:
        to_do = ", ".join(filter(None, [to_do, "adding --channels with those over the occiput"]))
    words = [f"./{file}" if str(file).startswith("-") else str(file) for file in files]
    words += [word for flag in flags.items() for word in flag]
    return shell.join(["twin", "evaluate", *words]), to_do


def occipital(channels: Sequence[str]) -> list[str]:
    """Return the electrodes over the visual cortex, by their names."""
    rear = ("O", "PO", "Iz", "Pz")
    return [name for name in channels if is_electrode(name) and canonical(name).startswith(rear)]


def _best_channels(channels: list[str]) -> list[str]:
    return (occipital(channels) if len(channels) > MANY_CHANNELS else []) or channels


def _longest_window_s(trials: Trials) -> float:
    """Trials that a break has cut short say nothing of it."""
    lengths = trials.lengths[(trials.y >= 0) & ~trials.interrupted]
    lengths = lengths if len(lengths) else trials.lengths[trials.y >= 0]
    usual = lengths[2 * lengths >= np.median(lengths)]
    return float(np.floor(100 * usual.min() / trials.recording.sfreq) / 100)


def _with_other_targets(
    recording: Recording, files: Sequence[Path]
) -> tuple[Sequence[Path], dict[str, str], str | None]:
    """Return the files and flags that add the other targets to a recording of one."""
    if recording.label_per_file:
        return files, {}, "together with recordings of other targets, as it has only one"
    if len(named := _named_alike(files[0])) > 1:
        return named, {"--label-from": "name"}, None
    alike = sorted(one for one in files[0].parent.iterdir() if one.suffix == files[0].suffix)
    to_do = "if the files beside it are this person's other trials"
    return (
        alike if len(alike) < _MOST_LISTED else [files[0].parent],
        {"--label-from": "file"},
        to_do,
    )


def _for_labels(
    recording: Recording, files: Sequence[Path]
) -> tuple[Sequence[Path], dict[str, str], str | None]:
    """Return the files and flags that would give trials, and what to check in them."""
    columns = [one for one in recording.other_labels if one.column and len(one.labels) > 1]
    labels = list(dict.fromkeys(event.label for event in recording.events))
    if len(labels) < 2 and columns:
        best = max(columns, key=lambda one: (one.is_likely, len(one.markers) > len(one.labels)))
        flags, condition = {"--marker-column": best.column}, f"if {best.source} holds the labels"
        if any(marker.is_text and label_number(marker.label) for marker in best.markers):
            return files, flags, condition
        targets, check = suggest_targets(best.labels)
        return files, flags | {"--targets": targets}, f"{condition}, and {check}"
    if len(labels) < 2 and len(named := _named_alike(files[0])) > 1:
        return named, {"--label-from": "name"}, None
    if is_one_trial(recording):
        files, flags, to_do = _with_other_targets(recording, files)
        targets = f"{labels[0]}={BLANK},OTHER={BLANK}"
        return files, flags | {"--targets": targets}, f"{to_do}, with each label and its frequency"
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
