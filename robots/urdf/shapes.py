"""A URDF's shapes, in PyBullet.

Bullet gets a plain copy of the file. On the original it passes over what it cannot read without a
word, and a link with no shape touches nothing.
"""

import math
import tempfile
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from robots.backend import Array
from robots.bullet import Client, pybullet
from robots.errors import RobotFault
from robots.urdf.description import RobotDescription, UrdfJoint, vector
from robots.urdf.files import find_mesh, for_bullet
from robots.urdf.primitives import spaced

LONG_LINK, ROD_RADIUS = 0.12, 0.03
"""As shares of all links' length. A long link with no shape at all is taken for a rod."""
SPECK = 0.2
"""A shape that is under this share of its link's length has the wrong scale."""
_SIZES = {
    "box": {"size": "0 0 0"},
    "sphere": {"radius": "0"},
    "cylinder": {"radius": "0", "length": "0"},
    "capsule": {"radius": "0", "length": "0"},
    "mesh": {"scale": "1 1 1"},
}


class UrdfBody:
    """A robot in a Bullet world, with only its collision shapes or only its looks."""

    def __init__(self, bullet: Client, description: RobotDescription, *, visible: bool) -> None:
        self._bullet, self._description = bullet, description
        try:
            shapes = {link: _shapes(description, link, visible) for link in description.links}
            self.id = _load(bullet, description, shapes, visible)
        except ValueError as error:
            raise ValueError(f"{description.path}: {error}") from None
        infos = [bullet.getJointInfo(self.id, index) for index in range(len(description.joints))]
        index_of = {description.links[0]: -1}
        index_of |= {description.links[int(info[12].decode()[4:])]: info[0] for info in infos}
        self.links = {link: index_of[link] for link, some in shapes.items() if some}
        """Bullet's index of each link that has a shape."""
        self._movable = [index_of[joint.child] for joint in description.movable]
        for link, index in self.links.items():
            if not visible and not bullet.getCollisionShapeData(self.id, index):
                raise ValueError(f"{description.path}: PyBullet cannot read the shape of {link!r}")

    def mount(self, position: Array, rpy: Array) -> None:
        turn = pybullet.getQuaternionFromEuler(rpy)
        self._bullet.resetBasePositionAndOrientation(self.id, position, turn)

    def pose(self, positions: Array) -> None:
        """Set all of the description's `movable` joints."""
        self._bullet.resetJointStatesMultiDof(self.id, self._movable, positions[:, None].tolist())

    def guessed_links(self) -> list[str]:
        """Return the links that have a size, but no <collision>, or only a speck of one."""
        description, guessed = self._description, []
        for link, index in self.links.items():
            size = math.dist(*self._bullet.getAABB(self.id, index))
            is_speck = any(
                size < SPECK * np.linalg.norm(j.xyz) for j in _far_joints(description, link)
            )
            guessed += [link] * (is_speck or not _given(description, link, "collision"))
        return guessed


def _given(description: RobotDescription, link: str, tag: str) -> list[Element]:
    element = next(each for each in description.xml.findall("link") if each.get("name") == link)
    return [shape for shape in element.findall(tag) if shape.find("geometry/*") is not None]


def _shapes(description: RobotDescription, link: str, visible: bool) -> list[Element]:
    visuals, solids = (_given(description, link, tag) for tag in ("visual", "collision"))
    if visible and visuals:
        with suppress(ValueError):  # Its collision shapes will do for a picture.
            return [_checked(shape, description) for shape in visuals]
    try:
        return [_checked(one, description) for one in solids or visuals] or _rods(description, link)
    except ValueError as error:
        raise ValueError(f"the link {link!r}: {error}") from None


def _checked(given: Element, description: RobotDescription) -> Element:
    form = given.findall("geometry/*")[0]
    if form.tag not in _SIZES:
        raise ValueError(f"its shape <{form.tag}> is none of {', '.join(_SIZES)}")
    sizes = {key: spaced(vector(form, key, usual)) for key, usual in _SIZES[form.tag].items()}
    if form.tag == "mesh":
        sizes["filename"] = str(find_mesh(form.get("filename", ""), description.path))
    shape = _shape(*(vector(given.find("origin"), key, "0 0 0") for key in ("xyz", "rpy")))
    SubElement(SubElement(shape, "geometry"), form.tag, sizes)
    if (material := given.find("material")) is not None:
        named = [
            m for m in description.xml.iter("material") if m.get("name") == material.get("name")
        ]
        if colours := [colour for each in (material, *named) for colour in each.findall("color")]:
            rgba = spaced([*vector(colours[0], "rgba", "1 1 1 1")[:3], 1])
            SubElement(SubElement(shape, "material", name=rgba), "color", rgba=rgba)
    return shape


def _far_joints(description: RobotDescription, link: str) -> list[UrdfJoint]:
    """Return the joints at the far end of a long link that moves."""
    return [
        joint
        for joint in description.joints.values()
        if joint.parent == link
        and description.body_of(link)
        and np.linalg.norm(joint.xyz) > LONG_LINK * _length(description)
    ]


def _length(description: RobotDescription) -> float:
    return sum(float(np.linalg.norm(joint.xyz)) for joint in description.joints.values())


def _rods(description: RobotDescription, link: str) -> list[Element]:
    rods = []
    for joint in _far_joints(description, link):
        (x, y, z), span = joint.xyz, float(np.linalg.norm(joint.xyz))
        rod = _shape(joint.xyz / 2, np.array([0, np.arccos(z / span), np.arctan2(y, x)]))
        sizes = {"radius": str(ROD_RADIUS * _length(description)), "length": str(span)}
        SubElement(SubElement(rod, "geometry"), "cylinder", sizes)
        rods.append(rod)
    return rods


def _shape(xyz: Array, rpy: Array) -> Element:
    shape = Element("shape")
    SubElement(shape, "origin", xyz=spaced(xyz), rpy=spaced(rpy))
    return shape


def _load(
    bullet: Client, description: RobotDescription, shapes: dict[str, list[Element]], visible: bool
) -> int:
    robot, names = Element("robot", name="robot"), description.links
    for link, some in shapes.items():
        element = SubElement(robot, "link", name=f"link{names.index(link)}")
        inertial = SubElement(element, "inertial")  # Bullet places a link by its centre of mass.
        SubElement(inertial, "mass", value="1")
        SubElement(inertial, "inertia", ixx="1", iyy="1", izz="1", ixy="0", ixz="0", iyz="0")
        for shape in map(deepcopy, some):
            shape.tag = "visual" if visible else "collision"
            element.append(shape)
    for number, joint in enumerate(description.joints.values()):
        kind = "continuous" if joint.kind == "revolute" else joint.kind
        element = SubElement(robot, "joint", name=f"joint{number}", type=kind)
        SubElement(element, "parent", link=f"link{names.index(joint.parent)}")
        SubElement(element, "child", link=f"link{names.index(joint.child)}")
        SubElement(element, "origin", xyz=spaced(joint.xyz), rpy=spaced(joint.rpy))
        SubElement(element, "axis", xyz=spaced(joint.axis))
        SubElement(element, "limit", lower="-9", upper="9", effort="0", velocity="0")
    indent(robot)  # Bullet breaks long lines wherever its buffer ends.
    with tempfile.TemporaryDirectory() as folder:
        for number, mesh in enumerate(robot.iter("mesh")):
            file = for_bullet(Path(mesh.attrib["filename"]), Path(folder, f"{number}.stl"))
            mesh.set("filename", str(file))
        ElementTree(robot).write(path := Path(folder, "robot.urdf"), encoding="utf-8")
        flags = pybullet.URDF_USE_INERTIA_FROM_FILE
        try:
            return bullet.load(str(path), flags=flags)
        except RobotFault:
            raise ValueError("PyBullet cannot read its meshes") from None
