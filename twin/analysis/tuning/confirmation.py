"""The given and the tuned scenario in the closed loop, on runs that the search never saw."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from twin.analysis.prediction.ranges import mean_and_range
from twin.analysis.tuning.panel import Volunteer, in_parallel
from twin.core.statistics import mean_interval
from twin.scenario import Scenario
from twin.session.once import run_once
from twin.session.record import Run


def run_all(scenario: Scenario, volunteers: Sequence[Volunteer], jobs: int) -> list[Run]:
    return in_parallel(jobs, (partial(run_once, scenario, *one) for one in volunteers))


def compare(given: Sequence[Run], tuned: Sequence[Run], scenario: Scenario) -> dict[str, Any]:
    """Return each side's figures, and the seconds saved.

    From `gain_s_low` to `gain_s_high` lie 80 % of runs, and `gain_s_interval` is the 95 % interval
    of their mean.

    A run that fails counts as lasting until the given `scenario` would have stopped it, so that
    failing sooner is no gain.
    """
    limits, turn_s = scenario.task, scenario.timing.turn_s
    limit_s = min(limits.max_commands * turn_s, limits.max_time_s)
    sides: dict[str, dict[str, Any]] = {}
    for name, runs in (("given", given), ("tuned", tuned)):
        times_s = [
            run.task_time_s if run.success else max(run.task_time_s, limit_s) for run in runs
        ]
        sides[name] = {
            "success_rate": float(np.mean([run.success for run in runs])),
            "accuracy": float(np.mean([run.accuracy for run in runs])),
            "task_time_s": float(np.mean(times_s)),
            "task_times_s": times_s,
        }
    gains_s = np.subtract(*(side["task_times_s"] for side in sides.values()))
    (gain_s, low_s, high_s), (_, half_s) = mean_and_range(gains_s), mean_interval(gains_s)
    gain = {"gain_s": gain_s, "gain_s_low": low_s, "gain_s_high": high_s}
    return {**sides, **gain, "gain_s_interval": [gain_s - half_s, gain_s + half_s]}
