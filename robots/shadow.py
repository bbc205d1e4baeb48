"""Hardware-in-the-loop validation: the twin runs beside the machine, on the same commands."""

import math
from bisect import bisect
from collections.abc import Mapping
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from robots import options as check
from robots.backend import Array, Sample
from robots.divergence import AxisTrack, explain
from robots.env import RobotEnv
from robots.trace import Signal
from robots.validation import SLACK_S, StuckWatch, Validation, distance_from_track, validate


class _Pair(NamedTuple):
    machine: Sample
    twin: Sample
    comparable: Array
    """The twin's state, with the machine's own choices."""


class Shadow(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Behaves as `env`, but stops it with a `RobotFault` once an axis strays from `twin`.

    Parameters
    ----------
    env : gymnasium.Env
        A `RobotEnv`, usually with ``backend="real"``.
    twin : gymnasium.Env
        The same env with ``backend="sim"``.
    max_error : dict of str to float, optional
        Bounds by unit ("mm", "deg", "V") or by an axis's name, on top of the robot's own.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        twin: gymnasium.Env[Any, Any],
        max_error: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(env)
        machine, shadow = env.unwrapped, twin.unwrapped
        if not isinstance(machine, RobotEnv) or not isinstance(shadow, type(machine)):
            raise ValueError("a shadow needs two envs of one kind of robots.env.RobotEnv")
        self._machine, self._twin = machine, shadow
        self._pairs: list[_Pair] = []
        self._following = False
        shadow.reset(seed=0)
        units = {name: signal.unit for name, signal in shadow.trace().signals.items()}
        given = dict(machine.max_error)
        for key, bound in (max_error or {}).items():
            check.choice(
                "key of max_error", key, dict.fromkeys(["mm", "deg", *units.values(), *units])
            )
            given[key] = check.number(f"max_error[{key!r}]", bound, 0, math.inf)
        self._bounds = {name: given.get(name, given.get(unit)) for name, unit in units.items()}
        self._units = units
        self._stuck = StuckWatch(self._bounds)
        machine.on_sample = self._follow

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Bring both robots to their home pose, and begin to compare them.

        Parameters
        ----------
        seed : int, optional
            The seed of whatever is random in the episode.
        options : dict, optional
            Gymnasium's. The built-in robots use none.

        Returns
        -------
        observation : ndarray
            As the env describes it, in metres, radians and volts.
        info : dict
            With `best_action`, `is_success` and `refused`.
        """
        self._twin.reset(seed=seed, options=options)
        self._following, self._pairs, self._stuck = False, [], StuckWatch(self._bounds)
        result = super().reset(seed=seed, options=options)
        self._twin_time_s = 0.0
        self._following = self._machine.backend.measured
        self._follow(self._machine.backend.latest)
        return result

    def validation(self) -> Validation:
        """Compare the two, from the end of homing to the start of parking. This survives a fault.

        Returns
        -------
        Validation
            With no axes if the robot has no feedback.
        """
        if not self._pairs:
            return Validation(np.empty(0), {})
        commands_s = self._machine.trace().command_times_s
        stuck, derived = self._stuck.axes, self._machine.derived_axes
        return validate(*self._signals(self._pairs), commands_s, self._bounds, stuck, derived)

    def twin_at(self, sample: Sample) -> Sample | None:
        """Return the twin's sample that was compared with the machine's latest.

        Parameters
        ----------
        sample : Sample
            The machine's.

        Returns
        -------
        Sample or None
            None during homing and parking.
        """
        return self._pairs[-1].twin if self._pairs and self._pairs[-1].machine is sample else None

    def close(self) -> None:
        """Close both envs. The robot goes to its safe state."""
        try:
            super().close()
        finally:
            self._twin.close()

    def _follow(self, sample: Sample) -> None:
        if not self._following:
            return
        if self._pairs and not np.array_equal(sample.set_point, self._pairs[-1].machine.set_point):
            self._advance(self._machine.commanded_s)
            self._twin.backend.move(sample.set_point)
        self._advance(sample.time_s)
        twin = self._twin.backend.latest
        self._pairs.append(_Pair(sample, twin, self._twin.comparable(twin.state, sample.state)))
        both = self._twin.signals(
            np.array([sample.state, twin.state]), np.array([twin.set_point] * 2)
        )
        self._stuck.update(sample.time_s, {name: axis.measured for name, axis in both.items()})
        if divergence := self._divergence():
            self._machine.stop(f"it left its twin: {divergence}")

    def _advance(self, time_s: float) -> None:
        if time_s > self._twin_time_s:
            list(self._twin.backend.run(time_s - self._twin_time_s))
            self._twin_time_s = time_s

    def _divergence(self) -> str | None:
        """Judge the samples whose whole slack, before and after, the twin has been through."""
        # By time and not by count: a slow emulator's samples lie closer together on its clock.
        since_s = self._pairs[-1].machine.time_s - 4 * SLACK_S
        first = max(0, bisect(self._pairs, since_s, key=lambda pair: pair.machine.time_s) - 1)
        time_s, machine, twin = self._signals(self._pairs[first:])
        is_recent = time_s >= (time_s[0] + SLACK_S if first else -math.inf)
        is_ripe = is_recent & (time_s <= time_s[-1] - SLACK_S)
        bounds = {name: bound for name, bound in self._bounds.items() if bound is not None}
        distances = {
            name: distance_from_track(time_s, machine[name].measured, twin[name].measured)
            for name in bounds
        }
        stuck = self._stuck.axes
        if not stuck and all(distances[n][is_ripe].max(initial=0) <= bounds[n] for n in bounds):
            return None
        time_s, machine, twin = self._signals(self._pairs)
        whole = self._machine.trace()
        is_homing = whole.time_s <= time_s[0]
        tracks = {
            name: AxisTrack(
                self._units[name], bound, distances[name][is_recent].max(),
                machine[name].measured, twin[name].measured,
                np.ptp(whole.signals[name].measured[is_homing]),
            )
            for name, bound in bounds.items()
        }  # fmt: skip
        return explain(time_s, tracks, stuck, self._machine.derived_axes, self._machine.advice)

    def _signals(self, pairs: list[_Pair]) -> tuple[Array, dict[str, Signal], dict[str, Signal]]:
        samples, _, twin_states = zip(*pairs, strict=True)
        time_s, states, set_points, _ = map(np.array, zip(*samples, strict=True))
        signals = self._machine.signals
        return time_s, signals(states, set_points), signals(np.array(twin_states), set_points)
