"""Repeating a few finished runs before a sweep resumes.

No digest covers all that a user's decoder or robot may read, such as a file of weights.
"""

import json
import logging
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from dataclasses import dataclass

from twin.analysis.studies.journal import Journal
from twin.analysis.studies.measures import figures_of
from twin.analysis.studies.sources import users_modules
from twin.analysis.studies.study import Row, Study

log = logging.getLogger("twin")

Measure = Callable[[Container[int]], Iterable[tuple[int, Row]]]
"""Does the runs that are not in the container."""


def still_holds(study: Study, journal: Journal, measure: Measure) -> bool:
    """Tell whether each decoder and robot of the user's still gives what the journal has."""
    if not (runs := set(_probes(study, journal))):
        return True

    def repeat() -> dict[int, Row]:
        return {run: json.loads(json.dumps(figures_of(row))) for run, row in measure(_AllBut(runs))}

    if (now := repeat()) == {run: figures_of(journal[run]) for run in runs}:
        return True
    if repeat() != now:
        log.warning("warning: a seed does not fix your code's runs, so a change may go unseen")
        return True
    log.warning("note: a run in %s now gives other figures, so it is not resumed", journal.folder)
    return False


def _probes(study: Study, journal: Journal) -> Iterator[int]:
    seen = set()
    for index, point in enumerate(study.points()):
        scenario, first = study.scenario_at(point), index * study.n_replicates
        parts = scenario.model_dump_json(include={"decoder", "robot"})
        runs = range(first, first + study.n_replicates)
        if study.mode == "placements":  # A run holds every point.
            runs = range(study.n_replicates)
        done = next((run for run in runs if run in journal), None)
        if done is not None and users_modules(scenario) and parts not in seen:
            seen.add(parts)
            yield done


@dataclass(frozen=True)
class _AllBut:
    runs: Collection[int]

    def __contains__(self, run: object) -> bool:
        return run not in self.runs
