"""Writing a scenario as what it changes in another."""

import os
import re
from pathlib import Path
from typing import Any

import tomli_w

from twin.core.errors import InputError
from twin.scenario.files import FORMAT, PATH_KEYS, URDF_KEY, built_in, table_at
from twin.scenario.loading import Document, lineage, load, locate
from twin.scenario.schema import Scenario


def changes(base: Scenario, scenario: Scenario) -> Document:
    """Return the tables and keys that differ. A list differs as a whole."""
    before, after = (
        one.model_dump(mode="json", exclude={"name", "description"}) for one in (base, scenario)
    )
    return _differences(before, after)


def check_not_extended(path: Path, parent: str | Path) -> None:
    if path.resolve() in lineage(parent):
        raise InputError(f"writing {path} would overwrite a scenario that it extends")


def extension_toml(scenario: Scenario, parent: str | Path | None, path: Path, about: str) -> str:
    """Return the text of a file at `path` that extends `parent`, and loads as `scenario`.

    It stands alone if there is no parent, or if a key of the parent's would have to be unset.
    """
    folder = path.resolve().parent
    document: Document = {"description": about, "format": FORMAT}
    differing = None if parent is None else changes(load(parent), scenario)
    if differing is None or _holds_none(differing):
        whole = scenario.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
        differing = {key: value for key, value in whole.items() if key not in {"name", *document}}
    elif str(parent) in built_in():
        document["extends"] = str(parent)
    else:
        document["extends"] = _relative(locate(str(parent), Path()), folder)
    for *names, key in (*PATH_KEYS, URDF_KEY):
        value = (table := table_at(differing, names)).get(key)
        if isinstance(value, str) and Path(value).is_absolute():
            table[key] = _relative(Path(value), folder)
    if "import_from" in differing:
        differing["import_from"] = [
            _relative(Path(one), folder) for one in differing["import_from"]
        ]
    for key in differing.keys() & {"targets", "faults"}:  # Replaced whole, so None is the default.
        differing[key] = [{k: v for k, v in row.items() if v is not None} for row in differing[key]]
    text = tomli_w.dumps(document | differing)
    # A list of plain values reads better on one line.
    return re.sub(
        r"\[\n((?: +[^\[{\n]+,\n)+)\]",
        lambda found: f"[{' '.join(map(str.strip, found[1].splitlines()))[:-1]}]",
        text,
    )


def _differences(before: Document, after: Document) -> Document:
    found: Document = dict.fromkeys(before.keys() - after.keys())
    for key, value in after.items():
        if isinstance(value, dict) and isinstance(before.get(key), dict):
            value = _differences(before[key], value)
            found |= {key: value} if value else {}
        elif before.get(key) != value:
            found[key] = value
    return found


def _holds_none(value: Any) -> bool:
    return value is None or (isinstance(value, dict) and any(map(_holds_none, value.values())))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder)).as_posix()
    except ValueError:  # On another of Windows' drives.
        return path.resolve().as_posix()
