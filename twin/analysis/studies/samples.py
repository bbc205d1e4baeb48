"""One point's runs as a value for each person, or for each seed if there is one person."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from twin.analysis.studies.study import Point, Row, Study
from twin.core.arrays import Samples
from twin.core.statistics import Limits
from twin.session.bounds import limits_of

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


@dataclass(frozen=True)
class PointSample:
    """`runs` holds (people, seeds) of each mean, with NaN where a run did not measure it.

    `shared` is the share of their variance that more runs do not remove.
    """

    study: Study
    point: Point
    runs: dict[str, Samples]
    trials: Samples
    shared: float

    @classmethod
    def of(cls, study: Study, point: Point, results: Sequence[Row], shared: float) -> Self:
        def table(column: str) -> Samples:
            values = np.array([result.get(column) for result in results], dtype=float)
            return values.reshape(study.n_people, study.seeds)

        runs = {key: table(column) for key, column in MEANS[study.mode].items()}
        trials = table("trials" if study.mode == "offline" else "commands")
        return cls(study, point, runs, np.nan_to_num(trials), shared)

    def values(self, key: str) -> Samples:
        """Return each person's mean, or the only person's runs. NaN is not measured."""
        return self.by_person(key) if self.study.n_people > 1 else self.runs[key][0]

    def by_person(self, key: str) -> Samples:
        return np.asarray(np.ma.masked_invalid(self.runs[key]).mean(axis=1).filled(np.nan))

    def limits(self, key: str) -> Limits:
        """Return what a run can show. Finding that can take an attempt at the task."""
        seen = self.runs[key][~np.isnan(self.runs[key])].tolist()
        return limits_of(MEANS[self.study.mode][key], self.study.scenario_at(self.point), seen)
