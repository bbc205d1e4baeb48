"""From a name or a path to a checked `Scenario`, through `extends` and overrides."""

import copy
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from twin.core.errors import InputError, unknown
from twin.core.limits import MAX_EXTENDS_DEPTH
from twin.core.text import read_toml
from twin.scenario.files import (
    PATH_KEYS,
    SCENARIOS,
    URDF_KEY,
    anchored,
    built_in,
    check_format,
    table_at,
)
from twin.scenario.messages import explain
from twin.scenario.schema import Scenario

Document = dict[str, Any]


def load(
    scenario: str | Path | Scenario, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read and check a scenario.

    Parameters
    ----------
    scenario : str, pathlib.Path or Scenario
        A name from `twin list`, a TOML file, or a scenario to change.
    overrides : dict, optional
        Dotted keys to set on top. A number in a key is a position in a list.

    Returns
    -------
    Scenario
        With all that it extends filled in, and its paths absolute.

    Raises
    ------
    InputError
        If it cannot be used. The message names the key and the valid choices.

    Examples
    --------
    >>> load("panda-reach", {"timing.window_s": 2, "targets.0.hz": 8.5}).targets[0].hz
    8.5
    """
    if isinstance(scenario, Scenario):
        origin, document = scenario.name, scenario.model_dump(mode="json", exclude_none=True)
    else:
        origin, document = str(scenario), _read(locate(str(scenario), Path()), ())
    for key, value in (overrides or {}).items():
        _set(document, key, value)
    _anchor_paths(document, Path.cwd())
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{origin}: {explain(error, Scenario)}") from None


def parse_overrides(
    assignments: Iterable[str] | None, flags: Mapping[str, object] = {}
) -> dict[str, object]:
    """Read `KEY=VALUE` pairs. A value is TOML, or else plain text. Given `flags` go on top.

    >>> parse_overrides(["decoder.name=cca", "filter.band_hz=[6, 40]"])
    {'decoder.name': 'cca', 'filter.band_hz': [6, 40]}
    """
    overrides: dict[str, object] = {}
    for assignment in assignments or ():
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes KEY=VALUE, like timing.window_s=2, not {assignment!r}")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            overrides[key.strip()] = text.strip()
    return overrides | given(flags)


def to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(scenario.model_dump(mode="json", exclude_none=True))


def lineage(scenario: str | Path) -> list[Path]:
    """Return a scenario's file, and all that it extends."""
    load(scenario)  # This refuses a circle.
    files = [locate(str(scenario), Path())]
    while parent := read_toml(files[-1]).get("extends"):
        files.append(locate(parent, files[-1].parent))
    return [file.resolve() for file in files]


def locate(name: str, folder: Path) -> Path:
    known = built_in()
    if name in known:
        return known[name]
    path = folder / name
    for file in (path, folder / f"{name}.toml"):
        if file.is_file():
            return file
    if path.suffix or len(Path(name).parts) > 1:
        raise InputError(f"no scenario file at {path}. Built in are: {', '.join(known)}")
    raise unknown("scenario", name, known)


def _read(path: Path, children: tuple[Path, ...]) -> Document:
    resolved = path.resolve()
    if resolved in children:
        raise InputError(f"{path}: extends leads in a circle back to this file")
    if len(children) > MAX_EXTENDS_DEPTH:
        raise InputError(f"{path}: extends goes more than {MAX_EXTENDS_DEPTH} files deep")
    document = read_toml(path)
    check_format(document.get("format"), f"{path}: ")

    _anchor_paths(document, resolved.parent)
    parent = document.pop("extends", None)
    if not isinstance(parent, str | None):
        raise InputError(f"{path}: extends takes one scenario's name or path, not {parent!r}")
    base = {} if parent is None else _read(locate(parent, path.parent), (*children, resolved))

    own = {"name": path.stem, "description": "", **document}
    folders = own.get("import_from", [])
    if isinstance(folders, list) and resolved.parent != SCENARIOS:
        folders = [*anchored([".", *folders], resolved.parent), *base.get("import_from", [])]
        own["import_from"] = list(dict.fromkeys(map(str, folders)))
    return _merged(base, own)


def _merged(base: Document, own: Document) -> Document:
    """Tables merge key by key. Anything else, lists too, is replaced whole."""
    merged = dict(base)
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _anchor_paths(document: Document, folder: Path) -> None:
    for *names, key in PATH_KEYS:
        if key in (table := table_at(document, names)):
            table[key] = anchored(table[key], folder)
    *names, key = URDF_KEY
    urdf = (table := table_at(document, names)).get(key)
    if isinstance(urdf, str | Path) and os.path.isfile(folder / urdf):  # noqa: PTH113
        table[key] = anchored(urdf, folder)


def _set(document: Document, dotted_key: str, value: object) -> None:
    *parents, last = dotted_key.split(".")
    node: Any = document
    for key in parents:
        slot = _slot(node, key, dotted_key)
        node = node.setdefault(slot, {}) if isinstance(node, dict) else node[slot]
    node[_slot(node, last, dotted_key)] = copy.deepcopy(value)


def _slot(node: object, key: str, dotted_key: str) -> int | str:
    if isinstance(node, dict):
        return key
    if not isinstance(node, list):
        raise InputError(f"{dotted_key}: {node!r} is a value, and has no key {key!r}")
    if not key.isdecimal() or int(key) >= len(node):
        raise InputError(f"{dotted_key}: {key!r} is no position in a list of {len(node)} (from 0)")
    return int(key)


def given(keys: Mapping[str, object]) -> dict[str, object]:
    """Keep, of flags or arguments that stand for scenario keys, those that were given."""
    return {key: value for key, value in keys.items() if value is not None}
