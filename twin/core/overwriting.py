"""Checking an output file before the work: it can be written, and nobody's work is lost by it."""

import re
from collections.abc import Callable
from pathlib import Path

from twin.core.errors import InputError
from twin.core.storage import check_writable

IsOwn = Callable[[bytes], object]
"""Tells from a file's first bytes whether the command that is about to replace it wrote it."""

_HEAD_BYTES = 2**22

OWN_PAGE: IsOwn = re.compile(" · ssvep-twin</title>".encode()).search


def check_output(path: Path, is_own: IsOwn | None, *, overwrite: bool) -> None:
    """Refuse a path that cannot be written, or that holds anything but the command's own output."""
    check_writable(path)
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device. Name a file")
    if overwrite or not path.exists():
        return
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head and not (is_own and is_own(head)):
        whose = ", and is not this command's own unedited output" if is_own else " already"
        raise InputError(f"{path} exists{whose}. Name a new file, or add --overwrite")
