"""What can be found wrong with a study before its first run."""

from pathlib import Path

from synth_eeg import Person
from twin.analysis.studies.sources import imported_files, users_modules
from twin.analysis.studies.study import Study
from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_RECORDING_BYTES, check_file
from twin.eeg.parts import display_of, headset_of
from twin.scenario import Scenario
from twin.session.decoding import Estimators, check_blocks, selector_of
from twin.session.envs import env_id


def check_points(study: Study, estimators: Estimators) -> set[Path]:
    """Build every point's parts, so that a slip in the last does not wait for all others to run.

    Returns the user's files on which the results depend.
    """
    people = set(study.people) if isinstance(study.people, tuple) else set()
    inputs, modules = set(people), set()
    replicate = next(study.replicates())
    for point in study.points():
        try:
            scenario = study.scenario_at(point, replicate)
            display_of(scenario)
            headset_of(scenario)
            selector = selector_of(scenario, scenario.phases, estimators)
            if scenario.calibration.file is None:
                check_blocks(scenario, selector)
            if study.mode == "closed-loop":
                env_id(scenario)
            else:
                _check_cued(scenario)
        except InputError as error:
            cause = str(error).removeprefix(f"{study.scenario.name}: ")
            raise InputError(f"at {point}: {cause}" if point.labels else cause) from None
        inputs |= _inputs(scenario)
        modules |= users_modules(scenario)
        people |= {scenario.person.file} if scenario.person.file else set()
    for path in inputs:
        check_file(path, MAX_RECORDING_BYTES)
    for path in people:
        with error_context("person.file"):
            Person.load(path)
    return inputs | imported_files(modules)


def _check_cued(scenario: Scenario) -> None:
    if scenario.decision.self_paced or scenario.faults:
        key = "decision.self_paced" if scenario.decision.self_paced else "faults"
        raise InputError(f'{key} has an effect only with mode = "closed-loop"')


def _inputs(scenario: Scenario) -> set[Path]:
    files = (scenario.person.file, scenario.calibration.file)
    return {file for file in (*files, *scenario.calibration.other_recordings) if file}
