"""An arm with its gripper, and the objects and places on its table.

A set point holds the joints' positions, then the index of the object that is held or -1, and then
x and y of where each object last stood.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robots import options as check
from robots.backend import Array
from robots.bullet import pybullet
from robots.errors import Refused
from robots.limits import PER_SI
from robots.urdf.collisions import Collider, ColliderPair
from robots.urdf.mechanism import LIMIT_KEYS, Mechanism

SQUEEZE = 0.001
"""How far the fingers are sent into an object."""
CLOSING = tuple(tenths / 10 for tenths in range(1, 11))
"""Shares of the gripper's stroke to try, since fingers that curl may pass an object by."""
RESTING = -0.002
"""The gap that an object needs from the table as it is lifted or put down."""
NOTHING = -1
REMEMBERED = 20_000


class TableObject(NamedTuple):
    """An upright cylinder, which fingers can take from any side."""

    name: str
    spot: Array
    diameter: float
    height: float


class Workcell(Mechanism):
    """Takes the options of `Tabletop`. A held object is fixed to the tool, and never slips."""

    def __init__(
        self,
        urdf: str | Path,
        *,
        joints: Sequence[Mapping[str, Any]],
        workspace_mm: Sequence[Sequence[float]],
        objects: Sequence[Mapping[str, Any]],
        places: Sequence[Mapping[str, Any]] = (),
        gripper: Sequence[Mapping[str, Any]] = (),
        tool_axis: Sequence[float] = (0, 0, 1),
        task: str | None = None,
        **mechanism: Any,
    ) -> None:
        arm = check.named_tables("joints", joints, (), [*LIMIT_KEYS, *_keys("home")])
        fingers = check.named_tables("gripper", gripper, (), [*_keys("open"), *_keys("shut")])
        task = check.choice("task", task or ("carry" if fingers else "reach"), ("reach", "carry"))
        self.carries = task == "carry"
        if self.carries and not fingers:
            raise ValueError('task = "carry" needs a gripper, and this arm has none')
        self.gripper = tuple(fingers) if self.carries else ()
        bare = [{k: v for k, v in one.items() if k not in _keys("home")} for one in arm.values()]
        super().__init__(urdf, joints=[*bare, *self.gripper], **mechanism)

        self.home = self._positions(arm, "home")
        """Of the arm's own joints."""
        opened, shut = (self._positions(fingers, end) for end in ("open", "shut"))
        self.undriven = {} if self.carries else dict(zip(fingers, opened.tolist(), strict=True))
        self.open, self._shut = opened[: len(self.gripper)], shut[: len(self.gripper)]
        axis = check.numbers("tool_axis", tool_axis, (3,))
        if not axis.any():
            raise ValueError("tool_axis must have a direction")
        self.tool_axis = axis / np.linalg.norm(axis)
        self.workspace = check.numbers("workspace_mm", workspace_mm, (3, 2)) / 1000
        if (self.workspace[:, 0] > self.workspace[:, 1]).any():
            raise ValueError("workspace_mm must give the low end of x, y and z first")
        self.objects = [
            TableObject(
                name,
                check.numbers(f"at_mm of {name!r}", one["at_mm"], (2,)) / 1000,
                *check.sizes(f"size_mm of {name!r}", one["size_mm"], 2) / 1000,
            )
            for name, one in check.named_tables("objects", objects, ("at_mm", "size_mm")).items()
        ]
        self.places = {
            name: check.numbers(f"at_mm of {name!r}", one["at_mm"], (2,)) / 1000
            for name, one in check.named_tables("places", places, ("at_mm",)).items()
        }

    def held(self, set_point: Array) -> int:
        return int(set_point[len(self.names)])

    def centres(self, states: Array) -> Array:
        """Return the objects' (..., m, 3) centres, from states or set points."""
        count, indices = len(self.names), np.arange(len(self.objects))
        spots = states[..., count + 1 :].reshape(*states.shape[:-1], -1, 2)
        feet = np.concatenate([spots, np.zeros_like(spots[..., :1])], axis=-1)
        if (is_held := states[..., count, None] == indices).any():
            lifted = self.chain.tool_position(states) - (0, 0, self.workspace[2, 0])
            feet = np.where(is_held[..., None], lifted[..., None, :], feet)
        return np.asarray(feet + np.outer([one.height / 2 for one in self.objects], (0, 0, 1)))

    def contact(self, start: Array, end: Array) -> str | None:
        """The guard asks what the planner has just asked, so answers are kept."""
        if len(self._contacts) > REMEMBERED:
            self._contacts.clear()
        if (key := start.tobytes() + end.tobytes()) not in self._contacts:
            self._contacts[key] = self._contact(start, end)
        return self._contacts[key]

    def _contact(self, start: Array, end: Array) -> str | None:
        held = max(self.held(start), self.held(end))
        is_carried = self.held(start) == self.held(end) != NOTHING
        across = math.dist(*self.chain.tool_position(np.array([start, end]))[:, :2])

        below = np.array([0, 0, self.objects[held].height / 2 - self.workspace[2, 0]])

        def pose(positions: Array) -> None:
            self._model.pose(positions)
            if is_carried:
                self._model.place(self._objects[held], self.chain.tool_position(positions) + below)

        with self._model.lock:
            self._arrange(end)
            pairs = [*self._pairs, *self._beside_objects[held]]
            if is_carried:
                on_table, *others = self._when_carried[held]
                pairs += [
                    replace(on_table, clearance=RESTING) if across < 1e-4 else on_table,
                    *others,
                ]
            return self._in_words(self._model.first_contact(start, end, pairs, pose))

    def grip(self, open_set_point: Array, index: int) -> Array:
        """Return the gripper's positions at which its fingers hold this object."""
        arm, loose = open_set_point[: len(self.home)], 0.0
        fingers = self._model.moved_by(range(len(arm), len(self.names)))

        def gap(share: float) -> float:
            self._model.pose(np.concatenate([arm, self.open + share * (self._shut - self.open)]))
            return min(self._model.distance(one, self._objects[index], 0.01) for one in fingers)

        with self._model.lock:
            self._arrange(open_set_point)
            if gap(tight := min(CLOSING, key=lambda share: max(gap(share), -SQUEEZE))) > 0:
                raise Refused(f"The shut fingers would not touch {self.objects[index].name}")
            for _ in range(10):
                middle = (loose + tight) / 2
                loose, tight = (middle, tight) if gap(middle) > -SQUEEZE else (loose, middle)
        return self.open + tight * (self._shut - self.open)

    def overlap(self) -> str | None:
        """Say which object stands in something else at the start, if one does."""
        with self._model.lock:
            for collider, one in zip(self._objects, self.objects, strict=True):
                self._model.place(collider, (*one.spot, one.height / 2))
            fixed = [link for link in self._model.links.values() if not link.levers.any()]
            for index, collider in enumerate(self._objects):
                for other in (*self._objects[:index], *self._surroundings[1:], *fixed):
                    if self._model.distance(collider, other, 0.0) < RESTING:
                        return f"{collider.name} stands in {other.name}"
        return None

    def _arrange(self, set_point: Array) -> None:
        for collider, centre in zip(self._objects, self.centres(set_point).tolist(), strict=True):
            self._model.place(collider, centre)

    def _positions(self, tables: Mapping[str, Mapping[str, Any]], what: str) -> Array:
        positions, free = [], self.description.free
        for name, table in tables.items():
            joint = free[check.choice("joint", name, free)]
            key, scale = f"{what}_{joint.unit}", PER_SI[joint.unit]
            span = max(joint.low * scale, -360) - 0.5, min(joint.high * scale, 1e4) + 0.5
            given = check.number(f"{key} of {name!r}", table.get(key), *span)
            positions.append(min(max(given / scale, joint.low), joint.high))
        return np.array(positions)

    @cached_property
    def _contacts(self) -> dict[bytes, str | None]:
        return {}

    @cached_property
    def _objects(self) -> list[Collider]:
        cylinder = pybullet.GEOM_CYLINDER
        return [
            self._model.add(name, (0, 0, 0), shapeType=cylinder, radius=diameter / 2, height=height)
            for name, _, diameter, height in self.objects
        ]

    @cached_property
    def _beside_objects(self) -> dict[int, list[ColliderPair]]:
        """The links against the objects that stand, for each object that may be in the hand."""
        pairs = [
            [ColliderPair(link, thing, self.clearance) for link in self._moving]
            for thing in self._objects
        ]
        return {
            held: [pair for index, some in enumerate(pairs) if index != held for pair in some]
            for held in range(NOTHING, len(pairs))
        }

    @cached_property
    def _when_carried(self) -> list[list[ColliderPair]]:
        """Each object against the table, and then against all else but the hand."""
        arm = [link for name, link in self._model.links.items() if name not in self.hand]
        pairs = []
        for collider, one in zip(self._objects, self.objects, strict=True):
            radius = float(np.linalg.norm(self.tool_offset)) + one.diameter + one.height
            carried = collider._replace(levers=self._model.levers(self.tool, radius))
            others = [*self._surroundings, *arm, *(o for o in self._objects if o is not collider)]
            pairs.append([ColliderPair(carried, other, self.clearance) for other in others])
        return pairs


def _keys(what: str) -> list[str]:
    return [f"{what}_deg", f"{what}_mm"]
