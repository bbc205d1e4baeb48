"""A first scenario file for a user, and the schema that helps an editor with it."""

import inspect
import os
import re
from pathlib import Path
from typing import Any

import tomli_w
from pydantic.json_schema import GenerateJsonSchema

from twin.core.overwriting import check_output
from twin.core.storage import write_json, write_text
from twin.scenario.extending import check_not_extended
from twin.scenario.files import built_in
from twin.scenario.loading import load
from twin.scenario.schema import Scenario
from twin.session.envs import env_creator
from twin.session.tabletop_starter import ArmRequest, tabletop_text

SCHEMA_FILE = "scenario.schema.json"
_OWN_SCHEMA = re.compile(rb'\A{\s*"\$schema".*"refresh_hz"', re.DOTALL).search
OPENED_TABLES = ("decoder", "timing", "headset", "person", "decision", "calibration", "task")
NOT_FOR_A_START = {"baseline", "max_tracking_error_mm", "max_tracking_error_deg", "max_axis_errors"}
HEAD = """\
#:schema ./{schema}
# Whatever this file does not set comes from the scenario that it extends.
# The commented keys show today's values: remove a "#" to change one.
format = 1
{extends}description = "My experiment"
runs = 10 # Each with a synthetic person of its own.
"""


def write_starter(
    file: Path, extends: str, arm: ArmRequest | None = None, *, overwrite: bool = False
) -> tuple[Path, list[str]]:
    """Return the file, and what the user should know of the choices for their arm."""
    path = file if file.suffix else file.with_suffix(".toml")
    check_output(path, None, overwrite=overwrite)
    check_output(path.with_name(SCHEMA_FILE), _OWN_SCHEMA, overwrite=overwrite)
    base = load(extends)
    check_not_extended(path, extends)
    parent = extends if extends in built_in() else os.path.relpath(extends, path.parent)
    text = HEAD.format(schema=SCHEMA_FILE, extends=tomli_w.dumps({"extends": parent}))
    robot, remarks = tabletop_text(base, arm, path.parent)
    text += robot
    for name in OPENED_TABLES:
        text += f"\n[{name}]\n{_commented_keys(base, name)}"
    text += "" if robot else f"\n[robot.options]\n{_commented_robot_options(base)}"
    expected = base.expect.model_dump(exclude_none=True, exclude=NOT_FOR_A_START)
    text += "\n# These set the exit status of `twin run`, and the verdict under pytest.\n[expect]\n"
    text += tomli_w.dumps(expected) + '# baseline = "baseline.json" # An earlier result.json.\n'
    write_json(path.with_name(SCHEMA_FILE), json_schema())
    write_text(path, text)
    return path, remarks


class _SchemaGenerator(GenerateJsonSchema):
    """Names each definition as its title is: without the suffix of its class."""

    def normalize_name(self, name: str) -> str:
        return super().normalize_name(name).removesuffix("Table")


def json_schema() -> dict[str, Any]:
    """Describe a file, where `extends` may supply what a resolved scenario must have."""
    schema = Scenario.model_json_schema(schema_generator=_SchemaGenerator)
    schema["description"] = schema["description"].partition("\n")[0]
    schema["properties"]["extends"] = {
        "type": "string",
        "description": "A built-in scenario or a file, which supplies whatever is not set here.",
    }
    del schema["required"]
    schema["anyOf"] = [{"required": ["extends"]}, {"required": ["format", "targets"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _commented_keys(base: Scenario, name: str) -> str:
    table = getattr(base, name)
    return "".join(
        _commented(key, value, type(table).model_fields[key].description)
        for key, value in table.model_dump(mode="json").items()
    )


def _commented_robot_options(base: Scenario) -> str:
    parameters = inspect.signature(env_creator(base)).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    return "".join(_commented(*option) for option in (defaults | base.robot.options).items())


def _commented(key: str, value: object, help_text: str | None = None) -> str:
    if not isinstance(value, str | int | float | list | tuple) or value in ([], ()):
        return ""
    assignment = " ".join(tomli_w.dumps({key: value}).split())
    assignment = assignment.replace("[ ", "[").replace(", ]", "]")
    return f"# {assignment}  # {help_text}\n" if help_text else f"# {assignment}\n"
