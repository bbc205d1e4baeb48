"""The task of following a route of checkpoints in steps along fixed directions."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robots.backend import Array
from robots.errors import Refused
from robots.guide import Guide
from robots.limits import Limits, Range
from robots.task import DIRECTIONS, Move, Task

MAX_LEGS = 1000


@dataclass(frozen=True)
class Route:
    """Points to pass in order. The last point of each reach is a goal."""

    start: Array
    points: Array
    is_goal: tuple[bool, ...]

    @classmethod
    def parse(
        cls, reaches: object, start: Array, steps: Mapping[str, Array], limits: Limits
    ) -> "Route":
        """Read reaches such as `[["up 2", "left 3"], ["down 2"]]`; a flat list is one reach."""
        if _is_list(reaches) and all(isinstance(leg, str) for leg in _items(reaches)):
            reaches = [reaches]
        points, is_goal = [start], []
        _admit(limits, start, "the start")
        for reach in _items(reaches):
            legs = _items(reach)
            for number, leg in enumerate(legs, start=1):
                direction, count = _parse_leg(leg, steps)
                line = [points[-1] + steps[direction] * (n + 1) for n in range(count)]
                for point in line:
                    _admit(limits, point, f"the route's leg {leg!r}")
                points.append(line[-1])
                is_goal.append(number == len(legs))
        return cls(start, np.array(points[1:]), tuple(is_goal))

    def marks(self, place: Callable[[Array], Array]) -> dict[str, Array]:
        """The route in space, given the map from (m, axes) set points to (m, 3) positions."""
        goals = np.array(self.is_goal)
        return {
            "start": place(self.start[np.newaxis]),
            "checkpoints": place(self.points[~goals]),
            "goals": place(self.points[goals]),
        }


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) and 0 < len(value) <= MAX_LEGS


def _items(value: object) -> Sequence[object]:
    if not isinstance(value, Sequence) or not _is_list(value):
        example = '[["up 2", "left 3"], ["down 2"]]'
        raise ValueError(f"route must list the legs of each reach, as in {example}, not {value!r}")
    return value


def _parse_leg(leg: object, steps: Mapping[str, Array]) -> tuple[str, int]:
    found = re.fullmatch(r"(\w+) +([1-9]\d{0,2})", leg) if isinstance(leg, str) else None
    if found is None or found[1] not in steps:
        raise ValueError(
            f"the route's leg {leg!r} must be a direction and a count, as in 'up 2'. "
            f"Choose from: {', '.join(steps)}"
        )
    return found[1], int(found[2])


def _admit(limits: Limits, point: Array, what: str) -> None:
    try:
        limits.admit(point)
    except Refused as refusal:
        raise ValueError(f"{what} cannot be reached. {refusal}") from None


@dataclass
class FollowRoute(Task):
    """Pass every point of a route.

    A discrete command passes a checkpoint when the set point lands on it, since the next command
    is chosen while the robot may still be on its way. Continuous steering passes it when the
    robot itself is there. Either way, success needs the robot itself at the last goal.
    """

    route: Route
    steps: Mapping[str, Array]
    """How each command moves the set point."""
    locate: Callable[[Array], Array]
    """From the state to the position, in the set point's coordinates."""
    tolerance: float
    speed: float
    """Of the set point along each axis, under a continuous action of 1."""
    commands: tuple[str, ...]
    controls: tuple[str, ...]
    observed: tuple[Range, ...]

    def __post_init__(self) -> None:
        self._step = max(float(np.abs(step).max()) for step in self.steps.values())
        legs = np.abs(np.diff(self.route.points, axis=0)).sum(axis=1)
        self._beyond = [float(legs[stage:].sum()) for stage in range(len(self.route.points))]
        self.begin()

    @property
    def checkpoint(self) -> Array:
        point: Array = self.route.points[min(self.stage, len(self.route.points) - 1)]
        return point

    def begin(self) -> Array:
        self.stage = 0
        self.set_point = self.route.start
        self._steered = False
        return self.set_point

    def obey(self, command: str, state: Array, move: Move) -> None:
        self._go(self.set_point + self.steps[command], move)

    def steer(self, action: Array, seconds: float, move: Move) -> None:
        self._steered = True
        self._go(self.set_point + action * self.speed * seconds, move)

    def update(self, state: Array) -> bool:
        if self._steered:
            passed = self._is_at(self.checkpoint, state)
        else:
            passed = self._distance(self.set_point) < self._step / 2
        self.stage = min(self.stage + passed, len(self.route.points))
        return self.stage == len(self.route.points)

    def achieved(self, state: Array) -> bool:
        return self.stage == len(self.route.points) and self._is_at(self.checkpoint, state)

    def best_command(self, state: Array) -> str:
        """Return to the leg if off it, else go along it: that way is known to be clear."""
        stage = min(self.stage, len(self.route.points) - 1)
        leg = self.checkpoint - (self.route.points[stage - 1] if stage else self.route.start)
        here = self._distance(self.set_point)

        def rank(command: str) -> tuple[bool, bool]:
            step = self.steps[command]
            return self._distance(self.set_point + step) >= here, bool(step @ leg != 0)

        return min(self.steps, key=rank)

    def guide(self, state: Array) -> Guide | None:
        if not self.steps.keys() <= DIRECTIONS.keys():
            return None
        # Whatever the set point's axes are, a step goes the way that its name says.
        steps, ways = zip(
            *((self.steps[name], DIRECTIONS[name]) for name in self.steps), strict=True
        )
        to_space = np.linalg.pinv(np.array(steps) / self._step) @ np.array(ways)
        points = np.vstack([self.route.start, self.route.points]) @ to_space
        whole = np.abs(np.diff(points, axis=0)).sum() / self._step
        return Guide(
            goal="checkpoint",
            command=self.best_command(state),
            done=max(0.0, 1 - self._steps_to_go(self.set_point) / whole),
            here=self.set_point @ to_space,
            there=self.checkpoint @ to_space,
            extent=np.vstack([points - self._step, points + self._step]),
            route=points[self.stage + 2 :],
        )

    def best_steering(self, state: Array, seconds: float) -> Array:
        action = (self.checkpoint - self.set_point) / (self.speed * seconds)
        return action / max(1.0, float(np.abs(action).max()))

    def remaining(self, state: Array) -> float:
        return self._steps_to_go(self.locate(state))

    def observe(self, state: Array) -> Array:
        return np.concatenate([state, self.locate(state), self.set_point, self.checkpoint])

    def _go(self, set_point: Array, move: Move) -> None:
        move(set_point)
        self.set_point = set_point

    def _steps_to_go(self, point: Array) -> float:
        beyond = self._beyond[min(self.stage, len(self._beyond) - 1)]
        return (self._distance(point) + beyond) / self._step

    def _distance(self, point: Array) -> float:
        return float(np.abs(self.checkpoint - point).sum())

    def _is_at(self, point: Array, state: Array) -> bool:
        return bool(np.linalg.norm(self.locate(state) - point) <= self.tolerance)
