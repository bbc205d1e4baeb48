"""Scenarios in the closed loop, on runs that the search never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from twin.analysis.prediction.ranges import mean_and_range
from twin.analysis.tuning.panel import Volunteer, in_parallel
from twin.core.statistics import mean_interval
from twin.scenario import Scenario, load
from twin.session.once import run_once
from twin.session.record import Run

Row = dict[str, Any]


@dataclass
class Confirmation:
    """Every scenario meets the same `volunteers`, and is run only once.

    A run that fails counts as lasting until the `given` scenario would have stopped it, so that
    failing sooner is no gain.
    """

    given: Scenario
    volunteers: Sequence[Volunteer]
    jobs: int
    _runs: dict[str, list[Run]] = field(default_factory=dict, init=False)

    def runs(self, scenario: Scenario) -> list[Run]:
        if (key := scenario.model_dump_json()) not in self._runs:
            scenario = steady(scenario, self.volunteers)
            tasks = (partial(run_once, scenario, *one) for one in self.volunteers)
            self._runs[key] = in_parallel(self.jobs, tasks)
        return self._runs[key]

    def figures(self, scenario: Scenario) -> Row:
        runs, limits = self.runs(scenario), self.given.task
        limit_s = min(limits.max_commands * self.given.timing.turn_s, limits.max_time_s)
        times_s = [
            run.task_time_s if run.success else max(run.task_time_s, limit_s) for run in runs
        ]
        return {
            "success_rate": float(np.mean([run.success for run in runs])),
            "accuracy": float(np.mean([run.accuracy for run in runs])),
            "task_time_s": float(np.mean(times_s)),
            "task_times_s": times_s,
        }

    def gain(self, before: Scenario, after: Scenario) -> Row:
        """Return the seconds saved.

        From `gain_s_low` to `gain_s_high` lie 80 % of runs, and `gain_s_interval` is the 95 %
        interval of their mean.
        """
        gains_s = np.subtract(*(self.figures(side)["task_times_s"] for side in (before, after)))
        (gain_s, low_s, high_s), (_, half_s) = mean_and_range(gains_s), mean_interval(gains_s)
        gain = {"gain_s": gain_s, "gain_s_low": low_s, "gain_s_high": high_s}
        return gain | {"gain_s_interval": [gain_s - half_s, gain_s + half_s]}

    def steps(self, tuned: Scenario) -> Iterator[Row]:
        """Go from the given scenario to `tuned` one change at a time, and yield what each saves."""
        before = self.given
        for change, keys in _changes(tuned).items():
            if (after := load(before, keys)) != before:
                gain = self.gain(before, after)
                yield {"change": change} | {key: gain[key] for key in ("gain_s", "gain_s_interval")}
            before = after


def steady(scenario: Scenario, volunteers: Sequence[Volunteer]) -> Scenario:
    """A later run of a fitted person has its gain already."""
    return load(scenario, {"person.run_spread": 0}) if volunteers[0].setup.person else scenario


def layouts_on(plain: Scenario, tuned: Scenario) -> list[Scenario]:
    """Return the plain setting with the tuned frequencies, the tuned electrodes, and both."""
    frequencies, electrodes = (_changes(tuned)[name] for name in ("frequencies", "electrodes"))
    return [load(plain, keys) for keys in (frequencies, electrodes, frequencies | electrodes)]


def _changes(tuned: Scenario) -> dict[str, Row]:
    """The cheapest to make come first."""
    tables = tuned.model_dump(mode="json")
    return {
        "decoder": {"decoder.name": tuned.decoder.name},
        "window": {f"timing.{key}": tables["timing"][key] for key in ("start_s", "window_s")},
        "electrodes": {"headset.channels": tables["headset"]["channels"]},
        "frequencies": {"targets": tables["targets"]},
    }
