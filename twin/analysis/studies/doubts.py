"""What a study's results rest on: assumptions, guesses, and keys that did nothing."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

from synth_eeg import Person
from twin.analysis.studies.comparing import MOST_PAIRS, n_pairs
from twin.analysis.studies.measures import DECODER_TIME, figures_of
from twin.analysis.studies.study import Row, Study
from twin.eeg.assumptions import assumptions_of
from twin.eeg.departures import as_warnings, shared_variance
from twin.eeg.parts import departures_of, person_of
from twin.loop.calibration.collecting import planned_s
from twin.scenario.stated import changed_keys
from twin.session.decoder_time import DecoderTime, slowness_warnings
from twin.session.decoding import Estimators
from twin.session.doubts import warnings_of
from twin.session.inert import Use
from twin.session.setup import Setup


class Doubts(NamedTuple):
    """The distinct warnings and notes, and each point's largest `shared_variance` of any person."""

    warnings: list[str]
    notes: list[str]
    shared: list[float]


class _PointRuns(NamedTuple):
    fingerprint: int
    longest_s: float | None
    decoder_time: DecoderTime | None


def doubts_of(study: Study, estimators: Estimators, results: Iterable[Row]) -> Doubts:
    """`results` are those of all runs, point by point."""
    load, shared, stated, uses = cache(Person.load), [], set(study.stated), []
    departures: dict[str, None] = {}
    notes, setup = dict.fromkeys(study.notes), Setup(estimators=estimators)
    people = list(study.replicates())[:: study.seeds] if isinstance(study.people, tuple) else None
    runs = [_point_runs(study, own) for own in study.by_point(results)]
    slow: dict[str, str] = {}  # One warning for each decoder.
    for point, (_, longest_s, time) in zip(study.points(), runs, strict=True):
        shared.append(0.0)
        stated |= changed_keys(study.scenario, study.scenario_at(point), point.overrides)
        for who in people or [next(study.replicates())]:
            scenario = study.scenario_at(point, who)
            person = load(file) if (file := scenario.person.file) else None
            if study.mode != "closed-loop":
                longest_s = planned_s(scenario, study.test_blocks)
            uses.append(Use(scenario, study.mode, setup, person, task_s=longest_s))
            for warning in slowness_warnings(scenario, time):
                slow.setdefault(scenario.decoder.name, warning)
            notes |= dict.fromkeys(assumptions_of(scenario, person))
            if file and person:
                found = departures_of(scenario, person)
                run_spread = person_of(scenario, 0, person).run_spread
                shared[-1] = max(shared[-1], shared_variance(found, run_spread))
                departures |= dict.fromkeys(f"{file.name}: {one}" for one in as_warnings(found))
    replaced = sorted(stated & {"person.file", "person.seed"}) if study.people else []
    warnings = [f"{key} has no effect: the study has its own people" for key in replaced]
    warnings += warnings_of(stated - {*replaced}, uses)
    if n_pairs(study) > MOST_PAIRS:
        warnings.append(
            f"no contrasts are given, as the grid has {n_pairs(study):,} pairs. Up to "
            f"{MOST_PAIRS:,} are compared: name the keys that matter in `compare`"
        )
    if study.mode != "placements":
        warnings += _idle_keys(study, runs, warnings)
    return Doubts([*warnings, *slow.values(), *departures], list(notes), shared)


def _point_runs(study: Study, runs: Sequence[Row]) -> _PointRuns:
    is_timed = study.mode == "closed-loop" and not any(run["fault"] for run in runs)
    longest_s = max(run["task_time_s"] for run in runs) if is_timed else None
    times = [time for run in runs if (time := run.get(DECODER_TIME))]
    typical = DecoderTime(*map(median, zip(*times, strict=True))) if times else None
    return _PointRuns(
        hash(json.dumps([*map(figures_of, runs)], sort_keys=True)), longest_s, typical
    )


def _idle_keys(study: Study, runs: Sequence[_PointRuns], warnings: Sequence[str]) -> list[str]:
    """Name the grid's keys that could have had an effect, and yet changed no figure of any run."""
    idle = []
    for key, levels in study.grid.items():
        results = defaultdict(set)
        for point, own in zip(study.points(), runs, strict=True):
            results[point.apart_from(key)].add(own.fingerprint)
        is_named = any(key in warning and "no effect" in warning for warning in warnings)
        if len(levels) > 1 and not is_named and all(len(same) == 1 for same in results.values()):
            idle.append(
                f"{key} had no effect: every run gave the same figures at each of its values. "
                "Either it does not act here, or accuracy is at its ceiling or floor"
            )
    return idle
