"""`twin.read`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import twin.recordings as recordings
from twin.analysis.checks import Findings, check_recording
from twin.api.arguments import PathLike, Targets, as_sources, joined
from twin.api.view import Overview, Viewable
from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.recordings.next_command import next_command
from twin.recordings.options import ReadOptions
from twin.recordings.summary import summarise
from twin.recordings.targets import flicker_labels, read_targets
from twin.recordings.trials import SHORTEST_USUAL_S
from twin.reports.recording_summary import describe
from twin.reports.tables import text_table

log = logging.getLogger("twin")


@dataclass(frozen=True, eq=False, repr=False)
class LabelledRecording(recordings.Recording, Viewable):
    """What `read` returns. `evaluate` and `fit` take it, with its targets.

    Attributes
    ----------
    data : ndarray, shape (channels, samples)
        The EEG in volts. Epochs are joined end to end.
    sfreq : float
        The sampling rate in Hz.
    channels : tuple of str
        The names of the rows of `data`. Channels that are not EEG are left out.
    events : tuple
        Each marker, with its `sample`, `label` and `duration_s`.
    notes : tuple of str
        What the reader assumed or left out.
    path, kind
        The file, and its format in words.
    segments : tuple of (int, int)
        The ranges of samples that were recorded without a break.
    epoched : bool
        Whether it holds cut trials, and not a continuous stream.
    label_per_file : bool
        Whether it joins files that each hold one target throughout, a segment a file.
    other_labels : tuple
        The markers of other columns, which label the trials if `events` do not and one of them can.
    cautions : tuple of str
        What was lost, or where the file contradicts itself. `warnings` includes them.
    bad_spans : tuple of (int, int)
        The ranges of samples that the file marks as bad.
    unplaced : int
        The number of markers that fall on no sample, and so are not among `events`.
    targets, target_file
        The targets that the file's layout fixes, and those that `read` was given. `table` lists
        the ones that apply.
    """

    _files: tuple[Path, ...] = ()
    _flags: Mapping[str, str] = field(default_factory=dict)

    __repr__ = Viewable.__repr__

    @property
    def table(self) -> list[dict[str, Any]]:
        """One row a target: `label`, `hz`, `phase_deg` and its number of `trials`."""
        return list(self.to_json()["targets"])

    @property
    def warnings(self) -> list[str]:
        """Each way in which the EEG contradicts its labels. docs/checks.md lists them."""
        return list(self._findings.warnings)

    def to_json(self) -> dict[str, Any]:
        """Return what `twin info --json` prints.

        Returns
        -------
        dict
            The rate, channels, markers, targets and `warnings`. Its `notes` say why, if no trial
            was found. For a file, `command` evaluates it, and `command_note` says what to fill in.
            Where no command would give a true figure, it is None, and the note says why.
        """
        start_s = self._findings.start_s
        flags = {**self._flags, **({"--start": f"{start_s:g}"} if start_s else {})}
        command, to_do = next_command(self, self._files, flags) if self._files else (None, None)
        return {
            **summarise(self),
            "warnings": self.warnings,
            "command": command,
            "command_note": to_do,
        }

    def trials(
        self, start: float = 0.0, window: float | None = None
    ) -> tuple[Samples, NDArray[np.str_]]:
        """Cut the trials of flicker, unfiltered, as a decoder takes them. Rest is left out.

        So is a trial whose window is cut off or marked bad. The log tells of each such trial, and
        of each marker that starts none.

        Parameters
        ----------
        start : float, default 0
            Seconds from each marker to its window.
        window : float, optional
            The window's length in seconds. By default, up to the end of the shortest trial.

        Returns
        -------
        X : ndarray, shape (trials, channels, samples)
            The EEG in volts.
        y : ndarray, shape (trials,)
            The frequency looked at, in Hz, as text: scikit-learn takes no fraction for a class.
        """
        trials = recordings.label_trials(self, None, start + (window or SHORTEST_USUAL_S))
        trials = trials.select(trials.y >= 0)
        if window is None:
            window = (trials.lengths.min() - round(start * self.sfreq)) / self.sfreq
        trials = trials.usable(start, window)
        for text in (*trials.recording.cautions, *trials.recording.notes[len(self.notes) :]):
            log.warning("%s: %s", self.path, text)
        labels = np.array(flicker_labels(trials.targets))
        return trials.windows(start, window), labels[trials.y]

    @cached_property
    def _findings(self) -> Findings:
        try:
            trials = recordings.label_trials(self)
        except InputError:
            return Findings(list(self.cautions))
        return check_recording(trials)

    def _draw(self) -> Any:
        from twin.reports.recording_figures import recording_figures

        return recording_figures(self)

    def _overview(self) -> Overview:
        summary = self.to_json()
        (_, file), *facts = describe(summary)
        remarks = [f"{name}: {text}" for name, text in facts if name != "Trials"]
        return Overview(file, text_table(summary["targets"]), remarks)


def read(
    recording: Any,
    *,
    targets: Targets | None = None,
    sfreq: float | None = None,
    marker_column: str | int | None = None,
    label_from: str | None = None,
    data: str | None = None,
    labels: PathLike | None = None,
    axes: str | Sequence[str] | None = None,
) -> LabelledRecording:
    """Read a recording's EEG and markers, as `twin info` does.

    Parameters
    ----------
    recording : str, pathlib.Path, mne.io.Raw or mne.Epochs
        A file in one of the formats of docs/recordings.md, or MNE's object, which is not changed.
    targets : str, pathlib.Path or dict, optional
        What the markers mean: a target file, ``{marker: Hz}`` or ``"1=10,2=12"``. By default,
        markers whose text reads as a number are frequencies, and ``rest`` marks idle trials.
    sfreq : float, optional
        The sampling rate in Hz, for a file that states none.
    marker_column : str or int, optional
        The column or channel that holds the labels: its name, or its number from 1 (-1 is the
        last). By default, one that is named so, or else the only one that looks like labels.
    label_from : {"name", "file"}, optional
        Label each file by its name or else its folder's, or by the one label that it holds.
        `recording` may then be a folder or a list of files, which are joined into one recording.
    data : str, optional
        The variable of a MAT or NPZ file that holds the EEG, such as ``X`` or ``run.eeg``.
    labels : str or pathlib.Path, optional
        The variable, or a second file, with a label for each trial, target or sample.
    axes : str or list of str, optional
        The axes of that EEG in their order, of trial, block, target, channel and sample.

    Returns
    -------
    LabelledRecording
        The EEG in volts, its markers, and the trials that they mark.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the cause.
    """
    reading = ReadOptions.of(marker_column, label_from, data, labels, axes)
    target_file = None if targets is None else read_targets(targets)
    given = as_sources(recording, reading)
    if len(sources := joined(given, sfreq, reading, target_file)) != 1:
        raise InputError(
            f"twin.read takes one recording, not {len(sources)}, but for --label-from name"
        )
    found = recordings.read(sources[0], sfreq, reading)
    if target_file:
        found = replace(found, target_file=target_file)
    labelled = LabelledRecording(**vars(found))
    if len(files := tuple(one for one in given if isinstance(one, Path))) < len(given):
        return labelled
    if isinstance(targets, Mapping):
        targets = ",".join(f"{label}={hz}" for label, hz in targets.items())
    flags = {"--targets": str(targets or ""), "--sfreq": f"{sfreq:.10g}" if sfreq else ""}
    flags = {flag: value for flag, value in (reading.flags() | flags).items() if value}
    return replace(labelled, _files=files, _flags=flags)
