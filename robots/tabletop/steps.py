"""Where single steps can take the tool, and the fewest that reach a goal."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from robots.backend import Array
from robots.errors import Refused
from robots.tabletop.workcell import NOTHING, Workcell
from robots.task import DIRECTIONS
from robots.urdf.mechanism import Mechanism

Cell = tuple[int, int, int]
Column = tuple[int, int]

LIMIT_MARGIN = 0.015
"""The share of a joint's range, at either end, that the arm keeps out of."""
LARGEST_TURN = math.radians(45)
"""Of a joint in one step. More means that the arm would flip over, or pass a singularity."""
MOST_CELLS = 20_000
_STRIDES = {name: tuple(map(int, way)) for name, way in DIRECTIONS.items()}


class Situation(NamedTuple):
    cell: Cell
    held: int
    columns: tuple[Column, ...]
    """Where each object last stood."""


class Goal(NamedTuple):
    object: int
    place: str | None


def within_margin(bounds: Array) -> Array:
    """Narrow the joints' (2, n) lows and highs by `LIMIT_MARGIN`."""
    low, high = bounds
    margin = LIMIT_MARGIN * (high - low)
    return np.array([low + margin, high - margin])


def joints_at(arm: Mechanism, point: Array, axis: Array, home: Array) -> Array | None:
    """Return the arm's joints with the tool pointing down at a point, or None if out of reach.

    The search always starts from `home`, so a spare joint cannot drift as the steps go on.
    """
    bounds = within_margin(arm.bounds)
    seed = np.clip(np.concatenate([home, bounds[0, len(home) :]]), *bounds)
    solution = arm.chain.solve(point, axis, seed, bounds)
    return None if solution is None else solution[: len(home)]


class StepGraph:
    """A grid in the workspace. The column nearest to an object or a place is shifted onto it."""

    def __init__(self, workcell: Workcell, step: float) -> None:
        self.workcell, self.step = workcell, step
        self._low, high = workcell.workspace.T
        self.shape = [int(extent / step + 1e-6) + 1 for extent in high - self._low]
        if math.prod(self.shape) > MOST_CELLS:
            raise ValueError(
                f"step_mm is too short: the workspace would have over {MOST_CELLS} cells"
            )
        self._spots: dict[Column, tuple[str, Array]] = {}
        for name, spot in (*(one[:2] for one in workcell.objects), *workcell.places.items()):
            if (column := self._column(name, spot)) in self._spots:
                other = self._spots[column][0]
                raise ValueError(
                    f"{other} and {name} are within one step. Part them, or shorten step_mm"
                )
            self._spots[column] = name, spot
        self.places = {name: self._column(name, spot) for name, spot in workcell.places.items()}
        ends = list(self.places) if workcell.carries else [None]
        self.goals = [Goal(index, end) for index in range(len(workcell.objects)) for end in ends]
        # A run asks the same again and again, and so does the next.
        self.joints = lru_cache(MOST_CELLS)(self._joints)
        self.set_point = lru_cache(MOST_CELLS)(self._set_point)
        self.grip = lru_cache(MOST_CELLS)(self._grip)
        self.plan = lru_cache(MOST_CELLS)(self._plan)

        home = np.concatenate([workcell.home, workcell.open])
        tool = workcell.chain.tool_position(home)
        level = min(max(round((tool[2] - self._low[2]) / step), 0), self.shape[2] - 1)
        cell = (*self._column("the tool's home", tool[:2]), level)
        self.start = Situation(cell, NOTHING, tuple(self._column(*o[:2]) for o in workcell.objects))

    def point(self, cell: Cell) -> Array:
        point: Array = self._low + self.step * np.array(cell)
        if cell[:2] in self._spots:
            point[:2] = self._spots[cell[:2]][1]
        return point

    def level_of(self, index: int) -> int:
        """Return the level at which an object is grabbed, or else the lowest above it."""
        if self.workcell.carries:
            return 0
        top = self.workcell.objects[index].height + self.workcell.clearance
        return max(0, math.ceil((top - self._low[2]) / self.step))

    def after(self, before: Situation, command: str) -> Situation:
        """Return where a command leads, or raise `Refused`. Collisions are left to the guard."""
        (x, y, z), held, columns = before
        if command not in _STRIDES and not self.workcell.carries:
            raise Refused("The task is to reach an object, so the gripper stays open")
        if command == "grab":
            if held != NOTHING or z or (x, y) not in columns:
                raise Refused("There is no object to take between the fingers")
            return before._replace(held=columns.index((x, y)))
        if command == "release":
            if held == NOTHING or z:
                raise Refused(
                    "The object would fall" if held != NOTHING else "The fingers are open"
                )
            return Situation((x, y, z), NOTHING, (*columns[:held], (x, y), *columns[held + 1 :]))
        dx, dy, dz = _STRIDES[command]
        x, y, z = cell = x + dx, y + dy, z + dz
        if not all(0 <= index < size for index, size in zip(cell, self.shape, strict=True)):
            raise Refused("The tool would leave the workspace")
        if (x, y) in columns and z < self.level_of(index := columns.index((x, y))):
            raise Refused(f"The tool would touch {self.workcell.objects[index].name}")
        if np.abs(self.joints(cell) - self.joints(before.cell)).max() > LARGEST_TURN:
            raise Refused("The arm would have to swing round")
        return before._replace(cell=cell)

    def is_done(self, now: Situation, goal: Goal) -> bool:
        if goal.place is None:
            return now.cell == (*now.columns[goal.object], self.level_of(goal.object))
        return now.held == NOTHING and now.columns[goal.object] == self.places[goal.place]

    def _plan(self, now: Situation, goal: Goal) -> tuple[tuple[str, Situation], ...] | None:
        """Return the commands that finish the task with what each leads to, or None if none do."""
        steps: list[tuple[str, Situation]] = []
        for column, level, action in self._stops(now, goal):
            if (route := self._route(now, (*column, level))) is None:
                return None
            steps += route
            now = steps[-1][1] if steps else now
            if action:
                if (following := self._cleared(now, action)) is None:
                    return None
                steps.append((action, now := following))
        return tuple(steps)

    def _stops(self, now: Situation, goal: Goal) -> Iterator[tuple[Column, int, str | None]]:
        if self.is_done(now, goal):
            return
        if goal.place is None:
            yield now.columns[goal.object], self.level_of(goal.object), None
            return
        place, held, homes = self.places[goal.place], now.held, self.start.columns
        blocker = now.columns.index(place) if place in now.columns else NOTHING
        first = goal.object if blocker == NOTHING else blocker
        if held not in (NOTHING, first):
            yield now.columns[held], 0, "release"  # It goes back to where it was.
            held = NOTHING
        if first != goal.object:  # Another object was left on the place.
            if held != blocker:
                yield place, 0, "grab"
            yield (
                next(one for one in (homes[blocker], *homes) if one not in now.columns),
                0,
                "release",
            )
        if held != goal.object:
            yield now.columns[goal.object], 0, "grab"
        yield place, 0, "release"

    def _route(self, start: Situation, end: Cell) -> list[tuple[str, Situation]] | None:
        """A*, which checks a step only once it is the best to take. It goes down last."""
        if self.obstruction(start._replace(cell=end)):
            return None
        order, reached = count(), set()
        waiting: list[Any] = [(0, 0, 0, start, None, [])]
        while waiting:
            *_, before, command, route = heapq.heappop(waiting)
            if (now := self._cleared(before, command) if command else before) is None:
                continue
            if now.cell in reached:
                continue
            reached.add(now.cell)
            route = [*route, (command, now)] if command else route
            if now.cell == end:
                return list(route)
            for command in ("up", "forward", "backward", "left", "right", "down"):
                cell = tuple(map(sum, zip(now.cell, _STRIDES[command], strict=True)))
                if cell not in reached:
                    to_go = sum(abs(a - b) for a, b in zip(cell, end, strict=True))
                    heapq.heappush(
                        waiting, (len(route) + to_go, to_go, next(order), now, command, route)
                    )
        return None

    def _cleared(self, before: Situation, command: str) -> Situation | None:
        with suppress(Refused):
            now = self.after(before, command)
            if not self.workcell.contact(self.set_point(before), self.set_point(now)):
                return now
        return None

    def obstruction(self, now: Situation) -> str | None:
        """Say why the arm cannot be like this, if it cannot."""
        try:
            return self.workcell.contact(self.set_point(now), self.set_point(now))
        except Refused as refusal:
            return str(refusal).lower()

    def _joints(self, cell: Cell) -> Array:
        workcell = self.workcell
        joints = joints_at(workcell, self.point(cell), workcell.tool_axis, workcell.home)
        if joints is None:
            raise Refused("The tool would be out of the arm's reach")
        return joints

    def _set_point(self, now: Situation) -> Array:
        spots = np.ravel([self.point((*column, 0))[:2] for column in now.columns])
        fingers = self.workcell.open if now.held == NOTHING else self.grip(now.held)
        return np.concatenate([self.joints(now.cell), fingers, [now.held], spots])

    def _grip(self, index: int) -> Array:
        around = self.start._replace(cell=(*self.start.columns[index], 0))
        return self.workcell.grip(self.set_point(around), index)

    def _column(self, name: str, spot: Array) -> Column:
        x, y = (round(each) for each in (spot - self._low[:2]) / self.step)
        if not (0 <= x < self.shape[0] and 0 <= y < self.shape[1]):
            at = ", ".join(f"{1000 * each:.0f}" for each in spot)
            raise ValueError(f"{name}, at [{at}] mm, lies outside workspace_mm")
        return x, y
