"""Reading a URDF or xacro file, and finding the meshes that it names."""

import os
import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

_MESH_MARKS = {
    ".stl": (rb"vertex\s", rb"endsolid"),
    ".obj": (rb"(?m)^\s*v\s", rb"(?m)^\s*f\s"),
    ".dae": (rb"<triangles|<polylist", rb"<instance_geometry", rb"</COLLADA>"),
}
"""What a whole mesh in text has."""
_STL_HEAD, _STL_TRIANGLE = 84, 50


def read_xml(path: Path, xacro_args: Mapping[str, object]) -> Element:
    """Return the file's <robot>, with any xacro expanded."""
    if not path.is_file():
        raise ValueError("it is a folder" if path.is_dir() else "there is no such file")
    # Editors leave blank lines before the XML declaration, which ROS tolerates.
    root = _parse(path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip())
    if root.tag != "robot":
        formats = {"sdf": "It is SDF. ", "mujoco": "It is MJCF. "}
        raise ValueError(f"{formats.get(root.tag, '')}A URDF starts with <robot>, not <{root.tag}>")
    if path.suffix == ".xacro" or any("xacro" in element.tag for element in root.iter()):
        return _parse(_expand(path, xacro_args).encode())
    if xacro_args:
        raise ValueError("xacro_args were given, but it is no xacro file")
    return root


def _parse(text: bytes) -> Element:
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"it is not well-formed XML: {error}") from None


def _expand(path: Path, arguments: Mapping[str, object]) -> str:
    try:
        from xacrodoc import XacroDoc, packages
    except ImportError:
        raise ValueError("a xacro file needs the extra `xacro`: pip install xacrodoc") from None
    named = set(re.findall(r"\$\(find ([\w-]+)\)", path.read_text("utf-8", "replace")))
    packages.reset()
    packages.update_package_cache(
        {
            name: str(folder)
            for name in named
            if (folder := next(filter(Path.is_dir, _package_folders(name, path)), None))
        }
    )
    given = {name: str(value) for name, value in arguments.items()}
    try:
        with redirect_stderr(StringIO()):
            document = XacroDoc.from_file(path, subargs=given, resolve_packages=False)
    except Exception as error:  # xacro passes on whatever an expression raises.
        hint = ". Give it with --xacro-arg NAME=VALUE" * ("substitution argument" in str(error))
        raise ValueError(f"xacro cannot expand it: {' '.join(str(error).split())}{hint}") from None
    return str(document.dom.toxml())


def find_mesh(name: str, urdf: Path) -> Path:
    """Return the file that a <mesh> names, or raise if it is missing or cannot be loaded."""
    name = name.replace("\\", "/")
    scheme, _, rest = name.rpartition("://")
    if scheme in ("package", "model"):
        package, _, inside = rest.partition("/")
        # A package that was copied out of its workspace often has another name.
        folders = [*_package_folders(package, urdf), *urdf.parents[:3]]
        hint = f"Put the package {package!r} beside the URDF's, or its parent in ROS_PACKAGE_PATH"
    else:
        folders, inside, hint = list(urdf.parents[:2]), rest, "Its path counts from the URDF"
    files = (folder / each for folder in folders for each in (inside, unquote(inside)))
    if (file := next(filter(Path.is_file, files), None)) is None:
        raise ValueError(f"the mesh {name} was not found. {hint}")
    if file.suffix.lower() not in _MESH_MARKS:
        raise ValueError(f"the mesh {file} is none of {', '.join(_MESH_MARKS)}. Convert it")
    if not _is_binary(file):
        # Bullet crashes on some of these, and takes others for a shape of no size.
        text = file.read_bytes()
        if text.startswith(b"version https://git-lfs"):
            raise ValueError(f"the mesh {file} is only a pointer. Run git lfs pull")
        if not all(re.search(mark, text) for mark in _MESH_MARKS[file.suffix.lower()]):
            raise ValueError(f"the mesh {file} is cut short, or holds no triangles")
    return file.resolve()


def for_bullet(mesh: Path, copy: Path) -> Path:
    """Return the mesh, or a binary `copy` of an STL in text, which Bullet cannot read."""
    if mesh.suffix.lower() != ".stl" or _is_binary(mesh):
        return mesh
    corners = np.array(re.findall(rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)", mesh.read_bytes()), float)
    triangles = corners[: len(corners) // 3 * 3].reshape(-1, 9)
    body = b"".join(struct.pack("<12x9f2x", *triangle) for triangle in triangles)
    copy.write_bytes(struct.pack("<80xI", len(triangles)) + body)
    return copy


def _is_binary(stl: Path) -> bool:
    with stl.open("rb") as opened:
        count = int.from_bytes(opened.read(_STL_HEAD)[80:], "little")
    return count > 0 and stl.stat().st_size == _STL_HEAD + _STL_TRIANGLE * count


def _package_folders(package: str, urdf: Path) -> Iterator[Path]:
    """Yield where a ROS package may lie: around the URDF first, then where ROS would look."""
    for folder in urdf.parents:
        if package in (folder.name, _package_name(folder)):
            yield folder
        yield folder / package
    for variable, below in (("ROS_PACKAGE_PATH", ""), ("AMENT_PREFIX_PATH", "share")):
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(prefix, below, package)


def _package_name(folder: Path) -> str | None:
    with suppress(OSError, ElementTree.ParseError):
        return ElementTree.parse(folder / "package.xml").findtext("name", "").strip()
    return None
