"""A route flown in steps that can be taken back."""

from dataclasses import replace
from typing import NamedTuple

from robots.backend import Array
from robots.errors import Refused
from robots.guide import Guide
from robots.route import FollowRoute
from robots.task import Move


class _Step(NamedTuple):
    origin: Array
    was_wrong: bool


class FlyRoute(FollowRoute):
    """`undo` returns to the set point before the last step; again, to the one before that."""

    def begin(self) -> Array:
        self._history: list[_Step] = []
        return super().begin()

    def obey(self, command: str, state: Array, move: Move) -> None:
        if command != "undo":
            origin = self.set_point
            super().obey(command, state, move)
            self._history.append(
                _Step(origin, self._distance(self.set_point) > self._distance(origin))
            )
        elif self._history:
            self._go(self._history[-1].origin, move)
            self._history.pop()
        else:
            raise Refused("There is no step to undo")

    def best_command(self, state: Array) -> str:
        if self._history and self._history[-1].was_wrong:
            origin = self._history[-1].origin
            if self._distance(origin) < self._distance(self.set_point):
                return "undo"
        return super().best_command(state)

    def guide(self, state: Array) -> Guide | None:
        guide = super().guide(state)
        return replace(guide, goal="undo") if guide and guide.command == "undo" else guide
