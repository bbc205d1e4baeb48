"""A robot's task as a walk: each right command is a step forward, and each wrong one sets it back.

Stepping a robot through thousands of attempts would take minutes. Its route is measured in a few.
"""

from typing import NamedTuple, Self

import numpy as np

from twin.core.arrays import Mask, Samples
from twin.core.errors import InputError
from twin.loop.task import RETRY_S
from twin.scenario import Scenario
from twin.session.bounds import scripted_attempt
from twin.session.envs import make_env

ERRING_ATTEMPTS, WRONG_EVERY = 3, 5
LONGEST_WALK = 30  # Times the shortest route, where the scenario sets no closer limit.


class Turns(NamedTuple):
    """What came of some trials, and the seconds of EEG that each took."""

    right: Mask
    wrong: Mask
    window_s: Samples

    def seconds(self, scenario: Scenario) -> Samples:
        """Return each trial's time in the task, with its move or its retry."""
        timing = scenario.timing
        after_s = np.where(self.right | self.wrong, timing.move_s, min(RETRY_S, timing.move_s))
        return timing.cue_s + timing.start_s + self.window_s + after_s


class TaskWalk(NamedTuple):
    """The fewest commands that finish a task, and how many right ones undo a wrong one."""

    commands: int
    setback: float

    @classmethod
    def measure(cls, scenario: Scenario) -> Self:
        rng = np.random.default_rng(0)
        with make_env(scenario) as env:
            commands, _, succeeded = scripted_attempt(env, scenario, rng, wrong_every=0)
            if not succeeded:
                raise InputError(f"{scenario.name}: even with no wrong command, the task fails")
            erring = [
                scripted_attempt(env, scenario, rng, WRONG_EVERY) for _ in range(ERRING_ATTEMPTS)
            ]
        more = sum(right - commands for right, _, _ in erring)
        return cls(commands, max(more, 0) / max(sum(wrong for _, wrong, _ in erring), 1))

    def walk(
        self, turns: Turns, scenario: Scenario, attempts: int, rng: np.random.Generator
    ) -> Samples:
        """Return the times of attempts that draw from `turns`, or NaN where a limit came first."""
        limits = scenario.task
        steps = min(3 * limits.max_commands, LONGEST_WALK * self.commands)
        drawn = rng.integers(len(turns.right), size=(attempts, steps))
        right, wrong, seconds = (
            turns.right[drawn],
            turns.wrong[drawn],
            turns.seconds(scenario)[drawn],
        )
        elapsed_s = seconds.cumsum(axis=1)
        arrived = (right - self.setback * wrong).cumsum(axis=1) > self.commands - 0.5
        arrived &= (right | wrong).cumsum(axis=1) <= limits.max_commands
        arrived &= elapsed_s.round(4) <= limits.max_time_s
        times_s = elapsed_s[np.arange(attempts), arrived.argmax(axis=1)]
        return np.where(arrived.any(axis=1), times_s, np.nan)

    def expected_s(self, right: float, wrong: float, turn_s: float, scenario: Scenario) -> float:
        """Return the mean time, given the shares of trials that are right and wrong.

        Beyond the scenario's limit it grows on in a straight line, so that a search can still
        tell the bad from the hopeless.
        """
        pace = right - self.setback * wrong
        slowest = self.commands / min(scenario.task.max_commands, LONGEST_WALK * self.commands)
        turns = 1 / pace if pace > slowest else (2 - pace / slowest) / slowest
        return self.commands * turns * turn_s
