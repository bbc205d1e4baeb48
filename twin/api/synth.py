"""`twin.synth`."""

import logging
from collections.abc import Mapping
from pathlib import Path

import mne

from synth_eeg import Person
from twin.analysis.as_recorded import as_recorded
from twin.analysis.synthesis import record_scenario, record_sitting
from twin.api.arguments import PathLike, as_person
from twin.core.errors import InputError
from twin.eeg.assumptions import assumptions_of
from twin.eeg.departures import find_departures
from twin.eeg.parts import departures_of, person_of
from twin.recordings import writing
from twin.scenario import Scenario, given, load
from twin.scenario.stated import changed_keys
from twin.session.doubts import warnings_of
from twin.session.inert import Use

_USUAL_TRIAL_S = 5.0  # As long as those of the Tsinghua benchmark (Wang et al. 2017).

log = logging.getLogger("twin")


def synth(
    scenario: PathLike | Scenario | None = None,
    *,
    person: PathLike | Person | None = None,
    blocks: int = 5,
    seed: int | None = None,
    trial: float | None = None,
    rests: int = 0,
    overrides: Mapping[str, object] | None = None,
    continuous: bool = False,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> mne.EpochsArray | mne.io.RawArray:
    """Make cued blocks of synthetic EEG. Each block cues every target once, in random order.

    `twin synth` calls this.

    Parameters
    ----------
    scenario : str, pathlib.Path or Scenario, optional
        Whose targets and headset to use. By default those that `person` was fitted on, or with
        no person those of ``panda-reach``.
    person : synth_eeg.Person, str or pathlib.Path, optional
        A person, or their file. By default, the scenario's.
    blocks : int, default 5
        Trials of each target.
    seed : int, optional
        The seed of all randomness. By default the scenario's, or 0.
    trial : float, optional
        Seconds of flicker in a trial, from 0.1 to 60. By default 5, or the scenario's if longer.
        With a person and no scenario it is the whole trial, by default as long as they recorded.
    rests : int, default 0
        Trials of looking at no target, in each block.
    overrides : dict, optional
        Scenario keys to change, like ``{"headset.model": "epoc"}``. With a person and no
        scenario, those of `targets`, `display`, `headset` and `person` change their recording's.
    continuous : bool, default False
        Return the whole recording, with the second of dark before each trial.
    out : str or pathlib.Path, optional
        A file to write: ``NAME-epo.fif`` for epochs, or a continuous ``.fif``, ``.edf`` or
        ``.bdf``. By default, nothing is written.
    overwrite : bool, default False
        Let `out` replace a file that is not this function's own earlier output.

    Returns
    -------
    mne.Epochs or mne.io.Raw
        Unfiltered EEG in volts, from each trial's marker. Events are named by their frequency,
        or as in the recording that `person` was fitted on.

    Raises
    ------
    InputError
        If a file or a setting cannot be used. The message names the cause.

    Examples
    --------
    >>> import twin
    >>> twin.synth("panda-reach", blocks=1, trial=2, seed=1).get_data().shape
    (6, 6, 2048)
    """
    if out is not None:
        writing.check_out(Path(out), overwrite=overwrite)
    if blocks < 1 or rests < 0:
        raise InputError(f"blocks must be 1 or more and rests 0 or more, not {blocks} and {rests}")
    if trial is not None and not 0.1 <= trial <= 60:
        raise InputError(f"a trial must last from 0.1 to 60 s, not {trial:g} s")
    person = None if person is None else as_person(person, "--person")
    if person is not None and scenario is None:
        sitting = as_recorded(person, overrides or {}, trial)
        departures = find_departures(person, sitting.headset, sitting.protocol.display())
        recording = record_sitting(sitting, blocks, seed or 0, rests).recording
        warnings = list(sitting.warnings)
    else:
        loaded = load(scenario or "panda-reach", {**(overrides or {}), **given({"seed": seed})})
        trial_s = trial or max(_USUAL_TRIAL_S, loaded.timing.flicker_s)
        recording = record_scenario(loaded, person, blocks, trial_s, rests)
        is_drawn, person = not (person or loaded.person.file), person_of(loaded, 0, person)
        use = Use(loaded, "synth", person=None if is_drawn else person, task_s=recording.duration_s)
        # A file serves other commands too, so only what was set for this one must act.
        warnings = warnings_of(changed_keys(loaded, loaded, overrides or ()), [use])
        departures = departures_of(loaded, person)
        for assumption in assumptions_of(loaded, person, decoded=False):
            log.warning("note: %s", assumption)
    for warning in warnings:
        log.warning("warning: %s", warning)
    for departure in departures:
        log.warning("warning: outside the fit: %s", departure.reason)
    if out is not None:
        writing.save(recording, Path(out))
    return writing.as_raw(recording) if continuous else writing.as_epochs(recording)
