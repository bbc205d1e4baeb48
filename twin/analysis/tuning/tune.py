"""The search from end to end."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from synth_eeg import Person
from synth_eeg.arrays import Point
from twin.analysis.prediction.later import draw_runs, later_assumptions, later_person
from twin.analysis.prediction.walk import TaskWalk
from twin.analysis.tuning import candidates
from twin.analysis.tuning.confirmation import Confirmation, layouts_on, steady
from twin.analysis.tuning.panel import Panel, Volunteer
from twin.analysis.tuning.request import Request, check_request, meets
from twin.analysis.tuning.scalp_map import response_db
from twin.analysis.tuning.search import StagedSearch
from twin.analysis.tuning.shortfalls import shortfalls
from twin.core.channels import canonical
from twin.core.errors import InputError
from twin.core.parallel import check_jobs
from twin.eeg.assumptions import assumptions_of
from twin.eeg.departures import as_warnings, combined_spread
from twin.eeg.parts import channels_of, departures_of, headset_of
from twin.scenario import Scenario, load
from twin.session.doubts import warnings_of
from twin.session.inert import Use
from twin.session.setup import Setup

SEARCH_RUNS, POPULATION_RUNS, CONFIRMING_RUNS, MAPPED_RUNS = 8, 12, 20, 4


@dataclass(frozen=True)
class Tuned:
    """The outcome of a search.

    Attributes
    ----------
    comparison
        Of the given scenario, `plain` and `scenario`, on fresh seeds. If the search's winner lost
        there to one that meets the request, `scenario` is that one.
    decoding_s
        The search's estimate of the task time, by decoder and window.
    scalp
        Each candidate electrode's place, and its response in dB.
    plain
        The given scenario with only its best decoder and window.
    steps
        What each change saves, on top of those before it.
    shortfalls
        Those of `warnings` that say that `scenario` is worse than a rival, or fails.
    """

    given: Scenario
    scenario: Scenario
    comparison: dict[str, Any]
    decoding_s: dict[tuple[str, float], float]
    scalp: dict[str, tuple[Point, float]]
    warnings: list[str]
    people: int
    notes: list[str]
    plain: Scenario
    steps: list[dict[str, Any]]
    shortfalls: list[str]


def tune(
    given: Scenario, request: Request, jobs: int, on_progress: Callable[[int, int], None],
    stated: Iterable[str] = (),
) -> Tuned:  # fmt: skip
    """Choose one kind of setting after another, and confirm the result in the closed loop."""
    check_jobs(jobs)
    check_request(given, request)
    count = len(channels_of(given)) if request.electrodes is None else request.electrodes
    names = [*map(canonical, request.channels)]
    names = names or candidates.electrode_candidates(given, request.people, count)
    places = headset_of(load(given, {"headset.channels": names})).positions
    if request.electrodes is None:
        count = min(count, len(names))
    if not 1 <= count <= len(names):
        raise InputError(f"--electrodes must be from 1 to {len(names)}: {', '.join(names)}")

    runs = SEARCH_RUNS if request.people else POPULATION_RUNS
    volunteers = _volunteers(given, request.people, 2 * given.seed, runs)
    panel = Panel(volunteers, TaskWalk.measure(given), jobs)
    scenario = steady(given, volunteers)
    search = StagedSearch(scenario, panel, request, names, count)
    steps = search.steps()
    total = len(steps) + 4
    on_progress(0, total)
    plain = search.plain
    for done, step in enumerate(steps, 1):
        on_progress(done, total)
        scenario = step(scenario)
    on_progress(total - 3, total)
    everywhere = load(scenario, {"headset.channels": names, "calibration.other_people": 0})
    few = replace(panel, volunteers=volunteers[: max(MAPPED_RUNS, len(request.people))])
    levels_db = response_db(few.record(everywhere), everywhere)

    on_progress(total - 2, total)
    unsteady = {"person.run_spread": given.person.run_spread}
    scenario, plain = load(scenario, unsteady), load(plain, unsteady)
    people = _volunteers(scenario, request.people, 2 * given.seed + 1, CONFIRMING_RUNS)
    fresh = Confirmation(given, people, jobs)
    plain = _fastest(fresh, given, plain)
    rivals = [given, plain]
    if _fastest(fresh, scenario, plain) != scenario:  # The search was misled by its few runs.
        rivals += layouts_on(plain, scenario)
    rivals = [one for one in rivals if meets(one, given, request, count)]
    scenario = _fastest(fresh, *rivals, scenario)
    on_progress(total - 1, total)
    sides = {"given": given, "plain": plain, "tuned": scenario}
    comparison = {name: fresh.figures(side) for name, side in sides.items()}
    comparison |= fresh.gain(given, scenario)
    comparison["plain"] |= fresh.gain(plain, scenario)
    gains, problems = list(fresh.steps(scenario)), list(shortfalls(fresh, scenario, plain))
    on_progress(total, total)

    whom: Sequence[Person | None] = request.people or (None,)
    uses = [
        Use(side, "tune", person=person, task_s=max(comparison[name]["task_times_s"]))
        for name, side in (("given", given), ("tuned", scenario))
        for person in whom
    ]
    warnings = problems + warnings_of(stated, uses)
    notes = [] if request.people else list(assumptions_of(scenario))
    for person in request.people:
        warnings += as_warnings(departures_of(scenario, person))
        notes += [*assumptions_of(scenario, person), *later_assumptions(person)]
    scalp = dict(zip(names, zip(places, levels_db, strict=True), strict=True))
    return Tuned(
        given, scenario, comparison, search.decoding_s, scalp, list(dict.fromkeys(warnings)),
        len(request.people), list(dict.fromkeys(notes)), plain, gains, problems,
    )  # fmt: skip


def _volunteers(
    scenario: Scenario, people: Sequence[Person], seed: int, runs: int
) -> list[Volunteer]:
    """Return `runs` or more, with as many of each person. `seed` tells one set from another."""
    if not people:
        return [Volunteer(draw.seed, Setup()) for draw in draw_runs(seed, runs)]
    volunteers = []
    for index, draw in enumerate(draw_runs(seed, runs + -runs % len(people))):
        person = people[index % len(people)]
        doubt = combined_spread(departures_of(scenario, person))
        _, later = later_person(person, draw, doubt, scenario.person.run_spread)
        volunteers.append(Volunteer(draw.seed, Setup(person=later)))
    return volunteers


def _fastest(fresh: Confirmation, *scenarios: Scenario) -> Scenario:
    """A tie goes to the first, which changes the least."""
    return min(scenarios, key=lambda scenario: fresh.figures(scenario)["task_time_s"])
