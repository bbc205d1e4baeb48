"""A study's contrasts: the points that differ in one key, paired by person."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from twin.analysis.contrasts import contrast, corrected, with_people_needed
from twin.analysis.studies.retest import needs_own_runs, sd_with_own_runs
from twin.analysis.studies.samples import MEANS, PointSample
from twin.analysis.studies.study import Row, Study
from twin.core.statistics import Limits

ALL_PAIRS_UP_TO = 6
MOST_PAIRS = 2000
# These mostly repeat another measure or the scenario's timing, so they need a margin to be shown.
_ON_REQUEST = {"commands", "window_s", "time_to_command_s"}


def contrasts_of(study: Study, samples: Sequence[PointSample]) -> list[Row]:
    if n_pairs(study) > MOST_PAIRS:
        return []
    measures = [key for key in MEANS[study.mode] if key not in _ON_REQUEST or key in study.margin]
    rows = (
        _contrast(key, a, b, measure)
        for measure in measures
        for key in study.compared_keys
        for a, b in _pairs(samples, key)
    )
    return corrected(filter(None, rows))


def n_pairs(study: Study) -> int:
    sizes = (len(study.grid[key]) for key in study.compared_keys)
    return sum(
        study.n_points // size * (math.comb(size, 2) if size <= ALL_PAIRS_UP_TO else size - 1)
        for size in sizes
    )


def _pairs(samples: Sequence[PointSample], key: str) -> Iterator[tuple[PointSample, PointSample]]:
    """Yield every pair of the key's values or, of many, each with the first."""
    lines = defaultdict(list)
    for sample in samples:
        lines[sample.point.apart_from(key)].append(sample)
    for first, *others in lines.values():
        if len(others) < ALL_PAIRS_UP_TO:
            yield from combinations([first, *others], 2)
        else:
            yield from ((first, other) for other in others)


def _contrast(key: str, a: PointSample, b: PointSample, measure: str) -> Row | None:
    differences, study = b.values(measure) - a.values(measure), a.study
    if not len(differences := differences[~np.isnan(differences)]):
        return None

    def limits() -> Limits:
        (least_a, most_a), (least_b, most_b) = a.limits(measure), b.limits(measure)
        return least_b - most_a, most_b - least_a

    row = {
        "a": a.point.labels[key],
        "b": b.point.labels[key],
        "key": key,
        "at": {name: label for name, label in a.point.labels.items() if name != key},
        "measure": measure,
        "people": len(differences) if study.n_people > 1 else 1,
        "trials": round(study.seeds * float(np.mean([a.trials, b.trials]))),
    }
    row |= contrast(
        differences, limits, shared=max(a.shared, b.shared), is_binary=measure == "success_rate",
        margin=study.margin.get(measure),
    )  # fmt: skip
    if row["people"] == 1:  # Seeds say nothing of how people differ.
        return with_people_needed(row, None)
    own_runs = needs_own_runs(study, a.point, b.point)
    sd = sd_with_own_runs(a, b, measure) if own_runs else row["sd"]
    return with_people_needed(row | {"own_runs": own_runs}, sd)
