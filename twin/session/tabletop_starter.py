"""The part of a first scenario file that sets an arm at a table, with each choice explained."""

import os
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import tomli_w

from robots.tabletop.env import panda_options
from robots.tabletop.proposal import propose
from twin.core.errors import InputError
from twin.scenario import Scenario

ENV_ID = "SSVEPTwin/Tabletop-v0"
COMMENTS = {
    "urdf": "Lengths count from the table's top below the base: x forward, y left, z up.",
    "joints": "The arm, from base to hand. Ranges and speeds may be narrowed. The tool starts in "
    "the cell of the workspace that is nearest to the home pose.",
    "gripper": "The gripper's driven joints. A grasp is an attachment, not friction.",
    "tool": "The tool's link, its tip in that link's frame, and the direction that points down.",
    "base_mm": "The mounting: where the URDF's root is, and its roll, pitch and yaw.",
    "step_mm": "One command's way, the box that the tool stays in, and the gap that the arm keeps "
    "from all else. Objects are grabbed at the box's floor.",
    "task": '"reach" an object, or "carry" it to a place. The seed draws which object and place.',
    "objects": "Upright cylinders, with their diameter and height.",
    "obstacles": 'Boxes, such as { name = "screen", centre_mm = [0, 400, 150], size_mm = [500, 40, '
    "300] }.",
    "speed_share": "The share of its speed limit at which the busiest joint moves.",
    "measured": "All of the above is a guess, and moves no real arm. Check it against yours, and "
    'then list "table" (with all that is on it), "mounting" and "tool" here.',
}
_LAST = {"obstacles": [], "speed_share": 0.1, "measured": []}


class ArmRequest(NamedTuple):
    urdf: Path
    tool: str | None
    xacro_args: dict[str, str]

    @classmethod
    def of(cls, urdf: Path | None, tool: str | None, assignments: Iterable[str]) -> Self | None:
        arguments = {}
        for assignment in assignments:
            name, equals, value = assignment.partition("=")
            if not equals:
                raise InputError(f"--xacro-arg takes NAME=VALUE, not {assignment!r}")
            arguments[name.removesuffix(":")] = value
        if urdf is None and (tool or arguments):
            raise InputError("--tool and --xacro-arg go with --urdf")
        return cls(urdf, tool, arguments) if urdf else None


def tabletop_text(base: Scenario, arm: ArmRequest | None, folder: Path) -> tuple[str, list[str]]:
    """Return the TOML for `base`'s robot and remarks on it, or none if it has no table to set."""
    if arm is None and (base.robot.env != ENV_ID or base.robot.options):
        return "", []
    if base.robot.env != ENV_ID:
        raise InputError(f"--urdf needs a scenario of {ENV_ID} to extend, and {base.name} is none")
    try:
        options, remarks = propose(*arm) if arm else (panda_options(), [])
    except ValueError as error:
        raise InputError(str(error)) from None
    text = ""
    if arm:
        options["urdf"] = _from(folder, arm.urdf)
    if options.get("task") == "reach":
        kept = [one for one in base.targets if one.command not in ("grab", "release")]
        targets = [one.model_dump(mode="json", exclude_defaults=True) for one in kept]
        text += (
            f"\n# With nothing to carry, there is no grab or release.\n{_line('targets', targets)}"
        )
    text += "\n[robot.options]\n" + "".join(map(_comment, remarks))
    for key, value in (options | {key: options.get(key, _LAST[key]) for key in _LAST}).items():
        is_first = text.endswith("[robot.options]\n")
        text += "\n" * (not is_first) + _comment(COMMENTS[key]) if key in COMMENTS else ""
        text += _line(key, value)
    return text, remarks


def _from(folder: Path, file: Path) -> str:
    """A file that is kept with the scenario moves with it. Any other stays where it is."""
    file, folder = Path(os.path.abspath(file)), folder.resolve()  # noqa: PTH100
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(text, 98))


def _line(key: str, value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return f"{key} = [\n" + "".join(f"    {_inline(table)},\n" for table in value) + "]\n"
    return f"{key} = {_inline(value)}\n"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            tomli_w.dumps({key: 0}).replace("= 0\n", f"= {_inline(one)}")
            for key, one in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()
