"""What scenario and study files share: names that are built in, a format, and relative paths."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import scenarios
from twin.core.errors import InputError

FORMAT = 1
SCENARIOS = Path(scenarios.__file__).resolve().parent
STUDIES = SCENARIOS / "studies"

# These count from the file that names them, wherever the command is run.
PATH_KEYS = (
    ("person", "file"),
    ("calibration", "file"),
    ("calibration", "other_recordings"),
    ("expect", "baseline"),
)
URDF_KEY = ("robot", "options", "urdf")
"""It counts from there too, if it names a file there: a user's env may look elsewhere."""


def built_in(folder: Path = SCENARIOS) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def check_format(version: object, origin: str = "") -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{origin}format {version} needs a newer ssvep-twin; this one reads {FORMAT}"
        )


def table_at(document: Any, keys: Sequence[str]) -> dict[str, Any]:
    """Return the table that these keys lead to, or an empty one."""
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document if isinstance(document, dict) else {}


def anchored(value: Any, folder: Path) -> Any:
    """Make a path, or each of a list, count from the folder. Leave other values to the schema."""
    if isinstance(value, list | tuple):
        return [anchored(item, folder) for item in value]
    return str(folder / value) if isinstance(value, str | Path) else value
