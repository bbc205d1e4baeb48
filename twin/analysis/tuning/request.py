"""What a user asks a search for, and whether a scenario can serve that."""

from collections.abc import Sequence
from typing import NamedTuple

from synth_eeg import Person
from twin.analysis.tuning import candidates
from twin.core.channels import canonical
from twin.core.errors import InputError, unknown
from twin.eeg.parts import channels_of
from twin.scenario import Scenario

MOST_PEOPLE = 50


class Request(NamedTuple):
    """What to choose, and among what. No `people` stands for the population."""

    people: Sequence[Person]
    choose: Sequence[str]
    electrodes: int | None = None
    channels: Sequence[str] = ()
    hz: Sequence[float] = ()


def meets(scenario: Scenario, given: Scenario, request: Request, count: int) -> bool:
    """Tell whether the scenario is among those that the request allows."""
    if "decoder" not in request.choose and scenario.decoder != given.decoder:
        return False
    if "window" not in request.choose and scenario.timing != given.timing:
        return False
    channels, freqs = {*map(canonical, channels_of(scenario))}, {t.hz for t in scenario.targets}
    stray = bool(request.channels) and not channels <= {*map(canonical, request.channels)}
    if "electrodes" in request.choose and (stray or len(channels) != count):
        return False
    unlisted = bool(request.hz) and not freqs <= {*request.hz}
    barred = any(candidates.obstacle(scenario, hz) for hz in freqs)
    return not ("frequencies" in request.choose and (unlisted or barred))


def check_request(scenario: Scenario, request: Request) -> None:
    for name in request.choose:
        if name not in candidates.CHOICES:
            raise InputError(f"--choose: {unknown('setting', name, candidates.CHOICES)}")
    choose, calibration = request.choose, scenario.calibration
    if not choose:
        raise InputError(f"--choose takes some of: {', '.join(candidates.CHOICES)}")
    if (request.electrodes is not None or request.channels) and "electrodes" not in choose:
        raise InputError("--electrodes and --channels need electrodes in --choose")
    if request.hz and "frequencies" not in choose:
        raise InputError("--hz needs frequencies in --choose")
    if len(request.people) > MOST_PEOPLE:
        raise InputError(f"--person: at most {MOST_PEOPLE} people can be tuned for at once")
    if scenario.decision.self_paced:
        raise InputError(
            "a self-paced scenario cannot be tuned. Tune it with --set decision.self_paced=false, "
            "and take the electrodes and frequencies from there"
        )
    if calibration.file or calibration.other_recordings:
        raise InputError(
            "calibration.file and calibration.other_recordings suit only the settings that they "
            "were made with. Tune a scenario without them"
        )
    if "decoder" in choose and scenario.decoder.options:
        raise InputError("decoder.options belong to one decoder: leave decoder out of --choose")
