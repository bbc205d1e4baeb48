"""Any Gymnasium env with named commands, as the loop sees it."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Protocol, cast

import gymnasium

from robots import Trace
from robots.backend import Sample
from robots.env import RobotEnv
from robots.guide import Guide
from twin.core.errors import InputError, unknown
from twin.scenario import Scenario

Env = gymnasium.Env[Any, Any]


def actions_of(env: Env, scenario: Scenario) -> list[int]:
    """Return the env's action for each of the scenario's targets."""
    commands = list(getattr(env.unwrapped, "commands", ()))
    if not commands or not isinstance(env.action_space, gymnasium.spaces.Discrete):
        raise InputError("robot.env: it needs Discrete actions, named in its attribute `commands`")
    for index, command in enumerate(scenario.commands):
        if command not in commands:
            raise InputError(f"targets.{index}.command: {unknown('command', command, commands)}")
    return [commands.index(command) for command in scenario.commands]


def optional(env: Env, name: str) -> Any:
    """Return what the outermost wrapper has by this name. A user's env need not have it."""
    return env.get_wrapper_attr(name) if env.has_wrapper_attr(name) else None


def charged_s(info: Mapping[str, Any], move_s: float) -> float:
    """Return how long a step took: `move_s`, or the `duration_s` in its info if that is longer."""
    stated: Any = info.get("duration_s")
    if stated is None:
        return move_s
    if (
        isinstance(stated, bool)
        or not isinstance(stated, Real)
        or not 0 <= float(stated) < math.inf
    ):
        raise InputError(f"robot.env: `duration_s` in its info must be seconds, not {stated!r}")
    return max(move_s, float(stated))


class Follower(Protocol):
    def on_record(self, sample: Sample, commanded_s: float | None) -> None:
        """Take a sample of the episode. `commanded_s` is None once the robot parks."""

    def on_homing(self, sample: Sample) -> None:
        """Take an early copy of a machine's sample, which is recorded once homing has ended."""


class Robot:
    """Speaks in targets, and keeps the robot's time in step with the loop's."""

    def __init__(self, env: Env, scenario: Scenario) -> None:
        self.env = env
        self.robot_env = env.unwrapped if isinstance(env.unwrapped, RobotEnv) else None
        """The env itself, if it is a `RobotEnv`."""
        self.finished = False
        self.time_s = float("inf")
        """How far on the loop's clock the robot has come. A simulation may be ahead."""
        self._actions = actions_of(env, scenario)
        self._least_move_s = self.move_s = scenario.timing.move_s
        """How long the last command took."""
        self._wait = optional(env, "wait") or (lambda seconds: None)
        self._info: dict[str, Any] = {}
        self._followers: list[Follower] = []

    @property
    def succeeded(self) -> bool:
        return bool(self._info.get("is_success", False))

    def add_follower(self, follower: Follower) -> None:
        """Pass each of a `RobotEnv`'s samples on to one more follower, as it comes."""
        self._followers.append(follower)

        def on_record(sample: Sample, commanded_s: float | None) -> None:
            for one in self._followers:
                one.on_record(sample, commanded_s)

        def on_homing(sample: Sample) -> None:
            for one in self._followers:
                one.on_homing(sample)

        if self.robot_env:
            self.robot_env.on_record = on_record
            if self.robot_env.remote:
                self.robot_env.remote.on_homing = on_homing

    def reset(self, seed: int) -> None:
        _, self._info = self.env.reset(seed=seed)

    def start_clock(self, time_s: float) -> None:
        self.time_s = time_s

    def needed_target(self) -> int:
        """Return the target that someone who sees the robot and its goal would look at."""
        if "best_action" not in self._info:
            raise InputError("robot.env: the operator needs `best_action` in the env's info")
        action = int(self._info["best_action"])
        if action not in self._actions:
            command = optional(self.env, "commands")[action]
            raise InputError(f"targets: the task needs {command!r}, which no target gives")
        return self._actions.index(action)

    def trace(self, since_s: float | None = None) -> Trace | None:
        """Return None if the env keeps none, or was stopped before its first sample."""
        if (trace := optional(self.env, "trace")) is None:
            return None
        try:
            return cast(Trace, trace() if since_s is None else trace(since_s))
        except gymnasium.error.ResetNeeded:
            return None

    def guide(self) -> Guide | None:
        return self.robot_env.guide() if self.robot_env else None

    def command(self, target: int, on_refusal: Callable[[], None] = lambda: None) -> str | None:
        """Carry out a target's command. Return why it was refused, if it was."""
        if self.robot_env:  # It can tell at once, where a machine's step takes seconds.
            self.robot_env.on_refusal = on_refusal
        _, _, terminated, truncated, self._info = self.env.step(self._actions[target])
        self.finished = terminated or truncated
        self.move_s = charged_s(self._info, self._least_move_s)
        self.time_s += self.move_s
        refused: str | None = self._info.get("refused")
        if refused and not self.robot_env:
            on_refusal()
        return refused

    def catch_up(self, now_s: float) -> None:
        if not self.finished:
            self._wait(max(0.0, now_s - self.time_s))  # Even no time is a sign of life.
            self.time_s = max(self.time_s, now_s)

    def stop(self) -> None:
        if stop := optional(self.env, "stop"):
            stop()
