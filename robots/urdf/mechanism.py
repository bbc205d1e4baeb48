"""A robot from a URDF, mounted on a table among obstacles: where it may go, and by which way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robots import options as check
from robots.backend import Array
from robots.errors import Refused
from robots.limits import PER_SI, Limits, Range, require_within
from robots.urdf.collisions import Collider, ColliderPair, CollisionModel
from robots.urdf.description import RobotDescription, UrdfJoint
from robots.urdf.kinematics import DOWN, KinematicChain, transform

LIMIT_KEYS = ("range_deg", "speed_deg_s", "range_mm", "speed_mm_s")
GUESSED_SPEED = {"deg": 2.0, "mm": 0.25}
"""In rad/s and m/s, for a joint with no speed limit. That will do in simulation only."""
PLAY = {"deg": math.radians(1), "mm": 0.001}
"""How far a joint may read beyond its range, as a gripper does on its stop."""


class Obstacle(NamedTuple):
    name: str
    centre: Array
    size: Array


class Mechanism:
    """A robot from a URDF, with its limits, its kinematics and its collision checks.

    Positions count from the table's top, with x forward, y left and z up. The table has no edge.

    Parameters
    ----------
    urdf : str or pathlib.Path
        A URDF or xacro file.
    joints : sequence of str or dict, optional
        The joints that are driven, in the order of a set point. By default, all that can be. A
        table has a `name`, and may narrow `range_deg` and `speed_deg_s`, or `range_mm` and
        `speed_mm_s` for a joint that slides.
    tool : str, optional
        The link whose path is traced. By default, the one that the last joint moves.
    tool_mm : (float, float, float), default (0, 0, 0)
        The tool's point in that link's frame.
    base_mm, base_deg : (float, float, float), default (0, 0, 0)
        Where the URDF's root is mounted, and its roll, pitch and yaw.
    obstacles : sequence of dict, optional
        Boxes, each with a `name`, a `centre_mm` and a `size_mm`.
    clearance_mm : float, default 5
        The gap that the robot keeps in each pose. On the way it keeps at least half of it.
    xacro_args : dict, optional
        The arguments of a xacro file.

    Attributes
    ----------
    ranges : tuple of Range
        Each driven joint's `name`, `low`, `high` and `speed`, in SI units.
    """

    gripper: tuple[str, ...] = ()
    """The joints that an object may stop short of their set point."""
    undriven: Mapping[str, float] = {}
    """Where joints that are not driven are taken to stand, if not at zero."""

    def __init__(
        self,
        urdf: str | Path,
        *,
        joints: Sequence[str | Mapping[str, Any]] | None = None,
        tool: str | None = None,
        tool_mm: Sequence[float] = (0, 0, 0),
        base_mm: Sequence[float] = (0, 0, 0),
        base_deg: Sequence[float] = (0, 0, 0),
        obstacles: Sequence[Mapping[str, Any]] = (),
        clearance_mm: float = 5.0,
        xacro_args: Mapping[str, object] | None = None,
    ) -> None:
        self.description = RobotDescription.read(urdf, xacro_args)
        free = self.description.free
        given = list(free) if joints is None else joints
        tables = check.named_tables("joints", given, (), LIMIT_KEYS)
        if not tables:
            raise ValueError(f"{urdf}: no joint is driven")
        self.joints = [free[check.choice("joint", name, free)] for name in tables]
        self.names = list(tables)
        self.ranges = tuple(map(_range, self.joints, tables.values()))
        self.bounds = np.array([(each.low, each.high) for each in self.ranges]).T
        self.tool = self.joints[-1].child if tool is None else tool
        check.choice("tool", self.tool, self.description.links)
        self.tool_offset = check.numbers("tool_mm", tool_mm, (3,)) / 1000
        self.base = (
            check.numbers("base_mm", base_mm, (3,)) / 1000,
            np.radians(check.numbers("base_deg", base_deg, (3,))),
        )
        self.clearance = check.number("clearance_mm", clearance_mm, 1, 200) / 1000
        boxes = check.named_tables("obstacles", obstacles, ("centre_mm", "size_mm"))
        self.obstacles = [
            Obstacle(
                name,
                check.numbers(f"centre_mm of {name!r}", box["centre_mm"], (3,)) / 1000,
                check.sizes(f"size_mm of {name!r}", box["size_mm"], 3) / 1000,
            )
            for name, box in boxes.items()
        ]
        self.chain = KinematicChain(
            self.description, self.names, self.tool, self.tool_offset, transform(*self.base)
        )
        wrist = self.description.body_of(self.tool)
        self.hand = set(self.description.beyond(wrist) if wrist else ())

    def __getstate__(self) -> dict[str, Any]:
        """A driver's process builds a Bullet world of its own."""
        built = {
            key for key in vars(self) if isinstance(getattr(type(self), key, 0), cached_property)
        }
        return {key: value for key, value in vars(self).items() if key not in built}

    def contact(self, start: Array, end: Array) -> str | None:
        """Check the straight line between two set points, in joint space.

        Parameters
        ----------
        start, end : ndarray, shape (n,)
            The joints' positions. If they are equal, that pose is checked.

        Returns
        -------
        str or None
            What would come too near what, if anything would.
        """
        with self._model.lock:
            return self._in_words(self._model.first_contact(start, end, self._pairs))

    def way_home(self, measured: Array, home: Array) -> list[Array]:
        """Find a clear way: straight up to the height of home and then there, or else directly.

        Parameters
        ----------
        measured, home : ndarray, shape (n,)
            Where the joints are, and where they should go.

        Returns
        -------
        list of ndarray
            The set points to pass, with `home` last. With no clear way, it raises `Refused`.
        """
        count = len(self.names)
        start = np.concatenate([measured[:count], home[count:]])
        tool, height = self.chain.tool_frame(start), self.chain.tool_position(home)[2]
        ways = [[home]]
        if tool[2, 3] < height - 2 * self.clearance:
            above, axis = np.append(tool[:2, 3], height), tool[:3, :3].T @ DOWN
            if (lifted := self.chain.solve(above, axis, start[:count], self.bounds)) is not None:
                ways.insert(0, [np.concatenate([lifted, home[count:]]), home])
        for way in ways:
            if not (contact := next(filter(None, map(self.contact, [start, *way], way)), None)):
                return way
        raise Refused(contact)

    @property
    def limits(self) -> Limits:
        """What the guard lets through, and what it stops the robot for."""
        # Speeds are left to the driver's watch on the planned motion. States come at a pace of
        # their own, so the difference of two samples is no speed.
        measured = tuple(
            replace(each.widened(PLAY[each.unit]), speed=math.inf) for each in self.ranges
        )
        return Limits(self._admit, measured, admit_path=self._admit_path)

    @cached_property
    def guessed_links(self) -> list[str]:
        return self._model.body.guessed_links()

    def _admit(self, set_point: Array) -> None:
        if len(set_point) < len(self.names):
            raise ValueError(f"a set point needs a position for each of {', '.join(self.names)}")
        require_within(self.ranges, set_point[: len(self.names)], "A joint would pass its limit")

    def _admit_path(self, start: Array, end: Array) -> None:
        if contact := self.contact(start, end):
            raise Refused(f"The move is not clear: {contact}")

    @cached_property
    def _model(self) -> CollisionModel:
        model = CollisionModel(self.description, self.names, self.undriven)
        model.body.mount(*self.base)
        return model

    @cached_property
    def _surroundings(self) -> list[Collider]:
        """The table, and then the obstacles."""
        side, (x, y, _) = 4 * self.chain.length + 1, self.chain.frames(self.bounds[0])[0][:3, 3]
        table = Obstacle("the table", np.array([x, y, -side / 2]), np.full(3, side))
        return [self._model.add_box(*box) for box in (table, *self.obstacles)]

    @cached_property
    def _moving(self) -> list[Collider]:
        return [link for link in self._model.links.values() if link.levers.any()]

    @cached_property
    def _pairs(self) -> list[ColliderPair]:
        first, table = self.joints[0], self._surroundings[0]
        upward = abs(float(self.chain.frames(self.bounds[0])[0][2, :3] @ first.axis))
        swivels = first.kind != "prismatic" and upward > 0.9999

        def keeps_height(link: Collider) -> bool:
            return swivels and self.description.body_of(link.name) is first

        return [
            ColliderPair(link, thing, self.clearance)
            for thing in self._surroundings
            for link in self._moving
            if thing is not table or not keeps_height(link)
        ] + self._model.self_pairs(self.bounds, self.hand, self.clearance)

    @staticmethod
    def _in_words(pair: ColliderPair | None) -> str | None:
        return f"{pair.one.name} would come too near {pair.other.name}" if pair else None


def _range(joint: UrdfJoint, given: Mapping[str, Any]) -> Range:
    """The URDF's limits, or the narrower ones that are given."""
    unit, scale = joint.unit, PER_SI[joint.unit]
    range_key, speed_key = f"range_{unit}", f"speed_{unit}_s"
    for key in given:
        check.choice(f"key of the joint {joint.name!r}:", key, ("name", range_key, speed_key))
    low, high = joint.span
    speed = joint.speed or GUESSED_SPEED[unit]
    if range_key in given:
        key = f"{range_key} of {joint.name!r}"
        least, most = check.numbers(key, given[range_key], (2,)).tolist()
        # Figures that were rounded outwards are no mistake.
        if not low * scale - 0.5 <= least < most <= high * scale + 0.5:
            span = f"{low * scale:.1f} to {high * scale:.1f}"
            raise ValueError(f"{key} must rise, and lie within the URDF's {span}")
        low, high = max(low, least / scale), min(high, most / scale)
    if speed_key in given:
        fastest = joint.speed * scale + 0.5 if joint.speed else 1e4
        wanted = check.number(f"{speed_key} of {joint.name!r}", given[speed_key], 0.1, fastest)
        speed = min(wanted / scale, joint.speed or math.inf)
    return Range(joint.name, unit, low, high, speed)
