"""Figures over all runs of a scenario, with their 95 % intervals."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean, stdev

from twin.core.statistics import proportion_interval, t_interval
from twin.scenario import Scenario
from twin.session.bounds import limits_of
from twin.session.record import Run

# Each of these is the mean, over runs, of one field of `Run`.
MEANS = {
    "accuracy": "accuracy",
    "mean_commands": "commands",
    "mean_task_time_s": "task_time_s",
    "itr_bits_per_min": "itr_bits_per_min",
    "mean_time_to_command_s": "time_to_command_s",
}


def summarise(runs: Sequence[Run], wall_s: float) -> dict[str, float | None]:
    idle_min = sum(run.idle_s for run in runs) / 60
    false_commands = sum(run.false_commands for run in runs)
    return {
        "success_rate": fmean(run.success for run in runs),
        **{key: fmean(found) if (found := _values(runs, key)) else None for key in MEANS},
        "false_commands_per_min": false_commands / idle_min if idle_min else None,
        **runs[0].hardware,
        "simulated_s": sum(run.task_time_s for run in runs),
        "wall_s": wall_s,
    }


def spreads(runs: Sequence[Run], scenario: Scenario) -> dict[str, dict[str, float]]:
    """Return `low` and `high` of each mean's interval, and `sd`, the spread between runs."""
    if len(runs) < 2:
        return {}
    successes, shared = [int(run.success) for run in runs], runs[0].shared_variance
    low, high = proportion_interval(sum(successes), len(runs), shared)
    found = {"success_rate": {"low": low, "high": high, "sd": stdev(successes)}}
    for key in MEANS:
        if len(values := _values(runs, key)) > 1:
            low, high = t_interval(values, partial(limits_of, MEANS[key], scenario, values), shared)
            found[key] = {"low": low, "high": high, "sd": stdev(values)}
    return {key: {name: float(value) for name, value in row.items()} for key, row in found.items()}


def _values(runs: Sequence[Run], key: str) -> list[float]:
    return [value for run in runs if (value := getattr(run, MEANS[key])) is not None]
