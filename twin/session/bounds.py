"""What a run of a scenario can show at least and at most. No interval should reach beyond."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoders import itr
from twin.core.statistics import Limits
from twin.loop.robot import Env, Robot, optional
from twin.scenario import Scenario
from twin.session.envs import make_env

TASKS_DRAWN = 16
_ROUTE_KEYS = {"format", "name", "import_from", "targets", "timing", "robot", "task"}


def limits_of(measure: str, scenario: Scenario, seen: Sequence[float]) -> Limits:
    """Return the limits of a field of `Run`, widened to the values that were `seen`.

    A run that is stopped early can fall below the fewest commands that finish the task.
    """
    timing, task, decision = scenario.timing, scenario.task, scenario.decision
    quickest_s = timing.move_s
    if not decision.self_paced:
        quickest_s += timing.cue_s + timing.start_s + timing.window_s * (decision.stop == "fixed")
    least, most = 0.0, math.inf
    match measure:
        case "accuracy" | "success" | "false_command_rate":
            most = 1.0
        case "commands":
            least, most = _fewest_commands(scenario), task.max_commands
        case "task_time_s":
            turn_s = _longest_turn_s(scenario)
            least, most = _fewest_commands(scenario) * quickest_s, task.max_time_s + turn_s
            if not scenario.repeats_trials:
                most = min(most, task.max_commands * turn_s)
        case "itr_bits_per_min":
            most = itr(len(scenario.targets), 1.0, quickest_s)
        case "window_s":
            most = timing.window_s
        case "time_to_command_s" if not decision.self_paced:
            most = timing.flicker_s
    return float(min(least, *seen)), float(max(most, *seen))


class Attempt(NamedTuple):
    """A task done with no EEG."""

    right: int
    wrong: int
    succeeded: bool
    overruns_s: list[float]
    """By how much each command took longer than `timing.move_s`."""


def scripted_attempt(
    env: Env, scenario: Scenario, rng: np.random.Generator, wrong_every: int
) -> Attempt:
    robot, targets, timing = Robot(env, scenario), len(scenario.targets), scenario.timing
    robot.reset(int(rng.integers(2**31)))
    robot.start_clock(0.0)
    commands, wrong, overruns_s = 0, 0, []
    while not robot.finished and commands < 3 * scenario.task.max_commands:
        commands += 1
        errs = bool(wrong_every) and commands % wrong_every == 0
        robot.catch_up(robot.time_s + timing.cue_s + timing.flicker_s)
        robot.command((robot.needed_target() + errs * int(rng.integers(1, targets))) % targets)
        wrong += errs
        overruns_s.append(robot.move_s - timing.move_s)
    return Attempt(commands - wrong, wrong, robot.succeeded, overruns_s)


def task_seeds(env: Env) -> range:
    """Return seeds for a sample of the env's tasks. Most envs have only one."""
    return range(TASKS_DRAWN if optional(env, "draws_task") else 1)


def _fewest_commands(scenario: Scenario) -> int:
    return min(one.right * one.succeeded for one in _flawless(scenario))


def _longest_turn_s(scenario: Scenario) -> float:
    return scenario.timing.turn_s + max(max(one.overruns_s) for one in _flawless(scenario))


def _flawless(scenario: Scenario) -> tuple[Attempt, ...]:
    return _flawless_on(scenario.model_dump_json(include=_ROUTE_KEYS))


@lru_cache(maxsize=256)
def _flawless_on(route: str) -> tuple[Attempt, ...]:
    scenario = Scenario.model_validate_json(route)
    with make_env(scenario) as env:
        rngs = map(np.random.default_rng, task_seeds(env))
        attempts = [scripted_attempt(env, scenario, rng, wrong_every=0) for rng in rngs]
    return tuple(attempts)
