"""Robot models built from boxes and cylinders, so that they follow the dimensions in the code."""

import math
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from robots.bullet import Client, pybullet

Vector: TypeAlias = tuple[float, float, float]
Colour: TypeAlias = tuple[float, float, float, float]

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_CYLINDER_TURNS: dict[Vector, Vector] = {
    X: (0, math.pi / 2, 0),
    Y: (math.pi / 2, 0, 0),
    Z: (0, 0, 0),
}


@dataclass(frozen=True)
class Box:
    centre: Vector
    size: Vector
    colour: Colour
    solid: bool = False


@dataclass(frozen=True)
class Cylinder:
    centre: Vector
    axis: Vector
    radius: float
    length: float
    colour: Colour


@dataclass(frozen=True)
class Link:
    """A rigid body, and the joint that holds it to its parent."""

    name: str
    parts: Sequence[Box | Cylinder]
    parent: str | None = None
    origin: Vector = (0, 0, 0)
    axis: Vector = Z
    joint: str = "continuous"
    span: tuple[float, float] | None = None
    mass: float = 0.0
    mass_centre: Vector = (0, 0, 0)
    inertia: Vector = (0, 0, 0)


def load(bullet: Client, links: Sequence[Link], *, visible: bool) -> int:
    """Add the robot to a world. Joints are numbered in the order of the links that they move."""
    robot = Element("robot", name="robot")
    for link in links:
        _add_link(robot, link, visible)
        if link.parent is not None:
            _add_joint(robot, link, link.parent)
    indent(robot)  # Bullet breaks long lines wherever its buffer ends.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "robot.urdf")
        ElementTree(robot).write(path)
        flags = pybullet.URDF_USE_INERTIA_FROM_FILE | pybullet.URDF_MAINTAIN_LINK_ORDER
        return bullet.load(str(path), flags=flags)


def _add_link(robot: Element, link: Link, visible: bool) -> None:
    element = SubElement(robot, "link", name=link.name)
    inertial = SubElement(element, "inertial")
    SubElement(inertial, "origin", xyz=spaced(link.mass_centre))
    SubElement(inertial, "mass", value=str(link.mass))
    xx, yy, zz = map(str, link.inertia)
    SubElement(inertial, "inertia", ixx=xx, iyy=yy, izz=zz, ixy="0", ixz="0", iyz="0")
    for part in link.parts:
        if isinstance(part, Box) and part.solid:
            _add_shape(SubElement(element, "collision"), part)
        if visible:
            visual = SubElement(element, "visual")
            _add_shape(visual, part)
            rgba = spaced(part.colour)
            SubElement(SubElement(visual, "material", name=rgba), "color", rgba=rgba)


def _add_shape(parent: Element, part: Box | Cylinder) -> None:
    origin = SubElement(parent, "origin", xyz=spaced(part.centre))
    geometry = SubElement(parent, "geometry")
    if isinstance(part, Box):
        SubElement(geometry, "box", size=spaced(part.size))
    else:
        origin.set("rpy", spaced(_CYLINDER_TURNS[part.axis]))
        SubElement(geometry, "cylinder", radius=str(part.radius), length=str(part.length))


def _add_joint(robot: Element, link: Link, parent: str) -> None:
    joint = SubElement(robot, "joint", name=f"to {link.name}", type=link.joint)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=link.name)
    SubElement(joint, "origin", xyz=spaced(link.origin))
    SubElement(joint, "axis", xyz=spaced(link.axis))
    if link.span is not None:
        lower, upper = map(str, link.span)
        SubElement(joint, "limit", lower=lower, upper=upper, effort="0", velocity="100")


def spaced(numbers: Iterable[float]) -> str:
    return " ".join(str(float(number)) for number in numbers)
