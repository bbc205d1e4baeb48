"""A robot's task as a walk: each right command is a step forward, and each wrong one sets it back.

Stepping a robot through thousands of attempts would take minutes. Its route is measured in a few.
"""

from functools import partial
from itertools import cycle
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np

from twin.core.arrays import Mask, Samples
from twin.core.errors import InputError
from twin.loop.task import RETRY_S
from twin.scenario import Scenario
from twin.session.bounds import scripted_attempt, task_seeds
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
    overrun_s: float = 0.0
    """The mean time by which a command outlasts `timing.move_s`."""
    drawn: tuple[int, ...] = ()
    """Where the seed draws the task, the commands of a few. `commands` is then their mean."""

    @classmethod
    def measure(cls, scenario: Scenario) -> Self:
        with make_env(scenario) as env:
            attempt, seeds = partial(scripted_attempt, env, scenario), task_seeds(env)
            rngs = [np.random.default_rng(seed) for seed in seeds]
            flawless = [attempt(rng, wrong_every=0) for rng in rngs]
            if not all(one.succeeded for one in flawless):
                raise InputError(f"{scenario.name}: even with no wrong command, the task fails")
            # An attempt with mistakes is compared with a flawless one at the same task.
            rngs = [*map(np.random.default_rng, seeds)] if seeds[1:] else rngs * ERRING_ATTEMPTS
            erring = [attempt(rng, WRONG_EVERY) for rng in rngs]
        drawn = tuple(one.right for one in flawless)
        more = sum(one.right - fewest for one, fewest in zip(erring, cycle(drawn)))
        setback = max(more, 0) / max(sum(one.wrong for one in erring), 1)
        overrun_s = fmean(each for one in flawless for each in one.overruns_s)
        return cls(round(fmean(drawn)), setback, overrun_s, drawn)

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
        elapsed_s = (seconds + self.overrun_s * (right | wrong)).cumsum(axis=1)
        needed = np.resize(self.drawn or self.commands, (attempts, 1))
        arrived = (right - self.setback * wrong).cumsum(axis=1) > needed - 0.5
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
        return self.commands * turns * (turn_s + self.overrun_s * (right + wrong))
