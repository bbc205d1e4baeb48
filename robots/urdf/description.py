"""A URDF as a checked tree of joints."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self
from xml.etree.ElementTree import Element

import numpy as np

from robots.backend import Array
from robots.urdf.files import read_xml

KINDS = ("revolute", "continuous", "prismatic", "fixed")


class Mimic(NamedTuple):
    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True, eq=False)
class UrdfJoint:
    name: str
    kind: str
    parent: str
    child: str
    xyz: Array
    rpy: Array
    axis: Array
    low: float
    high: float
    """A continuous joint's range is infinite."""
    speed: float | None
    mimic: Mimic | None

    @property
    def is_free(self) -> bool:
        """Whether it moves, and not only as another joint's follower."""
        return self.kind != "fixed" and self.mimic is None

    @property
    def unit(self) -> str:
        return "mm" if self.kind == "prismatic" else "deg"

    @property
    def span(self) -> tuple[float, float]:
        """The range that is used of it. That of a continuous joint is a turn either way."""
        return (-math.tau, math.tau) if self.kind == "continuous" else (self.low, self.high)

    @property
    def rest(self) -> float:
        return min(max(0.0, self.low), self.high)


@dataclass(frozen=True, eq=False)
class RobotDescription:
    path: Path
    root: str
    joints: dict[str, UrdfJoint]
    """Each comes after the joint that moves its parent."""
    xml: Element

    @classmethod
    def read(cls, path: str | Path, xacro_args: Mapping[str, object] | None = None) -> Self:
        """Raise a `ValueError` that names the file and the cause, if it will not do."""
        if not isinstance(path, str | Path):
            raise ValueError(f"urdf must be the path of a file, not {path!r}")
        try:
            xml = read_xml(Path(path).absolute(), xacro_args or {})
            links = _names(xml, "link")
            _names(xml, "joint")
            root, joints = _tree(links, [_joint(each, links) for each in xml.findall("joint")])
        except (ValueError, OSError) as error:
            raise ValueError(f"{path}: {error}") from None
        return cls(Path(path).absolute(), root, joints, xml)

    @property
    def links(self) -> list[str]:
        return [self.root, *(joint.child for joint in self.joints.values())]

    @cached_property
    def movable(self) -> list[UrdfJoint]:
        return [joint for joint in self.joints.values() if joint.kind != "fixed"]

    @cached_property
    def free(self) -> dict[str, UrdfJoint]:
        return {joint.name: joint for joint in self.movable if joint.is_free}

    @cached_property
    def ways(self) -> dict[str, tuple[UrdfJoint, ...]]:
        """The joints from the root to each link."""
        ways: dict[str, tuple[UrdfJoint, ...]] = {self.root: ()}
        for joint in self.joints.values():
            ways[joint.child] = (*ways[joint.parent], joint)
        return ways

    def beyond(self, joint: UrdfJoint) -> list[str]:
        """Return the links that hang on a joint."""
        return [link for link, way in self.ways.items() if joint in way]

    def body_of(self, link: str) -> UrdfJoint | None:
        """Return the last movable joint before a link. Links that share it are one rigid body."""
        return next((joint for joint in reversed(self.ways[link]) if joint.kind != "fixed"), None)

    def coupling(self, driven: list[str], undriven: Mapping[str, float]) -> tuple[Array, Array]:
        """Return (M, b), such that all `movable` joints stand at `positions @ M + b`.

        A joint that is neither driven nor a follower stands as in `undriven`, or nearest to zero.
        """
        matrix, offsets = np.zeros((len(driven), len(self.movable))), np.zeros(len(self.movable))
        for column, joint in enumerate(self.movable):
            multiplier = 1.0
            while joint.mimic:
                offsets[column] += multiplier * joint.mimic.offset
                multiplier *= joint.mimic.multiplier
                joint = self.joints[joint.mimic.leader]
            if joint.name in driven:
                matrix[driven.index(joint.name), column] = multiplier
            else:
                offsets[column] += multiplier * undriven.get(joint.name, joint.rest)
        return matrix, offsets


def vector(element: Element | None, key: str, default: str) -> Array:
    """Return an attribute that holds as many numbers as its default."""
    text, count = default if element is None else element.get(key, default), len(default.split())
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        raise ValueError(f'{key}="{text}" must be {count} finite number(s)')
    return values


def _names(xml: Element, tag: str) -> list[str]:
    names = [element.get("name", "") for element in xml.findall(tag)]
    if not names:
        macros = ". If it only defines xacro macros, give the file that calls them"
        raise ValueError(f"it has no <{tag}>{macros * (tag == 'link')}")
    for name in names:
        if not name or names.count(name) > 1:
            raise ValueError(f"two {tag}s are named {name!r}" if name else f"a {tag} has no name")
    return names


def _joint(element: Element, links: list[str]) -> UrdfJoint:
    name, kind = element.get("name", ""), element.get("type", "")
    try:
        if kind not in KINDS:
            raise ValueError(f"its type {kind!r} is none of {', '.join(KINDS)}")
        ends = [element.find(end) for end in ("parent", "child")]
        parent, child = ("" if end is None else end.get("link", "") for end in ends)
        if absent := [link for link in (parent, child) if link not in links]:
            raise ValueError(f"it joins the link {absent[0]!r}, which the file does not have")
        xyz, rpy = (vector(element.find("origin"), key, "0 0 0") for key in ("xyz", "rpy"))
        if kind == "fixed":
            return UrdfJoint(name, kind, parent, child, xyz, rpy, np.zeros(3), 0, 0, None, None)
        return UrdfJoint(name, kind, parent, child, xyz, rpy, *_motion(element, kind))
    except ValueError as error:
        raise ValueError(f"the joint {name!r}: {error}") from None


def _motion(element: Element, kind: str) -> tuple[Array, float, float, float | None, Mimic | None]:
    axis, limit = vector(element.find("axis"), "xyz", "1 0 0"), element.find("limit")
    if not axis.any():
        raise ValueError("its axis has no direction")
    low, high, speed = (vector(limit, key, "0").item() for key in ("lower", "upper", "velocity"))
    mimic = None
    if (follows := element.find("mimic")) is not None:
        factors = vector(follows, "multiplier", "1").item(), vector(follows, "offset", "0").item()
        mimic = Mimic(follows.get("joint", ""), *factors)
    if kind == "continuous":
        low, high = -math.inf, math.inf
    elif low >= high and mimic is None:
        raise ValueError("it needs a <limit> with lower below upper, or the type continuous")
    elif kind == "revolute" and 7 * math.pi < high - low <= 1440:
        raise ValueError(f"its limits of {low:g} to {high:g} look like degrees. A URDF has radians")
    return axis / np.linalg.norm(axis), low, high, speed if speed > 0 else None, mimic


def _tree(links: list[str], joints: list[UrdfJoint]) -> tuple[str, dict[str, UrdfJoint]]:
    children = [joint.child for joint in joints]
    if twice := [link for link in children if children.count(link) > 1]:
        raise ValueError(f"the link {twice[0]!r} has two parents. A URDF must be a tree")
    if len(roots := [link for link in links if link not in children]) > 1:
        raise ValueError(f"no joint connects the links {', '.join(roots)}")
    ordered: dict[str, UrdfJoint] = {}
    waiting = [joint for joint in reversed(joints) if [joint.parent] == roots]
    while waiting:
        joint = waiting.pop()
        ordered[joint.name] = joint
        waiting += [other for other in reversed(joints) if other.parent == joint.child]
    if len(ordered) < len(joints):
        raise ValueError("its joints form a loop. A URDF must be a tree")
    for follower in joints:
        joint, seen = follower, {follower.name}
        while joint.mimic:
            if (leader := joint.mimic.leader) in seen or leader not in ordered:
                cause = "in a circle" if leader in seen else "which the file does not have"
                raise ValueError(f"the joint {joint.name!r} mimics {leader!r}, {cause}")
            joint = ordered[leader]
            seen.add(leader)
    return roots[0], ordered
