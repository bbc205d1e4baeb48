"""The usual study: one run for each point, person and seed."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import partial
from itertools import groupby, islice
from operator import itemgetter
from statistics import fmean

import numpy as np

from twin.analysis.studies.measures import closed_loop, offline
from twin.analysis.studies.published import PERCENTILES, Published
from twin.analysis.studies.study import Point, Replicate, Row, Study
from twin.analysis.studies.workers import Job
from twin.core.statistics import clipped_interval, proportion_interval
from twin.session.decoding import Estimators
from twin.session.setup import Setup

# The name of each mean in the summary, and the column of a run that it is taken over.
MEANS = {
    "closed-loop": {
        "success_rate": "success",
        "accuracy": "accuracy",
        "task_time_s": "task_time_s",
        "commands": "commands",
        "itr_bits_per_min": "itr_bits_per_min",
        "time_to_command_s": "time_to_command_s",
        "false_commands_per_min": "false_commands_per_min",
    },
    "offline": {
        key: key for key in ("accuracy", "itr_bits_per_min", "window_s", "false_command_rate")
    },
}
_DECODING = ("decoder.", "decision.stop", "decision.accuracy")
_FRACTIONS = ("accuracy", "false_command_rate")


def jobs(study: Study, estimators: Estimators, done: Container[int]) -> Iterator[Job]:
    """Yield the runs that are not done. Those that can share their EEG make one job."""
    is_offline = study.mode == "offline"
    measure = partial(offline, test_blocks=study.test_blocks) if is_offline else closed_loop
    setup = Setup(estimators=estimators)
    groups: dict[object, list[tuple[int, Point]]] = defaultdict(list)
    for index, point in enumerate(study.points()):
        groups[_what_shapes_the_eeg(point) if is_offline else index].append((index, point))

    for group in groups.values():
        for place, who in enumerate(study.replicates()):
            runs = {index * study.n_replicates + place: point for index, point in group}
            if missing := {run: point for run, point in runs.items() if run not in done}:
                scenarios = [study.scenario_at(point, who) for point in missing.values()]
                name = f"{_shared(missing.values())}person {who.person}, seed {who.seed}"
                yield Job(tuple(missing), name, partial(measure, scenarios, who.seed, setup))


def rows(study: Study, results: Iterable[Row]) -> Iterator[Row]:
    """Yield one tidy row a run."""
    for (point, who), result in zip(_runs(study), results, strict=True):
        yield {**point.labels, "person": who.person, "seed": who.seed, **result}


def summarise(study: Study, results: Iterable[Row], shared: Iterable[float]) -> list[Row]:
    """Return each point's means, with the ends of their 95 % intervals as `_low` and `_high`.

    A person's runs are not independent, so the intervals are over people; for one, over seeds.
    `shared` widens each point's, as `clipped_interval` describes.
    """
    summary, unit = [], "person" if study.n_people > 1 else "seed"
    for (point, runs), share in zip(_by_point(study, results), shared, strict=True):
        row = {**point.labels, "runs": len(runs)}
        for key, column in MEANS[study.mode].items():
            estimate = _estimate(key, _means(runs, column, unit), share)
            row |= zip((key, f"{key}_low", f"{key}_high"), estimate, strict=True)
        summary.append(row)
    return summary


def percentiles(study: Study, published: Published, results: Iterable[Row]) -> list[Row]:
    """Return each point's percentiles of accuracy over people, beside the published ones."""
    return [
        {
            "at": point.labels,
            "twin": np.percentile(_means(runs, "accuracy", "person"), PERCENTILES).tolist(),
            "published": published.at(point.labels),
        }
        for point, runs in _by_point(study, results)
    ]


def _by_point(study: Study, results: Iterable[Row]) -> Iterator[tuple[Point, list[Row]]]:
    remaining = rows(study, results)
    return ((point, list(islice(remaining, study.n_replicates))) for point in study.points())


def _means(runs: Iterable[Row], column: str, unit: str) -> list[float]:
    """Return each person's or each seed's mean, over the runs that measured `column`."""
    measured = (run for run in runs if run[column] is not None)
    return [fmean(run[column] for run in own) for _, own in groupby(measured, itemgetter(unit))]


def _what_shapes_the_eeg(point: Point) -> str:
    return repr([item for item in point.overrides.items() if not item[0].startswith(_DECODING)])


def _shared(points: Iterable[Point]) -> str:
    first, *others = (point.labels for point in points)
    same = [key for key in first if all(other[key] == first[key] for other in others)]
    return "".join(f"{key} = {first[key]}, " for key in same)


def _runs(study: Study) -> Iterator[tuple[Point, Replicate]]:
    return ((point, who) for point in study.points() for who in study.replicates())


def _estimate(
    key: str, values: list[float], shared: float
) -> tuple[float | None, float | None, float | None]:
    if len(values) < 2:
        return values[0] if values else None, None, None
    if key == "success_rate":
        return fmean(values), *proportion_interval(sum(values), len(values), shared)
    return clipped_interval(values, 1.0 if key in _FRACTIONS else np.inf, shared)
