"""The given and the tuned scenario in the closed loop, on runs that the search never saw."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from twin.analysis.tuning.panel import Volunteer, in_parallel
from twin.core.statistics import mean_interval
from twin.scenario import Scenario
from twin.session.once import run_once
from twin.session.record import Run


def run_all(scenario: Scenario, volunteers: Sequence[Volunteer], jobs: int) -> list[Run]:
    return in_parallel(jobs, (partial(run_once, scenario, *one) for one in volunteers))


def compare(given: Sequence[Run], tuned: Sequence[Run], scenario: Scenario) -> dict[str, Any]:
    """Return each side's figures, and the seconds saved with their paired 95 % interval.

    A run that fails counts as lasting until the given `scenario` would have stopped it, so that
    failing sooner is no gain.
    """
    timing, limits = scenario.timing, scenario.task
    turn_s = timing.cue_s + timing.flicker_s + timing.move_s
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
    gain_s, half_s = mean_interval(np.subtract(*(side["task_times_s"] for side in sides.values())))
    return {
        **sides,
        "gain_s": gain_s,
        "gain_s_low": gain_s - half_s,
        "gain_s_high": gain_s + half_s,
    }
