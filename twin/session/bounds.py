"""What a run of a scenario can show at least and at most. No interval should reach beyond."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from decoders import itr
from twin.core.statistics import Limits
from twin.loop.robot import Env, Robot
from twin.scenario import Scenario
from twin.session.envs import make_env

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
            least, most = _fewest_commands(scenario) * quickest_s, task.max_time_s + timing.turn_s
            if not scenario.repeats_trials:
                most = min(most, task.max_commands * timing.turn_s)
        case "itr_bits_per_min":
            most = itr(len(scenario.targets), 1.0, quickest_s)
        case "window_s":
            most = timing.window_s
        case "time_to_command_s" if not decision.self_paced:
            most = timing.flicker_s
    return float(min(least, *seen)), float(max(most, *seen))


def scripted_attempt(
    env: Env, scenario: Scenario, rng: np.random.Generator, wrong_every: int
) -> tuple[int, int, bool]:
    """Do the task with no EEG. Return the right and the wrong commands, and whether they did it."""
    robot, targets = Robot(env, scenario), len(scenario.targets)
    robot.reset(int(rng.integers(2**31)))
    robot.start_clock(0.0)
    commands = wrong = 0
    while not robot.finished and commands < 3 * scenario.task.max_commands:
        commands += 1
        errs = bool(wrong_every) and commands % wrong_every == 0
        robot.catch_up(robot.time_s + scenario.timing.cue_s + scenario.timing.flicker_s)
        robot.command((robot.needed_target() + errs * int(rng.integers(1, targets))) % targets)
        wrong += errs
    return commands - wrong, wrong, robot.succeeded


def _fewest_commands(scenario: Scenario) -> int:
    return _flawless_commands(scenario.model_dump_json(include=_ROUTE_KEYS))


@lru_cache(maxsize=256)
def _flawless_commands(route: str) -> int:
    scenario = Scenario.model_validate_json(route)
    with make_env(scenario) as env:
        commands, _, succeeded = scripted_attempt(env, scenario, np.random.default_rng(0), 0)
    return commands if succeeded else 0
