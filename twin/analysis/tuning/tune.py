"""The search from end to end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from synth_eeg import Person
from synth_eeg.arrays import Point
from twin.analysis.prediction.later import draw_luck, later_person
from twin.analysis.prediction.walk import TaskWalk
from twin.analysis.tuning import candidates, confirmation, stages
from twin.analysis.tuning.panel import Panel, Volunteer
from twin.analysis.tuning.scalp_map import response_db
from twin.core.channels import canonical
from twin.core.errors import InputError, unknown
from twin.core.parallel import check_jobs
from twin.eeg.departures import as_warnings, combined_spread
from twin.eeg.parts import channels_of, departures_of, headset_of
from twin.scenario import Scenario, load
from twin.session.setup import Setup

SEARCH_RUNS, CONFIRMING_RUNS = 12, 20
MOST_PEOPLE = 50


class Request(NamedTuple):
    """What to choose, and among what. No `people` stands for the population."""

    people: Sequence[Person]
    choose: Sequence[str]
    electrodes: int | None = None
    channels: Sequence[str] = ()
    hz: Sequence[float] = ()


@dataclass(frozen=True)
class Tuned:
    """The outcome of a search.

    Attributes
    ----------
    comparison
        Of the given scenario with `scenario`, on fresh seeds. They are the same if the search's
        winner lost there, and the given one meets the request.
    decoding_s
        The search's estimate of the task time, by decoder and window.
    scalp
        Each candidate electrode's place, and its response in dB.
    """

    given: Scenario
    scenario: Scenario
    comparison: dict[str, Any]
    decoding_s: dict[tuple[str, float], float]
    scalp: dict[str, tuple[Point, float]]
    warnings: list[str]
    people: int


def tune(
    given: Scenario, request: Request, jobs: int, on_progress: Callable[[int, int], None]
) -> Tuned:
    """Choose one kind of setting after another, and confirm the result in the closed loop."""
    check_jobs(jobs)
    _check(given, request)
    count = len(channels_of(given)) if request.electrodes is None else request.electrodes
    names = [*map(canonical, request.channels)]
    names = names or candidates.electrode_candidates(given, request.people, count)
    places = headset_of(load(given, {"headset.channels": names})).positions
    if request.electrodes is None:
        count = min(count, len(names))
    if not 1 <= count <= len(names):
        raise InputError(f"--electrodes must be from 1 to {len(names)}: {', '.join(names)}")

    volunteers = _volunteers(given, request.people, 2 * given.seed, SEARCH_RUNS)
    search = _Search(Panel(volunteers, TaskWalk.measure(given), jobs), request, names, count)
    steps = search.steps(given)
    total, scenario = len(steps) + 3, _steady(given, request)
    for done, step in enumerate(steps):
        on_progress(done, total)
        scenario = step(scenario)
    on_progress(total - 3, total)
    everywhere = load(scenario, {"headset.channels": names, "calibration.other_people": 0})
    levels_db = response_db(search.panel.record(everywhere), everywhere)

    sides = []
    for done, side in enumerate((_steady(given, request), scenario), total - 2):
        on_progress(done, total)
        fresh = _volunteers(scenario, request.people, 2 * given.seed + 1, CONFIRMING_RUNS)
        sides.append(confirmation.run_all(side, fresh, jobs))
    on_progress(total, total)
    comparison = confirmation.compare(sides[0], sides[1], given)

    scenario, warnings = load(scenario, {"person.run_spread": given.person.run_spread}), []
    if comparison["gain_s"] <= 0 and _meets(given, request, count):
        scenario, comparison = given, confirmation.compare(sides[0], sides[0], given)
        warnings.append("nothing beat the given scenario on fresh seeds, so its settings are kept")
    elif comparison["gain_s_interval"][0] <= 0:
        warnings.append("on fresh seeds, the tuned scenario was not clearly faster")
    for person in request.people:
        warnings += as_warnings(departures_of(scenario, person))
    scalp = dict(zip(names, zip(places, levels_db, strict=True), strict=True))
    return Tuned(
        given, scenario, comparison, search.decoding_s, scalp, list(dict.fromkeys(warnings)),
        len(request.people),
    )  # fmt: skip


class _Search:
    """The stages that a request needs, in their order."""

    def __init__(self, panel: Panel, request: Request, names: list[str], count: int) -> None:
        self.panel, self._request = panel, request
        self._electrodes = partial(stages.choose_electrodes, panel, candidates=names, count=count)
        self.decoding_s: dict[tuple[str, float], float] = {}

    def steps(self, given: Scenario) -> list[Callable[[Scenario], Scenario]]:
        choose, panel = self._request.choose, self.panel
        steps: list[Callable[[Scenario], Scenario]] = []
        if "electrodes" in choose:
            steps.append(self._electrodes)
        if "frequencies" in choose:
            flickers, free = candidates.flicker_candidates(
                given, self._request.people, self._request.hz
            )
            steps.append(partial(stages.choose_flickers, panel, candidates=flickers))
            steps += [partial(stages.choose_phases, panel)] * free
        if {"decoder", "window"} & {*choose}:
            # First too, so that the others are chosen for a decoder and window near the final.
            first = [partial(self._decoding, rough=True)] if steps else []
            steps = [*first, *steps, partial(self._decoding, rough=False)]
        return steps

    def _decoding(self, scenario: Scenario, rough: bool) -> Scenario:
        choose, timing = self._request.choose, scenario.timing
        names, windows_s = [scenario.decoder.name], [timing.window_s]
        if "decoder" in choose:
            names = candidates.decoder_candidates(scenario)
        if "window" in choose:
            windows_s = sorted({*candidates.WINDOWS_S[int(rough) :: 1 + rough], timing.window_s})
            scenario = load(scenario, {"timing.start_s": max(timing.start_s, candidates.LATENCY_S)})
        if self.decoding_s:  # Decoders that were far behind at first will not catch up.
            ranked = dict.fromkeys(
                name for name, _ in sorted(self.decoding_s, key=self.decoding_s.__getitem__)
            )
            names = [name for name in ranked if name in names][:3]
        best, self.decoding_s = stages.choose_decoding(self.panel, scenario, names, windows_s)
        return best


def _volunteers(
    scenario: Scenario, people: Sequence[Person], seed: int, runs: int
) -> list[Volunteer]:
    """Return `runs` or more, with as many of each person. `seed` tells one set from another."""
    if not people:
        return [Volunteer(luck.seed, Setup()) for luck in draw_luck(seed, runs)]
    volunteers = []
    for index, luck in enumerate(draw_luck(seed, runs + -runs % len(people))):
        person = people[index % len(people)]
        doubt = combined_spread(departures_of(scenario, person))
        _, later = later_person(person, luck, doubt, scenario.person.run_spread)
        volunteers.append(Volunteer(luck.seed, Setup(person=later)))
    return volunteers


def _steady(scenario: Scenario, request: Request) -> Scenario:
    """A later run of a fitted person has its gain already."""
    return load(scenario, {"person.run_spread": 0}) if request.people else scenario


def _meets(scenario: Scenario, request: Request, count: int) -> bool:
    """Tell whether the scenario is among those that the request allows."""
    channels, freqs = {*map(canonical, channels_of(scenario))}, {t.hz for t in scenario.targets}
    stray = bool(request.channels) and not channels <= {*map(canonical, request.channels)}
    if "electrodes" in request.choose and (stray or len(channels) != count):
        return False
    unlisted = bool(request.hz) and not freqs <= {*request.hz}
    barred = any(candidates.obstacle(scenario, hz) for hz in freqs)
    return not ("frequencies" in request.choose and (unlisted or barred))


def _check(scenario: Scenario, request: Request) -> None:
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
