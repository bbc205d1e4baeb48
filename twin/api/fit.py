"""`twin.fit`."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from synth_eeg import Person
from twin.analysis import fitting
from twin.analysis.checks import check_recording
from twin.api.arguments import PathLike, Targets, as_sources, joined, listed
from twin.api.outputs import check_out_and_report, report_beside
from twin.api.view import Overview, Viewable
from twin.core.errors import InputError
from twin.core.storage import atomic
from twin.recordings import Recording, label_trials, read
from twin.recordings.options import ReadOptions
from twin.recordings.targets import read_targets
from twin.reports.fit_summary import describe
from twin.reports.tables import TextTable

_OWN_PERSON = re.compile(rb'\A{\s*"format": \d+,\s*"protocol": {').search

log = logging.getLogger("twin")


class FittedPerson(Viewable, Person):
    """What `fit` returns: a `synth_eeg.Person` that still has the trials that it was fitted to.

    It equals the plain person that `save` and `Person.load` make of it.
    """

    _fit: fitting.Fit
    load: ClassVar[Any] = Person.load  # A file holds no trials, so it gives a plain person.

    @property
    def notes(self) -> tuple[str, ...]:
        """What the fit assumed, left out or found doubtful."""
        return self._fit.notes

    @property
    def table(self) -> list[dict[str, Any]]:
        """Accuracy on the real trials and on new synthetic ones, by decoder and window."""
        return list(self._comparison().accuracies)

    def to_json(self) -> dict[str, Any]:
        """Return what `save` writes.

        Returns
        -------
        dict
            All of the person's parameters.
        """
        return self.model_dump(mode="json")

    def describe(self) -> list[tuple[str, str]]:
        """Put the fit into words, as `twin fit` prints it.

        Returns
        -------
        list of (str, str)
            A heading and a line each for the trials, the flicker and the response.
        """
        return describe(replace(self._fit, person=self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Person) and dict(self) == dict(other)

    def _comparison(self) -> Any:
        from twin.analysis.fitting.comparison import compare  # Loads scikit-learn.

        return compare(replace(self._fit, person=self))  # A copy may have been changed.

    def _draw(self) -> Any:
        from twin.reports.fit_figures import fit_figures

        return fit_figures(self._comparison())

    def _overview(self) -> Overview:
        facts = [list(fact) for fact in self.describe()]
        notes = [f"Note: {note}" for note in self.notes]
        caveat = "The real trials are those that were fitted, so they show no prediction."
        return Overview("Fitted person", TextTable([], facts), [*notes, caveat])


def fit(
    recordings: Any,
    *,
    targets: Targets | None = None,
    sfreq: float | None = None,
    marker_column: str | int | None = None,
    label_from: str | None = None,
    data: str | None = None,
    labels: PathLike | None = None,
    axes: str | Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    waveform: str | None = None,
    out: PathLike | None = None,
    report: bool = True,
    start: float | None = None,
    target_deg: float | None = None,
    contrast: float | None = None,
    overwrite: bool = False,
) -> FittedPerson:
    """Fit a synthetic person to a short recording. The same trials give the same person.

    `twin fit` calls this. docs/trust.md says how well such a person predicts the real one.
    Whatever the fit had to assume is logged as a warning, and kept in `notes`.

    Parameters
    ----------
    recordings : str, pathlib.Path, mne.io.Raw, mne.Epochs, LabelledRecording, or a list of them
        Recordings of one person, with the same targets and rate.
    targets : str, pathlib.Path or dict, optional
        What the markers mean: a target file, or ``{marker: Hz}``. By default, markers whose text
        reads as a number are frequencies, and ``rest`` marks idle trials.
    sfreq : float, optional
        The sampling rate in Hz, for a file that states none.
    marker_column, label_from, data, labels, axes : optional
        Where a file holds its EEG and its labels, as `read` describes them.
    channels : list of str, optional
        The channels to fit. By default, up to 32 EEG channels, those nearest to Oz.
    waveform : {"sine", "square", "reversal"}, optional
        The flicker. By default, as the EEG suggests.
    out : str or pathlib.Path, optional
        A file for the person, such as ``person.json``. By default, nothing is written.
    report : bool, default True
        With `out`, also write ``person-report.html`` beside it.
    start : float, optional
        Seconds from each marker to its flicker. By default, as the EEG suggests. The person
        keeps the recording's markers, so `predict` and `synth` count from those too.
    target_deg, contrast : float, optional
        The visual angle of a target's side, and its Michelson contrast, in the recording. Without
        them, the person keeps the recording's size and contrast whatever a scenario shows.
    overwrite : bool, default False
        Let `out` replace a file that is not this function's own earlier output.

    Returns
    -------
    FittedPerson
        A `synth_eeg.Person`, for `synth` or, once saved, for a scenario's ``person.file``.

    Raises
    ------
    InputError
        If a recording cannot be fitted. The message names the cause.
    """
    reading = ReadOptions.of(marker_column, label_from, data, labels, axes)
    sources = as_sources(recordings, reading)
    _check_paths(sources, targets, None if out is None else Path(out))
    if out is not None:
        check_out_and_report(Path(out), _OWN_PERSON, report=report, overwrite=overwrite)
    target_file = None if targets is None else read_targets(targets)
    found = [read(one, sfreq, reading) for one in joined(sources, sfreq, reading, target_file)]
    target_files = [target_file, *(one.target_file for one in found)]
    parts = [label_trials(one, target_file) for one in found]
    findings = {one.recording.path: check_recording(one, start or 0) for one in parts}
    warnings = [f"{path}: {text}" for path, found in findings.items() for text in found.warnings]
    for warning in warnings:  # Now, as they may be why the fit fails.
        log.warning("warning: %s", warning)
    fitted = fitting.fit(
        parts,
        refresh_hz=next((file.refresh_hz for file in target_files if file), None),
        waveform=waveform,
        channels=listed(channels),
        start_s=start,
        target_deg=target_deg,
        contrast=contrast,
        late_s=next((found.start_s for found in findings.values() if found.start_s), None),
    )
    person = FittedPerson(**dict(fitted.person))
    for note in fitted.notes:
        log.warning("note: %s", note)
    person._fit = fitted = replace(fitted, notes=(*warnings, *fitted.notes))
    if out is not None:
        with atomic(Path(out)) as draft:  # It makes the folder, and words a failure.
            person.save(draft)
    if out is not None and report:
        from twin.reports.fit import write_fit  # Loads matplotlib.

        write_fit(fitted, [one.path.name for one in found], report_beside(Path(out)))
    return person


def _check_paths(
    sources: list[Path | Recording], targets: Targets | None, out: Path | None
) -> None:
    inputs = [(one.path if isinstance(one, Recording) else one).resolve() for one in sources]
    for source in sources:
        if isinstance(source, Path) and inputs.count(source.resolve()) > 1:
            raise InputError(f"{source} is given twice, and its noise would pass for a response")
    inputs += [Path(targets).resolve()] if isinstance(targets, str | Path) else []
    if out and out.resolve() in inputs:
        raise InputError(f"--out {out} would overwrite an input")
    if out and out.is_dir():
        raise InputError(f"--out {out} is a folder: name a file, such as {out / 'person.json'}")
